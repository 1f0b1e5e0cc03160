// The Verilated memory and its model, each against what the cells and the fabric promise.

#include "tb/rtl/traffic.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

using namespace holdfast;
using namespace holdfast::sim::detail;
using namespace holdfast::test;

namespace {

constexpr auto kEmpty = static_cast<Value>(Sticky::empty);
constexpr auto kZero = static_cast<Value>(Sticky::zero);
constexpr auto kOne = static_cast<Value>(Sticky::one);

/// A device, driven one access at a time.
class Memory {
 public:
  explicit Memory(Backend backend, Protect protect = Protect::none, const Sites* sites = nullptr)
      : device_(backends::make_device({backend, protect, false, kMaxProcesses, sites})),
        protect_(protect) {}

  backends::Device* operator->() const { return device_.get(); }
  backends::Device& device() const { return *device_; }

  /// Issues a slow access and returns when it is open.
  void open(unsigned port, const Access& access) {
    device_->issue(port, access);
    device_->tick(0);
    REQUIRE(device_->tick(0).opened == 1U << port);
  }
  Value commit(unsigned port, Value noise = 0) {
    device_->finish(port);
    device_->tick(noise);
    last = device_->tick(noise);
    REQUIRE(last.answered == 1U << port);
    return device_->answer(port);
  }
  /// A whole access, which must take the two cycles of one that nobody contends.
  Value run(unsigned port, const Access& access, Value noise = 0) {
    device_->issue(port, access);
    return commit(port, noise);
  }
  void run_slow(unsigned port, const Access& access) {
    open(port, access);
    commit(port);
  }
  void upset(const std::string& name, Value mask, unsigned copy = 0) {
    for (const Site& site : backends::device_sites(kMaxProcesses, protect_)) {
      if (site.name == name) return device_->upset(site, copy, mask);
    }
    FAIL("no site " << name);
  }

  backends::Tick last;

 private:
  std::unique_ptr<backends::Device> device_;
  Protect protect_;
};

Backend each_backend() { return GENERATE(Backend::rtl, Backend::model); }

/// A hash of all that a device says under seeded traffic, while `sites` are upset.
Value traffic_digest(backends::Device& device, unsigned ports, std::uint64_t seed, unsigned cycles,
                     const std::vector<Site>& sites = {}, std::optional<unsigned> copy = {},
                     unsigned cycles_per_upset = 4) {
  device.reset();
  Traffic traffic(device, ports, seed);
  Random random(seed, 1);
  Value digest = 0;
  for (unsigned cycle = 0; cycle < cycles; ++cycle) {
    while (!sites.empty() && random.one_in(cycles_per_upset)) {
      const Site& site = sites[random.below(sites.size())];
      const Value mask = random.one_in(2) ? Value{1} << random.below(site.width) : random.next();
      device.upset(site, copy.value_or(random.below(3U)), mask);
    }
    const backends::Tick tick = traffic.tick();
    digest = mix(mix(mix(digest, tick.opened), tick.answered), tick.refused);
    for (backends::Mask rest = tick.answered; rest != 0; rest &= rest - 1) {
      digest = mix(digest, device.answer(backends::lowest_port(rest)));
    }
  }
  return digest;
}

void run_in_lock_step(unsigned seeds) {
  const Protect protect = GENERATE(Protect::none, Protect::tmr, Protect::ecc);
  const unsigned ports = GENERATE(1U, 2U, 5U, 16U);
  Sites few;  // The scrubber turns round after these.
  for (const Site& site : busy_sites(ports, protect)) few.add(site);
  const auto device = backends::make_device({Backend::rtl, protect, true, ports, &few});
  for (unsigned seed = 0; seed < seeds; ++seed) {
    CAPTURE(protect, ports, seed);
    REQUIRE_NOTHROW(traffic_digest(*device, ports, seed, 2000));
    REQUIRE_NOTHROW(traffic_digest(*device, ports, seed, 2000, busy_sites(ports, protect)));
  }
}

/// The model, but for one wrong bit in the answers of one cycle.
class LyingCircuit final : public backends::Circuit {
 public:
  void reset() override { model_->reset(); }
  void cycle(const backends::Inputs& inputs, backends::Outputs& outputs) override {
    model_->cycle(inputs, outputs);
    if (inputs.cycle == 101) outputs.answer[3] ^= 0x10;
  }
  Value peek(const backends::Place& place) const override { return model_->peek(place); }

 private:
  std::unique_ptr<backends::Circuit> model_ = backends::make_model_circuit({});
};

}  // namespace

