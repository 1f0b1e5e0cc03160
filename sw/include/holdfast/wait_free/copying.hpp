/// `WaitFree` for any copyable object, with functions for operations.
///
/// There is a pool of replicas. One is current, and nobody changes it: a read pins it and runs on
/// it. An update claims a replica that nobody has pinned, replays the steps that it has missed,
/// applies itself, and makes that replica the current one with a CAS. If it loses, it is announced,
/// and the versions take turns to serve the seats that wait.
///
/// A lost CAS spoils a replica, and a pinned one must be replaced, and both cost a copy of the
/// object. So threads take turns (see lead.hpp), and wait for a stalled one as long as a few copies
/// would take. Two replicas then do for any number of threads.
///
/// An update that may point to its caller's memory, or own much of its own, is only *lent*: no
/// thread starts it once its call has returned. It is followed by an empty update, which takes the
/// second replica past it.
///
/// Source: the pool as in Correia, Ramalhete and Felber, "A Wait-Free Universal Construction for
/// Large Objects" (CX), and turns as in Fatourou's lecture slides. Hazard pointers with helping
/// take the place of CX's locks, so that a read always runs on its own thread. Guarantee:
/// linearizable, and wait-free if the allocator and the object's functions are. A read makes at
/// most 7 accesses. For n threads an update takes at most 2n + 3 rounds, and memory is at most 3n
/// replicas with their steps, however long any thread stalls.
///
/// Why it is right.
///  1. An update takes effect when a replica with it becomes current, and a read when it sees the
///     replica that it pins as the current one. A replica holds the answers that it has given, so
///     no announcement is served twice.
///  2. Only the current replica can gain a pin. So one that is claimed unpinned, while another is
///     current throughout, stays unpinned until it is current again.
///  3. Every round ends with a newer version than it pinned. Whoever builds on a version newer than
///     an announcement sees it, so one of the next n + 1 versions serves it.
///  4. A thread uses an offer only if it was still on offer after the thread had named it in
///     `visiting`, and its owner frees only those that nobody names.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "holdfast/universal/fast.hpp"
#include "holdfast/wait_free/calls.hpp"
#include "holdfast/wait_free/lead.hpp"
#include "holdfast/wait_free/pool.hpp"

namespace holdfast::detail {

template <class Work>
class AtExit {
 public:
  explicit AtExit(Work work) : work_(work) {}
  AtExit(const AtExit&) = delete;
  AtExit& operator=(const AtExit&) = delete;
  ~AtExit() { work_(); }

 private:
  Work work_;
};

template <class T>
class CopyingEngine {
  static_assert(
      std::is_copy_constructible_v<T>,
      "holdfast: a shared object must be copyable, since there are several replicas of it");
  using Pool = copying::Pool<T>;
  using Replica = copying::Replica<T>;
  using Update = copying::Update<T>;
  using Offer = copying::Offer<T>;
  using Outcome = copying::Outcome;
  using Ticket = copying::Ticket;

 public:
  struct alignas(64) Seat {
    std::atomic<std::uint64_t> announced = 0;  ///< The number of the offer that waits, or 0.
    std::atomic<Offer*> offered = nullptr;     ///< One that was lent,
    std::atomic<Offer*> asked = nullptr;       ///< and one that was announced.
    std::atomic<Offer*> visiting = nullptr;
    // The rest is private to the seat's thread.
    alignas(64) Caller caller = 0;
    const T* reading = nullptr;
    copying::Lead::Candidate candidate;
    unsigned id = 0;
    std::uint64_t offers = 0;
    std::uint64_t draws = 0;
    std::vector<std::unique_ptr<Offer>> owned;
  };

  CopyingEngine(unsigned threads, const T& initial, FastTuning tuning)
      : seats_(threads),
        turn_mask_(std::bit_ceil(threads) - 1),
        lead_(Patience::Time(tuning.back_off_nanoseconds)),
        pool_(threads, initial, tuning.ring, lead_.is_used()) {
    for (unsigned id = 0; id < threads; ++id) seats_[id].id = id;
  }

  Seat& seat(unsigned id) { return seats_[id]; }

