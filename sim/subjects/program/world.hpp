/// A loaded program whose threads are fibers, each stopped at its next action.
#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "sim/subjects/program/event_log.hpp"
#include "sim/subjects/program/scopes.hpp"
#include "sim/subjects/program/source.hpp"
#include "sim/subjects/program/spin.hpp"
#include "sim/subjects/program/tolerance.hpp"
#include "sim/verbs/explore/executions/search.hpp"

namespace holdfast::sim::detail::program {

/// What a verdict must mention, because some execution met it.
enum class Caveat : std::uint8_t {
  clock,
  time_limit,
  weak_exchange,
  spurious_wake,
  reuse,
  environment,
  processor_count,
  membarrier,
  try_lock,
  recorder,
};

/// What is pointed out about an execution that does not fail.
enum class Remark : std::uint8_t { leak, stuck, expiry };

/// A choice that a search is given only once some execution has shown that it matters.
struct Extra {
  enum class Kind : std::uint8_t {
    reuse,        ///< `malloc` may return a freed block of the size class `amount`.
    real_sleeps,  ///< A sleep may last until every earlier time limit has been reached.
  };

  Kind kind = Kind::reuse;
  std::uint64_t amount = 0;

  bool operator==(const Extra&) const = default;
};

/// Calls that cost every execution some actions, which a program without them is spared.
struct Imports {
  bool cancel = false;
  bool timed_join = false;
  bool sleep = false;

  void add(std::string_view name);
  bool watch_ends() const { return cancel || timed_join; }
};

/// An entry of the environment that the program has changed. Without `value` it is unset.
struct EnvironmentEntry {
  const char* name;
  char* value;
  EnvironmentEntry* next;
};

/// Where `localtime` and `ctime` leave their results.
struct Calendar {
  tm parts;
  std::array<char, 26> text;
};

/// What the models of the system keep for the whole program. It lies in the program's memory.
struct Globals {
  struct Futex {
    Address address = 0;
    std::uint32_t waiters = 0;
    bool is_private = false;
  };
  static constexpr std::size_t kMostKeys = 64;

  unsigned threads = 0;
  unsigned promised_threads = 1;
  std::uint32_t locations = 0;
  std::uint32_t marks = 0;
  std::uint32_t unjudged_calls = 0;
  std::uint32_t keys = 0;
  std::uint32_t ticket = 0;  ///< An atomic variable that puts recorded calls in order under `sc`.
  std::uint32_t owned_blocks = 0;      ///< Those that the program has yet to free.
  std::uint32_t published_blocks = 0;  ///< Those that an atomic variable has pointed to.
  std::uint32_t crashes = 0;
  std::uint32_t expiries = 0;
  bool wait_expired = false;
  bool reuses_block = false;
  bool exited = false;
  bool main_returned = false;
  bool sleeps_are_real = false;
  Place sample_place = 0;
  const char* sampled_call = nullptr;        ///< The first whose result was left to chance.
  std::uint64_t telling_sleep = UINT64_MAX;  ///< One this long outlasts the limits that are tried.
  std::uint64_t latest_time = 0;             ///< Of any thread.
  std::uint64_t most_slept = 0;              ///< By one thread.
  EnvironmentEntry* environment = nullptr;
  struct sigaction* signal_actions = nullptr;
  Calendar* calendar = nullptr;
  Cleanup* cleanups = nullptr;
  void (**key_destructors)(void*) = nullptr;
  random_data* random = nullptr;
  std::size_t futex_count = 0;
  std::array<Futex, 128> futexes{};  ///< Last, for a snapshot has only those in use.
};

/// The hooks find it through a global, so there is only one at a time.
class World final : public executions::Threads {
 public:
  explicit World(const Binary& binary);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() override;

  // For the search.

  unsigned restart() override;
  const executions::Action& next(unsigned thread) override {
    return thread_numbered(thread).action;
  }
  void resume(unsigned thread, const executions::Execution& execution,
              executions::EventId id) override;
  std::optional<unsigned> first_to_expire(std::uint32_t stuck) override;
  bool accepts(const executions::Execution& execution, std::uint32_t stuck) override;
  bool save(std::size_t depth) override;
  void restore(std::size_t depth) override;

  /// For a run on hardware, which has no graph and so finds no races. `answer` is what the memory
  /// gave a read. A `spawn` ignores it.
  void resume_with(unsigned thread, Value answer);
  /// The thread, which `first_to_expire` has named, reaches its time limit.
  void expire(unsigned thread);

