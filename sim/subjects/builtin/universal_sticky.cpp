/// Plotkin's two constructions, and the collapse of the RMW hierarchy that follows from them.
#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/builtin/sticky_variants.hpp"
#include "sim/subjects/builtin/universal.hpp"

namespace holdfast::sim::detail::builtin {
namespace plotkin_family {
namespace {

const FlawMenu kListFlaws = {{"no-helping", Flaw::no_helping},
                             {"shared-data", Flaw::shared_data},
                             {"unchecked-announcement", Flaw::unchecked_announcement}};

const FlawMenu kPoolFlaws = {{"no-helping", Flaw::no_helping},
                             {"no-grab", Flaw::no_grab},
                             {"no-flush", Flaw::no_flush},
                             {"no-release", Flaw::no_release},
                             {"wrong-grab", Flaw::wrong_grab},
                             {"early-reuse", Flaw::early_reuse},
                             {"stale-not-head", Flaw::stale_not_head},
                             {"unchecked-old-head", Flaw::unchecked_old_head},
                             {"shared-data", Flaw::shared_data},
                             {"unchecked-announcement", Flaw::unchecked_announcement}};

Program build_list(Layout& layout, const Options& options) {
  Flaws flaws = kListFlaws.chosen(options);
  if (options.as_printed) flaws.add({Flaw::shared_data});
  const std::uint32_t each = capacity(options);
  const Materials materials = Materials::chosen(options);
  Program program =
      universal_program(options, flaws,
                        FlawedStickyList(Scope(layout, "list"), *options.procs,
                                         any_object(options.object), each, materials));
  if (!materials.has_steps()) drop_step_bound(program);
  program.figures =
      NoteTally{.races = *options.procs + 1, .cells = std::uint64_t{each} * *options.procs};
  return program;
}

Program pooled_program(Layout& layout, const Options& options, Flaws flaws,
                       const Materials& materials) {
  if (options.as_printed) {
    flaws.add({Flaw::no_helping, Flaw::no_release, Flaw::early_reuse, Flaw::unchecked_old_head,
               Flaw::shared_data});
  }
  Program program = universal_program(
      options, flaws,
      FlawedSticky(Scope(layout, "list"), *options.procs, any_object(options.object), materials));
  if (!materials.has_steps()) drop_step_bound(program);
  program.figures = NoteTally{.races = *options.procs + 1,
                              .cells = FlawedSticky::cells(*options.procs),
                              .reuses = true,
                              .grabs = FlawedPool::kMostGrabbed};
  return program;
}

Program build_pooled(Layout& layout, const Options& options) {
  return pooled_program(layout, options, kPoolFlaws.chosen(options), Materials::chosen(options));
}

/// A sticky bit takes only three of an RMW cell's four values.
Program build_rmw(Layout& layout, const Options& options) {
  Options with_object = options;
  with_object.object = kRmwObject;
  return pooled_program(layout, with_object, kSplitFlaws.chosen(options), {.bit = "rmw2"});
}

std::vector<Scenario> scenarios() {
  return {{.name = "universal-sticky-list",
           .paper = "Plotkin, §5",
           .cells = "sticky bits, safe words",
           .guarantee = "linearizable and wait-free",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = Materials::settings({capacity_setting(), kListFlaws.setting()}),
           .has_as_printed = true,
           .build = build_list},
          {.name = "universal-sticky",
           .paper = "Plotkin, §6",
           .cells = "sticky bits, safe words",
           .guarantee = "linearizable and wait-free, in bounded memory",
           .explored_ops = 1,
           .objects = object_names(),
           .settings = Materials::settings({kPoolFlaws.setting()}),
           .has_as_printed = true,
           .build = build_pooled},
          {.name = "rmw-from-rmw3",
           .paper = "Plotkin, §7",
           .cells = "3-valued RMW cells, safe words",
           .guarantee = "any RMW on 8 values, linearizable and wait-free",
           .explored_ops = 1,
           .settings = {split_setting()},
           .has_as_printed = true,
           .build = build_rmw}};
}

const Family kFamily(40, scenarios);

}  // namespace
}  // namespace plotkin_family
}  // namespace holdfast::sim::detail::builtin
