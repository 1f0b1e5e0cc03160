#include "sim/subjects/builtin/flawed_port.hpp"

#include <algorithm>
#include <string_view>

namespace holdfast::sim::detail::builtin {

void FlawedPort::note(const char* name, Value value) {
  const std::string_view event = name;
  if (event == "grab") {
    most_grabbed_ = std::max(most_grabbed_, ++grabbed_);
  } else if (event == "release") {
    grabbed_ -= std::min<Value>(grabbed_, 1);
  } else {
    if (event == "cell") own_record_ = value;
    port_.note(name, value);
  }
}

Value FlawedPort::bend(const Access& access) {
  if (flawed(Flaw::plain_write) && access.op == Op::cas) {
    port_.write(Word{access.index, access.width}, access.data);
    return access.expected;
  }
  const bool updates = access.op == Op::rmw || access.op == Op::cas || access.op == Op::swap ||
                       access.op == Op::fetch_add;
  if (flawed(Flaw::split_update) && updates) return read_then_write(access);
  const Value answer = port_.access(access);
  return flawed(Flaw::ignored_swap) && access.op == Op::swap ? 0 : answer;
}

Value FlawedPort::read_then_write(const Access& update) {
  if (update.op == Op::rmw) {
    const Rmw2 cell{update.index};
    const unsigned old = port_.rmw(cell, rmw_table([](unsigned same) { return same; }));
    const Value next = update.data >> (2 * old) & 3;
    if (next != old) port_.rmw(cell, rmw_table([next](unsigned) { return next; }));
    return old;
  }
  const Word word{update.index, update.width};
  const Value old = port_.read(word);
  if (update.op != Op::cas || old == update.expected) {
    port_.write(word, update.op == Op::fetch_add ? old + update.data : update.data);
  }
  return old;
}

}  // namespace holdfast::sim::detail::builtin
