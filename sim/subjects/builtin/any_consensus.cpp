#include "sim/subjects/builtin/any_consensus.hpp"

#include <type_traits>

#include "holdfast/consensus/cas.hpp"
#include "holdfast/consensus/pair.hpp"
#include "holdfast/consensus/random.hpp"
#include "holdfast/consensus/sticky.hpp"
#include "holdfast/consensus/swap.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::builtin {

template <class C>
struct AnyConsensus::Holder final : Object {
  Holder(const Scope& scope, unsigned processes, unsigned bits) : held(scope, processes, bits) {}

  ConsensusSteps steps() const override {
    if constexpr (requires { held.steps(); }) return held.steps();
    return {};
  }
  Value decide(FlawedPort& port, Value value) const override { return held.decide(port, value); }
  void reset(FlawedPort& port) const override { held.reset(port); }

  C held;
};

std::vector<std::string> AnyConsensus::pair_kinds() {
  return {"tas", "queue", "fifo", "stack", "swap", "fetch-add", "rmw1"};
}

std::vector<std::string> AnyConsensus::kinds() {
  std::vector<std::string> all = {"cas", "sticky", "random"};
  for (const std::string& kind : pair_kinds()) all.push_back(kind);
  return all;
}

bool AnyConsensus::has_steps(const std::string& kind) { return kind != "random"; }

AnyConsensus::AnyConsensus(const Scope& scope, unsigned processes, unsigned bits,
                           const std::string& kind) {
  const auto try_kind = [&]<class C>(const char* name, std::type_identity<C> /*type*/) {
    if (kind == name) object_.reset(new Holder<C>(scope, processes, bits));
  };
  try_kind("cas", std::type_identity<CasConsensus>());
  try_kind("sticky", std::type_identity<StickyConsensus<>>());
  try_kind("random", std::type_identity<RandomConsensus>());
  try_kind("tas", std::type_identity<TestAndSetConsensus>());
  try_kind("queue", std::type_identity<QueueConsensus>());
  try_kind("fifo", std::type_identity<FifoConsensus>());
  try_kind("stack", std::type_identity<StackConsensus>());
  try_kind("swap", std::type_identity<SwapConsensus>());
  try_kind("fetch-add", std::type_identity<FetchAddConsensus>());
  try_kind("rmw1", std::type_identity<Rmw1Consensus>());
  if (!object_) throw InputError(unknown_name("consensus object", kind, kinds()));
}

}  // namespace holdfast::sim::detail::builtin
