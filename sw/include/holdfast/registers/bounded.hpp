/// An atomic register for n writers and readers that recovers from every state, and runs for ever
/// on tags of one bit. Hoepman, Papatriantafilou and Tsigas leave bounded tags open; this design is
/// Holdfast's own, and does not settle their question, because it assumes stronger cells.
///
/// Cells: one atomic word of 1 + log n bits that everyone reads and writes, whatever the width of a
/// value; and 3n atomic words, each with one writer and any number of readers.
/// 0-stabilizing and wait-free, at any relative speeds: 4 accesses to write, 3 to read alone and at
/// most 2n + 2. Reads write nothing, and no process keeps anything between operations.
///
/// The register's value is that of the slot which `latest_` names, so every state has one. A read
/// is right if its result was the register's value at some moment during the read:
///
/// 1. `latest_` never names a slot while that slot is being filled. Only a writer names its own
///    slots, and it fills one whose tag differs from the tag that it has just read in `latest_`.
///    This rests on nothing stored earlier, so it holds from any state. A code that names no slot
///    stands for the last slot.
/// 2. If `latest_` is the same before and after the read of its slot, the value is right. Either
///    the slot held it at the earlier read of `latest_`, or it comes from a later write W. By 1,
///    `latest_` did not name the slot from the start of W's filling until W took effect. It names
///    the slot at the second read, so W took effect during this read.
/// 3. Otherwise `published_` is right. Each new code differs from the one before, so a real write
///    set it during the read. The first code may be the work of a fault, and is not counted. If two
///    such writes have the same writer, the first has ended. So `published_` holds its value or
///    that of a later write, and a value is stored there only after it has taken effect.
/// 4. A read ends. There are n - 1 other writers, so one of them repeats within n rounds.
#pragma once

#include "holdfast/flaw.hpp"
#include "holdfast/layout.hpp"
#include "holdfast/retry.hpp"

namespace holdfast {

/// `Slot = RegularWord` needs weaker cells and promises less. A process that dies inside a write to
/// a regular word leaves it unsettled for ever, and if a later fault points `latest_` at that word,
/// reads can disagree until the next write. It holds in every run without such a crash, and in
/// every run without a fault.
template <class Slot = Word, class Variant = void>
class BoundedStabilizingRegister {
 public:
  constexpr BoundedStabilizingRegister(const Scope& scope, unsigned processes,
                                       unsigned value_bits = 32)
      : latest_((scope / "latest").word(bits_for(2 * processes - 1))),
        slots_((scope / "slot").words<Slot>(2 * processes, value_bits)),
        published_((scope / "published").words<Slot>(processes, value_bits)) {}

  /// The most accesses of one operation.
  constexpr Value step_bound() const { return 2 * published_.size() + 2; }

  /// `value` must fit `value_bits`.
  void write(Port auto& port, Value value) const {
    const Value tag = self().next_tag(port);
    const Value slot = 2 * port.id() + tag;
    port.write(slots_[slot], value);
    port.write(latest_, slot);
    port.write(published_[port.id()], value);
    if (tag == 0) port.note("tag wrapped");
  }

  Value read(Port auto& port) const { return read_from(port, latest(port), only(port.id())); }

  /// A process that comes back after a crash calls this before it writes. Its interrupted write may
  /// have taken effect unpublished, and for 3 any value that the register has held since will do.
  void recover(Port auto& port) const { port.write(published_[port.id()], read(port)); }

 protected:
  /// The set of one writer.
  static constexpr Value only(Value writer) { return Value{1} << writer; }

  /// A code that names no slot, which only a fault can leave, stands for the last one.
  Value latest(Port auto& port) const {
    const Value code = port.read(latest_);
    return code < slots_.size() ? code : slots_.size() - 1;
  }

  /// Only a process itself makes `latest_` name its slots, so the one with this tag stays unnamed
  /// while it is filled.
  Value next_tag(Port auto& port) const {
    return summarize(port, [&] { return (latest(port) + 1) % 2; });
  }

  /// `seen` is the set of writers that are known to have taken effect during this read.
  Value read_from(Port auto& port, Value slot, Value seen) const {
    for (Retry retry(port, slot, seen);; retry.next()) {
      const Value value = content(port, slots_[slot]);
      const Value now = latest(port);
      if (now == slot) return value;

      slot = now;
      const Value writer = slot / 2;
      if ((seen & only(writer)) != 0) {
        // Its earlier write took effect during this read, and has ended.
        port.note("read a published value");
        return content(port, published_[writer]);
      }
      seen |= only(writer);
    }
  }

  /// Without any bits that a fault set above the word's width.
  static Value content(Port auto& port, Slot word) {
    return port.read(word) & low_bits(word.width);
  }

  Word latest_;            // {writer, tag}: the position of a slot.
  Cells<Slot> slots_;      // Two for each writer.
  Cells<Slot> published_;  // For each writer, a value that has already taken effect.

 private:
  const auto& self() const { return detail::as_variant<Variant>(*this); }
};

}  // namespace holdfast
