#include "holdfast/interprocess.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <functional>
#include <set>

#include "holdfast/objects/lottery.hpp"
#include "holdfast/wait_free.hpp"
#include "sim/base/random.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

constexpr unsigned kWorkers = 4;

/// Each worker hands in the numbers 1, 2, 3 and so on. One that is lost or repeated is out of turn.
struct Ledger {
  struct Entry {
    std::uint32_t worker = kWorkers;  ///< `kWorkers` only asks.
    std::uint64_t number = 0;
  };
  struct Receipt {
    Entry entry{};
    std::uint64_t total = 0;
    std::uint64_t out_of_turn = 0;
  };

  Receipt apply(Entry entry) {
    if (entry.worker < kWorkers) {
      out_of_turn += entry.number != ++counts.at(entry.worker);
      ++total;
    }
    return {entry, total, out_of_turn};
  }

  std::array<std::uint64_t, kWorkers> counts{};
  std::uint64_t total = 0;
  std::uint64_t out_of_turn = 0;
};
using SharedLedger = Interprocess<Ledger>;

/// Zeroed memory that children share.
template <class V>
class SharedPages {
 public:
  SharedPages()
      : value_(static_cast<V*>(
            mmap(nullptr, sizeof(V), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {
    REQUIRE(value_ != MAP_FAILED);
  }
  SharedPages(const SharedPages&) = delete;
  SharedPages& operator=(const SharedPages&) = delete;
  ~SharedPages() { munmap(value_, sizeof(V)); }

  V& operator*() const { return *value_; }
  V* operator->() const { return value_; }

 private:
  V* value_;
};
using Pages = SharedPages<std::array<std::byte, 1 << 16>>;

/// A child process, which is killed with this object or with its parent.
class Child {
 public:
  explicit Child(const std::function<void()>& work) : pid_(fork()) {
    if (pid_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      std::signal(SIGABRT, SIG_DFL);
      _exit(detail::thrown_by(work) ? 1 : 0);
    }
    REQUIRE(pid_ > 0);
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    if (pid_ <= 0) return;
    kill(pid_, SIGKILL);
    wait();
  }

  pid_t pid() const { return pid_; }
  void resume() const { kill(pid_, SIGCONT); }

  /// Waits until it stops or ends, and leaves it a zombie.
  void await_end() const {
    siginfo_t ended{};
    waitid(P_PID, static_cast<id_t>(pid_), &ended, WEXITED | WSTOPPED | WNOWAIT);
  }
  int wait() {
    int status = 0;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return status;
  }

 private:
  pid_t pid_;
};

/// What the workers tell the test.
struct Progress {
  std::array<std::atomic<std::uint64_t>, kWorkers> returned;
  std::atomic<unsigned> wrong;
  std::atomic<unsigned> took_effect_unseen;  ///< Killed after the effect and before the return.
  std::atomic<unsigned> never_took_effect;

  /// Sleeps now and then, so that the test gets a core.
  void record(unsigned worker, std::uint64_t number) {
    returned.at(worker) = number;
    if (number % 512 == 0) usleep(100);
  }

  bool goes_on(unsigned worker, std::chrono::milliseconds patience) const {
    const std::uint64_t before = returned.at(worker);
    const auto end = std::chrono::steady_clock::now() + patience;
    while (returned.at(worker) == before && std::chrono::steady_clock::now() < end) usleep(20);
    return returned.at(worker) != before;
  }
};

/// Kills a worker at random, so many times. False if a survivor then stands still.
bool survives_kills(unsigned kills, const Progress& progress, std::chrono::milliseconds patience,
                    const std::function<void(unsigned)>& work) {
  std::array<std::optional<Child>, kWorkers> workers;
  const auto start = [&](unsigned worker) { workers.at(worker).emplace([&] { work(worker); }); };
  for (unsigned worker = 0; worker < kWorkers; ++worker) start(worker);
  sim::detail::Random random(1);
  for (unsigned done = 0; done < kills; ++done) {
    const unsigned victim = random.below(kWorkers);
    workers.at(victim).reset();
    if (!progress.goes_on((victim + 1 + random.below(kWorkers - 1)) % kWorkers, patience))
      return false;
    start(victim);
  }
  return true;
}

/// Carries on from whatever its predecessor's last operation came to.
void keep_ledger(const SharedLedger& ledger, unsigned worker, Progress& progress) {
  auto handle = ledger.join(worker);
  std::uint64_t number = 1;
  if (const auto last = handle.last()) {
    number = last->operation.number + (last->took_effect ? 1 : 0);
    progress.wrong += !handle.inherited() || handle.completed() != number - 1 ||
                      (last->took_effect && last->result.entry.number != last->operation.number);
    progress.never_took_effect += !last->took_effect;
    progress.took_effect_unseen += last->took_effect && progress.returned.at(worker) != number - 1;
  }
  for (;; ++number) {
    const Ledger::Entry entry = handle.apply({worker, number}).entry;
    progress.wrong += entry.worker != worker || entry.number != number;
    progress.record(worker, number);
  }
}

TEST_CASE("through 1,000 kills no operation is lost or repeated, and no survivor waits") {
  const Pages pages;
  const SharedPages<Progress> progress;
  const auto ledger = SharedLedger::in_memory(pages->data(), pages->size(), {kWorkers});
  CHECK(survives_kills(1000, *progress, std::chrono::minutes(1),
                       [&](unsigned worker) { keep_ledger(ledger, worker, *progress); }));

  std::uint64_t completed = 0;
  for (unsigned worker = 0; worker < kWorkers; ++worker)
    completed += ledger.join(worker).completed();
  const Ledger::Receipt receipt = ledger.join().apply({});
  CHECK(receipt.total == completed);
  CHECK(receipt.out_of_turn == 0);
  CHECK(progress->wrong == 0);
  // Some kills must have struck inside an operation.
  CHECK(progress->never_took_effect + progress->took_effect_unseen > 0);
}

TEST_CASE("the same kills leave the survivors of a process-shared mutex waiting") {
  struct Guarded {
    pthread_mutex_t mutex;
    Ledger ledger;
  };
  const SharedPages<Guarded> shared;
  const SharedPages<Progress> progress;
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_mutex_init(&shared->mutex, &attributes);
  CHECK_FALSE(survives_kills(100'000, *progress, std::chrono::seconds(1), [&](unsigned worker) {
    for (;;) {
      pthread_mutex_lock(&shared->mutex);
      const std::uint64_t number = shared->ledger.counts.at(worker) + 1;
      shared->ledger.apply({worker, number});
      pthread_mutex_unlock(&shared->mutex);
      progress->record(worker, number);
    }
  }));
}

/// Kills the process that applies 0.
struct Fatal {
  int apply(int amount) {
    if (amount == 0) raise(SIGKILL);
    return total += amount;
  }
  int total = 0;
};

TEST_CASE("a successor learns of an operation that never took effect, even from a zombie") {
  const Pages pages;
  const auto shared = Interprocess<Fatal>::in_memory(pages->data(), pages->size(), {2}, {10});
  auto own = shared.join();
  const Child child([&] {
    auto handle = shared.join();
    handle.apply(5);
    handle.apply(0);
  });
  child.await_end();
  CHECK(own.apply(1) == 16);

  auto successor = shared.join();
  CHECK(successor.inherited());
  CHECK(successor.completed() == 1);
  const auto last = successor.last();
  CHECK((last && last->operation == 0 && !last->took_effect));
  CHECK_THROWS_MATCHES(shared.join(), TooManyThreads,
                       Message("holdfast: live processes hold all 2 places of the shared object"));
}

TEST_CASE("a child cannot use or give up its parent's handle") {
  const Pages pages;
  const auto shared = Interprocess<Fatal>::in_memory(pages->data(), pages->size(), {1});
  std::optional handle = shared.try_join();
  REQUIRE(handle);
  const int status = Child([&] {
                       close(STDERR_FILENO);
                       if (handle) handle->apply(1);
                     }).wait();
  CHECK((WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT));
  CHECK(Child([&] { handle.reset(); }).wait() == 0);
  CHECK_FALSE(shared.try_join());
}

TEST_CASE("a WaitFree in shared memory ends the second process that joins it") {
  const auto status_of_joining = [](WaitFree<Ledger>& ledger) {
    const auto join = [&] {
      close(STDERR_FILENO);
      ledger.join().apply({});
    };
    return Child(join).wait();
  };
  const SharedPages<WaitFree<Ledger>> shared;
  std::construct_at(&*shared, 2);
  CHECK(status_of_joining(*shared) == 0);
  const int status = status_of_joining(*shared);
  CHECK((WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT));
  std::destroy_at(&*shared);

  WaitFree<Ledger> copied(2);
  CHECK(status_of_joining(copied) == 0);
  CHECK(status_of_joining(copied) == 0);
}

TEST_CASE("an object is opened by name, and only as what it was created") {
  struct Twin {
    int apply(int amount) { return total -= amount; }
    int total = 0;
  };
  using Shared = Interprocess<Fatal>;
  const std::string name = "holdfast-test-" + std::to_string(getpid());
  const std::shared_ptr<void> remover(nullptr, [&](void*) { Shared::remove(name); });
  CHECK(Child([&] { Shared::open(name, {2, 7}).join().apply(3); }).wait() == 0);

  const auto refusal = [&](const std::string& cause) {
    return Message("holdfast: the shared memory '" + name + "' was created with another " + cause);
  };
  CHECK_THROWS_MATCHES(SharedLedger::open(name, {2, 7}), LayoutMismatch,
                       refusal("size of object: 4, not 48"));
  CHECK_THROWS_MATCHES(Interprocess<Twin>::open(name, {2, 7}), LayoutMismatch, refusal("type"));
  CHECK_THROWS_MATCHES(Shared::open(name, {2, 8}), LayoutMismatch, refusal("version: 7, not 8"));
  CHECK_THROWS_MATCHES(Shared::open(name, {3, 7}), LayoutMismatch,
                       refusal("number of processes: 2, not 3"));
  CHECK_THROWS_MATCHES(Shared::open(name, {2, 7}, {1}), LayoutMismatch, refusal("initial value"));
  CHECK_THROWS_AS(Shared::open("no/such/name"), std::system_error);

  auto handle = Shared::open(name, {2, 7}).join();
  CHECK_FALSE(handle.inherited());
  CHECK(Shared::remove(name));
  CHECK(handle.apply(1) == 4);
}

TEST_CASE("memory that is too small, in use, or of another layout version is refused") {
  const Pages pages;
  const auto open = [&](std::size_t size) {
    return SharedLedger::in_memory(pages->data(), size, {kWorkers});
  };
  const std::size_t size = SharedLedger::bytes(kWorkers);
  CHECK_THROWS_AS(open(size - 1), std::invalid_argument);
  open(size);
  (*pages)[8] = std::byte{3};
  CHECK_THROWS_WITH(open(size), ContainsSubstring("another layout version: 3, not 2"));
  (*pages)[0] = std::byte{'#'};
  CHECK_THROWS_WITH(open(size), ContainsSubstring("neither zeroed nor a shared object"));
}

/// Kills the process that takes more than there is, and stops the first that applies `kStop`.
struct Till {
  static constexpr int kStop = 1000;
  static inline bool stops = false;

  int apply(int amount) {
    if (amount == kStop && std::exchange(stops, false)) raise(SIGSTOP);
    if (total + amount < 0) raise(SIGKILL);
    return total += amount;
  }
  int total = 0;
};

TEST_CASE("a request that its sender left is tried apart, and takes effect only if it survives") {
  using Journal = detail::Journal<Till, detail::MappedPort>;
  const bool crashes = GENERATE(true, false);
  const Pages pages;
  auto* const words = reinterpret_cast<std::atomic<Value>*>(pages->data());
  Layout layout;
  const detail::journal::Memory<Till> memory(Scope(layout, "till"), 2);
  detail::MappedPort port(words, 0);
  detail::journal::start(port, memory, Till{5});

  // With no attempts of its own, it asks for help at once.
  const Child sender([&] {
    Till::stops = true;
    Journal(memory, {words, 1}, 0, 0).apply(crashes ? -6 : Till::kStop);
  });
  sender.await_end();
  const int total = crashes ? 5 : 5 + Till::kStop;
  CHECK(Journal(memory, port, 0).apply(0) == total);

  Journal successor(memory, {words, 1}, 0);
  successor.recover();
  CHECK(successor.took_effect() == !crashes);
  if (!crashes) CHECK(successor.last_result() == total);
}

TEST_CASE("a process that stalls in its operation holds nobody up, and tries again") {
  const Pages pages;
  const auto till = Interprocess<Till>::in_memory(pages->data(), pages->size(), {2});
  Child stalled([&] {
    Till::stops = true;
    if (till.join().apply(Till::kStop) != Till::kStop + 100) _exit(1);
  });
  stalled.await_end();
  auto handle = till.join();
  for (int i = 1; i <= 100; ++i) REQUIRE(handle.apply(1) == i);
  stalled.resume();
  CHECK(stalled.wait() == 0);
  CHECK(handle.apply(0) == Till::kStop + 100);
}

TEST_CASE("an operation that runs off the end of the object ends only its sender") {
  struct Table {
    long apply(std::size_t slot) { return ++*(counts.data() + slot); }
    std::array<long, 100> counts{};
  };
  const Pages pages;
  const auto table = Interprocess<Table>::in_memory(pages->data(), pages->size(), {2});
  const std::size_t slot = GENERATE(100U, 5000U);
  const auto overrun = [&] {
    std::signal(SIGSEGV, SIG_DFL);
    prctl(PR_SET_DUMPABLE, 0);
    table.join().apply(slot);
  };
  const int status = Child(overrun).wait();
  CHECK((WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV));
  auto successor = table.join();
  CHECK(successor.completed() == 0);
  CHECK(successor.apply(99) == 1);
}

TEST_CASE("random draws go on from one holder of a place to the next") {
  using Bag = objects::Lottery<100>;
  const Pages pages;
  const auto bag = Interprocess<Bag>::in_memory(pages->data(), pages->size(), {2});
  for (std::uint32_t ticket = 0; ticket < 100; ++ticket) bag.join().apply(Bag::enter(ticket));
  std::set<std::uint32_t> winners;
  for (int raffle = 0; raffle < 20; ++raffle) {
    auto handle = bag.join();
    const std::uint32_t winner = handle.apply(Bag::draw()).item;
    handle.apply(Bag::enter(winner));
    winners.insert(winner);
  }
  CHECK(winners.size() > 5);
}

TEST_CASE("a process that has become another program holds no place") {
  const Pages pages;
  const auto till = Interprocess<Till>::in_memory(pages->data(), pages->size(), {1});
  const Child child([&] {
    auto handle = till.join();
    raise(SIGSTOP);
    execlp("sh", "sh", "-c", "kill -STOP $$", nullptr);
  });
  child.await_end();
  CHECK_FALSE(till.try_join());
  child.resume();
  child.await_end();
  CHECK(till.join().inherited());
}

TEST_CASE("a holder whose namespace is not known is never taken for dead") {
  Child child([] {});
  const Value pid = static_cast<Value>(child.pid());
  child.wait();
  const Value own = detail::ProcessId::own().word();
  CHECK(detail::ProcessId(own >> 22 << 22 | pid).is_dead());
  CHECK_FALSE(detail::ProcessId(pid).is_dead());
}

TEST_CASE("an open that finds no room leaves no name") {
  const std::string name = "holdfast-test-" + std::to_string(getpid());
  const auto open_too_much = [&] {
    std::signal(SIGXFSZ, SIG_IGN);
    const rlimit room{4096, 4096};
    setrlimit(RLIMIT_FSIZE, &room);
    SharedLedger::open(name);
  };
  CHECK(Child(open_too_much).wait() != 0);
  CHECK_FALSE(SharedLedger::remove(name));
}

}  // namespace
}  // namespace holdfast::test

