#include "sim/subjects/program/translation.hpp"

#include <dwarf.h>
#include <sys/mman.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/subjects/program/assembly.hpp"
#include "sim/subjects/program/machine_code.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kMailboxBytes = 4096;
constexpr std::size_t kJumpBytes = 5;
constexpr std::size_t kLongestCopy = 64;  // Of one instruction.
constexpr std::uint8_t kTrap = 0xCC;

bool has_bytes(std::span<const std::byte> code, std::initializer_list<std::uint8_t> bytes) {
  return std::ranges::equal(code, std::as_bytes(std::span(bytes)));
}

}  // namespace

class Translation::Writer {
 public:
  Writer(Translation& translation, const std::vector<Image::Symbol>& symbols)
      : to_(translation), layout_(translation.layout_), code_{translation.copy_.start + 1} {
    starts_ = entries_ = layout_.entries;
    for (const Image::Symbol& symbol : symbols) {
      if (symbol.name.starts_with("_ZGV")) guards_.push_back(symbol.address);
      if (!to_.is_original(symbol.address)) continue;
      starts_.push_back(symbol.address);
      // The cold part of a function is not called, and may begin with two places to land on.
      if (symbol.name.find(".cold") == std::string::npos) entries_.push_back(symbol.address);
    }
    for (std::vector<Address>* addresses : {&guards_, &starts_, &entries_}) {
      std::sort(addresses->begin(), addresses->end());
      addresses->erase(std::unique(addresses->begin(), addresses->end()), addresses->end());
    }
  }

  /// Gives the end of the copy.
  Address write() {
    for (const auto& [start, size] : layout_.code) {
      for (Address at = start; at < start + size;) {
        const auto next = std::upper_bound(starts_.begin(), starts_.end(), at);
        const Address end = next == starts_.end() ? start + size : std::min(*next, start + size);
        copy_function(std::exchange(at, end), end);
      }
    }
    for (const auto& [place, target] : branches_) {
      const Address copy = to_.copy_of(target);
      MachineCode{place}.emit_distance(copy != 0 ? copy : target);
    }
    redirect_original();
    return code_.end;
  }

 private:
  using Flow = Instruction::Flow;

  void copy_function(Address start, Address end) {
    function_.clear();
    for (Address at = start; at < end; at += function_.back().length) {
      function_.push_back(decode_instruction({pointer_to(at), end - at}, at));
    }
    is_wide_ = std::any_of(function_.begin(), function_.end(),
                           [](const Instruction& one) { return one.has_wide_registers; });
    const Author author = layout_.library_code.holds(start) ? Author::library : Author::compiler;
    bool in_assembly = false;
    bool saves_registers = true;
    for (Instruction& instruction : function_) {
      const Address at = std::exchange(start, start + instruction.length);
      const std::span<const std::byte> bytes(pointer_to(at), instruction.length);
      if (code_.end + kLongestCopy > layout_.room.start + layout_.room.size) {
        throw InputError("the program's code and static variables are too large to be loaded");
      }
      to_.offsets_[at - to_.original_.start] =
          static_cast<std::uint32_t>(code_.end - to_.copy_.start);
      if (const std::optional<bool> begins = marks_assembly(bytes)) {
        in_assembly = *begins;
        continue;
      }
      Site& site = instruction.site;
      site.author = in_assembly ? Author::assembly : author;
      saves_registers &= site.deed == Deed::nothing &&
                         (instruction.is_push || has_bytes(bytes, {0xF3, 0x0F, 0x1E, 0xFA}) ||
                          has_bytes(bytes, {0x48, 0x89, 0xE5}));  // endbr64; mov %rsp, %rbp
      if (in_assembly && has_bytes(bytes, {0x0F, 0xA2})) site.deed = Deed::unmodelled;  // cpuid
      if (is_zeroing(bytes) && !in_assembly) site.deed = Deed::nothing;
      refine(instruction);
      if (site.deed != Deed::nothing || site.jumps) call_hook(site, at);
      if (instruction.is_push && !saves_registers) {
        call_hook({.deed = Deed::write, .base = kRsp, .size = 8, .displacement = Address{0} - 8},
                  at);
      }
      copy_instruction(instruction, bytes);
    }
  }

