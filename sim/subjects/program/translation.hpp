/// A copy of a program's machine code, with a hook before each instruction that accesses memory.
///
/// Only the copy runs, so no access can hide. Pointers to functions and the tables for unwinding
/// keep the original's addresses. There each function begins with a jump to its copy, and every
/// other byte traps, for the handler of the signal to go on in the copy.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/subjects/program/instruction.hpp"

namespace holdfast::sim::detail::program {

/// The import that says whether a program is to be translated. It must be bound as one that acts.
inline constexpr std::string_view kInstructionHook = "__holdfast_instruction";

/// Each call in the copy is followed by no-ops that hold numbers: for the unwinder, where in the
/// image the original is, and for the hook, which site it is.
inline constexpr std::size_t kNumberBytes = 7;
/// A function may use this much below its stack pointer, so the hook's frame lies further down.
inline constexpr std::size_t kRedZoneBytes = 128;

/// The hooks as the copy calls them. They keep all registers, the second also those of AVX.
extern "C" void holdfast_before_instruction();
extern "C" void holdfast_before_wide_instruction();

struct AddressRange {
  Address start = 0;
  std::size_t size = 0;

  bool holds(Address address) const { return address - start < size; }
};

class Translation {
 public:
  struct Layout {
    std::vector<AddressRange> code;  ///< In ascending order.
    std::vector<Address> entries;    ///< Of functions that may have no symbol.
    AddressRange library_code;
    AddressRange library_data;
    AddressRange variables;
    AddressRange room;  ///< For the copy.
  };
  /// Where a hook leaves its results for the instruction that follows it.
  struct alignas(64) Mailbox {
    std::array<std::byte, 16> value;  ///< An atomic instruction works on this, and not on memory.
    Address target;
    std::array<Address, 2> hooks;
    Address highest_return;  ///< Each return raises this to its stack pointer.
  };

  /// The code must still be writable. Throws `InputError` if there is too little room.
  Translation(Layout layout, const std::vector<Image::Symbol>& symbols, Caller& caller);
  Translation(const Translation&) = delete;
  Translation& operator=(const Translation&) = delete;
  ~Translation();

  const Site& site_before(Address return_address) const;
  Mailbox& mailbox() const { return *pointer_to<Mailbox>(layout_.room.start); }
  Caller& caller() const { return caller_; }

  bool is_original(Address code) const { return original_.holds(code); }
  bool is_copy(Address code) const { return copy_.holds(code); }
  /// 0 if no instruction begins there.
  Address copy_of(Address original) const;
  Address original_of(Address copy) const;
  /// Whether the stack pointer has just been moved across the red zone.
  static bool is_about_to_call_hook(Address copy);
  /// The C++ library's own variables, such as `std::cout` and the locales. The standard lets all
  /// threads use them at once.
  bool is_library_data(Address address) const { return layout_.library_data.holds(address); }
  bool is_virtual_table(Address address) const;
  /// Whether an object that begins with this word holds the counts of a `std::shared_ptr`.
  bool is_table_of_counts(Address address) const;
  /// While it is not, a thread that comes back to the program faults.
  bool set_runnable(bool runnable) const;

 private:
  class Writer;

  void register_unwinding();

  Layout layout_;
  Caller& caller_;
  AddressRange original_;
  AddressRange copy_;
  std::vector<std::uint32_t> offsets_;  // In the copy, by offset in the original. 0 for none.
  std::vector<Site> sites_;
  std::vector<AddressRange> virtual_tables_;
  std::vector<Address> tables_of_counts_;
  std::vector<std::byte> unwind_table_;
};

}  // namespace holdfast::sim::detail::program
