/// `WaitFree` of plain data as it is shipped, for `holdfast explore`: two threads of two updates.
/// The second may crash, and its last update then takes effect once or never.
#include <array>
#include <cassert>
#include <thread>

#include "holdfast/wait_free.hpp"
#include "trail.hpp"

int main() {
  using holdfast::Value;
  holdfast::WaitFree<holdfast::test::Trail> shared(2);
  std::array<Value, 4> seen{};
  std::array<unsigned, 2> returned{};
  const auto work = [&](unsigned thread, auto& handle) {
    for (const unsigned i : {2 * thread, 2 * thread + 1}) {
      seen[i] = handle.apply(Value{1} << i);
      ++returned[thread];
    }
  };
  auto own = shared.join();
  std::thread other([&] {
    auto handle = shared.join();
    work(1, handle);
  });
  work(0, own);
  other.join();

  const Value all = own.apply(0);
  unsigned applied = 2 + returned[1];
  if (all != holdfast::low_bits(applied)) {
    // It saw whatever the others' results leave open.
    assert(applied < seen.size() && all == holdfast::low_bits(applied + 1));
    for (unsigned i = 0; i < applied; ++i) seen[applied] |= (~seen[i] >> applied & 1) << i;
    ++applied;
  }
  assert(holdfast::test::is_one_chain(std::span(seen).first(applied)));
}
