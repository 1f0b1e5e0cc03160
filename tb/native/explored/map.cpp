/// `WaitFree` of a map of strings, for `holdfast explore`. One thread makes `UPDATES` updates,
/// which reuse the replica that the other may be reading; the other reads, after an update if
/// `BOTH` is set. With `LENT` the first thread's updates capture a string, and so are not kept.
#include <cassert>
#include <map>
#include <string>
#include <thread>

#include "holdfast/wait_free.hpp"

#ifndef UPDATES
#define UPDATES 1
#endif
#ifndef BOTH
#define BOTH 1
#endif
#ifndef LENT
#define LENT 0
#endif

int main() {
  using Map = std::map<std::string, std::string>;
  holdfast::WaitFree<Map> shared(2, {{"key", ""}}, {.ring = 1});
  auto first = shared.join();
  auto second = shared.join();
  const auto append = [](char letter) {
    return [letter](Map& map) { return map["key"] += letter; };
  };
  const auto look = [](const Map& map) { return map.at("key"); };

  std::string after_b;
  std::string seen;
  std::thread other([&] {
    if (BOTH != 0) after_b = second.apply(append('b'));
    seen = second.read(look);
  });
  std::string after_a;
  for (int i = 0; i < UPDATES; ++i) {
    after_a = LENT != 0
                  ? first.apply([text = std::string("a")](Map& map) { return map["key"] += text; })
                  : first.apply(append('a'));
  }
  other.join();

  const std::string last = first.read(look);
  assert(last.size() == UPDATES + BOTH);
  assert(after_a.ends_with('a') && last.starts_with(after_a));
  assert(seen.starts_with(after_b) && last.starts_with(seen));
  assert(after_b.ends_with('b') == (BOTH != 0));
}
