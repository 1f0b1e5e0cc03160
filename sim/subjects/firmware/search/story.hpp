/// What the cores did in `main`, a line for each shared access and mark, with its line of the
/// source. Private variables are told only if both a handler and the code that it interrupts use
/// them.
#pragma once

#include <map>
#include <set>

#include "sim/subjects/firmware/search/core_model.hpp"

namespace holdfast::sim::detail::firmware {

class Story {
 public:
  /// `map` must outlive it.
  explicit Story(const MemoryMap& map) : map_(map) {}

  void add_interrupt(unsigned core, std::uint32_t pc, const Judge& judge);
  void add_fault(unsigned core, std::uint32_t pc, const Judge& judge, bool resets);
  // These take an instruction that `judge` has watched.
  void add_private(unsigned core, const Executed& executed, const Judge& judge);
  void add_event(unsigned core, const CoreModel::Next& next, const Executed& executed,
                 const std::optional<Request>& request, bool unstable, const Judge& judge);

  std::vector<std::string> lines() &&;

 private:
  struct Line {
    unsigned core = 0;
    std::vector<std::uint64_t> calls;  // The instruction, and the calls that it is in.
    std::string what;
    const Symbol* variable = nullptr;  // If it is private.
  };

  void add(unsigned core, std::uint32_t pc, const Judge& judge, std::string what,
           const Symbol* variable = nullptr);
  std::string describe(const Request& request, const Executed& executed) const;

  const MemoryMap& map_;
  std::vector<Line> lines_;
  std::array<bool, kMostCores> in_handler_{};
  std::set<const Symbol*> used_in_handler_, used_outside_, written_;
};

}  // namespace holdfast::sim::detail::firmware
