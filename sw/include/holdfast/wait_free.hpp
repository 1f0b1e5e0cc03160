/// Any sequential object, shared between threads without a lock.
///
///     holdfast::WaitFree<std::map<std::string, int>> stock(4);  // Up to four threads at a time.
///     auto handle = stock.join();                               // Once in each thread.
///     handle.apply([name](auto& map) { ++map[name]; });
///     int left = handle.read([&](const auto& map) { return map.at(name); });
///
/// An object of plain data with one member `Result apply(Operation)` (see holdfast/object.hpp) is
/// shared faster and with no allocation, as `handle.apply(operation)`. docs/native.md has the rules
/// for both kinds. Processes share an object through holdfast/interprocess.hpp.
#pragma once

#include "holdfast/wait_free/supported.hpp"
#ifdef HOLDFAST_WAIT_FREE_SUPPORTED

#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "holdfast/errors.hpp"
#include "holdfast/wait_free/borrowing.hpp"
#include "holdfast/wait_free/copying.hpp"
#include "holdfast/wait_free/fork_guard.hpp"
#include "holdfast/wait_free/plain.hpp"

namespace holdfast {

/// `WaitFree<T, Lambdas>` takes lambdas even if `T` is plain data with a member `apply`.
struct Lambdas {};

template <class T, class Calls = void>
class WaitFree {
  static_assert(std::is_void_v<Calls> || std::is_same_v<Calls, Lambdas>,
                "holdfast: the second parameter of WaitFree can only be holdfast::Lambdas");

  static constexpr bool kIsPlain = detail::PlainObject<T> && std::is_void_v<Calls>;
  using Engine = std::conditional_t<kIsPlain, detail::PlainEngine<T>, detail::CopyingEngine<T>>;
  /// An update with more is released when its call returns.
  static constexpr std::size_t kMostKeptBytes = 1024;
  struct Shared;

 public:
  /// Of the member `T::apply`, if there is one.
  using Operation = OperationOf<T>;
  using Result = ResultOf<T>;

  static constexpr unsigned kMostThreads = detail::copying::kMostThreads;

  /// One thread's access to the object. It may move to another thread, but two that use it at
  /// once end the program. The object lives until the `WaitFree` and all its
  /// handles are gone.
  class Handle {
    template <class Function>
    static constexpr bool kIsOperation =
        detail::HasApply<T>&& std::is_convertible_v<Function, Operation>;

   public:
    Handle(Handle&& other) noexcept = default;
    Handle& operator=(Handle other) noexcept {
      std::swap(shared_, other.shared_);
      std::swap(seat_, other.seat_);
      std::swap(id_, other.id_);
      user_.swap(other.user_);
      return *this;
    }
    /// Leaves, so that another thread can join.
    ~Handle() {
      if (!shared_) return;
      // Threads wait only while every seat is taken.
      if (shared_->vacant.fetch_or(Value{1} << id_) == 0) shared_->vacant.notify_all();
    }

    /// Calls `T::apply`. For plain data this allocates nothing, and if `T::apply` throws, the
    /// program ends. For any other object it is as with a lambda.
    [[gnu::always_inline]] Result apply(const Operation& operation) noexcept(
        kIsPlain) requires detail::HasApply<T> {
      static_assert(!detail::kHoldsView<Operation>,
                    "holdfast: this operation borrows memory, which other threads read after the "
                    "call has returned; make it own its data (std::string for std::string_view), "
                    "or wrap it in holdfast::trusted()");
      static_assert(detail::check_result<Result, T, Operation>());
      return perform(operation);
    }

    /// Calls `function(T&, arguments...)` as one atomic update, and returns its result. It runs
    /// once on each replica, on any thread, with constant copies of the arguments: so it must
    /// depend on nothing but those, its captures and the object. If it throws, the object is
    /// unchanged and the caller gets the exception.
    template <class Function, class... Arguments>
    requires(
        !kIsOperation<Function> &&
        std::invocable<Function&, T&, const Arguments&...>) auto apply(Function function,
                                                                       Arguments... arguments) {
      static_assert(!detail::kBorrows<Function>,
                    "holdfast: this lambda seems to borrow memory, but other threads run it after "
                    "the call has returned; capture by value, with no this, pointer or view, pass "
                    "the values as further arguments of apply, or wrap it in holdfast::trusted()");
      static_assert(
          !(detail::kHoldsView<Arguments> || ...) && !(std::is_pointer_v<Arguments> || ...),
          "holdfast: an argument of this update borrows memory; pass a value that owns "
          "its data (std::string for a literal or a std::string_view)");
      using Given = std::invoke_result_t<Function&, T&, const Arguments&...>;
      static_assert(detail::check_result<std::remove_cvref_t<Given>, T>());
      return update(std::move(function), std::move(arguments)...);
    }

    template <class Call>
    auto apply(Trusted<Call> trusted) {
      if constexpr (kIsOperation<Call>) {
        return perform(trusted.call);
      } else {
        return update(std::move(trusted.call));
      }
    }

    /// Calls `function(const T&)` on the present state, once and on this thread, so it may capture
    /// by reference, and read through this handle again.
    template <class Function>
    requires(!detail::kIsA<std::remove_cvref_t<Function>, Trusted>) auto read(Function&& function) {
      static_assert(detail::check_result<detail::copying::ResultOfCall<Function, const T&>, T>());
      return observe(std::forward<Function>(function));
    }
    template <class Function>
    auto read(Trusted<Function> trusted) {
      return observe(trusted.call);
    }

