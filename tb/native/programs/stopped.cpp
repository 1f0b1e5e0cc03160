/// Slips that no compiler can see. Each runs in a child, which must abort with the right message.
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>

#include <array>
#include <cstdio>
#include <map>
#include <string>
#include <thread>
#include <vector>

#include "holdfast/interprocess.hpp"
#include "holdfast/wait_free.hpp"

namespace {

using holdfast::WaitFree;
using Items = std::vector<long>;

long global = 0;
void (*hook)() = nullptr;

/// An operation of -1 is read-only, one of 0 is called so, and one of 1 stores the global.
template <std::size_t kSize>
struct Plain {
  static bool is_read_only(int operation) { return operation <= 0; }
  void apply(int operation) {
    if (hook != nullptr) hook();
    if (operation >= 0) words.back() += operation == 1 ? ++global : 1;
  }
  std::array<long, kSize> words{};
};

/// Of its reads, only `rare` changes it, and `miss` if it is given a key of 7.
struct Cache {
  enum Kind : std::uint8_t { usual, rare, miss };
  struct Operation {
    int key;
    Kind kind;
  };
  static bool is_read_only(Operation /*operation*/) { return true; }
  void apply(Operation operation) {
    if (operation.kind == rare || (operation.kind == miss && operation.key == 7)) ++words[5];
  }
  std::array<long, 100> words{};
};

/// It has private members and padding.
class Closed {
 public:
  void apply(int /*operation*/) { stamp_ = static_cast<double>(++global), is_set_ = true; }

 private:
  bool is_set_ = false;
  double stamp_ = 0;
};

class Listed {
 public:
  void stamp() { items_.push_back(++global); }
  auto holdfast_parts() const { return std::tie(items_); }

 private:
  Items items_;
};

template <class T>
auto interprocess() {
  static std::array<std::uint64_t, 1000> memory;
  return holdfast::Interprocess<T>::in_memory(memory.data(), sizeof memory, {.processes = 2});
}

void update(WaitFree<Items>::Handle& handle) {
  handle.apply([](Items& items) { items.resize(1); });
}

/// `slip` is a function, so that it can run in the middle of an update of either kind.
void in_plain_update(void (*slip)()) {
  hook = slip;
  WaitFree<Plain<1>>(1).join().apply(2);
}

void on_two_threads(const auto& call) {
  const auto for_ever = [&] {
    for (;;) call();
  };
  std::thread(for_ever).detach();
  for_ever();
}

template <class Shared>
void diverge_after(int updates, Shared&& shared) {
  auto first = shared.join();
  auto second = shared.join();
  for (int i = 0; i < updates; ++i) first.apply(1);
  second.apply(2);
}

int misses = 0;

void expect(const std::string& message, void (*slip)(), int line = __builtin_LINE()) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) std::abort();
  if (fork() == 0) {
    dup2(ends[1], STDERR_FILENO);
    alarm(60);
    slip();
    _exit(0);
  }
  close(ends[1]);
  int status = 0;
  wait(&status);
  std::array<char, 1000> said{};
  const bool has_spoken = read(ends[0], said.data(), said.size() - 1) > 0;
  close(ends[0]);
  if (has_spoken && status != 0 && std::string(said.data()).find(message) != std::string::npos)
    return;
  std::printf("line %d: status %d and '%s', not '%s'\n", line, status, said.data(),
              message.c_str());
  ++misses;
}

void nested_calls() {
  static auto items = WaitFree<Items>(1).join();
  static auto plain = WaitFree<Plain<20>>(1).join();
  expect("nested in an update", [] { items.apply([](Items& /*own*/) { update(items); }); });
  expect("nested in an update", [] { items.apply([](Items& /*own*/) { plain.apply(2); }); });
  expect("nested in an update", [] { in_plain_update([] { update(items); }); });
  expect("nested in an update", [] { in_plain_update([] { plain.apply(2); }); });
  expect("nested in an update",
         [] { in_plain_update([] { interprocess<Plain<1>>().join().apply(2); }); });
  expect("nested in an update", [] {
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
    items.apply([](Items& /*own*/) { plain.apply(2); });
  });
  expect("same handle", [] { items.read([](const Items& /*own*/) { update(items); }); });
  expect("same handle", [] {
    std::signal(SIGUSR1, [](int /*signal*/) { plain.apply(2); });
    hook = [] { std::raise(SIGUSR1); };
    plain.apply(2);
  });
  expect("same handle", [] {
    for (int i = 0; i < 1000; ++i) plain.apply(-1);
    std::signal(SIGUSR1, [](int /*signal*/) { hook = nullptr, plain.apply(2); });
    hook = [] { std::raise(SIGUSR1); };
    plain.apply(-1);
  });
}

