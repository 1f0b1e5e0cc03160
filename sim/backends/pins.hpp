/// How accesses and answers lie on the pins of a Verilated hf_simulated.sv.
#pragma once

#include <algorithm>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::backends {

/// Sets the `slice`-th group of `width` bits.
template <class Pins, class Code>
void set_slice(Pins& pins, unsigned width, unsigned slice, Code code) {
  const Value mask = ((Value{1} << width) - 1) << width * slice;
  pins = static_cast<Pins>((pins & ~mask) | (static_cast<Value>(code) << width * slice & mask));
}

template <class Top>
void drive_request(Top& top, unsigned port, const Access& access) {
  if constexpr (requires { top.bank_i; }) set_slice(top.bank_i, 2, port, access.bank);
  // The operations after `fetch_add` are that one with another way to combine.
  const Op op = std::min(access.op, Op::fetch_add);
  set_slice(top.op_i, 3, port, op);
  if constexpr (requires { top.combine_i; }) {
    set_slice(top.combine_i, 2, port, static_cast<unsigned>(access.op) - static_cast<unsigned>(op));
  }
  set_slice(top.mode_i, 2, port, access.mode);
  top.index_i[port] = access.index;
  top.data_i[2 * port] = static_cast<std::uint32_t>(access.data);
  top.data_i[2 * port + 1] = static_cast<std::uint32_t>(access.data >> 32);
  top.expected_i[2 * port] = static_cast<std::uint32_t>(access.expected);
  top.expected_i[2 * port + 1] = static_cast<std::uint32_t>(access.expected >> 32);
}

template <class Top>
Value answer_on(const Top& top, unsigned port) {
  return Value{top.answer_o[2 * port + 1]} << 32 | top.answer_o[2 * port];
}

template <class Top>
void clock_once(Top& top) {
  top.clk_i = 0;
  top.eval();
  top.clk_i = 1;
  top.eval();
}

}  // namespace holdfast::sim::detail::backends
