/// A loaded program whose threads are fibers, each stopped at its next action.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/subjects/program/event_log.hpp"
#include "sim/subjects/program/source.hpp"
#include "sim/subjects/program/spin.hpp"
#include "sim/verbs/explore/executions/search.hpp"

namespace holdfast::sim::detail::program {

/// What a verdict must mention, because some execution met it.
enum class Caveat : std::uint8_t { clock, weak_exchange, processor_count, try_lock, recorder };

/// What the models of the system keep for the whole program. It lies in the program's memory.
struct Globals {
  struct Futex {
    Address address = 0;
    std::uint32_t waiters = 0;
  };
  static constexpr std::size_t kMostKeys = 64;

  unsigned threads = 0;
  unsigned promised_threads = 1;
  std::uint32_t locations = 0;
  std::uint32_t marks = 0;
  std::uint32_t unjudged_calls = 0;
  std::uint32_t keys = 0;
  std::uint32_t ticket = 0;  ///< An atomic variable that puts recorded calls in order under `sc`.
  bool exited = false;
  std::uint64_t nanoseconds = 0;
  Cleanup* cleanups = nullptr;
  void (**key_destructors)(void*) = nullptr;
  random_data* random = nullptr;
  std::array<Futex, 16> futexes{};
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
  bool accepts(const executions::Execution& execution, std::uint32_t stuck) override;
  bool save(std::size_t depth) override;
  void restore(std::size_t depth) override;

  /// For a run on hardware, which has no graph and so finds no races. `answer` is what the memory
  /// gave a read. A `spawn` ignores it.
  void resume_with(unsigned thread, Value answer);

  /// Until the next `restart`, these stay as they are.
  struct Settings {
    std::optional<MemoryModel> model;  ///< Empty for a run on hardware.
    EventLog* event_log = nullptr;
  } settings;

  const Image& image() const { return image_; }
  SpinWatch& spin_watch() { return spin_watch_; }
  /// Of a thread whose action is `fail` or `cut`.
  const Stop& stop_of(unsigned thread) const { return stops_[thread]; }
  /// The threads that were stuck when `accepts` last refused.
  std::uint32_t stuck() const { return stuck_; }
  /// Takes in what a `new_facts` stop found.
  void learn();
  bool has_met(Caveat caveat) const {
    return (*caveats_ >> static_cast<unsigned>(caveat) & 1) != 0;
  }
  const std::string& wide_value(Value number) const { return wide_values_.at(number); }

  // For the hooks, on the program's threads.

  static bool exists() { return current_ != nullptr; }
  static World& current() { return *current_; }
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
  void* allocate(std::size_t size, std::size_t alignment);
  void release(void* block);
  std::size_t size_of_block(void* block);

  [[noreturn]] void stop(Stop stop);
  [[noreturn]] void finish();
  void note(Caveat caveat);
  /// The running thread has changed something that no hook saw.
  void note_change() { spin_watch_.note_change(*running_); }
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

  Thread& create_thread(void* (*start)(void*), void* argument);
  void deliver(Thread& thread, Value answer, bool stores, const executions::Event* spawned);
  void run(Thread& thread);
  void leave();
  void note_stop(Stop stop);
  bool records_all() const {
    return settings.event_log != nullptr && !settings.event_log->only_stops;
  }
  Place here() { return records_all() ? settings.event_log->here(image_) : 0; }
  bool is_ours(Address address, std::size_t size, Touch touch);
  void check(Address address, std::size_t size, Touch touch);
  [[noreturn]] void stop_at(Address address, std::size_t size, const Touching& own,
                            const Touching& other);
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
  Image image_;
  std::vector<std::byte> pristine_data_;
  Globals* globals_;
  const Image::Symbol* waiter_counts_;
  std::atomic<std::uint32_t>* caveats_;  // Shared with forked jobs.
  Shadow shadow_{kSpaceBytes};
  SpinWatch spin_watch_;
  std::vector<Value> latest_;  // What each location's bytes were last set to.
  std::vector<Mark> marks_;
  std::map<std::string, Value> wide_numbers_;
  std::vector<std::string> wide_values_;

  Thread* volatile running_ = nullptr;
  void* outside_ = nullptr;
  volatile std::uint64_t switches_ = 0;
  std::array<Stop, executions::kMaxThreads> stops_;
  std::uint32_t stuck_ = 0;
  std::vector<DeadBytes> found_dead_;
  std::optional<std::size_t> found_live_;

  std::vector<Snapshot> snapshots_;
  std::vector<std::byte> saved_;
};

}  // namespace holdfast::sim::detail::program