void shared_handles() {
  static auto items = WaitFree<Items>(1).join();
  static auto plain = WaitFree<Plain<1>>(1).join();
  expect("two threads", [] { on_two_threads([] { update(items); }); });
  expect("two threads", [] { on_two_threads([] { plain.apply(2); }); });
  expect("two threads", [] {
    auto handle = interprocess<Plain<1>>().join();
    on_two_threads([&] { handle.apply(2); });
  });
  expect("moved from", [] {
    const auto moved = std::move(items);
    [] { update(items); }();
  });
  expect("moved from", [] {
    const auto moved = std::move(plain);
    plain.apply(2);  // NOLINT(bugprone-use-after-move): that is the slip.
  });
}

void diverging_replicas() {
  expect("replicas", [] {
    auto handle = WaitFree<Items>(1, Items(1'000'000)).join();
    for (int i = 0; i < 2; ++i) handle.apply([](Items& /*items*/) {});
    for (int i = 0; i < 2; ++i) handle.apply([](Items& items) { items[9] = ++global; });
  });
  expect("replicas", [] {
    auto handle = WaitFree<Items>(1, Items(1'000'000)).join();
    for (int i = 0; i < 100; ++i)
      handle.apply([i](Items& /*all*/) { return i < 90 ? 0 : ++global; });
  });
  expect("replicas", [] {
    auto handle = WaitFree<Listed>(1).join();
    for (int i = 0; i < 2; ++i) handle.apply(&Listed::stamp);
  });
  expect("replicas", [] {
    auto handle = WaitFree<std::map<long, long>>(1).join();
    for (long i = 0; i < 100'000; ++i)
      handle.apply([i](auto& map) { map[i] = i == 9000 ? ++global : 0; });
  });
  expect("replicas", [] {
    auto handle = WaitFree<std::shared_ptr<int>>(1, std::make_shared<int>()).join();
    for (int i = 0; i < 2; ++i) handle.apply([](auto& pointer) { ++*pointer; });
  });
  expect("replicas", [] { diverge_after(1, WaitFree<Plain<1>>(2)); });
  expect("replicas", [] { diverge_after(1000, WaitFree<Plain<1>>(2)); });
  expect("replicas", [] { diverge_after(1000, interprocess<Plain<1>>()); });
  expect("replicas", [] { diverge_after(1, WaitFree<Closed>(2)); });
  expect("replicas", [] { diverge_after(1, interprocess<Closed>()); });
  expect("replicas", [] {
    WaitFree<Plain<1>> shared(2);
    for (int i = 0; i < 100; ++i) shared.join().apply(2);
    auto first = shared.join();
    first.apply(1);
    shared.join().apply(-1);
  });
}

void writing_reads() {
  static auto cache = WaitFree<Cache>(1).join();
  static const auto read = [](Cache::Kind kind, int key, int times) {
    for (int i = 0; i < times; ++i) cache.apply({key, kind});
  };
  expect("calls it read-only", [] { WaitFree<Plain<1>>(1).join().apply(0); });
  expect("calls it read-only", [] { WaitFree<Plain<1000>>(1).join().apply(0); });
  expect("calls it read-only", [] { read(Cache::usual, 0, 1000), read(Cache::rare, 0, 1); });
  expect("calls it read-only",
         [] { read(Cache::miss, 0, 1000), read(Cache::miss, 7, 1), read(Cache::usual, 0, 1); });
}

void side_effects() {
  expect("captured by reference", [] {
    int count = 0;
    WaitFree<std::string>(1).join().apply([&, text = std::string("x")](std::string& all) {
      all += text;
      ++count;
    });
  });
}

}  // namespace

int main() {
  const rlimit no_core{};
  setrlimit(RLIMIT_CORE, &no_core);
  nested_calls();
  shared_handles();
  diverging_replicas();
  writing_reads();
  side_effects();
  return misses == 0 ? 0 : 1;
}
