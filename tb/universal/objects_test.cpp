/// The sequential objects are the checker's specifications too, so each is compared here with an
/// oracle that shares no code with it.
#include <algorithm>
#include <deque>
#include <map>
#include <numeric>
#include <set>
#include <vector>

#include "holdfast/objects/bank.hpp"
#include "holdfast/objects/counter.hpp"
#include "holdfast/objects/kv.hpp"
#include "holdfast/objects/lottery.hpp"
#include "holdfast/objects/queue.hpp"
#include "holdfast/objects/register.hpp"
#include "holdfast/objects/stack.hpp"
#include "sim/base/random.hpp"
#include "sim/engine/scenario/object_spec.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test::objects_test {
namespace {

using sim::detail::Random;

constexpr int kOperations = 3000;
constexpr std::size_t kCapacity = 5;

/// Adds and takes at random, and expects the item at the front or at the back of a deque.
template <class Container>
void compare_with_deque(bool takes_oldest) {
  Container container;
  std::deque<std::uint32_t> oracle;
  Random random(1);
  std::set<std::size_t> sizes_refused;
  for (std::uint32_t item = 1; item <= kOperations; ++item) {
    const bool adds = random.one_in(2);
    const auto outcome = container.apply({item, adds});
    REQUIRE(static_cast<bool>(outcome) == (adds ? oracle.size() < kCapacity : !oracle.empty()));
    if (!outcome) {
      sizes_refused.insert(oracle.size());
    } else if (adds) {
      oracle.push_back(item);
    } else {
      REQUIRE(outcome.item == (takes_oldest ? oracle.front() : oracle.back()));
      takes_oldest ? oracle.pop_front() : oracle.pop_back();
    }
  }
  CHECK(sizes_refused == std::set<std::size_t>{0, kCapacity});
}

TEST_CASE("a queue is a deque that refuses when full or empty") {
  compare_with_deque<objects::Queue<kCapacity>>(true);
}

TEST_CASE("a stack is a deque that refuses when full or empty") {
  compare_with_deque<objects::Stack<kCapacity>>(false);
}

TEST_CASE("a counter returns the sum of the amounts before") {
  objects::Counter counter;
  std::vector<std::uint64_t> amounts;
  Random random(2);
  for (int i = 0; i < 200; ++i) {
    const auto amount = static_cast<std::uint32_t>(random.next());
    const auto sum = std::accumulate(amounts.begin(), amounts.end(), std::uint64_t{0});
    REQUIRE(counter.apply(objects::Counter::read()) == sum);
    REQUIRE(counter.apply(objects::Counter::add(amount)) == sum);
    amounts.push_back(amount);
  }
}

TEST_CASE("a register returns the last value written") {
  using Register = objects::Register<>;
  Register cell;
  std::vector<std::uint32_t> written = {0};
  Random random(3);
  for (int i = 0; i < kOperations; ++i) {
    const std::uint32_t value = random.below(3U);
    const bool writes = random.one_in(2);
    REQUIRE(cell.apply(writes ? Register::write(value) : Register::read()) == written.back());
    if (writes) written.push_back(value);
  }
}

TEST_CASE("a store is a map that refuses keys past its last") {
  using Store = objects::KeyValue<kCapacity>;
  Store store;
  std::map<std::uint16_t, std::uint32_t> oracle;
  Random random(4);
  for (std::uint32_t item = 1; item <= kOperations; ++item) {
    const auto key = static_cast<std::uint16_t>(random.below(kCapacity + 1));
    const bool puts = random.one_in(2);
    const auto outcome = store.apply(puts ? Store::put(key, item) : Store::get(key));
    REQUIRE(static_cast<bool>(outcome) == (key < kCapacity));
    if (!outcome) continue;
    REQUIRE(outcome.item == oracle[key]);
    if (puts) oracle[key] = item;
  }
}

TEST_CASE("a bank is a ledger that refuses overdrafts and unknown accounts") {
  using Bank = objects::Accounts<3, 10>;
  Bank bank;
  std::map<int, int> ledger = {{0, 10}, {1, 10}, {2, 10}};
  Random random(5);
  for (int i = 0; i < kOperations; ++i) {
    const auto from = random.below<std::uint8_t>(4);
    const auto to = random.below<std::uint8_t>(4);
    const auto amount = random.below<std::uint8_t>(15);
    const bool allowed = ledger.contains(from) && ledger.contains(to) && ledger[from] >= amount;
    REQUIRE(static_cast<bool>(bank.apply(Bank::transfer(from, to, amount))) == allowed);
    if (allowed) {
      ledger[from] -= amount;
      ledger[to] += amount;
    }
    const auto account = random.below<std::uint8_t>(3);
    REQUIRE(static_cast<int>(bank.apply(Bank::balance(account)).item) == ledger[account]);
    REQUIRE(bank.apply(Bank::total()).item == 30);
  }
  CHECK_FALSE(bank.apply(Bank::balance(3)));
}

TEST_CASE("a lottery is a multiset from which every ticket can be drawn") {
  using Lottery = objects::Lottery<kCapacity>;
  Lottery lottery;
  std::multiset<std::uint32_t> bag;
  Random random(6);
  auto pick = [&random](unsigned bound) { return random.below(bound); };
  Choice choice(pick);
  for (int i = 0; i < kOperations; ++i) {
    if (random.one_in(2)) {
      const std::uint32_t ticket = random.below(6U);
      const bool entered = static_cast<bool>(lottery.apply(Lottery::enter(ticket), choice));
      REQUIRE(entered == (bag.size() < kCapacity));
      if (entered) bag.insert(ticket);
      continue;
    }
    std::multiset<std::uint32_t> drawable;
    sim::detail::EveryChoice every;
    Choice each(every);
    do {
      if (const auto drawn = Lottery(lottery).apply(Lottery::draw(), each)) {
        drawable.insert(drawn.item);
      }
    } while (every.advance());
    REQUIRE(drawable == bag);
    if (const auto drawn = lottery.apply(Lottery::draw(), choice)) bag.erase(bag.find(drawn.item));
  }
}

TEST_CASE("a container whose size is corrupted stays inside its array") {
  using Stack = objects::Stack<2, std::uint16_t>;
  auto stack = detail::from_words<Stack>({0xFFFF'0002'0001});
  CHECK_FALSE(stack.apply(Stack::push(3)));
  CHECK(stack.apply(Stack::pop()).item == 2);
  CHECK(stack.apply(Stack::pop()).item == 1);
  CHECK_FALSE(stack.apply(Stack::pop()));
}

TEST_CASE("an object that is back in a state has that state's bytes") {
  using Queue = objects::Queue<3>;
  Queue queue;
  queue.apply(Queue::enqueue(7));
  CHECK(detail::to_words(queue) != detail::to_words(Queue{}));
  queue.apply(Queue::dequeue());
  CHECK(detail::to_words(queue) == detail::to_words(Queue{}));
}

}  // namespace
}  // namespace holdfast::test::objects_test
