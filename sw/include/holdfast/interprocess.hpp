/// An object shared between processes, any of which may be killed at any moment. For Linux.
///
///     auto tally = holdfast::Interprocess<Tally>::open("tally", {.processes = 4});
///     auto handle = tally.join();  // Once in each process.
///     if (handle.inherited()) report(handle.last());  // What became of the dead one's operation.
///     long total = handle.apply(5);
///
/// See holdfast/wait_free/journal.hpp for the construction and its guarantee, and
/// holdfast/object.hpp for what the object must be.
#pragma once

#include "holdfast/wait_free/supported.hpp"
#ifdef HOLDFAST_WAIT_FREE_SUPPORTED

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>

#include "holdfast/wait_free/borrowing.hpp"
#include "holdfast/wait_free/calls.hpp"
#include "holdfast/wait_free/fenced.hpp"
#include "holdfast/wait_free/fingerprint.hpp"
#include "holdfast/wait_free/journal.hpp"
#include "holdfast/wait_free/mapped.hpp"
#include "holdfast/wait_free/plain.hpp"
#include "holdfast/wait_free/process_id.hpp"

namespace holdfast {

/// Every process that opens the object must give the same `processes` and `version`.
struct InterprocessOptions {
  unsigned processes = 8;     ///< How many handles may exist at once, from 1 to 256.
  std::uint32_t version = 0;  ///< Yours. Raise it when the meaning of the object changes.
  mode_t mode = 0600;         ///< The permissions of a name that is created, less the umask.
};

template <class T>
class Interprocess {
  using Object = detail::Answering<T>;
  static_assert(detail::check_shareable<Object>());
  static_assert(!detail::kHoldsAddress<T> && !detail::kHoldsAddress<OperationOf<T>> &&
                    !detail::kHoldsAddress<ResultOf<Object>>,
                "holdfast: the object, its operation or its result seems to hold a pointer or a "
                "view, which means nothing in another process; hold an index or an array in its "
                "place (or see holdfast::kHoldsNoPointer)");
  using Journal = detail::Journal<Object, detail::MappedPort>;
  struct Cells;
  struct Shared;

 public:
  using Operation = OperationOf<T>;
  using Result = ResultOf<T>;

  static constexpr unsigned kMostProcesses = 1U << detail::journal::kPlaceBits;

  /// The last operation that was begun in a place.
  struct Last {
    Operation operation{};
    bool took_effect = false;   ///< If it did not, it never will.
    ResultOf<Object> result{};  ///< If it did, and `T::apply` gives one.
  };

  /// A place among those that share the object. Only one thread at a time may use it, and only in
  /// the process that joined. It keeps memory that was opened by name mapped.
  class Handle {
   public:
    /// Wait-free, and allocates nothing. If `T::apply` throws or crashes, only this process ends.
    Result apply(const Operation& operation) noexcept {
      Place& place = held();
      const detail::Call call(place.caller);
      const detail::Updating updating;
      return static_cast<Result>(place.journal.apply(operation));
    }

    /// From 0 to `processes` - 1.
    unsigned place() const { return place_->port.id(); }
    /// Whether the last holder of the place died in it.
    bool inherited() const { return place_->inherited; }
    /// How many operations have taken effect in this place, under all its holders.
    std::uint64_t completed() const { return place_->journal.completed(); }

    /// Empty if no operation was ever begun in this place.
    std::optional<Last> last() {
      Journal& journal = held().journal;
      if (!journal.has_begun()) return std::nullopt;
      Last last{journal.last_operation(), journal.took_effect()};
      if (last.took_effect) last.result = journal.last_result();
      return last;
    }

   private:
    friend class Interprocess;

    struct Place : detail::Fenced {
      Place(std::shared_ptr<const Shared> object, unsigned number)
          : shared(std::move(object)),
            port(shared->words, number),
            journal(shared->cells.memory, port, detail::MappedHeader::salt(shared->words)) {}
      Place(const Place&) = delete;
      Place& operator=(const Place&) = delete;
      /// Leaves, so that another process can join.
      ~Place() {
        if (owner != 0 && !fork_watch.is_in_child())
          port.cas(shared->cells.owners[port.id()], owner, Cells::kLeft);
      }

      std::shared_ptr<const Shared> shared;
      detail::MappedPort port;
      Value owner = 0;
      bool inherited = false;
      detail::ForkWatch fork_watch;
      detail::Caller caller = 0;
      Journal journal;  ///< Last, so that its replica lies against the fence.
    };

    explicit Handle(std::unique_ptr<Place> place) : place_(std::move(place)) {}

    Place& held() const {
      if (!place_) detail::abort_with(detail::calls::kMovedFrom);
      if (place_->fork_watch.is_in_child()) {
        detail::abort_with(
            "holdfast: a handle was used across fork; the child must join for itself");
      }
      return *place_;
    }

    std::unique_ptr<Place> place_;
  };

