/// The self-stabilizing registers of more than one bit.
#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "holdfast/registers/atomic.hpp"
#include "holdfast/registers/bounded.hpp"
#include "holdfast/registers/unary.hpp"
#include "sim/base/error.hpp"
#include "sim/check/registers/properties.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace stabilizing_family {
namespace {

constexpr const char* kPaper = "Hoepman et al.";
constexpr unsigned kUnaryLabelBits = bits_for(SafeBit::kSlots - 1);

Call write_call(Turn& turn, Value largest) {
  constexpr Value kLargestExplored = 7;
  if (largest <= kLargestExplored) return {kRegisterWrite, {turn.branch(largest + 1)}};
  return {kRegisterWrite, {turn.sample(largest + 1)}};
}

std::function<Call(Turn&)> reads_and_writes(unsigned value_bits) {
  return [value_bits](Turn& turn) {
    return turn.branch(2) == 0 ? Call{kRegisterRead} : write_call(turn, low_bits(value_bits));
  };
}

template <class Register>
Value read_or_write(const Register& shared, SimPort& port, const Call& call) {
  if (call.function == kRegisterRead) return shared.read(port);
  shared.write(port, call.arguments[0]);
  return 0;
}

unsigned bits_setting(const Options& options, const std::string& key, unsigned least, unsigned most,
                      unsigned automatic) {
  if (setting(options, key) == "auto") return automatic;
  return static_cast<unsigned>(number_setting(options, key, least, most));
}

/// The `flaw` setting, or "as-printed".
std::string variant(const Options& options) {
  if (!options.as_printed) return setting(options, "flaw");
  if (setting(options, "flaw") != "none") throw InputError("give --as-printed or a flaw, not both");
  return "as-printed";
}

struct FlawedUnary : StabilizingUnary<FlawedUnary> {
  FlawedUnary(const Scope& scope, Value largest, const std::string& flaw)
      : StabilizingUnary(scope, 0, 1, largest),
        as_printed(flaw == "as-printed"),
        sets_last(flaw == "set-last"),
        clears_upward(flaw == "clear-upward"),
        always_writes(flaw == "safe-bits") {}

  void write(SimPort& port, Value value) const {
    if (!sets_last && !clears_upward) return StabilizingUnary::write(port, value);
    const unsigned position = position_of(value);
    if (!sets_last) write_bit(port, position, true);
    for (const unsigned turn : Turns(port, position)) {
      write_bit(port, clears_upward ? turn : position - 1 - turn, false);
    }
    if (sets_last) write_bit(port, position, true);
  }

  void write_bit(SimPort& port, unsigned position, bool value) const {
    if (always_writes) return port.write(bits_[position], value);
    StabilizingUnary::write_bit(port, position, value);
  }

  bool is_clear(SimPort& port, unsigned position) const {
    if (as_printed) return !port.read(bits_[position]) && position < bits_.size();
    return StabilizingUnary::is_clear(port, position);
  }

  bool as_printed;
  bool sets_last;      // A write clears the lower bits before it sets its own.
  bool clears_upward;  // It clears them in the direction in which reads scan.
  bool always_writes;  // Bits are written even if they do not change, so they are not regular.
};

Program build_unary(Layout& layout, const Options& options) {
  const Value largest = number_setting(options, "values", 2, SafeBit::kSlots) - 1;
  const FlawedUnary shared(Scope(layout, "unary"), largest, variant(options));
  return {.next_call =
              [largest](Turn& turn) {
                return turn.process == 0 ? write_call(turn, largest) : Call{kRegisterRead};
              },
          .perform = [shared](SimPort& port,
                              const Call& call) { return read_or_write(shared, port, call); },
          .property = stabilizing_regular_register(),
          .step_bound = shared.write_bound(largest)};
}

template <class Regular>
struct FlawedRegister : StabilizingRegister<Regular, FlawedRegister<Regular>> {
  using Base = StabilizingRegister<Regular, FlawedRegister>;

  explicit FlawedRegister(const std::string& flaw, const auto&... arguments)
      : Base(arguments...),
        as_printed(flaw == "as-printed"),
        ignores_values(flaw == "tag-and-id"),
        reads_only(flaw == "no-write-back"),
        wraps(flaw == "wrapping") {}

  bool write(SimPort& port, Value value) const {
    if (Base::write(port, value)) return true;
    if (wraps) this->publish(port, this->format_.label(0, port.id(), value));
    return wraps;
  }

