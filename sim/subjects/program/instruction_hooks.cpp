// The hook that translation.hpp puts before each instruction that accesses memory.

#include <cstring>
#include <utility>

#include "sim/subjects/program/accesses.hpp"
#include "sim/subjects/program/translation.hpp"

#ifdef __x86_64__
// Each hook saves `SavedRegisters` and the vector registers, and returns across the red zone.
asm(R"(
  .macro holdfast_hook name, wide
  .pushsection .text
  .globl \name
  .hidden \name
  .type \name, @function
\name:
  .cfi_startproc
  .cfi_def_cfa %rsp, 136
  .cfi_offset %rip, -136
  pushfq
  .irp register, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rsp, rbx, rdx, rcx, rax
  push %\register
  .endr
  push $0
  mov %rsp, %rbx
  .cfi_def_cfa %rbx, 280
  .cfi_offset %rbx, -248
  mov %rsp, %rdi
  and $-64, %rsp
  .if \wide
  sub $2688, %rsp
  .irp offset, 512, 520, 528, 536, 544, 552, 560, 568
  movq $0, \offset(%rsp)
  .endr
  mov $0xE6, %eax
  xor %edx, %edx
  xsave (%rsp)
  vzeroupper
  .else
  sub $256, %rsp
  .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  movaps %xmm\number, 16 * \number(%rsp)
  .endr
  .endif
  mov %rsp, %rsi
  call holdfast_reach_instruction
  .if \wide
  mov $0xE6, %eax
  xor %edx, %edx
  xrstor (%rsp)
  .else
  .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  movaps 16 * \number(%rsp), %xmm\number
  .endr
  .endif
  lea 8(%rbx), %rsp
  .irp register, rax, rcx, rdx, rbx, rbp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
  pop %\register
  .endr
  popfq
  ret $128
  .cfi_endproc
  .size \name, . - \name
  .popsection
  .endm
  holdfast_hook holdfast_before_instruction, 0
  holdfast_hook holdfast_before_wide_instruction, 1
)");
#else
extern "C" void holdfast_before_instruction() {}
extern "C" void holdfast_before_wide_instruction() {}
#endif

namespace holdfast::sim::detail::program {

struct SavedRegisters {
  Address call;  // Free for `Caller::stack` to point at.
  std::array<Value, 16> general;
  Value flags;
  Address return_address;
  std::array<std::byte, kRedZoneBytes> red_zone;

  Value operator[](Register name) const { return name == kNoRegister ? 0 : general[name]; }
};

namespace {

const Translation& translation() { return *world().image().translation(); }

Value operand_of(const Site& site, const SavedRegisters& registers) {
  if (site.source == kNoRegister) return static_cast<Value>(std::int64_t{site.immediate});
  return registers[site.source] >> site.shift;
}

/// How far from the word that the instruction names the word with its bit is.
Address distance_to_bit(const Site& site, const SavedRegisters& registers) {
  const unsigned spare = 64 - 8U * site.size;
  const auto bit = static_cast<std::int64_t>(registers[site.source] << spare) >> spare;
  return static_cast<Address>(bit >> 3) & ~Address{site.size - 1U};
}

/// A thread that only reads, and comes back to the same instruction with the same registers, waits
/// for a plain variable to change. It is stopped, so that the thread that writes it gets its turn.
class PlainSpinWatch {
 public:
  void note_write() { reads_ = 0; }
  void note_read(const SavedRegisters& registers, Address address, std::size_t size) {
    if (std::exchange(switches_, world().switches()) != switches_) reads_ = 0;
    if (++reads_ < kPatience) return;
    if (reads_ % kPatience == 0) {
      general_ = registers.general;
      place_ = registers.return_address;
      repeats_ = 0;
    } else if (place_ == registers.return_address && general_ == registers.general &&
               ++repeats_ == kRepeats) {
      world().stop(
          {Stop::Kind::unmodelled, "a thread spins on {}, which is not atomic", address, size});
    }
  }

 private:
  static constexpr std::uint64_t kPatience = 4096;
  static constexpr unsigned kRepeats = 256;

