/// `WaitFree` of a map of strings, for `holdfast explore`. One thread makes `UPDATES` updates,
/// which reuse the replica that the other may be reading; the other reads, after an update if
/// `BOTH` is set. With `LENT` the first thread's updates capture a string, and so are not kept.
/// The other may crash, and with `LENT` 2 it lends its update and does not read.
#include <algorithm>
#include <cassert>
#include <cstdlib>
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
  const auto lend = [](char letter) {
    return [text = std::string(1, letter)](Map& map) { return map["key"] += text; };
  };
  const auto look = [](const Map& map) { return map.at("key"); };

  std::string after_b;
  std::string seen;
  bool has_ended = false;
  std::thread other([&] {
    if (BOTH != 0) after_b = LENT == 2 ? second.apply(lend('b')) : second.apply(append('b'));
    seen = LENT == 2 ? after_b : second.read(look);
    has_ended = true;
  });
  std::string after_a;
  for (int i = 0; i < UPDATES; ++i)
    after_a = LENT == 1 ? first.apply(lend('a')) : first.apply(append('a'));
  other.join();

  const std::string last = first.read(look);
  assert(std::ranges::count(last, 'a') == UPDATES && std::ranges::count(last, 'b') <= BOTH);
  assert(after_a.ends_with('a') && last.starts_with(after_a));
  assert(last.starts_with(after_b) && last.starts_with(seen));
  if (!has_ended) std::_Exit(0);  // Its handle is in the middle of a call, and cannot be destroyed.
  assert(seen.starts_with(after_b) && after_b.ends_with('b') == (BOTH != 0));
}