TEST_CASE("a sticky bit keeps its first value until it is flushed") {
  Memory memory(each_backend());
  CHECK(memory.run(0, sticky_access(Op::read, 7)) == kEmpty);
  CHECK(memory.run(1, sticky_access(Op::jam, 7, 0)) == kZero);
  CHECK(memory.run(2, sticky_access(Op::jam, 7, 1)) == kZero);
  memory.run_slow(3, sticky_access(Op::flush, 7));
  CHECK(memory.run(15, sticky_access(Op::jam, 7, 1)) == kOne);
}

TEST_CASE("the fourth code of a sticky bit acts as empty") {
  Memory memory(each_backend());
  memory->upset(cell_site(Bank::sticky, 0), 0, 0b01);
  CHECK(memory.run(0, sticky_access(Op::read, 0)) == kEmpty);
  CHECK(memory.run(0, sticky_access(Op::jam, 0, 0)) == kZero);
}

TEST_CASE("a jam during a flush is answered with noise, and the flush then stores noise") {
  Memory memory(each_backend());
  memory.open(0, sticky_access(Op::flush, 0));
  CHECK(memory.run(1, sticky_access(Op::read, 0), kOne) == kOne);
  CHECK(memory.run(1, sticky_access(Op::read, 0), 0b01) == kEmpty);
  CHECK(memory.run(1, sticky_access(Op::read, 1), kOne) == kEmpty);
  const bool jams = GENERATE(false, true);
  if (jams) CHECK(memory.run(1, sticky_access(Op::jam, 0, 1), kZero) == kZero);
  memory.commit(0, kOne);
  CHECK(memory.run(1, sticky_access(Op::read, 0)) == (jams ? kOne : kEmpty));
}

TEST_CASE("a safe bit reads as noise during a write, even of the value that it holds") {
  Memory memory(each_backend());
  const std::uint32_t bit = safe_index(2, 9, 5);
  memory.open(2, safe_access(Op::write, bit, 0));
  CHECK(memory.run(9, safe_access(Op::read, bit), 1) == 1);
  CHECK(memory.run(9, safe_access(Op::read, bit), 0) == 0);
  memory.commit(2, 1);
  CHECK(memory.run(9, safe_access(Op::read, bit), 1) == 0);
}

TEST_CASE("a safe bit refuses a second writer and a third reader") {
  Memory memory(each_backend());
  const std::uint32_t bit = safe_index(2, 9, 5);
  memory.run(9, safe_access(Op::write, bit, 1));
  CHECK(memory.last.refused == 1U << 9);
  memory.run(3, safe_access(Op::read, bit));
  CHECK(memory.last.refused == 1U << 3);
  CHECK(memory.run(2, safe_access(Op::read, bit)) == 0);
  CHECK(memory.last.refused == 0);
}

TEST_CASE("a word reads as old or new during a regular write, and as noise during a safe one") {
  Memory memory(each_backend());
  memory.run(0, word_access(Op::write, 0, 10));
  memory.open(0, word_access(Op::write, 0, 20, 0, Mode::regular));
  CHECK(memory.run(1, word_access(Op::read, 0), 0xF0) == 10);
  CHECK(memory.run(1, word_access(Op::read, 0), 0xF1) == 20);
  memory.commit(0);
  memory.open(0, word_access(Op::write, 0, 30, 0, Mode::safe));
  CHECK(memory.run(1, word_access(Op::read, 0), 0xF1) == 0xF1);
  memory.commit(0, 0xF1);
  CHECK(memory.run(1, word_access(Op::read, 0)) == 30);
}

TEST_CASE("cas, swap and fetch-and-add use all 64 bits") {
  Memory memory(each_backend());
  constexpr Value kTop = Value{1} << 63;
  const std::uint32_t last = kBankCells[backends::bank_number(Bank::word)] - 1;
  CHECK(memory.run(0, word_access(Op::swap, last, kTop - 1)) == 0);
  CHECK(memory.run(0, word_access(Op::fetch_add, last, 1)) == kTop - 1);
  CHECK(memory.run(0, word_access(Op::cas, last, 5, 0)) == kTop);
  CHECK(memory.run(0, word_access(Op::cas, last, 6, kTop)) == kTop);
  CHECK(memory.run(0, word_access(Op::read, last)) == 6);
  memory.run(0, word_access(Op::read, last + 1));
  CHECK(memory.last.refused == 1);
}

