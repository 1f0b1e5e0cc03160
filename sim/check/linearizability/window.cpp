#include "sim/check/linearizability/window.hpp"

#include "sim/check/linearizability/explanation.hpp"

namespace holdfast::sim::detail::inline check {

Entries window_before(const Shape& shape, const Entries& entries, std::uint32_t last,
                      std::uint32_t length) {
  constexpr std::uint32_t kRead = 0;
  constexpr std::uint32_t kWriteOrAdd = 1;
  if (shape.kind != Shape::Kind::reg && shape.kind != Shape::Kind::counter) return {};
  const Entries prefix = prefix_until(entries, entries[last].returned);
  if (last < length) return {};
  const auto read =
      std::find_if(prefix.rend() - (last - length + 1), prefix.rend(), [&](auto& one) {
        return one.call.function == kRead && one.answered && one.returned < prefix[last].called;
      });
  if (read == prefix.rend()) return {};

  // Time starts anew at the read's instant, which is somewhere inside it.
  const Value start = read->result - (shape.kind == Shape::Kind::counter ? shape.initial : 0);
  Entries window = {{.call = {kWriteOrAdd, {start}}, .returned = 0, .id = last}};
  for (std::uint32_t i = 0; i < prefix.size(); ++i) {
    Entry entry = prefix[i];
    const bool may_be_earlier = entry.called <= read->returned;
    if (entry.returned < read->called || (may_be_earlier && entry.call.function == kRead)) continue;
    entry.optional = may_be_earlier && !entry.pending();
    entry.answered &= !may_be_earlier;
    entry.id = i;
    ++entry.called;
    if (!entry.pending()) ++entry.returned;
    window.push_back(entry);
  }
  return window;
}

}  // namespace holdfast::sim::detail::inline check
