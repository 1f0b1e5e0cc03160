/// One copy of the object of a `CopyingEngine`, and the last steps that led to it.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "holdfast/errors.hpp"
#include "holdfast/wait_free/digest.hpp"
#include "holdfast/wait_free/updates.hpp"

namespace holdfast::detail::copying {

/// From one version to the next.
template <class T>
struct Step {
  Update<T> update;  ///< Empty if it was lent.
  Ticket loan;
  /// A digest of the result, and at an audit of the object too. It is odd if there was an audit.
  Value check = 0;
};

/// The last of a seat's announced updates that has taken effect.
struct Answer {
  std::uint64_t number = 0;
  std::shared_ptr<Outcome> outcome;
};

/// Only its claimant may change it.
template <class T>
class alignas(64) Replica {
 public:
  enum class Use : std::uint8_t { empty, free, claimed };

  bool try_claim(Use from) {
    return use_.load(std::memory_order_relaxed) == from &&
           use_.compare_exchange_strong(from, Use::claimed);
  }
  void unclaim() { use_.store(object_ ? Use::free : Use::empty, std::memory_order_release); }

  const T& object() const { return *object_; }
  std::uint64_t version() const { return version_; }
  const Answer& answer(unsigned seat) const { return answers_[seat]; }

  /// False from when a change begins until it is complete.
  bool is_whole() const { return is_whole_; }
  void spoil() { is_whole_ = false; }

  /// Makes this the first version. `ring` is a power of two.
  void start(const T& initial, unsigned threads, std::size_t ring) {
    object_.emplace(initial);
    answers_.resize(threads);
    mask_ = ring - 1;
    is_whole_ = true;
  }

  void copy(const Replica& present) {
    clear();
    object_.emplace(present.object());
    answers_ = present.answers_;
    answered_at_ = present.answered_at_;
    first_ = version_ = present.version_;
    next_audit_ = present.next_audit_;
    mask_ = present.mask_;
    is_whole_ = true;
  }

  void clear() {
    is_whole_ = false;
    object_.reset();
    history_.clear();
    answers_.clear();
  }

  /// Whether `present` still has the steps that this has missed.
  bool is_near(const Replica& present) const {
    return version_ >= present.first_ && present.version_ - version_ <= mask_ + 1;
  }

  /// Replays those steps. `borrow(ticket, use)` calls `use` with a lent update, and is false if the
  /// loan did not last throughout. It stays spoiled if that happens, or if anything is thrown.
  void follow(const Replica& present, const auto& borrow) {
    is_whole_ = false;
    while (version_ != present.version_) {
      const Step<T>& step = present.history_[present.place(version_)];
      Value check = 0;
      const auto replay = [&](const Update<T>& update) {
        const Value result = update.apply(*object_, nullptr);
        check = (step.check & 1) != 0 ? audit(result, {}) : result << 1;
      };
      if (step.loan.number() == 0) {
        replay(step.update);
      } else if (!borrow(step.loan, replay)) {
        return;
      }
      if (check != step.check) abort_with(kDiverged);
      next_step() = step;
    }
    if (answered_at_ != present.answered_at_) answers_ = present.answers_;
    answered_at_ = present.answered_at_;
    is_whole_ = true;
  }

  /// Becomes the next version. If the update throws, this is left spoiled.
  void advance(const Update<T>& update, Ticket loan, Outcome* outcome) {
    is_whole_ = false;
    const Value result = update.apply(*object_, outcome);
    const bool audits = is_audit_due() || update.is_on_probation();
    const Value check = audits ? audit(result, update) : result << 1;
    Step<T>& step = next_step();
    if (loan.number() == 0) {
      step.update = update;
    } else {
      step.update = {};
    }
    step.loan = loan;
    step.check = check;
    is_whole_ = true;
  }

  void record_answer(Ticket ticket, std::shared_ptr<Outcome> outcome) {
    answers_[ticket.seat()] = {ticket.number(), std::move(outcome)};
    answered_at_ = version_;
  }

 private:
  /// Audits may visit this many items before they must be paid for, at one item for each update.
  static constexpr std::int64_t kFreeItems = 200'000;

  std::size_t place(std::uint64_t version) const { return (version - first_) & mask_; }

  Step<T>& next_step() {
    if (place(version_) == history_.size()) history_.emplace_back();
    return history_[place(version_++)];
  }

  bool is_audit_due() const { return static_cast<std::int64_t>(version_) >= next_audit_; }

  [[gnu::noinline]] Value audit(Value result, const Update<T>& payer) {
    constexpr std::size_t kLeastWork = 16;
    Digest digest(Digest::Sight::targets);
    const Value hash = digest.of(*object_);
    const auto work = static_cast<std::int64_t>(std::max(digest.work(), kLeastWork));
    if (is_audit_due()) next_audit_ += work;
    if (payer.is_on_probation()) payer.charge(work);
    return mix(result, hash) | 1;
  }

  std::optional<T> object_;
  // Readers touch only the object, so the rest has cache lines of its own.
  alignas(64) std::atomic<Use> use_ = Use::empty;
  bool is_whole_ = false;
  std::uint64_t version_ = 0;
  std::uint64_t first_ = 0;  ///< The version at which it was copied, where its history starts.
  std::uint64_t mask_ = 0;
  std::uint64_t answered_at_ = 0;
  std::vector<Step<T>> history_;
  std::int64_t next_audit_ = -kFreeItems;
  std::vector<Answer> answers_;
};

}  // namespace holdfast::detail::copying