  /// Until the next `restart`, these stay as they are.
  struct Settings {
    std::optional<MemoryModel> model;  ///< Empty for a run on hardware.
    EventLog* event_log = nullptr;
  } settings;
  /// How many threads a search may stop for ever.
  unsigned crashes = 0;
  std::vector<std::string> arguments;  ///< For `main`, after the name of the program.

  const Image& image() const { return image_; }
  Tolerance& tolerance() { return tolerance_; }
  const Tolerance& tolerance() const { return tolerance_; }
  SpinWatch& spin_watch() { return spin_watch_; }
  /// Of a thread whose action is `fail` or `cut`.
  const Stop& stop_of(unsigned thread) const { return stops_[thread]; }
  /// Of the execution that `accepts` last judged: the threads that were stuck, and lost blocks.
  std::uint32_t stuck() const { return stuck_; }
  const std::vector<Address>& leaks() const { return leaks_; }
  /// Whether `accepts` refused only so that a kind of `Remark` be told. It will not do so again.
  bool take_new_remarks() {
    return std::exchange(remarked_, remarked_ | new_remarks_) != remarked_;
  }
  /// Takes in what a `new_facts` stop found.
  void learn();
  bool has_met(Caveat caveat) const {
    return (*caveats_ >> static_cast<unsigned>(caveat) & 1) != 0;
  }
  const std::string& wide_value(Value number) const { return wide_values_.at(number); }

  // For the hooks, on the program's threads.

  static bool exists() { return current_ != nullptr; }
  static World& current() { return *current_; }
  const Imports& imports() const { return imports_; }
  Globals& globals() const { return *globals_; }
  Thread* running() const { return running_; }
  /// Begins a hook that acts. It must be bound with a stub that notes its caller.
  Thread& enter();
  std::uint32_t import_called() const { return caller_.import; }

  /// Waits until the action is carried out, and gives its answer.
  Value perform(const executions::Action& action, Purpose purpose);
  /// The same for an access, whose location this fills in.
  Value access(const volatile void* variable, std::size_t size, executions::Action action,
               Purpose purpose = Purpose::atomic);
  /// An atomic variable's bytes as one value. Those of more than eight are numbered.
  Value encode(const void* bytes, std::size_t size);
  void decode(Value value, void* bytes, std::size_t size) const;

  /// Call before a plain access.
  void touch(const volatile void* variable, std::size_t size, Touch touch);
  /// The same, for bytes that are not tolerated.
  void touch_plainly(Address address, std::size_t size, Touch touch);
  /// A block for the runtime's own use, which is never a leak.
  void* allocate(std::size_t size, std::size_t alignment);
  /// One that the program is to free. It may have the address of one that was freed.
  void* allocate_owned(std::size_t size, std::size_t alignment);
  void release(void* block);
  /// Frees a part of a block.
  void release_bytes(void* first, std::size_t size);
  std::size_t size_of_block(void* block);

  [[noreturn]] void stop(Stop stop);
  [[noreturn]] void finish();
  /// Under `crashes`, the running thread may stop here for ever.
  void offer_crash();
  /// Whether a thread other than the running one has yet to end.
  bool has_company() const;
  /// An execution that is told may have been found with any of them.
  bool tries(Extra extra) const;
  /// Starts the search again, unless it tries this already.
  void require(Extra extra);
  void note(Caveat caveat);
  /// The call gave one of many results. The execution goes on, but no `ok` can come of it.
  void note_sample(const char* call);
  /// The running thread has changed something that no hook saw.
  void note_change() { spin_watch_.note_change(*running_); }
  /// Of the running thread, if the execution is being told.
  Place here() { return records_all() ? settings.event_log->here(image_) : 0; }
  void print(std::string_view text) const;
  std::uint32_t add_mark();
  const Mark& mark(std::uint32_t number) const { return marks_[number]; }
  bool is_waiter_count(const volatile void* variable) const;

  /// From a signal handler: the thread's own stack ended at `stack`.
  [[noreturn]] void stop_from_signal(Stop stop, Address stack);
  /// Grows whenever a thread is run.
  std::uint64_t switches() const { return switches_; }

 private:
  struct Snapshot {
    std::size_t depth = 0;
    std::size_t start = 0;
    std::size_t end = 0;
    std::size_t shadow = 0;
    SpinWatch::Sizes spin;
  };

  /// What a thread did between two of its events.
  struct Stretch {
    Address heap_end = 0;
    Address highest_return = 0;
    std::uint32_t higher = 0;  // The last earlier stretch with a higher return, or 0.
  };
  struct BlockHeader;

