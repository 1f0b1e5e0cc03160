/// A stack of its own for straight-line code, on Boost.Context.
#pragma once

#include <boost/context/detail/fcontext.hpp>
#include <boost/context/stack_context.hpp>
#include <cstddef>
#include <cstdint>

namespace holdfast::sim::detail::inline scenario {

/// Whether the program was linked with AddressSanitizer, however this library was compiled.
bool has_address_sanitizer();

/// Uses the bare context switch, because `boost::context::fiber` can drop a stack only by unwinding
/// it with an exception, which costs more than a whole short run.
class Fiber {
 public:
  /// As much as a thread has. Pages that are never touched cost nothing.
  static constexpr std::size_t kStackBytes = std::size_t{8} << 20;

  /// `body` never returns.
  Fiber(void (*body)(void*), void* argument);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  ~Fiber();

  /// Forgets the stack, so that the next `enter` starts `body` afresh. The first `wiped` bytes of
  /// the stack are zeroed, so that what earlier runs left there stays out of `digest`.
  void restart(std::size_t wiped = 0);
  /// From outside: runs the fiber until it calls `leave`.
  [[gnu::always_inline]] void enter() {
    if (is_sanitized_) [[unlikely]] {
      return enter_sanitized();
    }
    inside_ = boost::context::detail::jump_fcontext(inside_, this).fctx;
  }
  /// From inside: goes back to the caller of `enter`.
  void leave();

  /// From outside: the bytes of stack in use, and a hash of them and of the saved registers.
  std::size_t depth() const;
  std::uint64_t digest() const;

 private:
  static void start(boost::context::detail::transfer_t from);

  char* top() const { return static_cast<char*>(stack_.sp); }
  char* bottom() const { return top() - kStackBytes; }
  void forget_frames();
  void enter_sanitized();

  void (*body_)(void*);
  void* argument_;
  boost::context::stack_context stack_;
  boost::context::detail::fcontext_t inside_ = nullptr;
  boost::context::detail::fcontext_t outside_ = nullptr;

  bool is_sanitized_;
  // For ThreadSanitizer.
  void* sanitizer_inside_ = nullptr;
  void* sanitizer_outside_ = nullptr;
  // For AddressSanitizer: where it keeps the fiber's local variables, and the caller's stack.
  void* fake_stack_ = nullptr;
  const void* outside_bottom_ = nullptr;
  std::size_t outside_size_ = 0;
};

}  // namespace holdfast::sim::detail::inline scenario
