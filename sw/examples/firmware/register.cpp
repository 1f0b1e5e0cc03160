// A register that every core writes and reads, and that recovers from any corruption of its cells.
//
//     holdfast soc register.cpp -DROUNDS=10 --model 0-stabilizing-register --flips 5
//     holdfast explore register.cpp --cores 2 --model register --restart 1
#include <holdfast/firmware.hpp>
#include <holdfast/registers/bounded.hpp>

#ifndef ROUNDS
#define ROUNDS 3
#endif

HF_OBJECT(setpoint, holdfast::BoundedStabilizingRegister<>, HF_CORES);

int main() {
  // The register keeps nothing in a core, which may therefore come back to it after a reset.
  auto& port = setpoint.unguarded_port();
  if (hf_restarted()) setpoint->recover(port);
  for (unsigned i = 1; i <= ROUNDS; ++i) {
    const unsigned value = 100 * hf_core() + i;
    hf_call("write", value);
    setpoint->write(port, value);
    hf_return(0);

    hf_call("read");
    hf_return(setpoint->read(port));
  }
  return 0;
}