  Thread& create_thread(void* (*start)(void*), void* argument);
  void deliver(Thread& thread, Value answer, bool stores, const executions::Event* spawned);
  void run(Thread& thread);
  void leave();
  void note_stop(Stop stop);
  bool records_all() const {
    return settings.event_log != nullptr && !settings.event_log->only_stops;
  }
  bool is_ours(Address address, std::size_t size, Touch touch);
  void check(Address address, std::size_t size, Touch touch);
  [[noreturn]] void stop_at(Address address, std::size_t size, const Touching& own,
                            const Touching& other);
  std::uint32_t add_location(Value value);
  bool is_unset(Address address, std::size_t size);
  void note_stretch(const Thread& thread);
  void check_lifetime(Address address, std::size_t size, const Touching& own);
  void check_scope(const Thread& owner, Address address, std::size_t size, const Touching& own);
  void check_returns(Thread& thread);
  void check_ended_scopes(const Thread& thread);
  void pass_time(Thread& thread, const executions::Event& event, executions::EventId id);

  BlockHeader& header_of(void* block);
  BlockHeader* block_holding(Value pointer) const;
  void publish(Value value, std::size_t size);
  BlockHeader* await_published_block(std::size_t size, std::size_t alignment);
  BlockHeader* take_own_freed_block(std::size_t size, std::size_t alignment);
  bool was_shared(const BlockHeader& header);
  void access_freed_flag(BlockHeader& header, executions::Action action, Purpose purpose);
  void find_leaks();
  void stop_if_sampled();

  void watch_for_spin(Thread& thread);
  void record_request(const Thread& thread);
  template <class Visit>
  void for_each_part(Visit visit);

  static inline World* current_ = nullptr;

  struct Regions {
    Regions();
    Regions(const Regions&) = delete;
    Regions& operator=(const Regions&) = delete;
    ~Regions();
  } regions_;
  Caller caller_;
  Imports imports_;
  Image image_;
  std::vector<std::byte> pristine_data_;
  Address& highest_return_;  // Of the running thread, since its last event.
  Globals* globals_;
  const Image::Symbol* waiter_counts_;
  std::atomic<std::uint32_t>* caveats_;  // Shared with forked jobs.
  Shadow shadow_{kSpaceBytes};
  SpinWatch spin_watch_;
  Scopes scopes_;
  Tolerance tolerance_{shadow_, highest_return_};
  std::vector<Value> latest_;  // What each location's bytes were last set to.
  // Each of these logs keeps what lies past its end, and so needs no snapshot.
  std::vector<std::uint8_t> unset_;   // By location: it began with no value.
  std::vector<std::uint64_t> times_;  // By event.
  std::array<std::vector<Stretch>, executions::kMaxThreads> stretches_;  // By `Thread::events`.
  std::array<std::vector<BlockHeader*>, executions::kMaxThreads> blocks_;
  std::vector<BlockHeader*> published_;
  std::vector<Mark> marks_;
  std::map<std::string, Value> wide_numbers_;
  std::vector<std::string> wide_values_;

  // By thread. Like `Thread::lent`, but of inner variables, and over all executions.
  std::array<Lent, executions::kMaxThreads> lent_inner_;

  Thread* volatile running_ = nullptr;
  void* outside_ = nullptr;
  volatile std::uint64_t switches_ = 0;
  std::array<Stop, executions::kMaxThreads> stops_;
  std::uint32_t stuck_ = 0;
  std::vector<Address> leaks_;
  unsigned remarked_ = 0;  // A bit for each `Remark`.
  unsigned new_remarks_ = 0;
  std::vector<Extra> extras_;
  std::optional<Extra> found_extra_;
  std::vector<DeadBytes> found_dead_;
  std::optional<std::size_t> found_live_;

  std::vector<Snapshot> snapshots_;
  std::vector<std::byte> saved_;
};

/// Sets an entry of a log that keeps what lies past its end.
template <class T>
void set_entry(std::vector<T>& log, std::size_t index, const T& entry) {
  if (index >= log.size()) log.resize(2 * index + 1);
  log[index] = entry;
}

/// The bytes before and after each heap block that belong to nobody.
inline constexpr std::size_t kBlockMargin = 16;
/// A fresh block or frame is not zero, so that a program that counts on zero is found out.
inline constexpr int kFreshByte = 0xBE;
inline constexpr int kProcessors = 4;
/// How often in a row a weak compare-and-swap may fail without cause, once in each thread.
inline constexpr unsigned kMostWeakFailures = 3;
/// How many of each thread's short waits may end while another thread could run.
inline constexpr unsigned kMostEarlyEnds = 2;

}  // namespace holdfast::sim::detail::program
