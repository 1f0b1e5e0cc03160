/// The constructions of Fatourou's slides, and the lock that they improve on.
#include "holdfast/universal/spinlock.hpp"
#include "sim/base/error.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/builtin/slides_variants.hpp"
#include "sim/subjects/builtin/universal.hpp"

namespace holdfast::sim::detail::builtin {
namespace slides_family {
namespace {

const FlawMenu kCasFlaws = {{"plain-write", Flaw::plain_write},
                            {"reused-records", Flaw::reused_records}};
const FlawMenu kLockFreeFlaws = {{"no-retry", Flaw::no_retry}};
const FlawMenu kWaitFreeFlaws = {{"no-helping", Flaw::no_helping},
                                 {"early-seq", Flaw::early_seq},
                                 {"no-agreement", Flaw::no_agreement}};
const FlawMenu kBoundedFlaws = {{"no-helping", Flaw::no_helping},
                                {"no-flush", Flaw::no_flush},
                                {"no-seq-reset", Flaw::no_seq_reset},
                                {"short-release", Flaw::short_release}};
const FlawMenu kLockFlaws = {{"ignored-swap", Flaw::ignored_swap}};

Program build_cas(Layout& layout, const Options& options) {
  const std::uint32_t each = capacity(options);
  Program program = universal_program(
      options, kCasFlaws.chosen(options),
      FlawedCas(Scope(layout, "list"), *options.procs, any_object(options.object), each));
  program.figures = NoteTally{.cells = std::uint64_t{each} * *options.procs};
  return program;
}

/// For Algorithms 4 and 5, whose records are used once.
template <class Construction>
Program build_list(Layout& layout, const Options& options, Flaws flaws,
                   std::optional<std::uint64_t> races) {
  const std::uint32_t each = capacity(options);
  const std::string& kind = setting(options, "consensus");
  Program program = universal_program(
      options, flaws,
      Construction(Scope(layout, "list"), *options.procs, any_object(options.object), each, kind));
  if (!AnyConsensus::has_steps(kind)) program.step_bound.reset();
  program.figures = NoteTally{.races = races, .cells = std::uint64_t{each} * *options.procs};
  return program;
}

Program build_lock_free(Layout& layout, const Options& options) {
  return build_list<FlawedLockFree>(layout, options, kLockFreeFlaws.chosen(options), std::nullopt);
}

Program build_wait_free(Layout& layout, const Options& options) {
  Flaws flaws = kWaitFreeFlaws.chosen(options);
  if (flaws.has(Flaw::no_agreement) && any_object(options.object).footprint().deterministic) {
    throw InputError("flaw no-agreement needs an object that makes choices: add --object lottery");
  }
  if (options.as_printed) flaws.add({Flaw::winners_response});
  return build_list<FlawedWaitFree>(layout, options, flaws, *options.procs + 1);
}

Program build_bounded(Layout& layout, const Options& options) {
  Flaws flaws = kBoundedFlaws.chosen(options);
  if (setting(options, "heads") == "pointers") flaws.add({Flaw::pointer_heads});
  if (options.as_printed) {
    flaws.add({Flaw::no_flush, Flaw::no_seq_reset, Flaw::short_release, Flaw::pointer_heads});
  }
  const std::string& kind = setting(options, "consensus");
  Program program = universal_program(options, flaws,
                                      FlawedBounded(Scope(layout, "list"), *options.procs,
                                                    any_object(options.object), kind, flaws));
  if (!AnyConsensus::has_steps(kind)) program.step_bound.reset();
  // Following pointers costs four more accesses for each entry of Head, and two besides.
  if (program.step_bound && flaws.has(Flaw::pointer_heads)) {
    *program.step_bound += 4 * *options.procs + 2;
  }
  program.figures = NoteTally{.races = *options.procs + 1,
                              .cells = FlawedBounded::records(*options.procs),
                              .reuses = true,
                              .stale_heads = flaws.has(Flaw::pointer_heads)};
  return program;
}

Program build_spinlock(Layout& layout, const Options& options) {
  return universal_program(
      options, kLockFlaws.chosen(options),
      Spinlocked(Scope(layout, "object"), *options.procs, any_object(options.object)));
}

std::vector<Scenario> constructions() {
  const Setting consensus{.key = "consensus",
                          .help = "the consensus object; from tas on, for two processes",
                          .choices = AnyConsensus::kinds(),
                          .broken = AnyConsensus::pair_kinds()};
  const Setting heads{"heads",
                      "whether an entry of Head has its sequence number, or is only a pointer",
                      {"numbered", "pointers"}};
  return {{.name = "universal-cas",
           .paper = "Fatourou, Alg. 3",
           .cells = "atomic words with CAS",
           .guarantee = "linearizable and lock-free",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {capacity_setting(), kCasFlaws.setting()},
           .build = build_cas},
          {.name = "universal-lockfree",
           .paper = "Fatourou, Alg. 4",
           .cells = "consensus objects, atomic words",
           .guarantee = "linearizable and lock-free",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {consensus, capacity_setting(), kLockFreeFlaws.setting()},
           .build = build_lock_free},
          {.name = "universal-waitfree",
           .paper = "Fatourou, Alg. 5",
           .cells = "consensus objects, atomic words",
           .guarantee = "linearizable and wait-free",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {consensus, capacity_setting(), kWaitFreeFlaws.setting()},
           .has_as_printed = true,
           .build = build_wait_free},
          {.name = "universal-bounded",
           .paper = "Fatourou, bounded Alg. 5",
           .cells = "consensus objects, atomic words",
           .guarantee = "linearizable and wait-free, in bounded memory",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {consensus, heads, kBoundedFlaws.setting()},
           .has_as_printed = true,
           .build = build_bounded}};
}

std::vector<Scenario> baseline() {
  return {{.name = "spinlock",
           .paper = "the blocking baseline",
           .cells = "atomic words with swap",
           .guarantee = "linearizable, and blocked by a crash",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {kLockFlaws.setting()},
           .build = build_spinlock}};
}

const Family kConstructions(41, constructions);
const Family kBaseline(46, baseline);

}  // namespace
}  // namespace slides_family
}  // namespace holdfast::sim::detail::builtin