  /// Opens the object of that name, which is created if there is none. It lasts until `remove` or a
  /// reboot. Throws `LayoutMismatch` if it was created with another type, options or initial value,
  /// and `std::system_error` if the system refuses.
  static Interprocess open(const std::string& name, InterprocessOptions options = {},
                           const T& initial = {}) {
    auto shared = std::make_shared<Shared>(options.processes, initial);
    const std::string what = "the shared memory '" + name + "'";
    const auto fill = [&](std::atomic<Value>* words) {
      detail::MappedPort alone(words, 0);
      detail::journal::start(alone, shared->cells.memory, shared->initial);
    };
    shared->mapping = detail::map_by_name(name, what, shared->cells.bytes(),
                                          header(*shared, options, initial), options.mode, fill);
    shared->words = static_cast<std::atomic<Value>*>(shared->mapping.get());
    return Interprocess(std::move(shared), what);
  }

  /// Removes the name; those who have the object open keep it. False if there was none to remove.
  static bool remove(const std::string& name) {
    return shm_unlink(detail::shared_memory_name(name).c_str()) == 0;
  }

  /// The size that `in_memory` needs.
  static std::size_t bytes(unsigned processes) {
    return std::make_unique<Cells>(processes)->bytes();
  }

  /// As `open`, in memory that the caller has mapped with MAP_SHARED and keeps mapped. It must be
  /// zeroed, as a new mapping or file is, or already hold the object. Its address may differ
  /// between processes. Throws `std::invalid_argument` if it is too small or not aligned to 8
  /// bytes.
  static Interprocess in_memory(void* memory, std::size_t size, InterprocessOptions options = {},
                                const T& initial = {}) {
    auto shared = std::make_shared<Shared>(options.processes, initial);
    if (memory == nullptr || reinterpret_cast<std::uintptr_t>(memory) % sizeof(Value) != 0) {
      detail::raise(
          std::invalid_argument("holdfast: the memory is not mapped, or not aligned to 8 bytes"));
    }
    if (size < shared->cells.bytes()) {
      detail::raise(std::invalid_argument("holdfast: the object needs " +
                                          std::to_string(shared->cells.bytes()) +
                                          " bytes of memory, not " + std::to_string(size)));
    }
    shared->words = static_cast<std::atomic<Value>*>(memory);
    header(*shared, options, initial).agree(shared->words, "the memory");
    return Interprocess(std::move(shared), "the memory");
  }

  /// Takes the place of a process that has died, or else a vacant one. Empty if there is neither.
  [[nodiscard]] std::optional<Handle> try_join() const {
    for (const bool vacant_too : {false, true}) {
      for (unsigned place = 0; place < shared_->cells.processes; ++place) {
        if (!vacant_too && Cells::is_vacant(owner_of(place))) continue;
        if (std::optional<Handle> handle = try_join(place)) return handle;
      }
    }
    return std::nullopt;
  }

  /// Takes that place, for workers that have numbers. Empty if a live process holds it.
  [[nodiscard]] std::optional<Handle> try_join(unsigned place) const {
    const Value owner = owner_of(place);
    return is_held(place, owner) ? std::nullopt : replace(place, owner);
  }

  /// As `try_join`, but throws `TooManyThreads`.
  [[nodiscard]] Handle join() const {
    return joined(try_join(), "all " + std::to_string(shared_->cells.processes) +
                                  " places of the shared object");
  }
  [[nodiscard]] Handle join(unsigned place) const {
    return joined(try_join(place), "place " + std::to_string(place) + " of the shared object");
  }

  /// As `try_join`, but sleeps until there is a place. Nobody announces a death, so it polls.
  [[nodiscard]] Handle join_when_free() const {
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
      if (std::optional<Handle> handle = try_join()) return std::move(*handle);
    }
  }

  /// Takes that place from a holder that the caller knows to be dead. A death in another container
  /// cannot be seen from here. If the holder lives, the object is corrupted.
  [[nodiscard]] Handle take_over(unsigned place) const {
    return joined(replace(place, owner_of(place)),
                  "place " + std::to_string(place) + " of the shared object");
  }

 private:
  /// Where everything is in the memory.
  struct Cells {
    /// What a place's owner may be beside a `ProcessId`. Programs that know only layout 1 take the
    /// last two for live processes, and so keep out.
    static constexpr Value kUnused = 0;
    static constexpr Value kLeft = Value{1} << 22;
    static constexpr Value kDied = Value{2} << 22;

    static bool is_vacant(Value owner) { return owner == kUnused || owner == kLeft; }

    explicit Cells(unsigned count)
        : processes(checked(count)),
          header(Scope(layout, "header").words(detail::MappedHeader::kWords)),
          owners(Scope(layout, "owner").words(processes)),
          memory(Scope(layout, "journal"), processes),
          images(Scope(layout, "image").words(processes)) {
      if (!layout.valid())
        detail::raise(std::length_error("holdfast: the shared object would need over 8 GiB"));
    }

    std::size_t bytes() const { return layout.extent(Bank::word) * sizeof(Value); }

    static unsigned checked(unsigned count) {
      if (count >= 1 && count <= kMostProcesses) return count;
      detail::raise(std::invalid_argument("holdfast: an Interprocess is for 1 to " +
                                          std::to_string(kMostProcesses) + " processes, not " +
                                          std::to_string(count)));
    }

