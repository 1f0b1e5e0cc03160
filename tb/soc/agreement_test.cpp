// The search judges a model of the cores. Here that model is held to both CPUs' RTL, on seeded
// firmware.

#include <fmt/format.h>

#include "sim/base/random.hpp"
#include "sim/subjects/firmware/execution.hpp"
#include "sim/subjects/firmware/firmware.hpp"
#include "sim/subjects/firmware/search/exploration.hpp"
#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {

namespace fw = sim::detail::firmware;
using sim::detail::Cpu;
using sim::detail::Random;

constexpr unsigned kCoresOfSeeded = 2, kTimingsOfSeeded = 6;

/// Each core mixes instructions of every kind with accesses of every kind, and ends by publishing
/// a digest of all that it has seen. In a third of the programs a handler does the same.
class SeededFirmware {
 public:
  explicit SeededFirmware(std::uint64_t seed) : random_(seed) {
    const Words atomics = {"byte[0]", "byte[1]", "half[1]", "word[0]", "word[1]", "wide[0]"};
    contended_ = {pick(atomics), pick(atomics)};
  }

  std::string source() {
    std::string text = R"(#include <holdfast.h>
#include <stdatomic.h>
HF_SHARED _Atomic uint8_t byte[2]; HF_SHARED _Atomic uint16_t half[2];
HF_SHARED _Atomic uint32_t word[2]; HF_SHARED _Atomic uint64_t wide[2];
HF_SHARED volatile uint32_t digest[3];
HF_WORD plain; HF_STICKY_BIT sticky; HF_RMW_CELL rmw; HF_SAFE_BIT safe;
static uint32_t own[4];
)";
    text += "static void handler(void) { hf_stop_timer(); uint32_t x = 1;\n" + access() +
            "digest[2] = x; }\n";
    text += fmt::format("int main(void) {{ uint32_t x = {}u, y = {}u;\n", number(), number());
    for (unsigned core = 0; core < kCoresOfSeeded; ++core) {
      text += fmt::format("if (hf_core() == {}) {{\n", core);
      if (core == 0 && random_.one_in(3)) {
        text += fmt::format("hf_start_timer({}, handler);\n", 1 + random_.below(300U));
      }
      for (unsigned left = 2 + random_.below(3U); left > 0; --left) {
        for (unsigned i = random_.below(10U); i > 0; --i) text += instruction();
        text += pick({"", "", "if (x & 2) "}) + access();
      }
      text += "}\n";
    }
    return text + "hf_stop_timer(); digest[hf_core()] = x ^ y; }\n";
  }

 private:
  std::string pick(const Words& words) { return words[random_.below(words.size())]; }

  std::uint32_t number() {
    constexpr std::array kEdges = {0U, 1U, 31U, 32U, 0x80U, 0xFFFFU, 0x8000'0000U, ~0U};
    return random_.one_in(2) ? kEdges[random_.below(kEdges.size())]
                             : static_cast<std::uint32_t>(random_.next());
  }

  std::string instruction() {
    const std::string a = pick({"%0", "%1", "zero"});
    const std::string b = pick({"%0", "%1"});
    const int immediate = static_cast<int>(random_.below(4096U)) - 2048;
    const unsigned size = random_.below(3U);
    const unsigned offset = random_.below(16U) >> size << size;
    const std::string made = pick({
        fmt::format("{} t0, {}, {}",
                    pick({"add", "sub", "sll", "slt", "sltu", "xor", "srl", "sra", "or", "and"}), a,
                    b),
        fmt::format("{} t0, {}, {}", pick({"addi", "slti", "sltiu", "xori", "ori", "andi"}), b,
                    immediate),
        fmt::format("{} t0, {}, {}", pick({"slli", "srli", "srai"}), b, immediate & 31),
        fmt::format("{} t0, {}", pick({"lui", "auipc"}), number() >> 12),
        fmt::format("li t0, 5; {} {}, {}, 1f; jal t0, 1f; nop; 1: fence",
                    pick({"beq", "bne", "blt", "bge", "bltu", "bgeu"}), a, b),
        fmt::format("s{} {}, {}(%2); {} t0, {}(%2)", "bhw"[size], b, offset,
                    pick({"lb", "lbu", "lh", "lhu", "lw"}), offset & ~3U),
        fmt::format("{} t0, {}(%2)", size == 0 ? pick({"lb", "lbu"}) : pick({"lh", "lhu"}), offset),
    });
    return fmt::format(
        R"(__asm__ volatile("{}; xor {}, {}, t0" : "+r"(x), "+r"(y) : "r"(own) : "t0", "memory");)"
        "\n",
        made, b, pick({"%0", "%1"}));
  }

  std::string access() {
    const std::string atomic = pick(contended_);
    const std::string value = pick({"x", "1", "255", "x * 0x100000001ull"});
    const std::string update =
        pick({"fetch_add", "fetch_sub", "fetch_and", "fetch_or", "fetch_xor", "exchange"});
    const std::string seen = pick({
        atomic,
        fmt::format("({} = {})", atomic, value),
        fmt::format("atomic_{}(&{}, {})", update, atomic, value),
        fmt::format("atomic_{}(&{}, {})", update, atomic, value),
        fmt::format("({{ __typeof__(atomic_load(&{0})) old = x & 1; "
                    "atomic_compare_exchange_strong(&{0}, &old, {1}); old; }})",
                    atomic, value),
        pick({"hf_read(&plain)", "hf_swap(&plain, x)", "hf_cas(&plain, 0, x)",
              "(hf_write(&plain, x), 0)"}),
        pick({"hf_jam(&sticky, x & 1)", "hf_read_sticky(&sticky)", "hf_rmw(&rmw, x)",
              "(hf_core() ? hf_read_safe(&safe, 0, 1) : (hf_write_safe(&safe, 0, 1, x & 1), 0))"}),
    });
    return fmt::format("{{ const uint64_t seen = {}; x = 33 * x + seen + (seen >> 32); }}\n", seen);
  }

  Random random_;
  Words contended_;
};