  Value read(SimPort& port) const {
    return reads_only ? this->format_.value_of(newest(port)) : Base::read(port);
  }

  Value newest(SimPort& port) const {
    if (!as_printed && !ignores_values) return Base::newest(port);
    const unsigned ignored = ignores_values ? this->format_.value_bits : 0;
    Value max = 0;
    for (const unsigned j : Turns(port, this->format_.processes, max)) {
      const Value received = this->labels_[j][port.id()].read(port);
      if (j == 0 || received >> ignored > max >> ignored) max = received;
      if (j == port.id() || as_printed) continue;
      const Value sent = this->labels_[port.id()][j].read(port);
      if (sent >> ignored > max >> ignored) max = sent;
    }
    return max;
  }

  bool as_printed;      // A process does not read the registers that it writes for others.
  bool ignores_values;  // Labels are compared by tag and id alone.
  bool reads_only;      // A read does not pass on what it returns.
  bool wraps;           // The tag after the largest is 0.
};

LabelFormat label_format(const Options& options, bool unary) {
  LabelFormat format{*options.procs, bits_setting(options, "value-bits", 1, 62, unary ? 2 : 32), 0};
  const unsigned room = unary ? kUnaryLabelBits : 64;
  format.tag_bits =
      bits_setting(options, "tag-bits", 1, 62, room - std::min(room - 1, format.bits()));
  if (format.bits() > room) {
    throw InputError(fmt::format(
        "a label in {} holds {} bits, and this one needs {}; lower tag-bits, value-bits or --procs",
        unary ? "safe bits" : "a word", room, format.bits()));
  }
  return format;
}

template <class Register>
Program tagged_program(std::shared_ptr<const Register> shared, LabelFormat format) {
  const auto perform = [shared, format](SimPort& port, const Call& call) -> Value {
    if (call.function == kRegisterRead) return shared->read(port);
    if (shared->write(port, call.arguments[0])) return 0;
    port.stop(Verdict::unknown,
              fmt::format("tags exhausted: p{} met the largest tag of {} bits and cannot write",
                          port.id(), format.tag_bits));
  };
  return {.next_call = reads_and_writes(format.value_bits),
          .perform = perform,
          .property = stabilizing_atomic_register(1),
          .step_bound = shared->step_bound()};
}

Program build_register(Layout& layout, const Options& options) {
  const std::string flaw = variant(options);
  const bool unary =
      setting(options, "words") == "bits" || setting(options, "cells") == "safe-bits";
  const LabelFormat format = label_format(options, unary);
  // That flaw shows only when two tags are equal, which wide random ones never are.
  const bool needs_ties = flaw == "tag-and-id" && !unary;
  const unsigned exposed = bits_setting(options, "exposed-tag-bits", 0, format.tag_bits,
                                        needs_ties ? 0 : format.tag_bits);
  const Scope scope(layout, "register");
  if (unary) {
    if (exposed != format.tag_bits)
      throw InputError("exposed-tag-bits needs labels in words, not in bits");
    using Register = FlawedRegister<StabilizingUnary<>>;
    return tagged_program(std::make_shared<const Register>(flaw, scope, format), format);
  }
  // Faults aim at the bits that a word was allocated with, and accesses move those of its handle.
  const auto make_word = [&](const Scope& cell, unsigned /*writer*/, unsigned /*reader*/) {
    RegularWord word = cell.word<RegularWord>(format.tag_shift() + exposed);
    word.width = static_cast<std::uint8_t>(format.bits());
    return RegularWordRegister(word);
  };
  using Register = FlawedRegister<RegularWordRegister>;
  return tagged_program(std::make_shared<const Register>(flaw, scope, format, make_word), format);
}

std::vector<Figure> bounded_figures(const History& /*history*/, const std::vector<Note>& notes) {
  const auto count = [&](std::string_view name) {
    return static_cast<std::uint64_t>(std::count_if(
        notes.begin(), notes.end(), [&](const Note& note) { return note.name == name; }));
  };
  return {
      {"tag_wraps", "tag wrap-arounds", count("tag wrapped")},
      {"overtaken_reads", "reads overtaken twice by one writer", count("read a published value")}};
}

template <class Slot>
struct FlawedBounded : BoundedStabilizingRegister<Slot, FlawedBounded<Slot>> {
  using Base = BoundedStabilizingRegister<Slot, FlawedBounded>;

