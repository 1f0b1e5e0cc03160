/// The verdict on one run of a firmware, from what the cores' probes show. It knows nothing of what
/// made them, and can be copied in mid-run. Only `conclude` reads debug information.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/engine/run.hpp"
#include "sim/subjects/firmware/marks.hpp"
#include "sim/subjects/firmware/provenance.hpp"
#include "sim/subjects/firmware/simulator/interface.hpp"

namespace holdfast::sim::detail::firmware {

struct CoreResult {
  enum class State : std::uint8_t { running, exited, faulted, stopped };

  State state = State::running;
  int exit = 0;
  std::string output;
  std::uint64_t end_cycle = 0;
  std::optional<std::uint64_t> main_cycle;  ///< When it first reached `main`.
  std::uint64_t resets = 0;
  std::uint32_t stack_bytes = 0;  ///< The most that it used.
  std::string where;              ///< The line at which it failed, or is still running.
  std::string failure;            ///< Why it failed, if it has said, or has faulted.
};

struct SocRun {
  /// The seed, finding, history, struck calls, cycles, restarts, flipped bits and corrections.
  engine::Run run;
  std::string failure;  ///< One of the kinds in docs/firmware.md, or empty.
  std::vector<CoreResult> cores;
  std::vector<std::string> events;  ///< The resets, stops and flips that happened.
  std::size_t missed = 0;           ///< Those that did not, because the run ended first.
  bool lost_word = false;           ///< The block flagged a word as beyond repair.
  bool told = false;                ///< The firmware read from the block that a bit had flipped.
  std::uint64_t alarms = 0;         ///< How often a pair of cores reset itself.

  /// The cycle by which every core had reached `main`.
  std::uint64_t start_up_cycles() const;
  /// Makes an `ok` a violation if a core printed something else than in `unflipped`, and the
  /// firmware had no word of the flip.
  void compare_output(const SocRun& unflipped);
};

/// The cores' private memories.
class Rams {
 public:
  virtual ~Rams() = default;

  /// `address` is a multiple of 4, within the RAM.
  virtual std::uint32_t word(unsigned core, std::uint32_t address) const = 0;
};

/// The name that `hf_call` gives by its address. Throws `InputError`.
std::string name_at(const MemoryMap& map, const Rams& rams, unsigned core, std::uint32_t address);

class Judge {
 public:
  /// `map` and `model`, which may be null, must outlive it. Without `follows_pointers` it does not
  /// rely on the cores to execute their instructions as written.
  Judge(const MemoryMap& map, const Property* model, bool follows_pointers = true);

  /// One cycle of a core that is not held in reset. If it follows pointers, it adds to `executed`
  /// what the core has completed. Throws `InputError` if a mark makes no sense.
  void watch(unsigned core, const Probe& probe, std::uint64_t cycle, const Rams& rams,
             std::vector<Executed>* executed = nullptr);

  /// A failure, even one that is under way, must not be wiped out by a reset or a stop.
  bool can_disturb(unsigned core) const;
  void reset(unsigned core, std::uint64_t cycle);
  void stop(unsigned core, std::uint64_t cycle);
  /// Every object starts again, so the history does too.
  void reset_all(std::uint64_t cycle);
  void flipped(const std::string& where, std::uint64_t cycle);

  /// The core would go on as it does for ever.
  void blame_wait(unsigned core, const std::string& what);
  /// The run has ended with this word beyond repair.
  void blame_loss(const std::string& word);

  const CoreResult& core(unsigned number) const { return cores_[number]; }
  bool in_main(unsigned core) const { return cores_[core].in_main; }
  bool any_running() const;
  /// The kind of the first failure, or empty. That of a history is found only by `conclude`.
  const std::string& failure() const { return outcome_.failure; }
  const std::vector<std::string>& events() const { return outcome_.events; }
  const Marks& marks() const { return marks_; }
  /// The calls that a core is in, the innermost first.
  std::vector<std::uint64_t> callers(unsigned core) const;

  SocRun conclude(std::uint64_t cycles) &&;

 private:
  using State = CoreResult::State;

  /// An instruction, and those that stand for it if it lies in a library.
  struct Spot {
    std::uint32_t pc = 0;
    std::vector<std::uint64_t> earlier{};
  };
  struct Refusal {
    Spot spot;
    std::string what;
  };
  /// A core shows an instruction's end and its access apart, in either order.
  struct Accessed {
    std::uint32_t address = 0;
    std::uint32_t data = 0;
    Origin found = kNumber;
  };

  struct Core : CoreResult {
    Core(const MemoryMap& map, unsigned core) : number(core), provenance(map, core) {}

    unsigned number;
    bool in_main = false;
    bool failing = false;  // What it prints is the reason.
    std::uint32_t pc = 0;
    std::uint32_t earlier_pc = 0;
    std::vector<std::uint32_t> calls;
    bool has_returned = false;
    std::optional<Spot> failed_at;
    std::optional<Refusal> unnoticed;  // An access to a lost word.

    Provenance provenance;
    std::uint32_t expected = 0;
    std::vector<Executed> retired;
    std::vector<Accessed> accessed;
  };

  bool has_failed(const Core& core) const;
  void restart(Core& core);
  void record(const std::string& event);
  void watch_alarm(Core& core);
  void watch_retired(Core& core, const Probe& probe, const Rams& rams);
  void watch_access(Core& core, const Probe& probe, const Rams& rams);
  void watch_error_register(Core& core, const Probe& probe);
  void receive(Core& core, const Probe& probe, const Rams& rams);
  void follow_pointers(Core& core, std::vector<Executed>* executed);
  void exit(Core& core, int status);
  void fault(Core& core, const char* kind, const std::string& what, std::uint32_t pc);
  Spot spot(const Core& core, std::uint32_t pc) const;
  void blame(Core& core, const char* kind, const std::string& what);
  bool blame_unnoticed(Core& core);
  Finding finding_of_cores() const;
  void judge_history();

  const MemoryMap* map_;
  const Property* model_;
  bool follows_pointers_;
  Marks marks_;
  std::vector<Core> cores_;
  std::unordered_map<std::uint32_t, Origin> origins_;  // Of what the words hold, by their homes.
  SocRun outcome_;
  std::optional<unsigned> blamed_;
  std::uint64_t cycle_ = 0;
};

}  // namespace holdfast::sim::detail::firmware