std::string shown(const fw::Executed& one) {
  return fmt::format("{:#x}: {:08x} at {:#x} data {:#x} result {:#x}", one.pc, one.word,
                     one.address, one.data, one.result);
}

/// Takes the model along what a core's RTL executed, giving it only the block's answers and the
/// times of the interrupts. Returns the first difference, if there is one.
std::string follow(const fw::MemoryMap& map, unsigned core, const std::vector<fw::Executed>& real) {
  fw::CoreModel model(map, core);
  for (auto next = real.begin(); next != real.end(); ++next) {
    if (next->pc != model.pc() && model.takes_interrupt()) model.interrupt();
    fw::Answer answer;
    if (const std::optional<fw::Request> request = model.request()) {
      answer.value = Value{next->data} << request->shift;
      const auto high = std::find_if(next, real.end(), [](const fw::Executed& later) {
        return later.address == fw::kResultAddress;
      });
      if (request->place.whole && high != real.end()) answer.value |= Value{high->data} << 32;
    }
    const fw::Executed modelled = model.step(answer);
    if (modelled != *next)
      return "the RTL has " + shown(*next) + ", and the model " + shown(modelled);
  }
  return "";
}

struct Agreement {
  std::uint64_t instructions = 0;
  std::uint64_t interrupted_runs = 0;
  std::uint64_t endings_seen = 0;
  std::uint64_t endings_explored = 0;
};

