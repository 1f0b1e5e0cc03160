/// The first checkpoint of a `Journal`, which is also the upgrade from layout 1.
///
/// Layout 1 is a `RecoverableUniversal`, whose values are stored as their difference from the
/// initial ones. So new memory, which is zeroed, is layout 1 with the initial value and no
/// operation.
#pragma once

#include <cstddef>
#include <memory>

#include "holdfast/universal/recoverable_parts.hpp"
#include "holdfast/wait_free/journal_parts.hpp"

namespace holdfast::detail::journal {

template <class V>
void add_blank(V& difference, const V& blank) {
  auto* bytes = reinterpret_cast<unsigned char*>(&difference);
  for (std::size_t i = 0; i < sizeof(V); ++i)
    bytes[i] ^= reinterpret_cast<const unsigned char*>(&blank)[i];
}

/// Does nothing if there is a checkpoint. The port's process must hold its place. It overwrites
/// nothing that it reads, so any number may do this at once, or die in it.
template <class T>
void start(Port auto& port, const Memory<T>& memory, const T& initial) {
  if (port.read(memory.checkpoint) != 0) return;
  const unsigned id_bits = bits_for(memory.places - 1);
  const recoverable::Head<Value> head(port.read(memory.old_head), id_bits);

  for (unsigned place = 0; place < memory.places; ++place) {
    recoverable::Status<Value> old(port.read(memory.old_statuses[place]), id_bits);
    if (place == head.caller() && old.parity() != head.parity())
      old = old.answered_by(head.author());
    if (old.count() != 0)
      port.cas(memory.statuses[place], 0, Status::of(0, old.author(), old.parity()).word);
  }

  const auto state = std::make_unique<T>();
  memory.copies.get(port, head.copy(), *state);
  add_blank(*state, initial);
  const Value spare = head.next_copy(port.id());
  memory.copies.put(port, spare, *state);
  port.cas(memory.checkpoint, 0, Checkpoint::of(0, spare).word);
}

}  // namespace holdfast::detail::journal
