/// The bits that a campaign flips: all that the targets store, without the rows of memory that the
/// undisturbed run never uses.
#pragma once

#include "sim/subjects/design/reference.hpp"

namespace holdfast::sim::detail::design {

class LiveBits {
 public:
  LiveBits(const Workload& workload, const Reference& reference);

  std::uint64_t size() const { return bits_.size(); }
  StoredBit operator[](std::uint64_t index) const {
    const Word& word = words_[bits_[index].word];
    return {word.storage, word.word, bits_[index].bit};
  }
  /// As `Workload::cell`.
  const std::string& cell(std::uint64_t index) const { return *words_[bits_[index].word].cell; }
  /// The index after the last bit of the same word and cell.
  std::uint64_t end_of_word(std::uint64_t index) const { return words_[bits_[index].word].end; }

 private:
  struct Word {
    std::uint32_t storage, word;
    std::uint64_t end;
    const std::string* cell;
  };
  struct Bit {
    std::uint32_t word, bit;
  };

  void add(const StoredBit& bit, const std::string* cell);

  std::set<std::string> cells_;
  std::vector<Word> words_;
  std::vector<Bit> bits_;
};

}  // namespace holdfast::sim::detail::design
