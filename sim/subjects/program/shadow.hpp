/// Who touched each byte of the program's memory, for finding races and bad accesses.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/subjects/program/image.hpp"
#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::program {

/// A call stack in the program, as `EventLog` numbers them. It is 0 during a search.
using Place = std::uint32_t;

enum class Touch : std::uint8_t {
  read,
  write,
  atomic_read,
  atomic_write,
  free,
  out_of_bounds,  ///< Marks the margin of a heap block.
  dead,           ///< Marks bytes that are believed to be written before they are next read.
  location,       ///< Says which location of the execution an atomic variable is.
};

struct Touching {
  Touch touch = Touch::read;
  std::uint8_t thread = 0;
  std::uint16_t epoch = 0;  ///< How many events its thread had by then.
  std::uint32_t place = 0;  ///< For `dead` and `location`, the number of the fact or location.
};

/// Records are only ever appended, so going back to a snapshot is forgetting the last ones.
class Shadow {
 public:
  explicit Shadow(std::size_t bytes);
  Shadow(const Shadow&) = delete;
  Shadow& operator=(const Shadow&) = delete;
  ~Shadow();

  /// Records an access by a thread that has seen `clock`, and gives the earlier touch that makes it
  /// wrong, or null. Without a clock, only freed memory and margins are looked for.
  const Touching* access(Address address, std::size_t size, const Touching& touching,
                         const executions::Clock* clock);
  /// Records `out_of_bounds`, `dead` or `location`.
  void mark(Address address, std::size_t size, const Touching& touching);

  static constexpr std::uint32_t kOtherSize = executions::kNoLocation - 1;
  /// The location of the atomic variable there, `kNoLocation` if there is none or a plain write has
  /// made a new one, or `kOtherSize` if one overlaps it in part.
  std::uint32_t location_at(Address address, std::size_t size) const;

  std::size_t size() const { return records_.size(); }
  void truncate(std::size_t size);

 private:
  enum Chain : std::uint8_t { kWrites, kReads, kAtomics, kLocations };
  using Heads = std::array<std::uint32_t, 4>;

  /// A touch of some bytes of one aligned group of eight.
  struct Record {
    Touching touching;
    std::uint32_t group = 0;
    std::uint32_t previous = 0;  // In its group's chain; 0 ends it.
    std::uint8_t bytes = 0;
    Chain chain = kWrites;
  };

  static Chain chain_of(Touch touch);
  const Touching* access_group(std::uint32_t group, unsigned bytes, const Touching& touching,
                               const executions::Clock* clock);
  std::uint32_t location_in(std::uint32_t group, unsigned bytes) const;
  bool repeats(std::uint32_t head, unsigned bytes, const Touching& touching) const;
  void append(std::uint32_t group, unsigned bytes, const Touching& touching);

  std::size_t groups_;
  Heads* heads_;
  std::vector<Record> records_{1};
  std::vector<std::size_t> sizes_;  // By location.
};

}  // namespace holdfast::sim::detail::program
