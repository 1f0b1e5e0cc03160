// spdlog's asynchronous logger passes two messages to its worker, through a queue of one slot.
// -DPOLICY says what happens when that is full.
#include <spdlog/async.h>
#include <spdlog/sinks/base_sink.h>

#include <cassert>

struct CountingSink : spdlog::sinks::base_sink<spdlog::details::null_mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    assert(message.payload == "hello");
    ++count;
  }
  void flush_() override {}

  int count = 0;
};

int main() {
  const auto sink = std::make_shared<CountingSink>();
  {
    const auto pool = std::make_shared<spdlog::details::thread_pool>(1, 1);
    const auto logger = std::make_shared<spdlog::async_logger>(
        "test", sink, pool, spdlog::async_overflow_policy::POLICY);
    for (int i = 0; i < 2; ++i) logger->info("hello");
  }
  assert(sink->count == 2);
}
