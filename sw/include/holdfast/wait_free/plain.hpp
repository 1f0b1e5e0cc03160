/// `WaitFree` for an object that can be copied byte by byte: `FastUniversal` on CPU atomics.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "holdfast/errors.hpp"
#include "holdfast/native.hpp"
#include "holdfast/universal/fast.hpp"
#include "holdfast/universal/fast_pacer.hpp"
#include "holdfast/wait_free/audits.hpp"
#include "holdfast/wait_free/calls.hpp"
#include "holdfast/wait_free/digest.hpp"
#include "holdfast/wait_free/patience.hpp"

namespace holdfast::detail {

/// Answers an object's `Choice`s: the same for the same seed.
struct SeededPicker {
  unsigned operator()(unsigned bound) {
    seed += 0x9E37'79B9'7F4A'7C15U;
    const Value mixed = (seed ^ seed >> 31) * 0xBF58'476D'1CE4'E5B9U;
    return static_cast<unsigned>((mixed >> 32) * bound >> 32);
  }

  Value seed;
};

template <class T>
concept PlainObject = HasApply<T> && Plain<T> && Plain<OperationOf<T>> &&
    (Plain<ResultOf<T>> || std::is_void_v<ResultOf<T>>);

/// The constructions need a result, so an object that gives none is given one.
template <class T>
struct WithResult {
  bool is_read_only(const OperationOf<T>& operation) const {
    return detail::is_read_only(object, operation);
  }
  bool apply(const OperationOf<T>& operation, Choice& choice) {
    detail::apply(object, operation, choice);
    return true;
  }

  T object;
};

template <class T>
using Answering = std::conditional_t<std::is_void_v<ResultOf<T>>, WithResult<T>, T>;

/// A pointer to `object` as an `Answering<T>`. A copy is on the heap, as it may outgrow the stack.
template <class T>
auto as_answering(const T& object) {
  if constexpr (std::is_void_v<ResultOf<T>>) {
    auto wrapped = std::make_unique<WithResult<T>>();
    wrapped->object = object;
    return wrapped;
  } else {
    return &object;
  }
}

/// A guess at which branch of `apply` an operation takes: its enums and flags, or else its first
/// number. Each kind is audited apart, so that a rare one does not hide among the others.
template <class Operation>
Value kind_of(const Operation& operation) {
  if constexpr (std::is_integral_v<Operation> || std::is_enum_v<Operation>) {
    return static_cast<Value>(operation);
  } else if constexpr (kIsA<Operation, std::variant>) {
    return operation.index();
  } else if constexpr (OpenStruct<Operation>) {
    Value kind = 0;
    MembersOf<Operation>::visit(operation, [&]<class... Member>(const Member&... member) {
      constexpr bool kIsTagged = ((std::is_enum_v<Member> || std::is_same_v<Member, bool>) || ...);
      if constexpr (kIsTagged) {
        const auto add = [&]<class V>(const V& tag) {
          if constexpr (std::is_enum_v<V> || std::is_same_v<V, bool>)
            kind = 3 * kind + kind_of(tag);
        };
        (add(member), ...);
      } else {
        kind = kind_of(std::get<0>(std::tie(member...)));
      }
    });
    return kind;
  } else {
    return 0;
  }
}

/// Holds an object to the rules that keep its replicas alike.
template <class T>
class AuditedFast : public FastUniversal<T, AuditedFast<T>> {
  using Base = FastUniversal<T, AuditedFast>;
  using Replica = typename Base::Replica;

 public:
  AuditedFast(const Scope& scope, unsigned threads, const T& initial, FastTuning tuning)
      : Base(scope, threads, initial, tuning),
        reads_((scope / "reads").kept<Reads>()),
        audits_(Base::ring(), sizeof(T)) {}

  [[gnu::always_inline]] ResultOf<T> observe(NativePort& port, Replica mine,
                                             const OperationOf<T>& operation) const {
    const Value position = mine.progress.position;
    const ResultOf<T> result = observe_for_changes(port, mine, operation);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (mine.progress.position != position) abort_with(calls::kOverlapped);
    return result;
  }

  /// At some positions, each replica that passes compares itself with the one before.
  void on_applied(Replica mine, Value position, const ResultOf<T>& result) const {
    if (kWaits && audits_.is_due(position)) [[unlikely]] {
      compare(position, mine.object, result);
    }
  }
  static bool is_watched(Value position) { return kWaits && position < Audits::kMostFirst; }
  static Updating while_updating(const NativePort& port) { return Updating(&port); }
  using Base::replica_at_end;

 private:
  static constexpr std::size_t kSmall = 64;
  static constexpr std::size_t kKinds = 16;
  static constexpr Value kFirstReads = Audits::first_for(kKinds * sizeof(T));
  /// So that the audits cost a read less than a byte of hashing on average.
  static constexpr Value kReadsPerAudit = std::bit_ceil(sizeof(T)) * 4 * kFirstReads;
  static constexpr const char* kLie =
      "holdfast: an operation changed the object, although is_read_only calls it read-only";