  std::uint64_t switches_ = 0;
  std::uint64_t reads_ = 0;
  unsigned repeats_ = 0;
  Address place_ = 0;
  std::array<Value, 16> general_{};
} plain_spin_watch;

/// Only the read that comes next after the announcement can be the one that it meant.
bool is_widened(Address address, std::size_t size) {
  if (announced_part.bytes.size == 0) return false;
  const auto [part, switches] = std::exchange(announced_part, {});
  const AddressRange word{address, size};
  return switches == world().switches() && size <= sizeof(Value) && word.holds(part.start) &&
         word.holds(part.start + part.size - 1);
}

void read_plainly(const Site& site, const SavedRegisters& registers, Address address) {
  if (translation().is_original(address)) give_up("the program reads its own code");
  if (site.base != kRsp && is_widened(address, site.size)) return;
  // The library's counts of references have four bytes, and it may have loaded one atomically.
  const bool may_be_atomic = site.author == Author::library && site.size == 4 &&
                             address - kFirstRegion < kSpaceBytes - kImageBytes &&
                             !self().has_on_stack(address);
  touch_variable(address, site.size, may_be_atomic ? Touch::atomic_read : Touch::read);
  if (site.base != kRsp) plain_spin_watch.note_read(registers, address, site.size);
}

/// The library loads both counts of a `std::shared_ptr` as one word, for a short cut if each is 1.
/// That load is passed over with the result 0, and the library then updates each count by itself.
bool skips_short_cut(const Site& site, SavedRegisters& registers, Address address) {
  if (site.word_load_length == 0 || address % 16 != 8 ||
      address - kFirstRegion >= kSpaceBytes - kImageBytes ||
      address < owner_of(address).stack_top() ||
      !translation().is_table_of_counts(*pointer_to<Address>(address - 8))) {
    return false;
  }
  registers.general[site.source] = 0;
  registers.return_address += 2 * kNumberBytes + site.word_load_length;
  return true;
}

/// A destructor sets the virtual table that the object has already, which is no write to race with.
bool keeps_virtual_table(const Site& site, Address address, const SavedRegisters& registers) {
  const Value value = registers[site.source];
  return site.size == sizeof value && translation().is_virtual_table(value) &&
         address - kImageBase < kSpaceBytes &&
         std::memcmp(pointer_to(address), &value, sizeof value) == 0;
}

void write_plainly(const Site& site, const SavedRegisters& registers, Address address) {
  const bool keeps = site.deed == Deed::write && keeps_virtual_table(site, address, registers);
  touch_variable(address, site.size, keeps ? Touch::read : Touch::write);
  if (site.base != kRsp || site.deed != Deed::write) plain_spin_watch.note_write();
}

void touch_strings(const Site& site, const SavedRegisters& registers) {
  const bool compares = site.deed == Deed::scan_string || site.deed == Deed::compare_strings;
  Value count = site.repeat == Site::Repeat::once ? 1 : registers[kRcx];
  for (Value i = 0; compares && i < count; ++i) {
    const void* other = pointer_to(registers[kRsi] + i * site.size);
    if (site.deed == Deed::scan_string) other = &registers.general[kRax];
    const bool equal =
        std::memcmp(pointer_to(registers[kRdi] + i * site.size), other, site.size) == 0;
    if (equal != (site.repeat == Site::Repeat::while_equal)) count = i + 1;
  }
  const std::size_t size = std::min(count, kSpaceBytes) * site.size;
  if (site.deed != Deed::fill_string && site.deed != Deed::scan_string) {
    touch_variable(registers[kRsi], size, Touch::read);
  }
  if (site.deed != Deed::load_string) {
    touch_variable(registers[kRdi], size, compares ? Touch::read : Touch::write);
  }
}

Value pair_of(const Site& site, Value low, Value high) {
  std::array<Value, 2> halves = {low, high};
  if (site.size == sizeof(Value)) halves[0] = (low & low_bits(32)) | high << 32;
  return world().encode(halves.data(), site.size);
}

executions::Action action_of(const Site& site, const SavedRegisters& registers) {
  using Kind = executions::Action::Kind;
  const unsigned bits = std::min(8U * site.size, 64U);
  const Value mask = low_bits(bits);
  const Value operand = operand_of(site, registers) & mask;
  const auto bit = [&] { return Value{1} << operand % bits; };
  const auto update = [&](Value with, Value (*modify)(Value, Value), executions::Guard guard = {}) {
    return executions::Action{.kind = Kind::update,
                              .order = Order::acquire_release,
                              .failure_order = Order::acquire,
                              .operand = with,
                              .mask = mask,
                              .modify = modify,
                              .guard = guard};
  };
  switch (site.deed) {
    case Deed::load:
      return {.kind = Kind::load, .order = Order::acquire};
    case Deed::store:
      return {.kind = Kind::store, .order = Order::release, .operand = operand};
    case Deed::add:
      return update(operand, add);
    case Deed::subtract:
      return update(-operand & mask, add);
    case Deed::negate:
      return update(0, [](Value old, Value) { return -old; });
    case Deed::bitwise_and:
      return update(operand, bitwise_and);
    case Deed::bitwise_or:
      return update(operand, bitwise_or);
    case Deed::bitwise_xor:
      return update(operand, bitwise_xor);
    case Deed::set_bit:
      return update(bit(), bitwise_or);
    case Deed::clear_bit:
      return update(~bit() & mask, bitwise_and);
    case Deed::flip_bit:
      return update(bit(), bitwise_xor);
    case Deed::compare_exchange:
      return update(operand, nullptr, executions::Guard::equals(registers[kRax] & mask));
    case Deed::compare_exchange_pair:
      return update(pair_of(site, registers[kRbx], registers[kRcx]), nullptr,
                    executions::Guard::equals(pair_of(site, registers[kRax], registers[kRdx])));
    default:
      return update(operand, nullptr);
  }
}

/// Here every register is part of the thread's state, so its stack is made to begin with them.
void enter_instruction(const Site& site, SavedRegisters& registers, const std::byte* vectors) {
  if (site.author != Author::library) registers.red_zone = {};  // Only the library uses it.
  registers.call = registers.return_address;
  Caller& caller = translation().caller();
  caller = {.stack = address_of(&registers)};
  if (site.author != Author::library) {
    constexpr std::size_t kVectorBytes = 256;
    caller.saved[0] =
        std::hash<std::string_view>()({reinterpret_cast<const char*>(vectors), kVectorBytes});
  }
  world().enter();
}

void perform_fence(Deed deed) {
  const Order order = deed == Deed::load_fence    ? Order::acquire
                      : deed == Deed::store_fence ? Order::release
                                                  : Order::sequential;
  world().perform({.kind = executions::Action::Kind::fence, .order = order}, Purpose::atomic);
}

/// Gives what the instruction is to find in memory. In the program's own assembly a locked one is a
/// full barrier. The library's are counts of references, and the program may not lean on them.
Value perform_access(const Site& site, const SavedRegisters& registers, Address address) {
  const executions::Action action = action_of(site, registers);
  std::byte* const variable = pointer_to(address);
  if (translation().is_library_data(address) && site.deed != Deed::load) {
    const Value old = world().encode(variable, site.size);
    if (action.guard.admits(old)) world().decode(action.updated(old), variable, site.size);
    return old;
  }
  if (site.author == Author::library) {
    return world().access(variable, site.size, action, Purpose::unspoken);
  }
  const bool is_locked = action.kind == executions::Action::Kind::update;
  if (is_locked) fence_silently();
  const Value old = world().access(variable, site.size, action);
  if (is_locked) fence_silently();
  return old;
}

void act(const Site& site, SavedRegisters& registers, Address address, const std::byte* vectors) {
  if (site.counts_bits && distance_to_bit(site, registers) != 0) {
    give_up("a locked instruction on a bit outside the word that it names, which has no model");
  }
  enter_instruction(site, registers, vectors);
  if (site.deed < Deed::load) return perform_fence(site.deed);
  const Value old = perform_access(site, registers, address);
  if (site.deed != Deed::store) world().decode(old, &translation().mailbox().value, site.size);
}

}  // namespace

void touch_variable(Address address, std::size_t size, Touch touch) {
  if (const std::string* name = world().image().import_at(address)) {
    give_up("a use of " + demangled(*name) + ", which is in a library that is not linked");
  }
  if (!translation().is_library_data(address)) world().touch(pointer_to(address), size, touch);
}

extern "C" [[gnu::used, gnu::visibility("hidden")]] void holdfast_reach_instruction(
    SavedRegisters& registers, const std::byte* vectors) {
  const Site& site = translation().site_before(registers.return_address);
  registers.general[kRsp] = address_of(&registers + 1);
  Address address = registers[site.base] + registers[site.index] * site.scale + site.displacement;
  if (site.counts_bits) address += distance_to_bit(site, registers);
  switch (site.deed) {
    case Deed::nothing:
      break;
    case Deed::unmodelled:
      give_up(site.author == Author::assembly ? "inline assembly that has no model"
                                              : "an instruction that has no model");
    case Deed::read:
      if (skips_short_cut(site, registers, address)) return;
      if (world().tolerance().covers(address, site.size))
        enter_instruction(site, registers, vectors);
      read_plainly(site, registers, address);
      break;
    case Deed::read_and_write:
      read_plainly(site, registers, address);
      [[fallthrough]];
    case Deed::write:
      write_plainly(site, registers, address);
      break;
    default:
      return site.acts() ? act(site, registers, address, vectors) : touch_strings(site, registers);
  }
  if (!site.jumps) return;
  const Address target =
      site.source != kNoRegister ? registers[site.source] : *pointer_to<Address>(address);
  const Address copy = translation().copy_of(target);
  translation().mailbox().target = copy != 0 ? copy : target;
}

}  // namespace holdfast::sim::detail::program
