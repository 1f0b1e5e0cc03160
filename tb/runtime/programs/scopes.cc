// Threads use variables of inner scopes, always in time. The compiler builds some of those in one
// scope for another, and places their destructors as it likes.
#include <thread>

int seen = 0;

struct Reader {
  Reader() = default;
  Reader(Reader&&) = default;
  void start() {
    thread = std::jthread([this] { seen += value; });
  }

  int value = 1;
  std::jthread thread;
};

static inline __attribute__((always_inline)) Reader started() {
  Reader reader;
  reader.start();
  return reader;
}

int main(int count, char** /*arguments*/) {
  started();
  { const Reader named = started(); }
  for (int i = 0; i < 2; ++i) {
    const int own = i + count;
    const std::jthread thread([&] { seen += own; });
    if (i == count) break;
  }
  try {
    int local = 1;
    const std::jthread thread([&] { seen += local; });
    throw 1;
  } catch (int) {
    int local = 0;
    [&] { const std::jthread thread([&] { local = seen; }); }();
    return local == 6 ? 0 : 1;
  }
}
