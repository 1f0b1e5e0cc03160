/// What the scenarios of the universal constructions share.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "sim/subjects/builtin/flawed_port.hpp"
#include "sim/subjects/builtin/objects.hpp"

namespace holdfast::sim::detail::builtin {

/// For a construction that uses each cell once: how many each process has.
Setting capacity_setting();
/// Throws `InputError` if they cannot fit the memory.
std::uint32_t capacity(const Options& options);

/// Why a run stops when a process has none left.
const char* out_of_cells(const Options& options);

/// Which figures a construction reports, from the notes that it makes.
struct NoteTally {
  /// Set if it helps: the most "races" for a place in the list that one cell takes. "helped" is an
  /// operation that others completed.
  std::optional<std::uint64_t> races{};
  std::uint64_t cells = 0;  ///< "cell": it took the one with this number, from 1 to `cells`.
  bool reuses = false;
  std::uint64_t grabs = 0;  ///< "grabbed": it held this many cells at once, of at most `grabs`.
  bool stale_heads = false;

  std::vector<Figure> operator()(const History& history, const std::vector<Note>& notes) const;
};

/// The workload of `--object` on a construction of `AnyObject`, with its step bound if it has one.
template <class Construction>
Program universal_program(const Options& options, Flaws flaws, Construction construction) {
  const auto shared = std::make_shared<const Construction>(std::move(construction));
  const char* const shortage = out_of_cells(options);
  Program program = object_program(options.object, [=](SimPort& sim, Value operation) {
    FlawedPort port(sim, flaws);
    if constexpr (requires { shared->apply(port, operation); }) {
      const Value result = shared->apply(port, operation);
      if (port.most_grabbed() != 0) sim.note("grabbed", port.most_grabbed());
      return result;
    } else {
      if (const auto result = shared->try_apply(port, operation)) return *result;
      sim.stop(Verdict::unknown, shortage);
    }
  });
  if constexpr (requires { shared->step_bound(); }) program.step_bound = shared->step_bound();
  return program;
}

}  // namespace holdfast::sim::detail::builtin
