// A ticket machine that loses and repeats no ticket, however often its cores are reset.
//
//     holdfast soc tickets.cpp -DROUNDS=20 --model counter --restart 20
//     holdfast explore tickets.cpp --cores 2 --model counter --restart 1
#include <holdfast/firmware.hpp>
#include <holdfast/universal/recoverable.hpp>

#ifndef ROUNDS
#define ROUNDS 3
#endif

struct TicketMachine {
  std::uint32_t next = 0;
  std::uint32_t apply(std::uint32_t count) { return (next += count) - count; }
};
HF_OBJECT(machine, holdfast::RecoverableUniversal<TicketMachine>, HF_CORES);

int main() {
  // The machine knows how many tickets this core has taken, and the last one, even if a reset came
  // before the core could see it.
  const auto [taken, last] = machine->recover(machine.port());
  hf_recovered(taken, last);

  for (auto i = taken; i < ROUNDS; ++i) {
    hf_call("add", 1);
    hf_return(machine.apply(1));
  }
  return 0;
}
