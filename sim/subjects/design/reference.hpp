/// The undisturbed run of a design: its checkpoints, and when it used each row of each memory.
///
/// A model's memory is seen as *chunks* of 64 bits. A checkpoint has each chunk that the run ever
/// changes, as its difference from cycle 0. It therefore fits any machine, whose pointers differ.
#pragma once

#include <unordered_map>

#include "sim/subjects/design/workload.hpp"

namespace holdfast::sim::detail::design {

using Chunk = std::uint64_t;

/// Some bits of one chunk.
struct ChunkBits {
  std::uint32_t chunk;
  Chunk bits;

  bool operator==(const ChunkBits&) const = default;
};

/// The bits that can reach an output, and differ from those of the undisturbed run.
using Difference = std::vector<ChunkBits>;

class Reference {
 public:
  static constexpr Cycle kNever = UINT32_MAX;

  /// Runs the workload twice. Throws `InputError` if the runs differ, if it has state outside
  /// its storage, or if it must stop.
  explicit Reference(const Workload& workload);

  Cycle cycles() const { return cycles_; }
  /// The cycles from one checkpoint to the next. It is 1, unless that would take too much memory.
  Cycle spacing() const { return spacing_; }
  const Ending& ending() const { return ending_; }
  std::uint64_t bench_digest(Cycle checkpoint) const { return digests_[checkpoint / spacing_]; }
  /// Of the contents with which the memories start, which may come from files.
  std::uint64_t contents() const { return contents_; }

  /// The first cycle from `cycle` on in which the run may read or write the byte at `offset`. Only
  /// for a row of a watched array can that be a later one, or `kNever`.
  Cycle next_use(std::size_t offset, Cycle cycle) const;

 private:
  friend class Tracker;

  struct Span {
    std::size_t first, end;
  };
  struct Array : Span {
    std::size_t row_bytes = 1;
  };

  void lay_out(Machine& machine);
  std::vector<bool> survey(const Workload& workload);
  void sort_chunks(const std::vector<bool>& changes);
  void record(const Workload& workload);
  void check_storage(const Workload& workload) const;
  const Array* array_at(std::size_t offset) const;

  Cycle cycles_ = 0;
  Cycle spacing_ = 1;
  Ending ending_;
  std::uint64_t contents_ = 0;
  std::uint64_t digest_ = 0;  // Of the states in which the run starts and ends.

  std::vector<Array> arrays_;  // The watched ones, in bytes and in order.
  std::unordered_map<std::size_t, std::vector<Cycle>> uses_;  // By the offset of a row.
  std::vector<Span> loose_;     // The chunks that do not lie wholly in such an array.
  std::vector<Chunk> matters_;  // Of each chunk, the bits that can reach an output.

  // The chunks of a checkpoint. Those that matter come first.
  std::vector<std::uint32_t> changing_;
  std::vector<Chunk> changing_masks_;
  std::vector<ChunkBits> steady_;  // Loose chunks that matter, and never change.
  std::vector<bool> is_resting_;   // Chunks of arrays that never change.
  std::vector<Chunk> checkpoints_;
  std::vector<std::uint64_t> digests_;
};

/// Puts a machine in the states of the undisturbed run, and compares it with them.
class Tracker {
 public:
  /// The machine is at cycle 0.
  Tracker(const Reference& reference, Machine& machine);

  void restore(Cycle checkpoint);
  /// Past the run's end, it compares with the last checkpoint. Equal states give equal results.
  const Difference& compare(Cycle checkpoint);
  void apply(const Difference& difference);
  void flip(const StoredBit& bit);
  /// Takes note of the rows that were used. It bounds memory to call this now and then.
  void note_touches();

 private:
  const Chunk* checkpoint(Cycle cycle) const;
  void note(std::uint32_t chunk);

  const Reference& reference_;
  Machine& machine_;
  Chunk* now_;
  std::vector<Chunk> start_;
  std::vector<std::uint32_t> strays_;  // Resting chunks that have changed, in order.
  Difference difference_;
};

}  // namespace holdfast::sim::detail::design
