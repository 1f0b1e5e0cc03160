// A wait-free queue between cores, made from a sequential one. Even cores send, and odd ones
// receive.
//
//     holdfast soc queue.cpp -DROUNDS=6 --model "queue capacity=4" --html queue.html
//     holdfast explore queue.cpp --cores 2 --model "queue capacity=4" --restart 1
#include <holdfast/firmware.hpp>
#include <holdfast/objects/queue.hpp>
#include <holdfast/universal/recoverable.hpp>

#ifndef ROUNDS
#define ROUNDS 2
#endif

using Jobs = holdfast::objects::Queue<4>;
HF_OBJECT(jobs, holdfast::RecoverableUniversal<Jobs>, HF_CORES);

int main() {
  for (std::uint32_t i = 0; i < ROUNDS; ++i) {
    if (hf_core() % 2 == 0) {
      const std::uint32_t job = 100 * hf_core() + i;
      hf_call("enqueue", job);
      hf_return(jobs.apply(Jobs::enqueue(job)).success);
    } else {
      hf_call("dequeue");
      const auto taken = jobs.apply(Jobs::dequeue());
      hf_return(taken ? taken.item : HF_NIL);
    }
  }
  return 0;
}
