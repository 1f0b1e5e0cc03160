/// How `Journal` lays its state out in words. Fields are listed from the top.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "holdfast/layout.hpp"
#include "holdfast/objects/codec.hpp"
#include "holdfast/port.hpp"

namespace holdfast::detail::journal {

inline constexpr unsigned kPlaceBits = 8;
inline constexpr std::uint32_t kLineWords = 8;

/// Rows of words, each of which holds a `V`. They are written with release and read with acquire,
/// so a reader that sees a reused row also sees whatever freed it.
template <class V>
class Rows {
 public:
  static constexpr std::uint32_t kWords = words_for(sizeof(V));

  Rows(const Scope& scope, Value rows) : first_(scope.words(rows * kWords)[0].index) {}

  void put(Port auto& port, Value row, const V& value) const {
    each_word(row, [&](Word cell, std::size_t offset, std::size_t size) {
      Value word = 0;
      std::memcpy(&word, reinterpret_cast<const std::byte*>(&value) + offset, size);
      port.write(cell, word, Order::release);
    });
  }

  void get(Port auto& port, Value row, V& value) const {
    each_word(row, [&](Word cell, std::size_t offset, std::size_t size) {
      const Value word = port.read(cell, Order::acquire);
      std::memcpy(reinterpret_cast<std::byte*>(&value) + offset, &word, size);
    });
  }

  Word word(Value row, std::uint32_t index) const {
    return {first_ + static_cast<std::uint32_t>(row) * kWords + index};
  }

 private:
  void each_word(Value row, const auto& visit) const {
    constexpr std::uint32_t kBytes = sizeof(V);
    constexpr std::uint32_t kWhole = kBytes / sizeof(Value);
    const std::uint32_t first = word(row, 0).index;
    for (std::uint32_t i = 0; i != kWhole; ++i)
      visit(Word{first + i}, i * sizeof(Value), sizeof(Value));
    if constexpr (kWhole != kWords)
      visit(Word{first + kWhole}, kWhole * sizeof(Value), kBytes % sizeof(Value));
  }

  std::uint32_t first_;
};

/// Whose operation an entry of the log holds.
enum class Origin : std::uint8_t {
  direct,       ///< Its author's, which nobody else may accept.
  own_request,  ///< Its author's request.
  turn,         ///< The request of the place whose turn the position is.
};

enum class Verdict : std::uint8_t { open, accepted, rejected };

/// A slot of the log: {laps, author:8, origin:2, verdict:2}. `laps` counts the entries that the
/// slot has held.
struct Slot {
  static Slot of(Value laps, unsigned author, Origin origin) {
    return {(laps << kPlaceBits | author) << 4 | static_cast<Value>(origin) << 2};
  }

  Value laps() const { return word >> (kPlaceBits + 4); }
  unsigned author() const { return static_cast<unsigned>(word >> 4 & low_bits(kPlaceBits)); }
  Origin origin() const { return static_cast<Origin>(word >> 2 & 3); }
  Verdict verdict() const { return static_cast<Verdict>(word & 3); }
  /// For a slot that is open.
  Slot with(Verdict verdict) const { return {word | static_cast<Value>(verdict)}; }

  Value word;
};

/// What the object knows of a place: {ticket, author:8, parity:1, asks:1}.
struct Status {
  static Status of(Value ticket, unsigned author, unsigned parity) {
    return {((ticket << kPlaceBits | author) << 1 | parity) << 1};
  }

  /// One past the position of the place's last entry that is accounted for.
  Value ticket() const { return word >> (kPlaceBits + 2); }
  /// Who wrote down the result of its last operation that took effect.
  unsigned author() const { return static_cast<unsigned>(word >> 2 & low_bits(kPlaceBits)); }
  /// Of the number of its operations that have taken effect.
  unsigned parity() const { return static_cast<unsigned>(word >> 1 & 1); }
  bool asks() const { return (word & 1) != 0; }

  Status asking() const { return {word | 1}; }
  Status accepted(Value position, unsigned by) const { return of(position + 1, by, parity() ^ 1); }
  Status rejected(Value position) const { return of(position + 1, author(), parity()); }

  Value word;
};

/// The last operation that was begun in a place, counted from 1, and its buffer: {number,
/// buffer:1}.
struct Begun {
  static Begun of(Value number, Value buffer) { return {number << 1 | buffer}; }

  Value number() const { return word >> 1; }
  Value buffer() const { return word & 1; }

  Value word;
};

/// Which copy holds the object as it was before a position: {position + 1, copy:9}. Zero is none.
struct Checkpoint {
  static Checkpoint of(Value position, Value copy) {
    return {(position + 1) << (kPlaceBits + 1) | copy};
  }

  Value position() const { return (word >> (kPlaceBits + 1)) - 1; }
  Value copy() const { return word & low_bits(kPlaceBits + 1); }

  Value word;
};

/// Where everything is. Layout 1 ends after `results`, and so is upgraded where it lies.
template <class T>
struct Memory {
  using Operation = OperationOf<T>;
  struct Record {
    Value check;  ///< A digest of what its author got, or 0.
    Operation operation;
  };

  /// Long enough that checkpoints cost an operation about as many words as it writes anyway.
  static constexpr Value kUsualRing =
      std::bit_floor(std::clamp<Value>(Rows<T>::kWords / (2 * Rows<Record>::kWords), 16, 8192));

  Memory(const Scope& scope, unsigned count, Value ring_length = kUsualRing)
      : places(count),
        ring(ring_length),
        operations(aligned(scope) / "operation", 2 * count),
        begun_lines((scope / "begun").words((count + 1) * kLineWords)),
        old_head((scope / "old_head").word()),
        old_statuses((scope / "old_status").words(count)),
        old_requests(scope / "old_request", count),
        copies(scope / "copy", 2 * count),
        results(scope / "result", Value{2} * count * count),
        end_of_layout_1((scope / "gap").word()),
        checkpoint((aligned(scope) / "checkpoint").word()),
        wanted((aligned(scope) / "wanted").word()),
        statuses((aligned(scope) / "status").words(std::bit_ceil(count))),
        slots((aligned(scope) / "slot").words(ring)),
        records(aligned(scope) / "record", 2 * ring * count) {}

  /// Each has a cache line to itself.
  Word begun(unsigned place) const { return begun_lines[(place + 1) * kLineWords - 1]; }
  Value result_row(unsigned caller, Status status) const {
    return 2 * (caller * places + status.author()) + status.parity();
  }

  static const Scope& aligned(const Scope& scope) {
    scope.align_words();
    return scope;
  }

  unsigned places;
  Value ring;
  Rows<Operation> operations;  ///< Two for each place.
  Cells<Word> begun_lines;
  Word old_head;
  Cells<Word> old_statuses;
  Rows<Operation> old_requests;
  Rows<T> copies;             ///< Two for each place.
  Rows<ResultOf<T>> results;  ///< Two for each caller and author.
  Word end_of_layout_1;
  Word checkpoint;
  Word wanted;  ///< Only a hint: some process has been kept from the log.
  Cells<Word> statuses;
  Cells<Word> slots;
  Rows<Record> records;  ///< Two laps for each place.
};

}  // namespace holdfast::detail::journal