   private:
    friend class WaitFree;
    Handle(std::shared_ptr<Shared> shared, unsigned id)
        : shared_(std::move(shared)), seat_(&shared_->engine.seat(id)), id_(id) {}

    static constexpr bool takes_lambdas() {
      static_assert(
          !kIsPlain,
          "holdfast: this object is plain data with a member apply, so its handles take that "
          "member's operations; to pass lambdas, declare it WaitFree<T, holdfast::Lambdas>");
      return !kIsPlain;
    }

    Engine& engine() const {
      if (!shared_) detail::abort_with(detail::calls::kMovedFrom);
      return shared_->engine;
    }

    template <class Function>
    auto observe(Function&& function) {
      if constexpr (takes_lambdas()) return engine().read(*seat_, std::forward<Function>(function));
    }

    template <class Function, class... Arguments>
    auto update(Function function, Arguments... arguments) {
      constexpr bool kIsConst = std::invocable<const Function&, T&, const Arguments&...>;
      static_assert(
          kIsConst,
          "holdfast: an update runs once on each replica, so its lambda cannot be mutable");
      if constexpr (takes_lambdas() && kIsConst) {
        const std::size_t bytes =
            (sizeof(Function) + ... + (sizeof(Arguments) + detail::owned_bytes(arguments)));
        const bool is_lent = detail::kIsOpaque<Function> || bytes > kMostKeptBytes;
        if constexpr (sizeof...(Arguments) == 0) {
          return engine().update(*seat_, std::move(function), is_lent);
        } else {
          auto bound = [function = std::move(function), ... arguments = std::move(arguments)](
                           T& object) { return std::invoke(function, object, arguments...); };
          return engine().update(*seat_, std::move(bound), is_lent);
        }
      }
    }

    [[gnu::always_inline]] Result perform(const Operation& operation) {
      if constexpr (kIsPlain) {
        const std::uintptr_t name = user_.enter(&seat_->port);
        const auto result = shared_->engine.apply(*seat_, operation);
        user_.leave(name);
        return static_cast<Result>(result);
      } else if constexpr (requires(const T& object) { object.apply(operation); }) {
        // Replicas are shared, so only the compiler's word that nothing changes will do.
        return observe([&](const T& object) { return object.apply(operation); });
      } else {
        const auto call = [seed = seat_->draws++ * kMostThreads + id_](T& object,
                                                                       const Operation& own) {
          detail::SeededPicker pick{seed};
          Choice choice(pick);
          return detail::apply(object, own, choice);
        };
        return update(call, operation);
      }
    }

    std::shared_ptr<Shared> shared_;
    typename Engine::Seat* seat_;
    unsigned id_;
    detail::User user_;  // Of plain data. The other engine watches its seats itself.
  };

  /// `threads` is how many handles may exist at once. Throws `std::invalid_argument` unless it is
  /// from 1 to `kMostThreads`, and `std::length_error` if the object is too large for so many.
  WaitFree(unsigned threads, const T& initial, FastTuning tuning = {})
      : shared_(std::make_shared<Shared>(checked(threads), initial, tuning)) {}
  /// Starts from `T()`, which is made on the heap in case it is larger than the stack.
  explicit WaitFree(unsigned threads) : WaitFree(threads, *std::make_unique<T>()) {}
  WaitFree(const WaitFree&) = delete;
  WaitFree& operator=(const WaitFree&) = delete;

  /// Empty if all the handles are in use. Any thread may call it at any time; it is lock-free.
  [[nodiscard]] std::optional<Handle> try_join() noexcept {
    Value vacant = shared_->vacant.load();
    while (vacant != 0) {
      if (shared_->vacant.compare_exchange_weak(vacant, vacant & (vacant - 1))) {
        fork_guard_.count_join();
        return Handle(shared_, static_cast<unsigned>(std::countr_zero(vacant)));
      }
    }
    return std::nullopt;
  }

  /// Throws `TooManyThreads` if all the handles are in use.
  [[nodiscard]] Handle join() {
    if (std::optional<Handle> handle = try_join()) return std::move(*handle);
    detail::raise(
        TooManyThreads("holdfast: every handle of this WaitFree is in use (it has " +
                       std::to_string(shared_->threads) +
                       "); destroy one, construct it for more threads, or use join_when_free"));
  }

  /// Sleeps while all the handles are in use. It suits a pool with more threads than handles.
  [[nodiscard]] Handle join_when_free() noexcept {
    for (;; shared_->vacant.wait(0)) {
      if (std::optional<Handle> handle = try_join()) return std::move(*handle);
    }
  }

  /// The most shared-memory accesses that one `apply` of plain data can make.
  std::uint64_t step_bound() const requires kIsPlain { return shared_->engine.step_bound(); }

 private:
  struct Shared {
    Shared(unsigned count, const T& initial, FastTuning tuning)
        : vacant(low_bits(count)), threads(count), engine(count, initial, tuning) {}

    std::atomic<Value> vacant;  ///< A bit for each seat.
    unsigned threads;
    Engine engine;
  };

  static unsigned checked(unsigned threads) {
    if (threads >= 1 && threads <= kMostThreads) return threads;
    detail::raise(std::invalid_argument("holdfast: a WaitFree is for 1 to " +
                                        std::to_string(kMostThreads) + " threads, not " +
                                        std::to_string(threads)));
  }

  std::shared_ptr<Shared> shared_;
  detail::ForkGuard fork_guard_;
};

}  // namespace holdfast

#endif  // HOLDFAST_WAIT_FREE_SUPPORTED