  /// By what is known of the instruction's author, and of a fixed address.
  void refine(Instruction& instruction) const {
    Site& site = instruction.site;
    const bool fixed = instruction.relative_at != 0;
    if (fixed && site.deed == Deed::read && !layout_.variables.holds(site.displacement) &&
        !to_.is_original(site.displacement)) {
      site.deed = Deed::nothing;
      site.jumps = false;
    }
    if (!instruction.is_scalar) return;
    if (site.deed == Deed::read && fixed &&
        std::binary_search(guards_.begin(), guards_.end(), site.displacement)) {
      site.deed = Deed::load;
    }
    if (site.author == Author::library && instruction.is_move && site.deed == Deed::read &&
        site.size == sizeof(Address)) {
      site.word_load_length = instruction.length;
    }
    if (site.author != Author::assembly) return;
    if (site.deed == Deed::read) site.deed = Deed::load;
    if (site.deed == Deed::write && instruction.is_move) site.deed = Deed::store;
  }

  void call_hook(const Site& site, Address original) {
    code_.emit({0x48, 0x8D, 0x64, 0x24, 0x100 - kRedZoneBytes});  // lea -128(%rsp), %rsp
    code_.emit({0xFF, 0x15});                                     // call *hook(%rip)
    code_.emit_distance(address_of(&to_.mailbox().hooks[is_wide_ ? 1 : 0]));
    emit_number(original - kImageBase);
    emit_number(to_.sites_.size());
    to_.sites_.push_back(site);
  }

  void note_return() {
    const Address highest = address_of(&to_.mailbox().highest_return);
    code_.emit({0x48, 0x39, 0x25});  // cmp %rsp, highest(%rip)
    code_.emit_distance(highest);
    code_.emit({0x73, 7, 0x48, 0x89, 0x25});  // jae past; mov %rsp, highest(%rip)
    code_.emit_distance(highest);
  }

  void emit_number(std::size_t number) {
    code_.emit({0x0F, 0x1F, 0x80}, static_cast<std::uint32_t>(number));  // nopl number(%rax)
  }

  void emit_branch(std::initializer_list<std::uint8_t> opcode, Address target) {
    code_.emit(opcode, std::uint32_t{0});
    branches_.emplace_back(code_.end - 4, target);
  }

  void copy_instruction(const Instruction& instruction, std::span<const std::byte> bytes) {
    const Site& site = instruction.site;
    if (site.deed == Deed::unmodelled) return code_.emit({kTrap});
    if (has_bytes(bytes, {0xC3}) || has_bytes(bytes, {0xF3, 0xC3})) note_return();
    if (site.jumps) {
      code_.emit({0xFF, 0x25});  // jmp *target(%rip)
      code_.emit_distance(address_of(&to_.mailbox().target));
    } else if (instruction.flow == Flow::branch) {
      emit_branch({0x0F, static_cast<std::uint8_t>(0x80 | instruction.condition)},
                  instruction.target);
    } else if (instruction.target != 0) {
      if (instruction.flow == Flow::counted_branch) {  // It has no long form.
        code_.copy(bytes.first(bytes.size() - 1));
        code_.emit({2, 0xEB, kJumpBytes});
      }
      emit_branch({instruction.flow == Flow::call ? std::uint8_t{0xE8} : std::uint8_t{0xE9}},
                  instruction.target);
    } else if (site.acts() && instruction.modrm_at != 0) {
      // The processor then gives the registers and flags that go with the value that was read.
      code_.copy(bytes.first(instruction.modrm_at));
      const auto other = std::to_integer<unsigned>(bytes[instruction.modrm_at]) & 0x38;
      code_.emit({static_cast<std::uint8_t>(other | 5)});
      code_.emit_distance(address_of(&to_.mailbox().value), instruction.immediate_bytes);
      code_.copy(bytes.last(instruction.immediate_bytes));
    } else if (instruction.relative_at != 0) {
      const std::span<const std::byte> rest = bytes.subspan(instruction.relative_at + 4U);
      code_.copy(bytes.first(instruction.relative_at));
      code_.emit_distance(site.displacement, rest.size());
      code_.copy(rest);
    } else {
      code_.copy(bytes);
    }
    if (instruction.flow == Flow::call) emit_number(address_of(&bytes.back()) - kImageBase);
  }

  void redirect_original() const {
    for (const auto& [start, size] : layout_.code) std::memset(pointer_to(start), kTrap, size);
    for (const Address entry : entries_) {
      const auto next = std::upper_bound(starts_.begin(), starts_.end(), entry);
      const Address copy = to_.copy_of(entry);
      const Address end = next == starts_.end() ? to_.original_.start + to_.original_.size : *next;
      if (copy == 0 || end - entry < kJumpBytes) continue;
      MachineCode jump{entry};
      jump.emit({0xE9});
      jump.emit_distance(copy);
    }
  }

