// What the programs for Debian's queues share. Their arguments are USE LINE [KNOWN...]: the number
// of a use, and the line of the library whose ordering is relaxed. With the line 0 nothing is, and
// the program fails at the first line with an ordering that is not among the known, and prints it.
#pragma once

#include <atomic>
#include <cassert>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <thread>
#include <vector>

constexpr int kMostLines = 30'000;
inline int relaxed_line;
inline bool is_known[kMostLines];

/// The test puts this around each ordering, in a copy of the library.
template <class Order>
Order ordering(int line, Order order) {
  if (relaxed_line == 0 && !is_known[line]) std::exit(std::printf("%d", line));
  return line == relaxed_line ? Order{} : order;  // Relaxed comes first among each library's.
}

struct Item {
  long number, twice, thrice;
};

[[gnu::noinline]] inline Item item_for(long number) { return {number, 2 * number, 3 * number}; }

[[gnu::noinline]] inline long number_of(Item item) {
  assert(item.number > 0 && item.twice == 2 * item.number && item.thrice == 3 * item.number);
  return item.number;
}

struct Crowd {
  int producers, items, consumers;
};

/// `push` and `pop` say whether they succeeded, and are retried until they do.
template <class Push, class Pop>
void pass(Crowd crowd, Push push, Pop pop) {
  const int total = crowd.producers * crowd.items;
  std::vector<long> taken(total);
  std::vector<std::jthread> threads;
  for (int producer = 0; producer < crowd.producers; ++producer) {
    threads.emplace_back([=] {
      for (int i = 1; i <= crowd.items; ++i) {
        const Item item = item_for(producer * crowd.items + i);
        while (!push(item)) continue;
      }
    });
  }
  for (int consumer = 0; consumer < crowd.consumers; ++consumer) {
    threads.emplace_back([=, &taken] {
      for (int i = consumer; i < total; i += crowd.consumers) {
        Item item{};
        while (!pop(item)) continue;
        ++taken.at(number_of(item) - 1);
      }
    });
  }
  threads.clear();
  for (const long times : taken) assert(times == 1);
}

inline void run_use(char** words, std::initializer_list<void (*)()> uses) {
  relaxed_line = std::atoi(words[2]);
  for (char** word = words + 3; *word != nullptr; ++word) is_known[std::atoi(*word)] = true;
  uses.begin()[std::atoi(words[1])]();
}

/// A use of a new queue. The two expressions may name `queue` and `item`.
#define USE(declaration, producers, items, consumers, pushes, pops)              \
  [] {                                                                           \
    declaration;                                                                 \
    pass(                                                                        \
        {producers, items, consumers}, [&](const Item& item) { return pushes; }, \
        [&](Item& item) { return pops; });                                       \
  }
