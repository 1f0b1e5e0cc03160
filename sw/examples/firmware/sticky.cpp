// Plotkin's universal construction: a wait-free counter from bits alone, on a block with no words.
//
//     holdfast soc sticky.cpp -DROUNDS=2 --cores 2 --model counter --exact
//     holdfast explore sticky.cpp --cores 2 --model counter --crash 1
#include <holdfast/firmware.hpp>
#include <holdfast/universal/sticky.hpp>

#ifndef ROUNDS
#define ROUNDS 1
#endif

struct Counter {
  std::uint8_t count = 0;
  std::uint8_t apply(std::uint8_t amount) { return (count += amount) - amount; }
};
using holdfast::HardwareSticky;
HF_OBJECT(counter, holdfast::StickyUniversal<Counter, HardwareSticky, holdfast::BitWords>,
          HF_CORES);

int main() {
  for (int i = 0; i < ROUNDS; ++i) {
    hf_call("add", 1);
    hf_return(counter.apply(1));
  }
  return 0;
}
