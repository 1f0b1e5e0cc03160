#include "sim/engine/scenario/process.hpp"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <utility>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::inline scenario {
namespace {

Value mix_bytes(Value hash, const std::vector<std::byte>& bytes) {
  for (std::size_t at = 0; at < bytes.size(); at += sizeof(Value)) {
    Value chunk = 0;
    std::memcpy(&chunk, &bytes[at], std::min(sizeof chunk, bytes.size() - at));
    hash = mix(hash, chunk);
  }
  return hash;
}

}  // namespace

void SimPort::stop(Verdict verdict, std::string reason) {
  stopped_.verdict = verdict;
  // This frame is never left, so `reason` must not be given the old text's memory in exchange.
  stopped_.reason = std::string(std::move(reason));
  for (;;) step({Request::Kind::stop, 0, {}});
}

// A fence is no step: the simulated memories need none, and a real thread makes its own.
void SimPort::fence(Order order) {
  if (order == Order::sequential) {
    std::atomic_thread_fence(std::memory_order_seq_cst);
  } else if (order != Order::relaxed) {
    std::atomic_thread_fence(std::memory_order_acq_rel);
  }
  on_fence(order);
}

void SimPort::refuse() {
  for (;;) step({Request::Kind::refuse, 0, {}});
}

Process::Process(const Program& program, unsigned id, std::size_t kept_bytes, bool fingerprints)
    : SimPort(id, kept_bytes),
      program_(program),
      fiber_([](void* self) { static_cast<Process*>(self)->run_operations(); }, this),
      fingerprints_(fingerprints) {}

Process::~Process() = default;

void Process::reset() {
  if (request_.kind != Request::Kind::call) fiber_.restart();
  request_ = {};
  std::fill(kept_state().begin(), kept_state().end(), std::byte{0});
}

void Process::reset_stack() {
  fiber_.restart(deepest_digest_);
  request_ = {};
  reset();
}

void Process::recover(const Call& call, std::uint64_t returned) {
  reset();
  recovering_ = true;
  returned_ = returned;
  prepare(call, mix(id(), returned));
  enter();
}

void Process::prepare(const Call& call, Value tag) {
  call_ = call;
  struck_ = false;
  if (fingerprints_) {
    fingerprint_ = mix(tag, call.function);
    for (const Value argument : call.arguments) fingerprint_ = mix(fingerprint_, argument);
    rehash_kept();
    merge_count_ = fences_ = 0;
  }
}

void Process::hash_answer() {
  fingerprint_ = mix(fingerprint_, answer_);
  merge_count_ = fences_ = 0;
}

Value Process::digest() const {
  deepest_digest_ = std::max(deepest_digest_, fiber_.depth());
  return mix_bytes(fiber_.digest(), kept_state());
}

void Process::rehash_kept() { fingerprint_ = mix_bytes(fingerprint_, kept_state()); }

void Process::note(const char* name, Value value) {
  if (on_note) on_note(name, value);
}

void Process::on_fence(Order order) {
  if (!fingerprints_ || order == Order::relaxed) return;
  const unsigned code = static_cast<unsigned>(order) + 1;
  unsigned place = 1;
  while (place <= fences_) place *= kFenceCodes;
  const bool repeats = fences_ * kFenceCodes / place == code;
  if (!repeats && place * kFenceCodes <= UINT16_MAX)
    fences_ += static_cast<std::uint16_t>(place * code);
}

Value Process::step(const Request& request) {
  request_ = request;
  fiber_.leave();
  return answer_;
}

void Process::merge_at(Mark mark, std::initializer_list<Value> live, unsigned line) {
  if (!fingerprints_) return;
  if (mark.state != fingerprint_ && merge_count_ < merges_.size()) {
    merges_[merge_count_++] = {merge_file_, line};
  }
  // The complement keeps a merge apart from a step whose answer happens to equal `line`.
  fingerprint_ = mix(~mark.state, line);
  for (const Value value : live) fingerprint_ = mix(fingerprint_, value);
  rehash_kept();
}

void Process::run_operations() {
  for (;;) {
    try {
      if (recovering_) {
        const std::optional<Value> result = program_.recover(*this, call_, returned_);
        struck_ = !result;
        result_ = result.value_or(0);
      } else {
        result_ = program_.perform(*this, call_);
      }
    } catch (...) {
      thrown_ = std::current_exception();
    }
    step({});
  }
}

}  // namespace holdfast::sim::detail::inline scenario
