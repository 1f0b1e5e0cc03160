#include "sim/subjects/builtin/universal.hpp"

#include <algorithm>
#include <string_view>

#include "sim/backends/sites.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::builtin {

Setting capacity_setting() {
  return {"capacity", "operations that each process has cells for; 0: as many as --ops", {}, "0"};
}

std::uint32_t capacity(const Options& options) {
  const std::uint64_t most = kBankCells[static_cast<unsigned>(Bank::word)] / *options.procs;
  const std::uint64_t given = number_setting(options, "capacity", 0, most);
  if (given == 0 && *options.ops > most) {
    throw InputError("this construction takes new cells for every operation, and " +
                     counted(*options.ops, "operation") +
                     " for each process do not fit the memory; lower --ops, or use "
                     "universal-bounded, universal-sticky or universal-fast");
  }
  return static_cast<std::uint32_t>(given != 0 ? given : *options.ops);
}

const char* out_of_cells(const Options& options) {
  const bool faulty =
      options.scramble != Scramble::none || options.flips != 0 || !options.flip.empty();
  return faulty ? "out of cells, perhaps because a fault changed a process's count of those taken"
                : "out of cells: raise --set capacity";
}

std::vector<Figure> NoteTally::operator()(const History& /*history*/,
                                          const std::vector<Note>& notes) const {
  std::uint64_t helped = 0;
  std::uint64_t raced = 0;
  std::uint64_t grabbed = 0;
  std::uint64_t stale = 0;
  std::vector<std::uint64_t> uses(cells + 1);
  for (const Note& note : notes) {
    const std::string_view name = note.name;
    if (name == "cell" && note.value <= cells) ++uses[note.value];
    if (name == "helped") ++helped;
    if (name == "stale head") ++stale;
    if (name == "races") raced = std::max(raced, note.value);
    if (name == "grabbed") grabbed = std::max(grabbed, note.value);
  }

  std::uint64_t used = 0;
  std::uint64_t reused = 0;
  std::uint64_t busiest = 0;
  for (const std::uint64_t count : uses) {
    if (count == 0) continue;
    ++used;
    reused += count - 1;
    busiest = std::max(busiest, count - 1);
  }

  std::vector<Figure> figures = {{"races", "most races for one place in the list", raced, races}};
  if (races) figures.push_back({"helped", "operations finished by helpers", helped});
  figures.push_back({"cells_used", "records in use", used, cells});
  if (reuses) {
    figures.push_back({"reuses", "reuses of a record", reused});
    figures.push_back({"most_reuses", "reuses of the busiest record", busiest});
  }
  if (grabs != 0)
    figures.push_back({"grabbed", "cells that a process held at once", grabbed, grabs});
  if (stale_heads) figures.push_back({"stale_heads", "heads that led to a recycled record", stale});
  return figures;
}

}  // namespace holdfast::sim::detail::builtin