  struct Reads {
    std::array<Value, kKinds> counts;
    Value audited_at;  ///< One more than the replica's position then.
    Value hash;
  };

  /// A read-only operation runs on one replica alone, so it must change nothing.
  [[gnu::always_inline]] ResultOf<T> observe_for_changes(NativePort& port, Replica mine,
                                                         const OperationOf<T>& operation) const {
    if constexpr (sizeof(T) <= kSmall) {
      // The compiler drops all this where it can see that the operation writes nothing.
      std::array<std::byte, sizeof(T)> before;
      std::memcpy(before.data(), &mine.object, sizeof(T));
      const ResultOf<T> result = Base::perform(mine, operation);
      // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): no byte may change, padding or not.
      if (std::memcmp(before.data(), &mine.object, sizeof(T)) != 0) abort_with(kLie);
      return result;
    } else {
      Reads& reads = port.kept(reads_);
      if (reads.counts[kind_of(operation) % kKinds]++ % kReadsPerAudit < kFirstReads) [[unlikely]] {
        return observe_closely(reads, mine, operation);
      }
      return Base::perform(mine, operation);
    }
  }

  [[gnu::noinline]] static ResultOf<T> observe_closely(Reads& reads, Replica mine,
                                                       OperationOf<T> operation) {
    const auto hash = [&] {
      return digest(reinterpret_cast<const std::array<unsigned char, sizeof(T)>&>(mine.object));
    };
    const Value before = hash();
    const ResultOf<T> result = Base::perform(mine, operation);
    // With no update since the last audit, this one covers every read between them.
    const bool is_unmoved =
        std::exchange(reads.audited_at, mine.progress.position + 1) == mine.progress.position + 1;
    if (hash() != before || (is_unmoved && reads.hash != before)) abort_with(kLie);
    reads.hash = before;
    return result;
  }

  [[gnu::noinline]] void compare(Value position, const T& object, ResultOf<T> result) const {
    constexpr unsigned kHashBits = 20;
    const Value tag = position + 1;
    const Value own = tag << kHashBits | mix(digest(object), digest(result)) >> (64 - kHashBits);
    std::atomic<Value>& shared = seen_[audits_.ordinal(position) % seen_.size()];
    const Value other = shared.load(std::memory_order_relaxed);
    if ((other ^ own) >> kHashBits == 0 && other != own) abort_with(kDiverged);
    if (other != own) shared.store(own, std::memory_order_relaxed);
  }

  Kept<Reads> reads_;
  Audits audits_;
  alignas(64) mutable std::array<std::atomic<Value>, Audits::kMostFirst> seen_{};
};

/// Allocates all its memory when constructed: about three copies of `T` for each thread, and a log.
template <class T>
class PlainEngine {
  static_assert(
      alignof(T) <= alignof(std::max_align_t),
      "holdfast: drop the object's alignas; each thread has a copy on cache lines of its own");

 public:
  /// A port outlives its handle, so the next thread to join inherits a replica.
  struct alignas(64) Seat {
    NativePort port;
    Pacer pacer;
  };

  PlainEngine(unsigned threads, const T& initial, FastTuning tuning)
      : construction_(Scope(layout_, "object"), threads, *as_answering(initial), tuning),
        memory_(checked(layout_)) {
    seats_.reserve(threads);
    for (unsigned id = 0; id < threads; ++id) {
      seats_.push_back({NativePort(memory_, id), Pacer(tuning.back_off_nanoseconds)});
    }
  }
  PlainEngine(const PlainEngine&) = delete;
  PlainEngine& operator=(const PlainEngine&) = delete;

  /// A last audit, for what fell between the others.
  ~PlainEngine() {
    if (!kWaits) return;
    const Answering<T>* first = nullptr;
    for (Seat& seat : seats_) {
      const Answering<T>* replica = construction_.replica_at_end(seat.port);
      if (first == nullptr) {
        first = replica;
      } else if (replica != nullptr && digest(*replica) != digest(*first)) {
        abort_with(kDiverged);
      }
    }
  }

  Seat& seat(unsigned id) { return seats_[id]; }
  std::uint64_t step_bound() const { return construction_.step_bound() + Pacer::kMostPolls; }

  [[gnu::always_inline]] ResultOf<Answering<T>> apply(Seat& seat,
                                                      const OperationOf<T>& operation) noexcept {
    return construction_.apply(seat.port, operation, seat.pacer);
  }

 private:
  static const Layout& checked(const Layout& layout) {
    if (layout.valid()) return layout;
    raise(std::length_error(
        "holdfast: a WaitFree holds an object of up to 1 GiB in up to 8 GiB of shared memory; use "
        "fewer threads, a shorter ring or a smaller object"));
  }

  Layout layout_;
  AuditedFast<Answering<T>> construction_;
  NativeMemory memory_;
  std::vector<Seat> seats_;
};

}  // namespace holdfast::detail