/// The type of `tb/released/0.2.0/interprocess.bin`, whose name is stored in it.
struct Stock {
  long apply(long amount) { return ++orders, items += amount; }
  long items = 0, orders = 0;
};

namespace holdfast::test {
namespace {

TEST_CASE("an object of layout 1 is upgraded only when no older program holds a place") {
  const std::string stored = file_bytes(source_dir() / "tb/released/0.2.0/interprocess.bin");
  const Pages pages;
  std::memcpy(pages->data(), stored.data(), stored.size());
  auto* const words = reinterpret_cast<Value*>(pages->data());
  const auto open = [&] {
    return Interprocess<Stock>::in_memory(words, pages->size(), {2}, {100, 0});
  };
  Value& owner = words[detail::MappedHeader::kWords];
  owner = detail::ProcessId::own().word();
  CHECK_THROWS_WITH(open(), ContainsSubstring("while an older program holds place 0"));
  owner = 0;
  words[100] = 1;
  CHECK_THROWS_WITH(open(), ContainsSubstring("unless the memory after it is zeroed"));
  words[100] = 0;
  CHECK(open().join(0).apply(1) == 132);
  auto handle = open().join(1);
  const auto last = handle.last();
  CHECK((last && last->operation == 13 && last->result == 131 && handle.completed() == 3));
}

}  // namespace
}  // namespace holdfast::test
