// The memory-mapped port against the Verilated AXI4-Lite wrapper.

#include "holdfast/mmio.hpp"

#include <boost/context/fiber.hpp>
#include <functional>
#include <map>
#include <set>

#include "sim/base/random.hpp"
#include "tb/axi/axil_bench.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using regmap::Error;
using regmap::Register;

/// What a test sees of one port's traffic, and the registers that it makes read otherwise.
struct Tap {
  unsigned transfers = 0;
  std::map<Register, std::uint32_t> altered;
};

struct TappedBus {
  AxilBench& bench;
  unsigned port;
  Tap& tap;

  std::uint32_t load(std::uint32_t offset) const {
    ++tap.transfers;
    const std::uint32_t data = bench.run(port, {offset}).data;
    const auto altered = tap.altered.find(Register{offset});
    return altered == tap.altered.end() ? data : altered->second;
  }
  void store(std::uint32_t offset, std::uint32_t value) const {
    ++tap.transfers;
    bench.run(port, {offset, value});
  }
};

struct Wrapper {
  MmioPort<TappedBus> connect(unsigned number) { return MmioPort(TappedBus{bench, number, tap}); }

  unsigned transfers_of(const auto& operation) {
    tap.transfers = 0;
    operation();
    return tap.transfers;
  }

  AxilBench bench;
  Tap tap;
  Layout layout;
  Scope scope{layout, "test"};
  MmioPort<TappedBus> port = connect(1);
};

TEST_CASE_METHOD(Wrapper, "every operation on a bit is one load or store") {
  const StickyBit sticky = scope.sticky_bits(3)[2];
  const SafeBit safe = scope.safe_bit(1, 2);
  const Rmw2 pair = scope.rmw2();
  constexpr auto kAddThree = rmw_table([](unsigned x) { return x + 3; });

  CHECK(transfers_of([&] { CHECK(port.read(sticky) == Sticky::empty); }) == 1);
  CHECK(transfers_of([&] { CHECK(port.jam(sticky, true)); }) == 1);
  CHECK(transfers_of([&] { CHECK(!port.jam(sticky, false)); }) == 1);
  CHECK(transfers_of([&] { port.flush(sticky); }) == 1);
  CHECK(port.jam(sticky, false));
  CHECK(transfers_of([&] { port.write(safe, true); }) == 1);
  CHECK(transfers_of([&] { CHECK(port.read(safe)); }) == 1);
  CHECK(transfers_of([&] { CHECK(port.rmw(pair, kAddThree) == 0); }) == 1);
  CHECK(port.rmw(pair, kAddThree) == 3);
  CHECK(port.take_error() == Error::none);
}

TEST_CASE_METHOD(Wrapper, "on 32-bit hardware a word costs one transfer and one for each operand") {
  tap.altered[Register::word_bits] = 32;
  auto narrow = connect(0);
  const Word word = scope.word(32);
  CHECK(transfers_of([&] { narrow.write(word, 5); }) == 1);
  CHECK(transfers_of([&] { CHECK(narrow.fetch_add(word, 2) == 5); }) == 2);
  CHECK(transfers_of([&] { CHECK(narrow.swap(word, 9) == 7); }) == 2);
  CHECK(transfers_of([&] { CHECK(narrow.cas(word, 9, 4) == 9); }) == 3);
  CHECK(transfers_of([&] { CHECK(narrow.read(word) == 4); }) == 1);
}

