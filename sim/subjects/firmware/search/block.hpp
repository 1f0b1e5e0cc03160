/// The block with no notion of time: each of its contents has a number.
#pragma once

#include <array>
#include <span>

#include "sim/subjects/firmware/provenance.hpp"
#include "sim/verbs/explore/states/memory.hpp"

namespace holdfast::sim::detail::firmware {

using states::Id;
using states::kNoId;

/// A load or store that other cores can tell from none.
struct Request {
  Place place;
  Access access;       ///< On 64-bit words. PHASES and WARM are the halves of one more.
  Value skipped = 0;   ///< The bits that it neither changes nor compares.
  unsigned shift = 0;  ///< Where the 32 bits of a load lie in the answer.
  Handover handover{};
};

struct Answer {
  Value value = 0;
  Origin origin = kNumber;
};

class Block {
 public:
  /// The block at power-up has the number 0.
  explicit Block(const MemoryMap& map);

  Value content(Id block, const Request& request) const {
    return memories_.load(block, position(request));
  }
  Id with_content(Id block, const Request& request, Value content) {
    return memories_.store(block, position(request), content);
  }
  /// An access that overlaps nothing.
  Answer serve(Id& block, const Request& request);

  /// The 32 bits of a shared variable.
  std::uint32_t variable(Id block, std::uint32_t address) const;
  std::size_t bytes() const { return memories_.bytes(); }

 private:
  std::uint32_t position(const Request& request) const;

  unsigned cores_;
  // Of the banks, and then of PHASES, of the origins of the words' halves, and of the end.
  std::array<std::uint32_t, kBanks + 3> first_;
  states::Memories memories_;
};

}  // namespace holdfast::sim::detail::firmware
