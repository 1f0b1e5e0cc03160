/// The accesses of an HF_OBJECT on the host's own atomics, for `holdfast run --backend native`.
#pragma once

#include <holdfast.h>

#include <holdfast/port.hpp>

namespace holdfast::detail {

[[gnu::always_inline]] inline Value access_native_word(hf_place* place, const Access& access) {
  switch (access.op) {
    case Op::write:
      __atomic_store_n(place, access.data, __ATOMIC_SEQ_CST);
      return 0;
    case Op::cas:
      return __sync_val_compare_and_swap(place, access.expected, access.data);
    case Op::swap:
      return __atomic_exchange_n(place, access.data, __ATOMIC_SEQ_CST);
    case Op::fetch_add:
      return __sync_fetch_and_add(place, access.data);
    case Op::fetch_and:
      return __sync_fetch_and_and(place, access.data);
    case Op::fetch_or:
      return __sync_fetch_and_or(place, access.data);
    case Op::fetch_xor:
      return __sync_fetch_and_xor(place, access.data);
    default:
      return __atomic_load_n(place, __ATOMIC_SEQ_CST);
  }
}

/// `places` are the object's own in the bank of the access.
[[gnu::always_inline]] inline Value access_native(hf_place* places, const Access& access) {
  if (access.bank == Bank::safe) {
    auto* bit = reinterpret_cast<hf_safe_bit*>(places + access.index % SafeBit::kSlots);
    const unsigned writer = access.index / SafeBit::kSlots / kMaxProcesses;
    const unsigned reader = access.index / SafeBit::kSlots % kMaxProcesses;
    if (access.op == Op::read) return hf_read_safe(bit, writer, reader);
    hf_write_safe(bit, writer, reader, access.data != 0);
    return 0;
  }
  hf_place* place = places + access.index;
  if (access.bank == Bank::word) return access_native_word(place, access);
  if (access.bank == Bank::rmw) {
    return hf_rmw(reinterpret_cast<hf_rmw_cell*>(place), static_cast<std::uint8_t>(access.data));
  }
  auto* bit = reinterpret_cast<hf_sticky_bit*>(place);
  if (access.op == Op::read) return hf_read_sticky(bit);
  if (access.op == Op::jam)
    return hf_jam(bit, access.data != 0) == (access.data != 0) ? HF_STUCK_ONE : HF_STUCK_ZERO;
  hf_flush(bit);
  return 0;
}

}  // namespace holdfast::detail
