/// The consensus objects of `--set consensus=`, behind one type, so that a construction is compiled
/// once for them all.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "holdfast/consensus/consensus.hpp"
#include "sim/subjects/builtin/flawed_port.hpp"

namespace holdfast::sim::detail::builtin {

class AnyConsensus {
 public:
  /// The first is the default.
  static std::vector<std::string> kinds();
  /// Those that hold for two processes and no more.
  static std::vector<std::string> pair_kinds();
  /// Otherwise `steps()` means nothing.
  static bool has_steps(const std::string& kind);

  /// Throws `InputError` for an unknown kind.
  AnyConsensus(const Scope& scope, unsigned processes, unsigned bits, const std::string& kind);

  ConsensusSteps steps() const { return object_->steps(); }
  Value decide(FlawedPort& port, Value value) const { return object_->decide(port, value); }
  void reset(FlawedPort& port) const { object_->reset(port); }

 private:
  struct Object {
    virtual ~Object() = default;
    virtual ConsensusSteps steps() const = 0;
    virtual Value decide(FlawedPort& port, Value value) const = 0;
    virtual void reset(FlawedPort& port) const = 0;
  };
  template <class C>
  struct Holder;

  std::unique_ptr<const Object> object_;
};

}  // namespace holdfast::sim::detail::builtin