  FlawedBounded(const Scope& scope, unsigned processes, unsigned value_bits,
                const std::string& flaw)
      : Base(scope, processes, value_bits),
        one_slot(flaw == "one-slot"),
        no_recheck(flaw == "no-recheck"),
        trusts_start(flaw == "trusts-start") {}

  Value next_tag(SimPort& port) const { return one_slot ? 0 : Base::next_tag(port); }

  Value read(SimPort& port) const {
    if (!no_recheck && !trusts_start) return Base::read(port);
    const Value slot = this->latest(port);
    if (no_recheck) return this->content(port, this->slots_[slot]);
    return this->read_from(port, slot, this->only(port.id()) | this->only(slot / 2));
  }

  bool one_slot;      // The tag never changes, so a write may fill the slot that is being read.
  bool no_recheck;    // A read trusts a slot without asking whether it is still the latest.
  bool trusts_start;  // A read takes its first sight of `latest` for the work of a real write.
};

template <class Slot>
Program bounded_program(Layout& layout, const Options& options) {
  const auto value_bits = static_cast<unsigned>(number_setting(options, "value-bits", 1, 62));
  const FlawedBounded<Slot> shared(Scope(layout, "register"), *options.procs, value_bits,
                                   setting(options, "flaw"));
  return {.next_call = reads_and_writes(value_bits),
          .perform = [shared](SimPort& port,
                              const Call& call) { return read_or_write(shared, port, call); },
          .property = stabilizing_atomic_register(0),
          .step_bound = shared.step_bound(),
          .figures = bounded_figures};
}

Program build_bounded(Layout& layout, const Options& options) {
  return setting(options, "slots") == "atomic" ? bounded_program<Word>(layout, options)
                                               : bounded_program<RegularWord>(layout, options);
}

std::vector<Scenario> scenarios() {
  return {
      {.name = "stabilizing-unary",
       .paper = fmt::format("{}, Protocol 2", kPaper),
       .cells = "dual-reader safe bits",
       .guarantee = "regular, 0-stabilizing and wait-free",
       .procs = 2,
       .min_procs = 2,
       .max_procs = 2,
       .settings = {{"values", "how many values the register holds", {}, "4"},
                    {"words", "what the register is made of, which is always safe bits", {"bits"}},
                    {"flaw",
                     "a mistake to make",
                     {"none", "set-last", "clear-upward", "safe-bits"}}},
       .has_as_printed = true,
       .build = build_unary},
      {.name = "stabilizing-register",
       .paper = fmt::format("{}, Protocol 3", kPaper),
       .cells = "regular words, or dual-reader safe bits",
       .guarantee = "atomic, 1-stabilizing and wait-free while its tags have room",
       .explored_ops = 2,
       .settings =
           {{"words",
             "what holds a label: a word of the bank, or safe bits by Protocols 2 and 1",
             {"bank", "bits"}},
            {"cells", "safe-bits means the same as words=bits", {"words", "safe-bits"}},
            {"value-bits",
             "the width of a value; auto is 32 in words, 2 in safe bits; explore with 1",
             {},
             "auto"},
            {"tag-bits", "the width of a tag; auto is all that fits", {}, "auto"},
            {"exposed-tag-bits",
             "how many low bits of a tag faults reach; auto is all, but 0 with tag-and-id; explore "
             "with 0 or 1",
             {},
             "auto"},
            {"flaw",
             "a mistake to make; tag-and-id needs a fault that leaves two tags equal, and wrapping "
             "needs them to run out",
             {"none", "tag-and-id", "no-write-back", "wrapping"}}},
       .has_as_printed = true,
       .build = build_register},
      {.name = "stabilizing-register-bounded",
       .paper = fmt::format("Holdfast's own, after {}", kPaper),
       .cells = "single-writer atomic words, and one shared atomic word of 1 + log n bits",
       .guarantee = "atomic, 0-stabilizing and wait-free, for ever",
       .explored_ops = 2,
       .settings = {{"value-bits", "the width of a value; explore with 1", {}, "32"},
                    {"slots",
                     "the kind of word that holds a value; with regular ones, reads can disagree "
                     "if a fault "
                     "follows a crash inside a write",
                     {"atomic", "regular"}},
                    {"flaw",
                     "a mistake to make; trusts-start shows only after a fault",
                     {"none", "one-slot", "no-recheck", "trusts-start"}}},
       .build = build_bounded}};
}

const Family kFamily(35, scenarios);

}  // namespace
}  // namespace stabilizing_family
}  // namespace holdfast::sim::detail::builtin
