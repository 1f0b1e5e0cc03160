/// Tiny programs for the explorer's tests.
#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "sim/verbs/explore/states/explorer.hpp"

namespace holdfast::test {

using namespace sim::detail;

/// Holds of every history, so that a test can look at outcomes and progress alone.
class Anything final : public Property, Monitor {
 public:
  std::string name() const override { return "anything"; }
  std::vector<Function> functions() const override { return {{"go"}}; }
  Finding judge(const History&, const Budget&) const override { return {}; }
  std::unique_ptr<Monitor> monitor(unsigned) const override {
    return std::unique_ptr<Monitor>(new Anything);
  }

 private:
  State start() const override { return {}; }
  State on_call(const State& state, unsigned, const Call&) const override { return state; }
  std::optional<State> on_return(const State& state, unsigned, Value) const override {
    return state;
  }
};

/// The cells of a tiny program.
struct Toys {
  Toys(const Scope& scope, unsigned x_bits)
      : x((scope / "x").word(x_bits)),
        y((scope / "y").word(1)),
        regular((scope / "regular").word<RegularWord>(2)),
        safe((scope / "safe").word<SafeWord>(2)),
        sticky((scope / "sticky").sticky_bit()),
        wire((scope / "wire").safe_bit(0, 1)),
        pair((scope / "pair").rmw2()),
        own((scope / "own").words(3, 1)),
        memo((scope / "memo").kept<std::uint8_t>(1)) {}

  Word x;
  Word y;
  RegularWord regular;
  SafeWord safe;
  StickyBit sticky;
  SafeBit wire;
  Rmw2 pair;
  Cells<Word> own;
  Kept<std::uint8_t> memo;
};

using Body = std::function<Value(SimPort&, const Toys&)>;

/// Two processes that each run `body` once, unless the options say otherwise. `rest` may set a step
/// bound or a timing model.
inline Scenario toy(Body body, const Program& rest = {}, unsigned x_bits = 2) {
  return {.name = "toy",
          .procs = 2,
          .ops = 1,
          .build = [body = std::move(body), rest, x_bits](Layout& layout, const Options&) {
            Program program = rest;
            program.next_call = [](Turn&) { return Call{}; };
            program.perform = [body, toys = Toys(Scope(layout, "toy"), x_bits)](
                                  SimPort& port, const Call&) { return body(port, toys); };
            program.property = std::make_shared<Anything>();
            return program;
          }};
}

/// One with room in `x` to count.
inline Scenario counting_toy(Body body, const Program& rest = {}) {
  return toy(std::move(body), rest, 8);
}

inline states::Exploration explored(const Scenario& scenario, const Options& options = {},
                                    const Budget& budget = {},
                                    const states::SearchOptions& search = {}) {
  return states::explore(engine::Experiment(scenario, options), budget, search);
}

/// Waits until `word` holds `value`.
inline void await(SimPort& port, Word word, Value value) {
  const Mark mark = port.mark();
  do {
    port.merge(mark);
  } while (port.read(word) != value);
}

/// A lock-free increment.
inline Value increment(SimPort& port, Word word, Value modulus = 0) {
  const Mark mark = port.mark();
  for (;;) {
    port.merge(mark);
    const Value seen = port.read(word);
    if (port.cas(word, seen, modulus == 0 ? seen + 1 : (seen + 1) % modulus) == seen) return seen;
  }
}

}  // namespace holdfast::test