TEST_CASE("sixteen ports on one cell are answered one a cycle, the last at the stated bound") {
  Memory memory(each_backend());
  for (unsigned port = 0; port < kMaxProcesses; ++port) {
    memory->issue(port, word_access(Op::fetch_add, 0, 1));
  }
  CHECK(memory->tick(0).answered == 0);
  backends::Mask answered = 0;
  for (unsigned cycle = 2; cycle <= backends::worst_latency(kMaxProcesses); ++cycle) {
    const backends::Mask now = memory->tick(0).answered;
    REQUIRE(std::popcount(now) == 1);
    CHECK(memory->answer(backends::lowest_port(now)) == cycle - 2);
    answered |= now;
    memory->issue(backends::lowest_port(now), word_access(Op::fetch_add, 0, 1));
  }
  CHECK(answered == 0xFFFF);
}

TEST_CASE("ports on different banks are answered in the same cycle") {
  Memory memory(each_backend());
  memory->issue(0, safe_access(Op::read, 0));
  memory->issue(1, sticky_access(Op::jam, 0));
  memory->issue(2, rmw_access(Op::rmw, 0));
  memory->issue(3, word_access(Op::swap, 0));
  memory->tick(0);
  CHECK(memory->tick(0) == backends::Tick{.answered = 0b1111});
}

TEST_CASE("ports that die in the middle of a write delay nobody") {
  Memory memory(each_backend());
  for (unsigned port = 1; port < kMaxProcesses; ++port) {
    memory.open(port, word_access(Op::write, port, 1, 0, Mode::safe));
  }
  memory->idle(1000);
  for (Value count = 0; count < 20; ++count) {
    CHECK(memory.run(0, word_access(Op::fetch_add, 0, 1)) == count);
  }
}

TEST_CASE("an upset strikes before the access of its cycle, though the cell is already fetched") {
  Memory memory(each_backend());
  memory->issue(0, word_access(Op::fetch_add, 3, 1));
  memory->tick(0);
  memory->upset(cell_site(Bank::word, 3), 0, 8);
  memory->tick(0);
  CHECK(memory->answer(0) == 8);
  CHECK(memory.run(0, word_access(Op::read, 3)) == 9);
}

TEST_CASE("a fault on the bus lasts one cycle") {
  Memory memory(each_backend());
  memory.upset("bus.word.data", 4);
  memory.run(0, word_access(Op::swap, 0, 1));
  memory->issue(0, word_access(Op::swap, 0, 2));
  memory->tick(0);
  memory.upset("bus.word.data", 4);
  memory.upset("bus.word.answer", 8);
  memory->tick(0);
  CHECK(memory->answer(0) == (1 ^ 8));
  CHECK(memory.run(0, word_access(Op::read, 0)) == (2 ^ 4));
}

TEST_CASE("from any state of its registers the fabric answers every port, and then works") {
  const Protect protect = GENERATE(Protect::none, Protect::tmr, Protect::ecc);
  Memory memory(each_backend(), protect);
  const std::vector<Site> sites = backends::device_sites(kMaxProcesses, protect);
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    memory->reset();
    for (unsigned port = 0; port < kMaxProcesses; ++port) {
      memory->issue(port, word_access(Op::fetch_add, 0, 1));
    }
    for (const Site& site : sites) {
      for (unsigned copy = 0; copy < site.copies; ++copy) memory->upset(site, copy, random.next());
    }
    backends::Mask answered = 0;
    for (unsigned cycle = 0; cycle < backends::worst_latency(kMaxProcesses); ++cycle) {
      answered |= memory->tick(random.next()).answered;
    }
    REQUIRE(answered == 0xFFFF);
    memory.run(0, word_access(Op::write, 0, seed));
    REQUIRE(memory.run(5, word_access(Op::read, 0), random.next()) == seed);
  }
}

TEST_CASE("triplication hides any number of upsets in one copy") {
  const Backend backend = each_backend();
  Memory plain(backend);
  Memory triplicated(backend, Protect::tmr);
  std::vector<Site> sites = busy_sites(4, Protect::tmr);
  std::erase_if(sites, [](const Site& site) { return site.kind == Site::Kind::bus; });
  const Value undisturbed = traffic_digest(plain.device(), 4, 1, 5000);
  for (unsigned copy = 0; copy < 3; ++copy) {
    CHECK(traffic_digest(triplicated.device(), 4, 1, 5000, sites, copy) == undisturbed);
    CHECK(triplicated->corrections() > 500);
  }
  CHECK(traffic_digest(triplicated.device(), 4, 1, 5000, sites) != undisturbed);
}

