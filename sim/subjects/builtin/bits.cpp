/// One-bit registers on the dual-reader safe bit. Process 0 writes and process 1 reads.

#include "holdfast/registers/bits.hpp"

#include "sim/base/error.hpp"
#include "sim/check/registers/properties.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace {

/// The cell with no algorithm on it.
struct BareSafeBit {
  BareSafeBit(const Scope& scope, unsigned writer, unsigned reader)
      : cell(scope.safe_bit(writer, reader)) {}

  void write(SimPort& port, bool value) const { port.write(cell, value); }
  bool read(SimPort& port) const { return port.read(cell); }

  SafeBit cell;
};

Call some_bit_write(Turn& turn) { return {kRegisterWrite, {turn.branch(2)}}; }

template <class Bit>
Program bit_program(Layout& layout, const std::shared_ptr<const Property>& property,
                    Value step_bound) {
  const Bit bit(Scope(layout, "bit"), 0, 1);
  return {
      .next_call =
          [](Turn& turn) { return turn.process == 0 ? some_bit_write(turn) : Call{kRegisterRead}; },
      .perform = [bit](SimPort& port, const Call& call) -> Value {
        if (call.function == kRegisterRead) return bit.read(port);
        bit.write(port, call.arguments[0] != 0);
        return 0;
      },
      .property = property,
      .step_bound = step_bound};
}

Program safe_bit(Layout& layout, const Options& options) {
  const std::string& flaw = setting(options, "flaw");
  if (*options.procs > 2 && flaw == "none") {
    throw InputError(
        "a third process would be a third reader of 'bit', which has one writer and one other "
        "reader; use --procs 2, or --set flaw=third-reader to see the cell refuse it");
  }
  if (*options.procs < 3 && flaw == "third-reader") {
    throw InputError("a third reader needs --procs 3");
  }
  Program program = bit_program<BareSafeBit>(layout, safe_register(), 1);
  // The writer is the cell's other reader.
  program.next_call = [all_write = flaw == "second-writer"](Turn& turn) {
    const bool writes = (turn.process == 0 || all_write) && turn.branch(4) != 0;
    return writes ? some_bit_write(turn) : Call{kRegisterRead};
  };
  return program;
}

template <class Bit, auto kProperty, Value kStepBound>
Program judged_bit(Layout& layout, const Options& /*options*/) {
  return bit_program<Bit>(layout, kProperty(), kStepBound);
}

std::vector<Scenario> bit_scenarios() {
  const auto scenario = [](const char* name, const char* paper, const char* guarantee, auto build) {
    return Scenario{.name = name,
                    .paper = paper,
                    .cells = "1 dual-reader safe bit",
                    .guarantee = guarantee,
                    .procs = 2,
                    .max_procs = 2,
                    .ops = 8,
                    .build = build};
  };
  Scenario safe = scenario("safe-bit", "Hoepman et al., §4", "safe, wait-free", safe_bit);
  safe.max_procs = kMaxProcesses;
  safe.settings = {{"flaw", "Break a port rule", {"none", "second-writer", "third-reader"}}};
  Scenario as_regular = scenario("safe-bit-as-regular", "Hoepman et al., §4",
                                 "none: rewriting the same value makes the bit flicker",
                                 judged_bit<BareSafeBit, regular_register, 1>);
  as_regular.broken = true;
  Scenario stabilizing =
      scenario("stabilizing-bit", "Hoepman et al., Protocol 1", "regular, 0-stabilizing, wait-free",
               judged_bit<StabilizingBit, stabilizing_regular_register, 2>);
  stabilizing.settings = {
      {"words", "what the register is made of, which is always a safe bit", {"bits"}}};
  return {safe, as_regular,
          scenario("lamport-bit", "Lamport, Construction 3",
                   "regular from a clean start, wrong after a fault",
                   judged_bit<LamportBit, stabilizing_regular_register, 1>),
          stabilizing};
}

const Family kBitFamily(30, bit_scenarios);

}  // namespace
}  // namespace holdfast::sim::detail::builtin