  /// A read inside a read sees the same instant.
  template <class Function>
  auto read(Seat& seat, Function&& function) -> copying::ResultOfCall<Function, const T&> {
    if (Call::is_nested(seat.caller) && seat.reading != nullptr) [[unlikely]] {
      return std::invoke(std::forward<Function>(function), *seat.reading);
    }
    const Call call(seat.caller);
    const typename Pool::Pinned present(pool_, seat.id);
    seat.reading = &present->object();
    const AtExit done{[&] { seat.reading = nullptr; }};
    return std::invoke(std::forward<Function>(function), *seat.reading);
  }

  template <class Function>
  auto update(Seat& seat, Function function, bool is_lent)
      -> copying::ResultOfCall<const Function&, T&> {
    using Returned = copying::Returned<copying::ResultOfCall<const Function&, T&>>;
    const Update update = Update::of(std::move(function));
    Returned returned;
    Job job{seat, update, &returned, Returned::make};
    perform(job, is_lent);
    return static_cast<Returned*>(job.outcome)->take();
  }

 private:
  /// How long a call waits for a thread that has stalled in the update that it lent.
  static constexpr Patience::Time kLongestLoan = std::chrono::milliseconds(100);

  /// One update, as its caller sees it.
  struct Job {
    Seat& seat;
    const Update& update;
    Outcome* outcome;
    std::shared_ptr<Outcome> (*make_outcome)();
    Offer* loan = nullptr;
    std::shared_ptr<Outcome> answer{};  ///< Owns `outcome` if another round made it.
    Patience patience{};
  };

  enum class Round : std::uint8_t { done, helped, lost };

  void perform(Job& job, bool is_lent) {
    Seat& seat = job.seat;
    const Call call(seat.caller);
    const AtExit done{[&] {
      lead_.leave(seat.candidate);
      if (!seat.owned.empty()) [[unlikely]] {
        retire_offers(seat);
      }
    }};
    if (is_lent) {
      job.loan = make_offer(job, true);
      seat.offered.store(job.loan, std::memory_order_release);
    }
    const bool leads = commit(job, lead_.take(seat.candidate));
    if (!is_lent) return;
    // The update has taken effect, so a lack of memory from here on only leaves a replica behind.
    const Update nothing;
    Outcome ignored;
    Job empty{seat, nothing, &ignored, copying::Returned<void>::make};
    thrown_by([&] { commit(empty, leads); });
  }

  /// Returns whether the thread has the lead.
  bool commit(Job& job, bool leads) {
    for (std::size_t helped = 0; leads && helped <= turn_mask_ + 1; ++helped) {
      const Round ended = round(job, nullptr);
      if (ended == Round::done) [[likely]] {
        return true;
      }
      if (ended == Round::lost) break;
    }
    return ask_for_help(job, leads);
  }

  [[gnu::noinline]] bool ask_for_help(Job& job, bool leads) {
    Seat& seat = job.seat;
    Offer& offer = job.loan != nullptr ? *job.loan : *make_offer(job, false);
    seat.asked.store(&offer);
    seat.announced.store(offer.ticket.number());
    if (kWaits) last_to_ask_.store(seat.id, std::memory_order_relaxed);
    const auto is_answered = [&] {
      return offer.state.load(std::memory_order_relaxed) == Offer::State::served;
    };
    leads = leads || lead_.await(seat.candidate, job.patience, is_answered,
                                 [&] { return pool_.longest_wait(); });
    const AtExit done{[&] { seat.announced.store(0, std::memory_order_relaxed); }};
    const auto finish = [&] {
      while (round(job, &offer) != Round::done) {
      }
    };
    // What is thrown here is not the update's own exception: there was no memory for a copy. If the
    // update can no longer be withdrawn, all that is left is to try again.
    while (const std::exception_ptr error = thrown_by(finish)) {
      if (offer.withdraw()) std::rethrow_exception(error);
    }
    return leads;
  }

