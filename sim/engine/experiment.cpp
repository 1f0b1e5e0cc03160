#include "sim/engine/experiment.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/backends/device.hpp"
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/schedule/timed_schedule.hpp"

namespace holdfast::sim::detail::engine {
namespace {

constexpr std::uint64_t kMaxOperations = 100'000'000;
constexpr std::uint32_t kMaxKeptBytes = 1U << 28;

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!holds) throw InputError(fmt::format(message, std::forward<Arguments>(arguments)...));
}

void require_choice(const std::string& kind, const std::string& value,
                    const std::vector<std::string>& choices) {
  require(std::find(choices.begin(), choices.end(), value) != choices.end(), "{} (choices: {})",
          unknown_name(kind, value, choices), fmt::join(choices, ", "));
}

void resolve_size(const Scenario& scenario, Options& options) {
  const unsigned procs = *(options.procs = options.procs.value_or(scenario.procs));
  require(scenario.min_procs < scenario.max_procs || procs == scenario.min_procs,
          "{} runs with exactly {} processes, not {}", scenario.name, scenario.min_procs, procs);
  require(procs >= scenario.min_procs && procs <= scenario.max_procs,
          "{} runs with {} to {} processes, not {}", scenario.name, scenario.min_procs,
          scenario.max_procs, procs);
  require(!scenario.one_shot || options.ops.value_or(1) == 1,
          "{} is used once by each process, so --ops must be 1", scenario.name);
  options.ops = scenario.one_shot ? 1 : options.ops.value_or(scenario.ops);
  require(*options.ops >= 1 && *options.ops <= kMaxOperations / procs,
          "a run holds 1 to {} operations in all; change --ops", with_commas(kMaxOperations));
  require(options.runs >= 1, "--runs must be at least 1");
  require(options.crash + options.crash_at.size() <= procs, "cannot crash {} of {} processes",
          options.crash + options.crash_at.size(), procs);
}

void resolve_choices(const Scenario& scenario, Options& options) {
  if (scenario.objects.empty()) {
    require(options.object.empty(), "{} takes no --object", scenario.name);
  } else {
    if (options.object.empty()) options.object = scenario.objects.front();
    require_choice("object", options.object, scenario.objects);
  }

  std::vector<std::string> keys;
  for (const Setting& known : scenario.settings) {
    keys.push_back(known.key);
    const bool is_number = known.choices.empty();
    options.set.try_emplace(known.key, is_number ? known.fallback : known.choices.front());
    if (!is_number) require_choice(known.key, options.set[known.key], known.choices);
  }
  for (const auto& [key, value] : options.set) {
    require(!keys.empty(), "{} has no settings for --set", scenario.name);
    require_choice("setting", key, keys);
  }

  require(!options.quantum || scenario.timing == Timing::Kind::quantum,
          "{} has no quantum; --quantum is for the quantum-* scenarios", scenario.name);
  require(!options.delta || scenario.timing == Timing::Kind::timed,
          "{} has no time bound; --delta is for the timed-* scenarios", scenario.name);
  require(options.restart == 0 || scenario.timing == Timing::Kind::asynchronous,
          "the timing model of {} has no restarts; use --crash", scenario.name);
  require(!options.as_printed || scenario.has_as_printed,
          "{} has no separate printed form, so --as-printed does not apply", scenario.name);
}

void resolve_backend(Options& options) {
  require(options.backend != Backend::soc, "the soc back end runs firmware; use --backend rtl");
  require(options.protect != Protect::lockstep,
          "--protect lockstep pairs the cores of the SoC, so it is for firmware; use tmr or ecc");
  if (options.backend == Backend::native) {
    require(options.protect == Protect::none,
            "--protect is built into the RTL; the native back end cannot honour it");
    require(options.schedule.value_or(ScheduleKind::random) == ScheduleKind::random,
            "on the native back end the operating system schedules; drop --schedule");
  }
  options.schedule = options.schedule.value_or(ScheduleKind::random);
}

std::string name_text(const Name& name) {
  const std::string parent = name.parent != nullptr ? name_text(*name.parent) : "";
  if (name.field == nullptr) return fmt::format("{}[{}]", parent, name.subscript);
  return parent.empty() ? name.field : fmt::format("{}.{}", parent, name.field);
}

/// Turns allocations into sites, and stops a layout as soon as it outgrows the memory.
class SiteCollector final : public LayoutObserver {
 public:
  SiteCollector(Sites& sites, const Options& options) : sites_(sites), options_(options) {}

