/// `universal-fast`. Its ring and patience are tiny by default, so that a short run meets a full
/// ring, a lapped process and the helping path.
#include "holdfast/universal/fast.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <string_view>

#include "sim/subjects/builtin/objects.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace fast_family {
namespace {

enum class Flaw : std::uint8_t {
  none,
  no_helping,
  no_answer,
  unchecked_record,
  one_buffer,
  stale_read
};
constexpr std::array<std::string_view, 6> kFlawNames = {
    "none", "no-helping", "no-answer", "unchecked-record", "one-buffer", "stale-read"};

struct FlawedFast : FastUniversal<AnyObject, FlawedFast> {
  using FastUniversal::FastUniversal;

  /// Nobody appends another's request.
  bool must_help(SimPort& port, Value position) const {
    return flaw != Flaw::no_helping && FastUniversal::must_help(port, position);
  }
  /// An appended request stays pending.
  void answer(SimPort& port, const Progress& progress) const {
    if (flaw != Flaw::no_answer) FastUniversal::answer(port, progress);
  }
  /// A record is trusted without a second look at its slot.
  bool is_unchanged(SimPort& port, Slot slot, Value position) const {
    return flaw == Flaw::unchecked_record || FastUniversal::is_unchanged(port, slot, position);
  }
  /// A checkpoint overwrites the one before.
  Value spare_buffer(unsigned process, CheckpointName named) const {
    if (flaw == Flaw::one_buffer) return Checkpoint::first_buffer(process);
    return FastUniversal::spare_buffer(process, named);
  }
  /// A read-only operation does not catch up.
  bool is_up_to_date(Slot slot, Value position, bool reads) const {
    return (flaw == Flaw::stale_read && reads) ||
           FastUniversal::is_up_to_date(slot, position, reads);
  }

  Flaw flaw = Flaw::none;
};

std::vector<Figure> count_events(const History& /*history*/, const std::vector<Note>& notes) {
  std::vector<Figure> figures = {{"announced", "operations that asked for help"},
                                 {"helped", "operations appended by a helper"},
                                 {"restored", "checkpoints restored"}};
  for (Figure& figure : figures) {
    figure.value = static_cast<std::uint64_t>(std::count_if(
        notes.begin(), notes.end(), [&](const Note& note) { return figure.key == note.name; }));
  }
  return figures;
}

Program build(Layout& layout, const Options& options) {
  const FastTuning tuning{static_cast<std::uint32_t>(number_setting(options, "ring", 0, 1U << 15)),
                          static_cast<std::uint32_t>(number_setting(options, "patience", 0, 1000))};
  const auto shared = std::make_shared<FlawedFast>(Scope(layout, "fast"), *options.procs,
                                                   any_object(options.object), tuning);
  const auto* const flaw =
      std::find(kFlawNames.begin(), kFlawNames.end(), setting(options, "flaw"));
  shared->flaw = static_cast<Flaw>(flaw - kFlawNames.begin());
  Program program = object_program(options.object, [shared](SimPort& port, Value operation) {
    return shared->apply(port, operation);
  });
  program.step_bound = shared->step_bound();
  program.figures = count_events;
  return program;
}

std::vector<Scenario> scenarios() {
  const Setting flaw{"flaw", "a step to leave out", {kFlawNames.begin(), kFlawNames.end()}};
  return {{.name = "universal-fast",
           .paper = "after Calciu et al.; Kogan and Petrank",
           .cells = "atomic words with CAS",
           .guarantee = "linearizable and wait-free, in bounded memory",
           .explored_ops = 2,
           .objects = object_names(),
           .settings =
               {{"ring", "log positions, rounded up to a power of two; 0: as in WaitFree", {}, "2"},
                {"patience", "attempts before an operation asks for help", {}, "2"},
                flaw},
           .build = build}};
}

const Family kFamily(45, scenarios);

}  // namespace
}  // namespace fast_family
}  // namespace holdfast::sim::detail::builtin