  Translation& to_;
  const Layout& layout_;
  MachineCode code_;
  std::vector<Address> starts_;
  std::vector<Address> entries_;
  std::vector<Address> guards_;                        // Of local statics.
  std::vector<std::pair<Address, Address>> branches_;  // Where a distance is due, and to what.
  std::vector<Instruction> function_;
  bool is_wide_ = false;
};

Translation::Translation(Layout layout, const std::vector<Image::Symbol>& symbols, Caller& caller)
    : layout_(std::move(layout)), caller_(caller) {
  original_.start = layout_.code.front().start;
  original_.size = layout_.code.back().start + layout_.code.back().size - original_.start;
  offsets_.resize(original_.size);
  copy_.start = layout_.room.start + kMailboxBytes;
  copy_.size = Writer(*this, symbols).write() - copy_.start;
  mailbox().hooks = {address_of(holdfast_before_instruction),
                     address_of(holdfast_before_wide_instruction)};
  for (const Image::Symbol& symbol : symbols) {
    if (!symbol.name.starts_with("_ZTV")) continue;
    virtual_tables_.push_back({symbol.address, symbol.size});
    if (symbol.name.find("_Sp_counted_") != std::string::npos) {
      tables_of_counts_.push_back(symbol.address + 2 * sizeof(Address));
    }
  }
  std::ranges::sort(virtual_tables_, {}, &AddressRange::start);
  if (!set_runnable(true)) throw InputError("cannot load the program: its code may not be run");
  register_unwinding();
}

Translation::~Translation() { __deregister_frame(unwind_table_.data()); }

/// To the unwinder the copy is one function with an empty frame, which has interrupted the original
/// at the place that stands after each call.
void Translation::register_unwinding() {
  constexpr std::uint8_t kStackColumn = 7;
  constexpr std::uint8_t kReturnColumn = 16;
  constexpr std::uint32_t kCommonBytes = 36;
  constexpr std::uint32_t kOwnBytes = 28;
  unwind_table_.resize(kCommonBytes + kOwnBytes + 16);  // Zeros are no-ops, and end the table.
  const Address start = address_of(unwind_table_.data());
  MachineCode common{start};
  common.emit({}, kCommonBytes, std::uint32_t{0});
  common.emit({1, 'z', 'S', 0, 1, 0x78, kReturnColumn, 0, DW_CFA_def_cfa, kStackColumn, 0});
  common.emit({DW_CFA_val_expression, kReturnColumn, 14, DW_OP_breg16, kNumberBytes - 4,
               DW_OP_deref_size, 4, DW_OP_const8u},
              kImageBase, std::uint8_t{DW_OP_plus});
  MachineCode{start + 4 + kCommonBytes}.emit({}, kOwnBytes, kCommonBytes + 8, copy_.start,
                                             copy_.size);
  __register_frame(unwind_table_.data());
}

const Site& Translation::site_before(Address return_address) const {
  std::uint32_t number = 0;
  std::memcpy(&number, pointer_to(return_address + 2 * kNumberBytes - 4), sizeof number);
  return sites_[number];
}

Address Translation::copy_of(Address original) const {
  const std::uint32_t offset = is_original(original) ? offsets_[original - original_.start] : 0;
  return offset != 0 ? copy_.start + offset : 0;
}

Address Translation::original_of(Address copy) const {
  const auto found = std::find_if(offsets_.rbegin(), offsets_.rend(), [&](std::uint32_t offset) {
    return offset != 0 && copy_.start + offset <= copy;
  });
  return original_.start + static_cast<std::size_t>(offsets_.rend() - found) - 1;
}

bool Translation::is_about_to_call_hook(Address copy) {
  return has_bytes({pointer_to(copy - 5), 7}, {0x48, 0x8D, 0x64, 0x24, 0x80, 0xFF, 0x15});
}

bool Translation::is_virtual_table(Address address) const {
  if (address - kImageBase >= layout_.variables.start - kImageBase) return false;
  const auto after = std::ranges::upper_bound(virtual_tables_, address, {}, &AddressRange::start);
  return after != virtual_tables_.begin() && std::prev(after)->holds(address);
}

bool Translation::is_table_of_counts(Address address) const {
  return std::ranges::find(tables_of_counts_, address) != tables_of_counts_.end();
}

bool Translation::set_runnable(bool runnable) const {
  return mprotect(pointer_to(copy_.start), copy_.size, PROT_READ | (runnable ? PROT_EXEC : 0)) == 0;
}

}  // namespace holdfast::sim::detail::program
