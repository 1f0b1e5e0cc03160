// The library, compiled freestanding for rv32i, on four interpreted cores around the Verilated
// AXI4-Lite wrapper.

#include <algorithm>
#include <cstring>
#include <numeric>

#include "holdfast/register_map.hpp"
#include "sim/base/random.hpp"
#include "sim/subjects/firmware/rv32i.hpp"
#include "tb/axi/axil_bench.hpp"
#include "tb/axi/firmware/board.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using board::kCores;
using board::Mailbox;
using board::Promise;
using Results = std::vector<std::uint32_t>;

using sim::detail::firmware::Instruction;

/// A core and its RAM.
class Tile {
 public:
  /// An access outside the RAM.
  struct Io {
    std::uint32_t address = 0;
    std::optional<std::uint32_t> stored;
  };

  /// Starts at address 0, with the stack at the end of `ram` and `argument` in a0.
  Tile(std::string ram, std::uint32_t argument) : ram_(std::move(ram)) {
    cpu_.registers[2] = static_cast<std::uint32_t>(ram_.size());
    cpu_.registers[10] = argument;
  }

  /// Executes one instruction. A load that it returns is left for `complete`.
  std::optional<Io> step() {
    const Instruction instruction(word_at(cpu_.control.pc));
    if (cpu_.traps_at(instruction))
      throw std::runtime_error("a trap, as for an instruction outside RV32I");
    const std::uint32_t address = instruction.accesses() ? cpu_.address_of(instruction) : 0;
    std::optional<Io> io;
    if (address >= ram_.size()) {
      if (instruction.bytes() != 4) throw std::runtime_error("a narrow access to a device");
      if (!instruction.stores()) return Io{address, std::nullopt};
      io = {address, cpu_.stored_by(instruction)};
    } else if (instruction.stores()) {
      std::memcpy(&ram_[address], &cpu_.registers[instruction.rs2], instruction.bytes());
    }
    cpu_.execute(instruction, io ? 0 : word_at(address & ~3U));
    return io;
  }
  void complete(std::uint32_t loaded) {
    cpu_.execute(Instruction(word_at(cpu_.control.pc)), loaded);
  }

  std::string text_at(std::uint32_t address) const { return &ram_.at(address); }

 private:
  std::uint32_t word_at(std::uint32_t address) const {
    std::uint32_t word = 0;
    std::memcpy(&word, &ram_.at(address), sizeof word);
    return word;
  }

  std::string ram_;
  sim::detail::firmware::Rv32i cpu_;
};

class Board {
 public:
  Board(std::string image, std::uint32_t exercise, std::uint64_t seed) : random_(seed) {
    image.resize(board::kRamBytes);
    for (unsigned core = 0; core < kCores; ++core) cores_.push_back({Tile(image, exercise)});
    for (unsigned turn = 0; turn < kCores;) {
      if (bench_.cycles() > 5'000'000) FAIL(name << " does not end");
      for (unsigned core = 0; core < kCores; ++core) advance(core, turn);
      bench_.tick();
      if (cores_[turn].state == State::exited) ++turn;
    }
  }

  bool keeps_its_promise() const {
    Results all;
    for (const Results& own : results) {
      if (!std::is_sorted(own.begin(), own.end())) return false;
      all.insert(all.end(), own.begin(), own.end());
    }
    std::sort(all.begin(), all.end());
    switch (promise_) {
      case Promise::tickets:
        return all == counting(0, kCores * board::kRounds);
      case Promise::agreement:
        return all.size() == kCores && all.front() == all.back() && all.back() < kCores;
      case Promise::one_winner:
        return all.size() == kCores && all[0] == 0 && all[1] != 0;
      default:
        return results[1] == counting(1, board::kRounds);
    }
  }

  std::string name;
  std::vector<Results> results{kCores};

 private:
  enum class State { running, on_the_bus, awaiting_turn, exited };
  struct Core {
    Tile cpu;
    State state = State::running;
    bool loading = false;
  };

  static Results counting(std::uint32_t first, std::size_t count) {
    Results numbers(count);
    std::iota(numbers.begin(), numbers.end(), first);
    return numbers;
  }

  /// The cores are faster than the bus, each by a varying amount, so that their accesses collide.
  void advance(unsigned number, unsigned turn) {
    Core& core = cores_[number];
    if (core.state == State::awaiting_turn && turn == number) core.state = State::running;
    if (const auto& reply = bench_.reply(number)) {
      if (reply->response != 0) FAIL(name << ": a bus error on core " << number);
      if (core.loading) core.cpu.complete(reply->data);
      core.state = State::running;
    }
    for (unsigned left = random_.below(4U) * 20; left > 0 && core.state == State::running; --left) {
      const std::optional<Tile::Io> io = core.cpu.step();
      if (!io) continue;
      if ((io->address - board::kPortBase) >> regmap::kAddressBits == 0) {
        bench_.start(number, {io->address - board::kPortBase, io->stored});
        core.state = State::on_the_bus;
        core.loading = !io->stored;
      } else {
        receive(number, Mailbox{io->address}, io->stored.value());
      }
    }
  }

  void receive(unsigned number, Mailbox box, std::uint32_t value) {
    Core& core = cores_[number];
    switch (box) {
      case Mailbox::name:
        name = core.cpu.text_at(value);
        break;
      case Mailbox::promise:
        promise_ = Promise{value};
        break;
      case Mailbox::result:
        results[number].push_back(value);
        break;
      case Mailbox::await_turn:
        core.state = State::awaiting_turn;
        break;
      case Mailbox::exit:
        core.state = State::exited;
        break;
      default:
        FAIL(name << " stored " << value << " at " << static_cast<std::uint32_t>(box));
    }
  }

  AxilBench bench_;
  sim::detail::Random random_;
  std::vector<Core> cores_;
  Promise promise_{};
};

void run_every_exercise(std::uint64_t seeds) {
  const std::string image = file_bytes(build_dir() / "firmware/firmware.bin");
  REQUIRE(!image.empty());
  unsigned caught = 0;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    for (std::uint32_t exercise = 0;; ++exercise) {
      const Board board(image, exercise, seed);
      if (board.name.empty()) break;
      CAPTURE(board.name, seed, board.results);
      const bool broken = board.name.starts_with("broken");
      CHECK((broken || board.keeps_its_promise()));
      caught += broken && !board.keeps_its_promise() ? 1U : 0U;
    }
  }
  CHECK(caught > 0);
}

TEST_CASE("every algorithm runs on rv32i cores through the AXI wrapper") { run_every_exercise(3); }

TEST_CASE("every algorithm runs on rv32i cores under many interleavings", "[.][soak]") {
  run_every_exercise(100);
}

TEST_CASE("the test's core refuses atomic and multiply instructions") {
  const std::string amoadd("\x2F\x20\x00\x00", 4);
  const std::string mul("\x33\x00\x00\x02", 4);
  CHECK_THROWS_WITH(Tile(GENERATE_REF(amoadd, mul), 0).step(), ContainsSubstring("outside RV32I"));
}

}  // namespace
}  // namespace holdfast::test
