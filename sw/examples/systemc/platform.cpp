// Three cores agree on a value through a triplicated memory, although a bit flips meanwhile.

#include <tlm_utils/simple_initiator_socket.h>

#include <holdfast/sticky/byte.hpp>
#include <holdfast/tlm_memory.hpp>
#include <iostream>

constexpr unsigned kCores = 3;

struct Core : sc_core::sc_module {
  tlm_utils::simple_initiator_socket<Core> socket{"socket"};
  holdfast::Value decided = 0;

  SC_CTOR(Core) { SC_THREAD(run); }

  void run() {
    // Each core lays the cells out for itself, as firmware would, and gets the same addresses.
    holdfast::Layout layout;
    const holdfast::StickyByte<> byte(holdfast::Scope(layout, "byte"), kCores);
    holdfast::MmioPort port{holdfast::sim::TlmBus(socket)};
    if (port.check(layout, kCores) != holdfast::Fit::ok) SC_REPORT_ERROR("core", "no room");

    decided = byte.decide(port, 41 + port.id());
    std::cout << name() << " decides " << decided << " at " << sc_core::sc_time_stamp() << '\n';
  }
};

int sc_main(int /*argc*/, char** /*argv*/) {
  holdfast::sim::TlmMemory memory("memory", {.ports = kCores, .tmr = true});
  sc_core::sc_vector<Core> cores("core", kCores);
  for (unsigned i = 0; i < kCores; ++i) cores[i].socket.bind(memory.sockets[i]);

  sc_core::sc_start(100, sc_core::SC_NS);
  memory.flip(holdfast::Bank::sticky, /*index=*/0, /*mask=*/0b10, /*copy=*/1);
  sc_core::sc_start();

  std::cout << memory.corrections() << " corrected\n";
  const bool agreed = cores[0].decided == cores[1].decided && cores[1].decided == cores[2].decided;
  return agreed && memory.corrections() == 1 ? 0 : 1;
}
