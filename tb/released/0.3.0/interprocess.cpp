// Opens a copy of interprocess.bin, an Interprocess object that release 0.3.0 stored, and exits 0
// if it is whole. With a second argument, it stores one: a checkpoint, and a log that leads on.
#include <fcntl.h>
#include <sys/mman.h>

#include <holdfast/interprocess.hpp>

struct Stock {
  long apply(long amount) { return ++orders, items += amount; }
  long items = 0, orders = 0;
};

int main(int argc, char** argv) {
  using Shared = holdfast::Interprocess<Stock>;
  const int file = open(argv[1], O_RDWR | O_CREAT, 0600);
  const auto size = Shared::bytes(2);
  if (lseek(file, 0, SEEK_END) < static_cast<off_t>(size) && ftruncate(file, size) != 0) return 2;
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  const auto stock = Shared::in_memory(memory, size, {.processes = 2}, Stock{100, 0});
  auto even = stock.join(0);
  auto odd = stock.join(1);
  for (long amount = 1; argc > 2 && amount <= 41; ++amount)
    (amount % 2 == 0 ? even : odd).apply(amount);
  const bool is_whole = even.completed() == 20 && even.last()->result == 920 &&
                        odd.completed() == 21 && odd.last()->operation == 41;
  return is_whole && (argc > 2 || even.apply(1) == 962) ? 0 : 1;
}
