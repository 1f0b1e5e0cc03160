/// Random accesses and faults for a device, aimed at a few cells so that they meet.
#pragma once

#include <array>
#include <vector>

#include "sim/backends/circuit.hpp"
#include "sim/base/random.hpp"

namespace holdfast::test {

using sim::detail::Protect;
using sim::detail::Site;
using sim::detail::backends::Device;
using sim::detail::backends::Mask;
using sim::detail::backends::Tick;

constexpr Access sticky_access(Op op, std::uint32_t index, Value data = 0) {
  const Mode mode = op == Op::flush ? Mode::safe : Mode::atomic;
  return {.bank = Bank::sticky, .op = op, .mode = mode, .index = index, .data = data};
}
constexpr std::uint32_t safe_index(unsigned writer, unsigned reader, std::uint32_t slot) {
  return (writer * kMaxProcesses + reader) * SafeBit::kSlots + slot;
}
constexpr Access safe_access(Op op, std::uint32_t index, Value data = 0) {
  return {.bank = Bank::safe, .op = op, .mode = Mode::safe, .index = index, .data = data};
}
constexpr Access rmw_access(Op op, std::uint32_t index, Value table = 0) {
  return {.bank = Bank::rmw, .op = op, .index = index, .data = table};
}
constexpr Access word_access(Op op, std::uint32_t index, Value data = 0, Value expected = 0,
                             Mode mode = Mode::atomic) {
  return {.op = op, .mode = mode, .index = index, .data = data, .expected = expected};
}

inline Site cell_site(Bank bank, std::uint32_t index) {
  return {.bank = bank,
          .index = index,
          .width = bank == Bank::word   ? 64U
                   : bank == Bank::safe ? 1U
                                        : 2U};
}

/// Mostly a legal access to one of a few cells, and now and then anything at all.
inline Access random_access(sim::detail::Random& random, unsigned port, unsigned ports) {
  const auto pick = [&random](std::initializer_list<Op> ops) {
    return ops.begin()[random.below(ops.size())];
  };
  const auto bank = static_cast<Bank>(random.below(kBanks));
  const std::uint32_t size = sim::detail::kBankCells[sim::detail::backends::bank_number(bank)];
  std::uint32_t index = random.one_in(16) ? size - 2 + random.below(3U) : random.below(3U);
  if (random.one_in(32)) index = 1U << random.below(32U);
  const Value data = random.one_in(2) ? random.below(3U) : random.next();

  Access access;
  if (bank == Bank::sticky) {
    access = sticky_access(pick({Op::read, Op::jam, Op::flush}), index, data);
  } else if (bank == Bank::rmw) {
    access = rmw_access(pick({Op::read, Op::rmw}), index, data);
  } else if (bank == Bank::safe) {
    const bool own = random.one_in(2);
    const unsigned writer = own ? port : (port + ports - 1) % ports;
    if (index < 3) index = safe_index(writer, (writer + 1) % ports, index / 2);
    access =
        safe_access(own || random.one_in(8) ? pick({Op::read, Op::write}) : Op::read, index, data);
  } else if (random.one_in(2)) {
    access = word_access(pick({Op::read, Op::write}), index, data, 0,
                         static_cast<Mode>(random.below(3U)));
  } else {
    const Value expected = random.one_in(4) ? Value{1} << random.below(64U) : random.below(3U);
    access = word_access(
        pick({Op::cas, Op::swap, Op::fetch_add, Op::fetch_and, Op::fetch_or, Op::fetch_xor}), index,
        data, expected);
  }
  if (random.one_in(16)) {
    access.op = static_cast<Op>(random.below(11U));
    if (bank == Bank::word) access.mode = static_cast<Mode>(random.below(4U));
    if (bank != Bank::word) access.mode = Mode::safe;
  }
  return access;
}

/// Keeps a device's ports busy. The same seed makes the same calls as long as the ticks are the
/// same.
class Traffic {
 public:
  /// With `small_banks`, it keeps to what `DeviceConfig::small_banks` can take.
  Traffic(Device& device, unsigned ports, std::uint64_t seed, bool small_banks = false)
      : device_(device), ports_(ports), small_banks_(small_banks), random_(seed) {}

  Tick tick() {
    for (unsigned port = 0; port < ports_; ++port) {
      const Mask self = 1U << port;
      if ((busy_ & self) == 0 && !random_.one_in(4)) {
        const auto skipped = static_cast<std::uint8_t>(random_.one_in(8) ? random_.next() : 0);
        const Access access = random_access(random_, port, ports_);
        if (small_banks_ && !is_in_small_bank(access)) continue;
        device_.issue_partial(port, access, small_banks_ ? 0 : skipped);
        busy_ |= self;
      } else if ((open_ & self) != 0 && random_.one_in(3)) {
        device_.finish(port);
      }
    }
    const Tick tick = device_.tick(random_.next());
    busy_ &= ~tick.answered;
    open_ = (open_ | tick.opened) & busy_;
    return tick;
  }

 private:
  static bool is_in_small_bank(const Access& access) {
    const SafeBit bit{access.index};
    return access.index < 1U << 16 && (access.bank != Bank::safe || bit.reader() < 4);
  }

  Device& device_;
  unsigned ports_;
  bool small_banks_;
  sim::detail::Random random_;
  Mask busy_ = 0;
  Mask open_ = 0;
};

/// The fabric's registers and buses, and the cells that `random_access` favours.
inline std::vector<Site> busy_sites(unsigned ports, Protect protect) {
  std::vector<Site> sites = sim::detail::backends::device_sites(ports, protect);
  for (std::uint32_t index = 0; index < 3; ++index) {
    for (const Bank bank : {Bank::sticky, Bank::rmw, Bank::word})
      sites.push_back(cell_site(bank, index));
    sites.push_back(cell_site(Bank::safe, safe_index(index % ports, (index + 1) % ports, 0)));
  }
  return sites;
}

}  // namespace holdfast::test