  void on_cell(const Name& name, Bank bank, std::uint32_t index, unsigned width) override {
    static constexpr std::array kKinds = {"sticky bits", "safe bits", "RMW cells", "words"};
    const auto kind = static_cast<unsigned>(bank);
    if (index >= kBankCells[kind]) {
      throw InputError(fmt::format(
          "'{}' does not fit the memory of {} {}; use fewer --procs or --ops, or a smaller object",
          name_text(name), with_commas(kBankCells[kind]), kKinds[kind]));
    }
    sites_.add({name_text(name), Site::Kind::cell, bank, 0, index, width,
                backends::cell_copies(bank, options_.protect),
                backends::check_bits(bank, options_.protect)});
  }

  void on_kept(const Name& name, std::uint32_t offset, std::uint32_t bits) override {
    for (unsigned p = 0; p < *options_.procs; ++p) {
      kept_.push_back({fmt::format("p{}.{}", p, name_text(name)), Site::Kind::kept, Bank::word, p,
                       offset, bits});
    }
  }

  void add_kept() {
    for (Site& site : kept_) sites_.add(std::move(site));
  }

 private:
  Sites& sites_;
  const Options& options_;
  std::vector<Site> kept_;
};

/// Guards a program that cannot recover, as the CLAIM register guards firmware: a process leaves a
/// mark before its first operation, and one that comes back to find its mark must not go on.
void refuse_returns(Program& program, Layout& layout, unsigned procs) {
  const Scope scope(layout, "roll");
  const Cells<StickyBit> joined = (scope / "joined").sticky_bits(procs);
  const Kept<bool> marked = (scope / "marked").kept<bool>();
  program.perform = [=, perform = std::move(program.perform)](SimPort& port, const Call& call) {
    if (!port.kept(marked)) port.jam(joined[port.id()], true);
    port.kept(marked) = true;
    return perform(port, call);
  };
  program.recover = [=](SimPort& port, const Call&, std::uint64_t) -> std::optional<Value> {
    if (port.read(joined[port.id()]) != Sticky::empty) port.refuse();
    return std::nullopt;
  };
  if (program.step_bound) ++*program.step_bound;
}

class SeededTurn final : public Turn {
 public:
  SeededTurn(std::uint64_t seed, unsigned process_number, std::uint64_t operation_index)
      : Turn(process_number, operation_index),
        branches_(mix(seed, process), 2 * index),
        samples_(mix(seed, process), 2 * index + 1) {}

  Value branch(Value bound) override { return branches_.below(bound); }
  Value sample(Value bound) override { return samples_.below(bound); }

 private:
  Random branches_;
  Random samples_;
};

}  // namespace

Experiment::Experiment(const Scenario& scenario, Options options)
    : name_(scenario.name), given_(options), options_(std::move(options)) {
  resolve_size(scenario, options_);
  resolve_choices(scenario, options_);
  resolve_backend(options_);

  SiteCollector collector(sites_, options_);
  // Nothing allocates after `build`, so the layout never calls the collector once that is gone.
  layout_ = Layout(&collector);
  program_ = scenario.build(layout_, options_);
  if (options_.restart > 0 && !program_.recover && !program_.rejoins) {
    refuse_returns(program_, layout_, procs());
  }
  require(layout_.valid() && layout_.kept_bytes() <= kMaxKeptBytes,
          "{} does not fit at this size: a pair of processes has {} safe bits, and a process {} "
          "bytes of kept state",
          name_, with_commas(SafeBit::kSlots), with_commas(kMaxKeptBytes));
  collector.add_kept();
  for (const InitialValue& initial : program_.initial) {
    const std::optional<SiteId> id = sites_.cell_at(initial.bank, initial.index);
    require(id.has_value(), "an initial value lies past the end of an array of cells");
    require(initial.value <= low_bits(sites_[*id].width),
            "the initial value {} does not fit the {} of '{}'", initial.value,
            counted(sites_[*id].width, "bit"), sites_[*id].name);
  }

  Timing& timing = program_.timing;
  if (timing.kind == Timing::Kind::timed && timing.delta == 0) {
    timing.delta = options_.delta.value_or(schedule::default_delta(procs()));
  }
  if (options_.backend != Backend::native) {
    for (Site& site : backends::device_sites(ports(), options_.protect))
      sites_.add(std::move(site));
  }
}

unsigned Experiment::ports() const {
  const Timing& timing = program_.timing;
  return timing.kind == Timing::Kind::quantum ? std::min(timing.processors, procs()) : procs();
}

Call Experiment::call(std::uint64_t seed, unsigned process, std::uint64_t index) const {
  if (index >= ops()) return program_.final_calls.at(process).at(index - ops());
  SeededTurn turn(seed, process, index);
  return program_.next_call(turn);
}

}  // namespace holdfast::sim::detail::engine
