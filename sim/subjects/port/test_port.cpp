#include "holdfast/sim.hpp"
#include "sim/subjects/port/visit.hpp"

namespace holdfast::sim::detail {

static_assert(Port<TestPort>);

unsigned TestPort::id() const { return visit_.port.id(); }
std::byte* TestPort::kept_bytes() { return visit_.port.kept_bytes(); }
Mark TestPort::mark() { return visit_.port.mark(); }
void TestPort::fence(Order order) { visit_.port.fence(order); }

Value TestPort::access(const Access& access) {
  port::raise_flag(visit_.seen.accessed);
  if (access.order != Order::sequential) port::raise_flag(visit_.seen.weak_order);
  return visit_.outside_guard([&] { return visit_.port.access(access); });
}

unsigned TestPort::coin(unsigned bound) {
  return static_cast<unsigned>(visit_.outside_guard([&] { return visit_.port.coin(bound); }));
}

void TestPort::delay(unsigned deltas) {
  visit_.outside_guard([&] {
    visit_.port.delay(deltas);
    return Value{0};
  });
}

void TestPort::merge(Mark mark, std::initializer_list<Value> live, unsigned line,
                     const char* file) {
  visit_.port.merge(mark, live, line, file);
}

}  // namespace holdfast::sim::detail
