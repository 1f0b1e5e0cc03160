/// Which accesses commute with all that other processes do, learned from the search itself.
///
/// A search assumes that the uses of cells seen so far are all that there are. The first use that
/// could make this unsound is reached by steps for which it was still sound, so the search meets
/// it, and starts again. A search that ends without meeting one has lost nothing.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "sim/backends/sites.hpp"

namespace holdfast::sim::detail::states {

class Sharing {
 public:
  /// A set of processes for each of four uses: leaving or changing a content of zero or not zero.
  /// Telling zero apart makes a stuck sticky bit, or a word that is set once, a constant.
  using Uses = std::uint64_t;

  static constexpr Uses use(unsigned process, Value content, bool changes) {
    return Uses{1} << process << (content != 0 ? 16 : 0) << (changes ? 32 : 0);
  }
  /// A slow access, or one that overwrites an unknown content.
  static constexpr Uses any_change(unsigned process) {
    return use(process, 0, true) | use(process, 1, true);
  }

  /// For a cell whose every change shows, whoever makes it.
  static constexpr Uses kWatched = ~Uses{0};

  explicit Sharing(SiteId cells) : seen_(cells), commuting_(cells) {}

  void record(SiteId cell, Uses uses) {
    if ((seen_[cell].load(std::memory_order_relaxed) & uses) == uses) return;
    const Uses now = seen_[cell].fetch_or(uses, std::memory_order_relaxed) | uses;
    ++discoveries_;
    if ((commuting_[cell] & ~commuting(now)) != 0) refuted_ = true;
  }

  bool commutes(SiteId cell, Uses uses) const { return (commuting_[cell] & uses) == uses; }
  /// False if no use of the cell by `process` commutes, whatever its content.
  bool may_commute(SiteId cell, unsigned process) const {
    return (commuting_[cell] & kEachUse << process) != 0;
  }

  /// Whether a use recorded since `assume` clashes with one that was taken to commute.
  bool refuted() const { return refuted_; }

  /// Grows whenever a use is new.
  std::uint64_t discoveries() const { return discoveries_; }

  /// Takes what has been recorded to be everything.
  void assume() {
    for (std::size_t cell = 0; cell < seen_.size(); ++cell) {
      commuting_[cell] = commuting(seen_[cell]);
    }
    refuted_ = false;
    ++assumption_;
  }
  /// Changes with each `assume`, and is never 0.
  std::uint32_t assumption() const { return assumption_; }

 private:
  static constexpr Uses kEachUse = 0x0001'0001'0001'0001;

  static Uses commuting(Uses uses) {
    Uses result = 0;
    for (unsigned process = 0; process < kMaxProcesses && uses != 0; ++process) {
      const Uses own = uses & kEachUse << process;
      const Uses others = uses & ~own;
      if (others == 0) return uses;
      for (const Value content : {0U, 1U}) {
        const Uses changers = use(0, content, true) * 0xFFFF;
        if ((others & changers) == 0) result |= own & use(process, content, false);
      }
    }
    return result;
  }

  std::vector<std::atomic<Uses>> seen_;
  std::vector<Uses> commuting_;
  std::uint32_t assumption_ = 1;
  std::atomic<bool> refuted_ = false;
  std::atomic<std::uint64_t> discoveries_ = 0;
};

}  // namespace holdfast::sim::detail::states
