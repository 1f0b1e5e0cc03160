// What the cases of each framework check.
#pragma once

#include <atomic>
#include <thread>

template <class Add>
int count_twice(Add add) {
  std::atomic<int> count = 0;
  std::thread other([&] { add(count); });
  add(count);
  other.join();
  return count;
}

inline int atomic_count() {
  return count_twice([](std::atomic<int>& count) { ++count; });
}

inline int torn_count() {
  return count_twice([](std::atomic<int>& count) { count = count + 1; });
}