    Layout layout;
    unsigned processes;
    holdfast::Cells<Word> header;
    holdfast::Cells<Word> owners;
    detail::journal::Memory<Object> memory;
    holdfast::Cells<Word> images;  ///< For each place, its owner's `ProcessId::own_image`.
  };

  struct Shared {
    Shared(unsigned processes, const T& value)
        : cells(processes), initial(*detail::as_answering(value)) {}

    Cells cells;
    Object initial;
    std::shared_ptr<void> mapping;  ///< Null if the memory is the user's.
    std::atomic<Value>* words = nullptr;
  };

  Interprocess(std::shared_ptr<const Shared> shared, const std::string& what)
      : shared_(std::move(shared)) {
    if (detail::MappedHeader::is_layout_1(shared_->words)) upgrade(what);
  }

  /// Shuts out the programs that know only layout 1. The first to join does the rest.
  void upgrade(const std::string& what) const {
    std::atomic<Value>* const words = shared_->words;
    const Cells& cells = shared_->cells;
    const auto require = [&](bool holds, const std::string& fault) {
      // Another opener may have finished, and be at work.
      if (!holds && detail::MappedHeader::is_layout_1(words))
        detail::raise(
            LayoutMismatch("holdfast: " + what + " has layout 1, and cannot be upgraded " + fault));
    };
    require(std::all_of(words + cells.memory.end_of_layout_1.index,
                        words + cells.bytes() / sizeof(Value),
                        [](const std::atomic<Value>& word) { return word == 0; }),
            "unless the memory after it is zeroed");
    for (const bool seals : {false, true}) {
      for (unsigned place = 0; place < cells.processes; ++place) {
        Value owner = owner_of(place);
        bool is_free = !is_held(place, owner);
        if (is_free && seals && detail::MappedHeader::is_layout_1(words)) {
          const Value sealed = Cells::is_vacant(owner) ? Cells::kLeft : Cells::kDied;
          is_free = words[cells.owners[place].index].compare_exchange_strong(owner, sealed) ||
                    owner == sealed;
        }
        require(is_free, "while an older program holds place " + std::to_string(place));
      }
    }
    detail::MappedHeader::mark_upgraded(words);
  }

  static detail::MappedHeader header(const Shared& shared, InterprocessOptions options,
                                     const T& initial) {
    using detail::shape_hash;
    const auto shapes = []<bool kNamed>(std::bool_constant<kNamed>) {
      return detail::mix(detail::mix(shape_hash<kNamed, T>(), shape_hash<kNamed, Operation>()),
                         shape_hash<kNamed, ResultOf<Object>>());
    };
    const Value name = detail::name_hash<T>();
    return detail::MappedHeader(
        {{{"size of object", sizeof(T)},
          {"size of operation", sizeof(Operation)},
          {"size of result", sizeof(ResultOf<Object>)},
          {"type", name, true},
          {"version", options.version},
          {"number of processes", options.processes},
          {"size in bytes", shared.cells.memory.end_of_layout_1.index * sizeof(Value)},
          {"initial value", detail::bytes_hash(initial), true},
          {"type of a member, operation or result", shapes(std::false_type()), true},
          {"type of a member, operation or result", name == 0 ? 0 : shapes(std::true_type()), true},
          {"initial value",
           detail::mix(0, detail::Digest(detail::Digest::Sight::parts).of(initial)), true}}});
  }

  bool is_held(unsigned place, Value owner) const {
    if (Cells::is_vacant(owner) || owner == Cells::kDied) return false;
    return !detail::ProcessId(owner).is_dead(shared_->words[shared_->cells.images[place].index]);
  }

  Value owner_of(unsigned place) const {
    if (place >= shared_->cells.processes) {
      detail::raise(std::invalid_argument("holdfast: the places are 0 to " +
                                          std::to_string(shared_->cells.processes - 1) + ", not " +
                                          std::to_string(place)));
    }
    return detail::MappedPort(shared_->words, place).read(shared_->cells.owners[place]);
  }

  /// Empty if someone else has taken the place from `owner` first.
  std::optional<Handle> replace(unsigned place, Value owner) const {
    auto own = std::make_unique<typename Handle::Place>(shared_, place);
    const Cells& cells = shared_->cells;
    const detail::ProcessId id = detail::ProcessId::own();
    if (own->port.cas(cells.owners[place], owner, id.word()) != owner) return std::nullopt;
    own->owner = id.word();
    own->inherited = !Cells::is_vacant(owner);
    own->port.write(cells.images[place], id.own_image());
    detail::journal::start(own->port, cells.memory, shared_->initial);
    own->journal.recover();
    return Handle(std::move(own));
  }

  static Handle joined(std::optional<Handle> handle, const std::string& places) {
    if (!handle) detail::raise(TooManyThreads("holdfast: live processes hold " + places));
    return std::move(*handle);
  }

  std::shared_ptr<const Shared> shared_;
};

}  // namespace holdfast

#endif  // HOLDFAST_WAIT_FREE_SUPPORTED