void check_agreement(const fw::Firmware& firmware, const fw::Simulator& simulator,
                     const fw::Hardware& hardware, Random random, Agreement& sums) {
  const fw::Image& image = firmware.image();
  const fw::MemoryMap map(image, hardware);
  std::vector<std::uint32_t> watched;
  for (std::uint32_t byte = 0; byte < image.shared_bytes; byte += 4) watched.push_back(byte);
  const fw::Exploration found = fw::explore_firmware({map}, {}, watched);
  REQUIRE(!found.counterexample);
  REQUIRE(found.cut_off.empty());

  std::set<std::vector<std::uint32_t>> seen;
  std::vector<fw::AccessCounts> accesses;
  for (unsigned timing = 0; timing < kTimingsOfSeeded; ++timing) {
    CAPTURE(timing);
    const std::unique_ptr<fw::Circuit> circuit = simulator.power_up();
    std::vector<std::vector<fw::Executed>> executed;
    const fw::SocRun run =
        execute(*circuit, {simulator, hardware, image, nullptr, fw::kDefaultMaxCycles, &map},
                {.jitter = 10 * timing,
                 .seed = timing,
                 .delays = fw::draw_delays(random.next(), accesses, 5'000)},
                {.accesses = timing == 0 ? &accesses : nullptr, .executed = &executed});
    REQUIRE(run.run.finding.reason == "every core returned 0");
    for (unsigned core = 0; core < kCoresOfSeeded; ++core) {
      const std::string difference = follow(map, core, executed[core]);
      CAPTURE(core, difference);
      CHECK(difference.empty());
      sums.instructions += executed[core].size();
      executed[core][executed[core].size() / 2].result ^= 1;
      if (timing == 0) REQUIRE(!follow(map, core, executed[core]).empty());
    }
    std::vector<std::uint32_t> ending(watched.size());
    for (unsigned bit = 0; bit < 32 * ending.size(); ++bit) {
      if (circuit->bit(static_cast<unsigned>(Bank::word), bit / 64, bit % 64))
        ending[bit / 32] |= 1U << bit % 32;
    }
    CAPTURE(ending);
    CHECK(found.endings.contains(ending));
    seen.insert(ending);
    const auto is_vector = [&](const fw::Executed& one) {
      return one.pc == image.address_of("hf_vector");
    };
    sums.interrupted_runs += std::ranges::any_of(executed[0], is_vector) ? 1U : 0U;
  }
  sums.endings_seen += seen.size();
  sums.endings_explored += found.endings.size();
}

void check_seeded_firmware(unsigned first_seed, unsigned programs) {
  const Scratch scratch;
  std::map<Cpu, fw::Simulator> simulators;
  Agreement sums;
  for (unsigned seed = first_seed; seed < first_seed + programs; ++seed) {
    const std::string source = SeededFirmware(seed).source();
    CAPTURE(seed, source);
    const fw::Firmware firmware(
        {.files = {scratch.write("seeded.c", source)},
         .compiler_flags = {std::array{"-O2", "-Os", "-O1", "-O0"}[seed % 4]},
         .cores = kCoresOfSeeded});
    for (const Cpu cpu : {Cpu::picorv32, Cpu::vexriscv}) {
      fw::Hardware hardware = firmware.hardware();
      hardware.cpu = cpu;
      CAPTURE(fw::to_string(cpu));
      check_agreement(firmware, simulators.try_emplace(cpu, hardware).first->second, hardware,
                      Random(seed, 1), sums);
    }
  }
  fmt::print("{} programs: {} instructions, {} interrupted runs, {} endings seen of {} explored\n",
             programs, sums.instructions, sums.interrupted_runs, sums.endings_seen,
             sums.endings_explored);
  CHECK(sums.interrupted_runs > 0);
  CHECK(sums.endings_seen > 2 * programs);
}

TEST_CASE("the search's cores do what both CPUs do, and reach every ending that those reach") {
  check_seeded_firmware(80, 12);
}
TEST_CASE("the search agrees with both CPUs on 1,000 programs", "[.][soak]") {
  check_seeded_firmware(0, 1000);
}

}  // namespace
}  // namespace holdfast::test