TEST_CASE("the scrubber repairs a cell that nobody reads, so that a second upset is survived") {
  Sites sites;
  sites.add(cell_site(Bank::sticky, 40));
  Memory memory(each_backend(), Protect::tmr, &sites);
  memory.run(0, sticky_access(Op::jam, 40, 1));
  memory->idle(1);
  memory->upset(sites[0], 0, 0b01);
  const bool scrubbed = GENERATE(true, false);
  if (scrubbed) memory->idle(41 + 2);
  CHECK(memory->corrections() == (scrubbed ? 1 : 0));
  memory->upset(sites[0], 1, 0b01);
  CHECK(memory.run(0, sticky_access(Op::read, 40)) == (scrubbed ? kOne : kZero));
}

TEST_CASE("and, or and xor change a word and answer with its old content") {
  Memory memory(each_backend());
  memory.run(0, word_access(Op::write, 7, 0xC000'0000'0000'000C));
  CHECK(memory.run(1, word_access(Op::fetch_and, 7, 0xA000'0000'0000'000A)) ==
        0xC000'0000'0000'000C);
  CHECK(memory.run(2, word_access(Op::fetch_or, 7, 0x9)) == 0x8000'0000'0000'0008);
  CHECK(memory.run(3, word_access(Op::fetch_xor, 7, 0x3)) == 0x8000'0000'0000'0009);
  CHECK(memory.run(0, word_access(Op::read, 7)) == 0x8000'0000'0000'000A);
}

TEST_CASE("a partial access changes and compares only its own bytes") {
  Memory memory(each_backend());
  const auto on_byte_one = [&](const Access& access) {
    memory->issue_partial(0, access, 0xFD);
    memory.commit(0);
    return memory.run(0, word_access(Op::read, 0));
  };
  memory.run(0, word_access(Op::write, 0, 0x11'22'33));
  CHECK(on_byte_one(word_access(Op::write, 0, 0xFF'FF'FF)) == 0x11'FF'33);
  CHECK(on_byte_one(word_access(Op::fetch_add, 0, 0x02'00)) == 0x11'01'33);
  CHECK(on_byte_one(word_access(Op::cas, 0, 0x77'00, 0x11'02'33)) == 0x11'01'33);
  CHECK(on_byte_one(word_access(Op::cas, 0, 0x77'00, 0x01'00)) == 0x11'77'33);
  CHECK(on_byte_one(word_access(Op::fetch_and, 0, 0x0F'00)) == 0x11'07'33);
}

TEST_CASE("the code corrects any one flip of a word, and flags any two") {
  constexpr Value kWord = 0x0123'4567'89AB'CDEF;
  constexpr unsigned kBits = 72;
  const Site word = cell_site(Bank::word, 9);
  Memory memory(each_backend(), Protect::ecc);
  const auto flip = [&](unsigned bit) { memory->upset(word, bit / 64, Value{1} << bit % 64); };
  std::uint64_t pairs = 0;
  memory->idle(20);  // The scrubber has gone past the word.
  for (unsigned first = 0; first < kBits; ++first) {
    for (unsigned second = first; second < kBits; ++second) {
      CAPTURE(first, second);
      memory.run(0, word_access(Op::write, word.index, kWord));
      flip(first);
      if (second != first) flip(second);
      REQUIRE(memory.run(1, word_access(Op::read, word.index)) == (second == first ? kWord : 0));
      REQUIRE(memory.last.flagged == (second == first ? 0U : 0b10U));
      pairs += second != first ? 1 : 0;
    }
  }
  memory->idle(2);
  CHECK(memory->corrections() == kBits);
  CHECK(memory->uncorrectable() == pairs);
  CHECK(memory->lost_word() == word.index);
}

TEST_CASE("a lost word is counted once, and stays lost until it is written whole") {
  Sites sites;
  sites.add(cell_site(Bank::word, 5));
  Memory memory(each_backend(), Protect::ecc, &sites);
  memory->upset(sites[0], 0, 0b011);
  memory->idle(100);
  CHECK(memory->uncorrectable() == 1);

  // Had the scrubber left the word as it was, a third flip would make it look like another.
  memory->upset(sites[0], 0, 0b100);
  for (const Op op : {Op::read, Op::swap, Op::fetch_add, Op::cas}) {
    CHECK(memory.run(0, word_access(op, 5, 1)) == 0);
    CHECK(memory.last == Tick{.answered = 1, .refused = 1, .flagged = 1});
  }
  memory->issue_partial(0, word_access(Op::write, 5, 1), 0xFE);
  memory.commit(0);
  CHECK(memory.last.flagged == 1);

  memory.run(0, word_access(Op::write, 5, 42));
  CHECK(memory.run(0, word_access(Op::read, 5)) == 42);
  CHECK(memory.last.refused == 0);
}

TEST_CASE("the scrubber repairs a coded word that nobody reads") {
  Sites sites;
  sites.add(cell_site(Bank::word, 40));
  Memory memory(each_backend(), Protect::ecc, &sites);
  memory->upset(sites[0], 0, 0b01);
  const bool scrubbed = GENERATE(true, false);
  if (scrubbed) memory->idle(41 + 2);
  memory->upset(sites[0], 0, 0b10);
  CHECK(memory.run(0, word_access(Op::read, 40)) == 0);
  CHECK(memory.last.flagged == (scrubbed ? 0 : 1));
}

TEST_CASE("reset leaves no trace of a run, whatever faults struck it") {
  const Protect protect = GENERATE(Protect::none, Protect::tmr, Protect::ecc);
  const backends::DeviceConfig config{each_backend(), protect, false};
  auto made = config.backend == Backend::rtl ? backends::make_rtl_circuit(config)
                                             : backends::make_model_circuit(config);
  const backends::Circuit& circuit = *made;
  const auto device = backends::make_circuit_device(config, std::move(made));
  const std::vector<Site> sites = busy_sites(8, protect);
  const Value first = traffic_digest(*device, 8, 1, 5000, sites);
  traffic_digest(*device, 8, 2, 5000, sites);
  CHECK(traffic_digest(*device, 8, 1, 5000, sites) == first);

  device->reset();
  Value left = 0;
  for (unsigned bank = 0; bank < kBanks; ++bank) {
    for (std::uint32_t index = 0; index < kBankCells[bank]; ++index) {
      const unsigned copy = index % backends::cell_copies(static_cast<Bank>(bank), protect);
      left |= circuit.peek({backends::Target::cell, static_cast<Bank>(bank), copy, index});
    }
  }
  CHECK(left == 0);
}

TEST_CASE("leaving out the cycles in which nothing moves changes no result") {
  const Scratch scratch;
  const unsigned ports = GENERATE(1U, 2U);
  const auto skipping = backends::make_device({.ports = ports});
  const auto clocking =
      backends::make_device({.ports = ports, .wave = scratch.path("every-cycle.fst")});
  std::vector<Site> sites = busy_sites(ports, Protect::none);
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    REQUIRE(traffic_digest(*skipping, ports, seed, 200, sites, {}, 50) ==
            traffic_digest(*clocking, ports, seed, 200, sites, {}, 50));
  }
}

TEST_CASE("the small banks and the model agree, and a reset clears them") {
  const unsigned ports = GENERATE(1U, 2U, 4U);
  const auto device = backends::make_device({.ports = ports, .small_banks = true});
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    CAPTURE(ports, seed);
    device->reset();
    Traffic traffic(*device, ports, seed, true);
    backends::Mask answered = 0;
    for (unsigned cycle = 0; cycle < 2000; ++cycle) answered |= traffic.tick().answered;
    REQUIRE(answered == (1U << ports) - 1);
  }
}

TEST_CASE("the small banks are used only for cells and ports that they have") {
  const auto fits = [](Bank bank, std::uint32_t index, unsigned ports) {
    Sites sites;
    sites.add(cell_site(bank, index));
    return backends::fits_small_banks({.ports = ports, .sites = &sites});
  };
  CHECK(fits(Bank::word, 65'535, 4));
  CHECK_FALSE(fits(Bank::word, 65'536, 4));
  CHECK_FALSE(fits(Bank::word, 0, 5));
  CHECK(fits(Bank::safe, safe_index(3, 0, 1023), 4));
  CHECK_FALSE(fits(Bank::safe, safe_index(0, 4, 0), 4));
}

TEST_CASE("the RTL and the model agree under random traffic and faults") { run_in_lock_step(10); }

TEST_CASE("the RTL and the model agree for 64 million cycles", "[.][soak]") {
  run_in_lock_step(2000);
}

TEST_CASE("the scoreboard names the cycle and the signal of a disagreement") {
  const auto device = backends::make_circuit_device(
      {}, backends::make_scoreboard(std::make_unique<LyingCircuit>(),
                                    backends::make_model_circuit({})));
  device->idle(100);
  device->issue(3, word_access(Op::read, 0));
  device->tick(0);
  CHECK_THROWS_WITH(device->tick(0),
                    "in cycle 101 the RTL has answer_o[3] = 0x10, and the model 0x0");
}
