#include "sim/engine/scenario/fiber.hpp"

#include <boost/context/protected_fixedsize_stack.hpp>
#include <cstring>

#include "sim/base/random.hpp"

// A sanitizer must know which stack is in use. A user's test may have one although this library was
// compiled without, so these are weak: null unless the program is linked with that sanitizer.
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom,
                                                  std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** old_bottom,
                                                   std::size_t* old_size);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* first, std::size_t size);
[[gnu::weak]] void* __asan_addr_is_in_fake_stack(void* fake_stack, void* address, void** first,
                                                 void** end);
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_destroy_fiber(void* fiber);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
}

namespace holdfast::sim::detail::inline scenario {
namespace {

bool has_thread_sanitizer() { return __tsan_switch_to_fiber != nullptr; }

using StackWord [[gnu::may_alias]] = void*;

/// Follows pointers into `fake_stack`, if that is not null.
__attribute__((no_sanitize("address", "thread"))) std::uint64_t hash_frames(const void* first,
                                                                            const void* end,
                                                                            void* fake_stack) {
  std::uint64_t hash = 0;
  for (const auto* word = static_cast<const StackWord*>(first); word < end; ++word) {
    hash = (hash ^ hash >> 32 ^ reinterpret_cast<std::uintptr_t>(*word)) * 0x9E3779B97F4A7C15U;
    void* frame = nullptr;
    void* frame_end = nullptr;
    if (fake_stack != nullptr &&
        __asan_addr_is_in_fake_stack(fake_stack, *word, &frame, &frame_end) != nullptr) {
      hash = mix(hash, hash_frames(frame, frame_end, nullptr));
    }
  }
  return hash;
}

/// AddressSanitizer frees a fake stack only when its fiber leaves for good, so act that out.
void free_fake_stack(void* fake_stack, const void* bottom, std::size_t size) {
  void* own = nullptr;
  const void* own_bottom = nullptr;
  std::size_t own_size = 0;
  __sanitizer_start_switch_fiber(&own, bottom, size);
  __sanitizer_finish_switch_fiber(fake_stack, &own_bottom, &own_size);
  __sanitizer_start_switch_fiber(nullptr, own_bottom, own_size);
  __sanitizer_finish_switch_fiber(own, nullptr, nullptr);
}

}  // namespace

bool has_address_sanitizer() { return __sanitizer_start_switch_fiber != nullptr; }

Fiber::Fiber(void (*body)(void*), void* argument)
    : body_(body),
      argument_(argument),
      stack_(boost::context::protected_fixedsize_stack(kStackBytes).allocate()),
      is_sanitized_(has_address_sanitizer() || has_thread_sanitizer()) {
  restart();
}

Fiber::~Fiber() {
  forget_frames();
  if (fake_stack_ != nullptr) free_fake_stack(fake_stack_, bottom(), kStackBytes);
  boost::context::protected_fixedsize_stack(kStackBytes).deallocate(stack_);
}

// Frames that never return leave their marks behind, where a later frame would trip over them.
void Fiber::forget_frames() {
  if (inside_ == nullptr) return;
  if (has_thread_sanitizer()) __tsan_destroy_fiber(sanitizer_inside_);
  if (has_address_sanitizer()) __asan_unpoison_memory_region(inside_, depth());
}

void Fiber::restart(std::size_t wiped) {
  forget_frames();
  if (has_thread_sanitizer()) sanitizer_inside_ = __tsan_create_fiber(0);
  if (wiped > 0) std::memset(top() - wiped, 0, wiped);
  inside_ = boost::context::detail::make_fcontext(stack_.sp, stack_.size, &Fiber::start);
}

void Fiber::enter_sanitized() {
  if (has_thread_sanitizer()) [[unlikely]] {
    sanitizer_outside_ = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(sanitizer_inside_, 0);
  }
  if (has_address_sanitizer()) [[unlikely]] {
    void* own = nullptr;
    __sanitizer_start_switch_fiber(&own, bottom(), kStackBytes);
    inside_ = boost::context::detail::jump_fcontext(inside_, this).fctx;
    return __sanitizer_finish_switch_fiber(own, nullptr, nullptr);
  }
  inside_ = boost::context::detail::jump_fcontext(inside_, this).fctx;
}

void Fiber::leave() {
  if (has_thread_sanitizer()) [[unlikely]] {
    __tsan_switch_to_fiber(sanitizer_outside_, 0);
  }
  if (has_address_sanitizer()) [[unlikely]] {
    __sanitizer_start_switch_fiber(&fake_stack_, outside_bottom_, outside_size_);
    outside_ = boost::context::detail::jump_fcontext(outside_, nullptr).fctx;
    return __sanitizer_finish_switch_fiber(fake_stack_, &outside_bottom_, &outside_size_);
  }
  outside_ = boost::context::detail::jump_fcontext(outside_, nullptr).fctx;
}

void Fiber::start(boost::context::detail::transfer_t from) {
  auto* fiber = static_cast<Fiber*>(from.data);
  // Each start takes over the fake stack of the last: a new one would cost megabytes.
  if (has_address_sanitizer()) {
    __sanitizer_finish_switch_fiber(fiber->fake_stack_, &fiber->outside_bottom_,
                                    &fiber->outside_size_);
  }
  fiber->outside_ = from.fctx;
  fiber->body_(fiber->argument_);
}

std::size_t Fiber::depth() const {
  return static_cast<std::size_t>(top() - static_cast<char*>(inside_));
}

std::uint64_t Fiber::digest() const { return hash_frames(inside_, top(), fake_stack_); }

}  // namespace holdfast::sim::detail::inline scenario
