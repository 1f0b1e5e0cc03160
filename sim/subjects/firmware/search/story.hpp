/// What the user's code did, a line for each shared access and mark, with its line of the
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

  void add_wait(unsigned core, std::uint32_t pc, const Judge& judge, std::string what);
  void add_interrupt(unsigned core, std::uint32_t pc, const Judge& judge);
  void add_fault(unsigned core, std::uint32_t pc, const Judge& judge, bool resets);
  // These take an instruction that `judge` has watched.
  void add_private(unsigned core, const Executed& executed, const Judge& judge);
  void add_access(unsigned core, const Executed& executed, const Request& request, Value answer,
                  bool unstable, const Judge& judge);
  void add_mark(unsigned core, const CoreModel::Next& next, const Judge& judge);

  std::vector<std::string> lines() &&;

 private:
  struct Line {
    unsigned core = 0;
    std::vector<std::uint64_t> calls;  // The instruction, and the calls that it is in.
    bool in_handler = false;
    bool before_main = false;
    std::string what;
    const Symbol* variable = nullptr;  // If it is private.
    bool is_access = true;
  };

  void add(unsigned core, std::uint32_t pc, const Judge& judge, std::string what,
           const Symbol* variable = nullptr);
  /// As the source would have it: 7, -1 or '&nodes[1]'.
  std::string shown(Value value) const;
  std::string describe(const Request& request, const Executed& executed, Value answer) const;

  const MemoryMap& map_;
  std::vector<Line> lines_;
  std::array<bool, kMostCores> in_handler_{};
  std::set<const Symbol*> used_in_handler_, used_outside_, written_;
};

}  // namespace holdfast::sim::detail::firmware
