// `main` and a timer's handler both allocate, and both copy one `std::shared_ptr`.
#include <holdfast.h>

#include <cassert>
#include <memory>

namespace {

std::shared_ptr<int> original;
std::shared_ptr<int> copy_in_handler;
std::unique_ptr<int> made_in_handler;

void tick() {
  hf_stop_timer();
  copy_in_handler = original;
  made_in_handler = std::make_unique<int>(2);
}

}  // namespace

int main() {
  original = std::make_shared<int>(0);
  hf_start_timer(1000, tick);
  const std::shared_ptr<int> copy = original;
  const auto made = std::make_unique<int>(1);
  hf_mask_interrupts();
  assert(original.use_count() == (copy_in_handler ? 3 : 2));
  assert(*made == 1 && made != made_in_handler);
}
