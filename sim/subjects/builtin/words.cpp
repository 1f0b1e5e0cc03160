/// One word made of dual-reader safe bits. Process 0 writes it, and every process reads it.
#include <memory>

#include "holdfast/word_from_bits.hpp"
#include "sim/check/registers/properties.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace words_family {
namespace {

constexpr unsigned kWidestUnary = bits_for(SafeBit::kSlots - 1);

template <class Register>
struct FlawedWord : Register {
  using Register::Register;

  /// Leaves the last reader with what it had.
  void write_short(SimPort& port, Value value) const {
    for (unsigned i = 0; i + 1 < this->copies_.size(); ++i) this->copies_[i].write(port, value);
  }
};

template <class Register>
Program word_program(Layout& layout, const Options& options, unsigned widest,
                     std::shared_ptr<const Property> property) {
  const auto bits = static_cast<unsigned>(number_setting(options, "bits", 1, widest));
  const auto word = std::make_shared<const FlawedWord<Register>>(Scope(layout, "word"), 0,
                                                                 *options.procs, low_bits(bits));
  Program program;
  program.next_call = [bits](Turn& turn) {
    if (turn.process != 0 || (turn.index != 0 && turn.branch(2) == 0)) return Call{kRegisterRead};
    // The explorer tries every narrow value; of wide ones it takes the seed's.
    const Value values = Value{1} << bits;
    return Call{kRegisterWrite, {bits <= 2 ? turn.branch(values) : turn.sample(values)}};
  };
  program.perform = [word, is_short = setting(options, "flaw") == "missing-copy"](
                        SimPort& port, const Call& call) -> Value {
    if (call.function == kRegisterRead) return word->read(port);
    if (is_short) return word->write_short(port, call.arguments[0]), 0;
    return word->write(port, call.arguments[0]), 0;
  };
  program.property = std::move(property);
  program.step_bound = word->step_bound();
  return program;
}

Program build_safe(Layout& layout, const Options& options) {
  return word_program<SafeWordFromBits>(layout, options, 63, safe_register());
}

Program build_regular(Layout& layout, const Options& options) {
  const auto build = setting(options, "flaw") == "binary" ? word_program<SafeWordFromBits>
                                                          : word_program<RegularWordFromBits>;
  return build(layout, options, kWidestUnary, stabilizing_regular_register());
}

std::vector<Scenario> scenarios() {
  return {{.name = "safe-word",
           .paper = "after Lamport",
           .cells = "dual-reader safe bits",
           .guarantee = "safe for one writer and many readers, wait-free",
           .min_procs = 2,
           .explored_ops = 3,
           .settings = {{"bits", "Width of the value, 1 to 63", {}, "2"},
                        {"flaw", "A write skips one reader's copy", {"none", "missing-copy"}}},
           .build = build_safe},
          {.name = "regular-word",
           .paper = "after Lamport; Hoepman et al.",
           .cells = "dual-reader safe bits",
           .guarantee = "regular for one writer and many readers, 0-stabilizing, wait-free",
           .min_procs = 2,
           .explored_ops = 3,
           .settings = {{"bits", "Width of the value, 1 to 10", {}, "2"},
                        {"flaw",
                         "A write skips one reader's copy, or the value is kept in binary",
                         {"none", "missing-copy", "binary"}}},
           .build = build_regular}};
}

const Family kFamily(31, scenarios);

}  // namespace
}  // namespace words_family
}  // namespace holdfast::sim::detail::builtin
