/// One process of a program as a fiber that stops at each request.
#pragma once

#include <array>
#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <utility>

#include "sim/engine/scenario/fiber.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::inline scenario {

class Process final : public SimPort {
 public:
  /// With `fingerprints`, `fingerprint()` is maintained, at the cost of some hashing.
  Process(const Program& program, unsigned id, std::size_t kept_bytes, bool fingerprints = false);
  ~Process() override;

  /// Drops any operation under way, without unwinding it, and zeroes the kept state.
  void reset();
  /// Like `reset`, and also wipes the stack, so that equal runs from here give equal digests.
  void reset_stack();

  /// What the process waits for. `Kind::call` means that it is between operations.
  const Request& request() const { return request_; }
  /// Starts an operation and runs to its first request or its end.
  [[gnu::always_inline]] void begin(const Call& call) {
    recovering_ = false;
    prepare(call, id());
    enter();
  }
  /// Drops the operation under way, which was `call`, zeroes the kept state, and starts
  /// `Program::recover`. That runs and ends like an operation.
  void recover(const Call& call, std::uint64_t returned);
  /// Answers the request and runs to the next one or to the end of the operation.
  [[gnu::always_inline]] void resume(Value answer) {
    answer_ = answer;
    if (fingerprints_) hash_answer();
    enter();
  }
  /// Of the operation that has just ended.
  Value result() const { return result_; }
  /// Whether what is under way, or has just ended, is a recovery,
  bool recovering() const { return recovering_; }
  /// and whether that found that the call never took effect.
  bool struck() const { return struck_; }

  /// A hash of the stack, the registers and the kept state. Equal digests mean equal states, but
  /// equal states may differ in a dead variable.
  Value digest() const;

  /// A hash of all that decides the rest of the operation under way: the call, the kept state when
  /// it began and the answers since, less what `merge` has declared dead.
  Value fingerprint() const { return fingerprint_; }
  /// Call after changing the kept state in the middle of an operation.
  void rehash_kept();
  /// With `fingerprints`: the first few merges since the last request that forgot anything.
  std::span<const SourceLine> merges() const { return {merges_.data(), merge_count_}; }
  /// With `fingerprints`: the first five fences since the last request, as a list that is 0 if
  /// empty.
  std::uint16_t fences() const { return fences_; }
  static Order first_fence(std::uint16_t list) {
    return static_cast<Order>(list % kFenceCodes - 1);
  }
  static std::uint16_t later_fences(std::uint16_t list) { return list / kFenceCodes; }

  void note(const char* name, Value value = 0) override;
  Mark mark() override { return {fingerprint_}; }

  std::function<void(const char* name, Value value)> on_note;

 private:
  static constexpr std::uint16_t kFenceCodes = 8;

  Value step(const Request& request) override;
  void merge_at(Mark mark, std::initializer_list<Value> live, unsigned line) override;
  void on_fence(Order order) override;
  void hash_answer();
  void prepare(const Call& call, Value tag);
  void run_operations();
  [[gnu::always_inline]] void enter() {
    fiber_.enter();
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
  }

  const Program& program_;
  Fiber fiber_;
  Request request_;
  Call call_;
  Value answer_ = 0;
  Value result_ = 0;
  Value fingerprint_ = 0;
  std::uint64_t returned_ = 0;
  bool fingerprints_;
  bool recovering_ = false;
  bool struck_ = false;
  std::array<SourceLine, 3> merges_;
  std::size_t merge_count_ = 0;
  std::uint16_t fences_ = 0;
  mutable std::size_t deepest_digest_ = 0;
  std::exception_ptr thrown_;
};

}  // namespace holdfast::sim::detail::inline scenario