TEST_CASE_METHOD(Wrapper, "64-bit words cross the 32-bit bus whole") {
  constexpr Value kHigh = 0xABCD'0123'0000'0000;
  const Word word = scope.word();
  port.write(word, kHigh | 0xFFFF'FFFF);
  CHECK(port.fetch_add(word, 1) == (kHigh | 0xFFFF'FFFF));
  const Value carried = kHigh + (Value{1} << 32);
  CHECK(port.cas(word, 0, 1) == carried);  // The low halves alone are equal.
  CHECK(port.cas(word, carried, ~Value{0}) == carried);
  CHECK(port.swap(word, 7) == ~Value{0});
  CHECK(port.read(word) == 7);
}

TEST_CASE_METHOD(Wrapper, "a refused access leaves no high half behind for the next") {
  const Cells<Word> words = scope.words(1);
  port.write(words[0], ~Value{0});
  CHECK(port.read(words[0]) == ~Value{0});
  CHECK(port.read(words[1]) == 0);
  port.write(words[1], ~Value{0});
  CHECK(port.take_error() == Error::address);
  port.write(words[0], 1);
  CHECK(port.read(words[0]) == 1);
}

TEST_CASE_METHOD(Wrapper, "an index too large for its window reaches no other cell") {
  const StickyBit first = scope.sticky_bit();
  // Unchecked, this would be the address that jams the first bit.
  port.read(StickyBit{1U << regmap::kIndexBits});
  CHECK(port.take_error() == Error::address);
  CHECK(port.take_error() == Error::none);
  CHECK(port.read(first) == Sticky::empty);
}

TEST_CASE_METHOD(Wrapper, "a safe bit refuses a second writer and a third reader") {
  const SafeBit bit = scope.safe_bit(0, 1);
  connect(0).write(bit, true);
  port.write(bit, false);
  CHECK(port.take_error() == Error::port_rule);
  CHECK(port.read(bit));
  auto third = connect(2);
  CHECK(!third.read(bit));
  CHECK(third.take_error() == Error::port_rule);
}

TEST_CASE_METHOD(Wrapper, "a layout that fills the hardware fits, and one more cell does not") {
  scope.sticky_bits(AxilBench::kStickyCells);
  scope.safe_bits(AxilBench::kSafeSlots, 3, 2);
  scope.rmw2s(AxilBench::kRmwCells);
  scope.words(AxilBench::kWordCells);
  scope.kept<std::array<char, 256>>();
  CHECK(port.check(layout, 4) == Fit::ok);
  CHECK(port.check(layout, 5) == Fit::ports);

  const auto then = [&](Fit fit) { CHECK(port.check(layout, 4) == fit); };
  // From the last reason to the first, since the first that applies is given.
  scope.kept<char>();
  then(Fit::kept_bytes);
  tap.altered[Register::word_bits] = 63;
  then(Fit::word_bits);
  scope.word();
  then(Fit::word_cells);
  scope.rmw2();
  then(Fit::rmw_cells);
  scope.safe_bit(3, 2);
  then(Fit::safe_slots);
  scope.sticky_bit();
  then(Fit::sticky_cells);
  scope.safe_bit(0, 4);
  then(Fit::ports);
  scope.safe_bit(0, kMaxProcesses);
  then(Fit::invalid_layout);
  tap.altered[Register::version] = 2;
  then(Fit::map_version);
  tap.altered[Register::identity] = 0;
  then(Fit::not_holdfast);
}

TEST_CASE_METHOD(Wrapper, "clearing zeroes a layout's cells and kept state, and nothing beyond") {
  const StickyBit sticky = scope.sticky_bits(3)[2];
  const SafeBit safe = scope.safe_bits(2, 1, 3)[1];
  const Rmw2 pair = scope.rmw2s(2)[1];
  const Word word = scope.words(2)[1];
  const Word beyond{word.index + 1};
  const auto kept = scope.kept<char>();
  port.jam(sticky, true);
  port.write(safe, true);
  port.rmw(pair, 0xFF);
  port.write(word, ~Value{0});
  port.write(beyond, 7);
  port.kept(kept) = 1;

  port.clear(layout);
  CHECK(port.take_error() == Error::none);
  CHECK(port.read(sticky) == Sticky::empty);
  CHECK(!port.read(safe));
  CHECK(port.rmw(pair, 0) == 0);
  CHECK(port.read(word) == 0);
  CHECK(port.read(beyond) == 7);
  CHECK(port.kept(kept) == 0);
}

TEST_CASE_METHOD(Wrapper, "and, or and xor reach both halves of a word") {
  constexpr Value kBoth = 0x0000'00F0'0000'000F;
  const Word word = scope.word();
  CHECK(port.fetch_or(word, kBoth) == 0);
  CHECK(port.fetch_xor(word, 0x0000'0030'0000'0011) == kBoth);
  port.fence();
  CHECK(port.fetch_and(word, 0x0000'0040'0000'00F3) == 0x0000'00C0'0000'001E);
  CHECK(port.read(word) == 0x0000'0040'0000'0012);
  CHECK(port.take_error() == Error::none);
}

TEST_CASE_METHOD(Wrapper,
                 "a port that is built again is refused its private state, until cleared") {
  const auto kept = scope.kept<int>();
  const Word word = scope.word();
  connect(1).write(word, 1);  // Using no private state claims nothing.
  port.kept(kept) = 5;

  auto again = connect(1);
  CHECK(again.check(layout, 4) == Fit::ok);
  CHECK(again.read(word) == 1);
  CHECK(!again.has_private_state());
  CHECK_THROWS_WITH(again.kept(kept), ContainsSubstring("lost its private state"));
  CHECK(connect(2).kept(kept) == 0);
  again.clear(layout);
  CHECK(again.kept(kept) == 0);
}

TEST_CASE_METHOD(Wrapper, "of a port and its copy, only the first to go on has the private state") {
  const auto kept = scope.kept<int>();
  port.kept(kept) = 5;
  // More often than the numbers of claims come round.
  for (int turn = 0; turn < 40; ++turn) {
    auto copy = port;
    auto& first = turn % 2 == 0 ? copy : port;
    auto& second = turn % 2 == 0 ? port : copy;
    CHECK(first.kept(kept)++ == 5 + turn);
    CHECK_THROWS_AS(second.kept(kept), std::logic_error);
    CHECK(!connect(1).has_private_state());
    if (turn % 2 == 0) std::construct_at(&port, copy);
  }
}

TEST_CASE_METHOD(Wrapper, "a block of the first revision, which has no CLAIM, does not fit") {
  CHECK(port.check(layout, 1) == Fit::ok);
  tap.altered[Register::revision] = 0;
  CHECK(port.check(layout, 1) == Fit::map_version);
}

/// Sticky bits alone, for ports that each run in a fiber of their own. A flush lasts two turns, and
/// whatever overlaps it gives a seeded value.
struct NoisyStickyBits {
  struct PortBus {
    NoisyStickyBits& bits;
    unsigned id;
    std::function<void()> end_turn;

    std::uint32_t load(std::uint32_t offset) const {
      end_turn();
      if (offset < kFirst) return Register{offset} == Register::port ? id : 0;
      const Bit& bit = bits.all.at((offset - kFirst) / 4);
      return bit.flushing > 0 ? bits.any_content() : bit.content;
    }
    void store(std::uint32_t offset, std::uint32_t /*value*/) const {
      if (offset < kFirst) return;
      Bit& bit = bits.all.at((offset - kFirst) / 4);
      bit.overlapped = bit.flushing++ > 0;
      bits.overlaps += bit.overlapped ? 1 : 0;
      end_turn();
      bit.content = bit.overlapped ? bits.any_content() : 0;
      --bit.flushing;
    }
  };
  struct Bit {
    std::uint32_t content = 3;
    unsigned flushing = 0;
    bool overlapped = false;
  };
  static constexpr auto kFirst = static_cast<std::uint32_t>(regmap::Window::sticky);

  std::uint32_t any_content() { return random.one_in(3) ? 0 : 2 + random.below(2U); }

  /// Port p starts after `delays[p]` turns.
  void clear_on_every_port(const std::vector<unsigned>& delays) {
    Layout layout;
    Scope(layout, "bits").sticky_bits(all.size());
    std::vector<boost::context::fiber> fibers;
    for (unsigned id = 0; id < delays.size(); ++id) {
      fibers.emplace_back([&, id](boost::context::fiber&& scheduler) {
        const auto end_turn = [&] { scheduler = std::move(scheduler).resume(); };
        for (unsigned turn = 0; turn < delays[id]; ++turn) end_turn();
        MmioPort(PortBus{*this, id, end_turn}).clear(layout);
        return std::move(scheduler);
      });
    }
    while (std::any_of(fibers.begin(), fibers.end(), [](const auto& fiber) { return !!fiber; })) {
      auto& fiber = fibers[random.below(fibers.size())];
      if (fiber) fiber = std::move(fiber).resume();
    }
  }

  sim::detail::Random random;
  std::vector<Bit> all = std::vector<Bit>(200);
  unsigned overlaps = 0;
};

TEST_CASE("clearing on every core leaves every sticky bit empty") {
  unsigned overlaps_when_late = 0;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const bool together = seed % 4 == 0;
    NoisyStickyBits bits{sim::detail::Random(seed)};
    std::vector<unsigned> delays(4);
    for (unsigned& delay : delays) delay = together ? 0 : bits.random.below(300U);
    bits.clear_on_every_port(delays);

    CAPTURE(seed);
    CHECK(std::all_of(bits.all.begin(), bits.all.end(),
                      [](const auto& bit) { return bit.content == 0; }));
    if (together) CHECK(bits.overlaps == 0);
    overlaps_when_late += bits.overlaps;
  }
  CHECK(overlaps_when_late > 0);
}

TEST_CASE_METHOD(Wrapper, "a delay lasts at least its deltas") {
  MmioPort timed(TappedBus{bench, 0, tap}, 25);
  const std::uint64_t before = bench.cycles();
  timed.delay(3);
  CHECK(bench.cycles() - before >= 75);
}

TEST_CASE_METHOD(Wrapper, "ports toss different coins, each within its bound") {
  std::set<std::vector<unsigned>> sequences;
  for (unsigned number = 0; number < AxilBench::kPorts; ++number) {
    auto own = connect(number);
    CHECK(own.id() == number);
    std::vector<unsigned> tosses(64);
    for (unsigned& toss : tosses) toss = own.coin(3);
    CHECK(std::set(tosses.begin(), tosses.end()) == std::set<unsigned>{0, 1, 2});
    sequences.insert(tosses);
  }
  CHECK(sequences.size() == AxilBench::kPorts);
}

}  // namespace
}  // namespace holdfast::test