  /// Takes the object one version further. `announced` is the job's offer, if it has asked for
  /// help.
  Round round(Job& job, Offer* announced) {
    Seat& seat = job.seat;
    const typename Pool::Pinned present(pool_, seat.id);
    if (announced != nullptr && is_served(announced->ticket, *present)) {
      job.answer = present->answer(seat.id).outcome;
      job.outcome = job.answer.get();
      return Round::done;
    }
    const auto next = pool_.successor(present, job.patience, [&](Ticket loan, const auto& use) {
      return visit(seat, seats_[loan.seat()].offered, loan, [&](Offer& lent) { use(lent.update); });
    });
    if (!next) return Round::lost;

    const auto serve_next = [&](Offer& offer) { return serve(offer, present, next); };
    if (const Ticket turn = next_to_serve(*present); turn.number() != 0) [[unlikely]] {
      Round ended = Round::done;
      visit(seat, seats_[turn.seat()].asked, turn, [&](Offer& offer) {
        if (offer.take_up()) ended = serve_next(offer);
      });
      if (ended != Round::done) return ended;
    }
    if (announced != nullptr) return serve_next(*announced);
    next->advance(job.update, job.loan != nullptr ? job.loan->ticket : Ticket{}, job.outcome);
    return pool_.publish(present, next) ? Round::done : Round::lost;
  }

  [[gnu::noinline]] Round serve(Offer& offer, const typename Pool::Pinned& present,
                                const typename Pool::Claimed& next) {
    std::shared_ptr<Outcome> outcome = offer.make_outcome();
    outcome->error = thrown_by([&] {
      next->advance(offer.update, offer.is_lent ? offer.ticket : Ticket{}, outcome.get());
    });
    if (outcome->error) {
      // An update that threw has no effect, so what it did until then must be undone.
      next->copy(*present);
      next->advance({}, {}, nullptr);
    }
    next->record_answer(offer.ticket, std::move(outcome));
    if (!pool_.publish(present, next)) return Round::lost;
    offer.state.store(Offer::State::served, std::memory_order_relaxed);
    return Round::helped;
  }

  static bool is_served(Ticket ticket, const Replica& replica) {
    return replica.answer(ticket.seat()).number >= ticket.number();
  }

  /// If the seat whose turn it is does not wait, the last to ask need not wait for its own turn.
  Ticket next_to_serve(const Replica& present) const {
    const Ticket in_turn = waiting(present.version() & turn_mask_, present);
    if (in_turn.number() != 0 || !kWaits) return in_turn;
    return waiting(last_to_ask_.load(std::memory_order_relaxed), present);
  }

  Ticket waiting(std::uint64_t seat, const Replica& present) const {
    if (seat >= seats_.size()) return {};
    const Ticket ticket = Ticket::of(seats_[seat].announced.load(), seat);
    return ticket.number() == 0 || is_served(ticket, present) ? Ticket{} : ticket;
  }

  /// Calls `use` with the offer of that ticket if it is in `place`. True if it stayed there.
  static bool visit(Seat& visitor, const std::atomic<Offer*>& place, Ticket ticket,
                    const auto& use) {
    Offer* const offer = place.load(std::memory_order_acquire);
    if (offer == nullptr) return false;
    visitor.visiting.store(offer);
    const AtExit done{[&] { visitor.visiting.store(nullptr, std::memory_order_release); }};
    if (place.load() != offer || offer->ticket.number() != ticket.number()) return false;
    use(*offer);
    return place.load() == offer;
  }

  static Offer* make_offer(const Job& job, bool is_lent) {
    Seat& seat = job.seat;
    std::unique_ptr<Offer> offer(
        new Offer{job.update, job.make_outcome, Ticket::of(++seat.offers, seat.id), is_lent});
    return seat.owned.emplace_back(std::move(offer)).get();
  }

  [[gnu::noinline]] void retire_offers(Seat& seat) {
    const Offer* const lent = seat.offered.load(std::memory_order_relaxed);
    if (lent != nullptr) seat.offered.store(nullptr);
    if (seat.asked.load(std::memory_order_relaxed) != nullptr) seat.asked.store(nullptr);
    const auto is_visited = [&](const Offer* offer) {
      return std::any_of(seats_.begin(), seats_.end(),
                         [&](const Seat& other) { return other.visiting.load() == offer; });
    };
    Patience patience;
    std::erase_if(seat.owned, [&](const std::unique_ptr<Offer>& offer) {
      while (is_visited(offer.get())) {
        if (offer.get() != lent || !patience.pause(kLongestLoan)) return false;
      }
      return true;
    });
  }

  std::vector<Seat> seats_;
  std::uint64_t turn_mask_;
  std::atomic<unsigned> last_to_ask_ = 0;
  copying::Lead lead_;
  Pool pool_;
};

}  // namespace holdfast::detail
