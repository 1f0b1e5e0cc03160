/// What a program's imports are bound to. Each is a model, a harmless function of the system, or
/// else a stop that names it.
#pragma once

#include <pthread.h>

#include <cerrno>
#include <cstdarg>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {

/// Throws `InputError` for a name that nothing defines.
Binding bind(const Image::Import& import, const Binary& binary, Caller& caller);

/// The functions of the C++ library that have a hook, whose name is theirs after "__wrap_".
std::vector<std::string> wrapped_functions();

[[noreturn]] void refuse_undefined(const std::string& name);

/// The life of a thread, and the start function of the first.
[[noreturn]] void run_thread(Thread& thread);
void* run_main(void* unused);

class Hooks {
 public:
  struct Hook {
    Address function = 0;
    bool notes_caller = false;
  };

  /// For a hook that may act, and so begins with `World::enter`.
  template <class Function>
  void acting(const std::string& name, Function* function) {
    hooks_[name] = {address_of(function), true};
  }
  template <class Function>
  void plain(const std::string& name, Function* function) {
    hooks_[name] = {address_of(function), false};
  }
  /// The functions do nothing, and return 0.
  void ignore(std::initializer_list<const char*> names);
  /// The system's own functions will do.
  void pass(std::string_view names);

  const Hook* find(const std::string& name) const;
  const std::map<std::string, Hook>& by_name() const { return hooks_; }

 private:
  std::map<std::string, Hook> hooks_;
};

void add_access_hooks(Hooks& hooks);
void add_thread_hooks(Hooks& hooks);
void add_lock_hooks(Hooks& hooks);
void add_wait_hooks(Hooks& hooks);
void add_library_hooks(Hooks& hooks);
void add_time_hooks(Hooks& hooks);
void add_system_hooks(Hooks& hooks);
void add_string_hooks(Hooks& hooks);
void add_container_hooks(Hooks& hooks);
void add_recorder_hooks(Hooks& hooks);

// What the models share.

inline World& world() { return World::current(); }
inline Thread& self() { return *world().running(); }

/// For a call whose result tells the running thread from its equals.
inline Thread& identified_self() {
  world().spin_watch().identified |= 1U << self().number;
  return self();
}

[[noreturn]] inline void fail(std::string text) {
  world().stop({Stop::Kind::assertion, std::move(text)});
}
[[noreturn]] inline void give_up(std::string text) {
  world().stop({Stop::Kind::unmodelled, std::move(text)});
}

/// The ways in which an update combines the old value with its operand.
Value add(Value old, Value operand);
Value bitwise_and(Value old, Value operand);
Value bitwise_or(Value old, Value operand);
Value bitwise_xor(Value old, Value operand);

/// A block on the running thread's heap for the runtime's own use, filled with zeros.
template <class T>
T* make_on_heap(std::size_t count = 1) {
  T* block = static_cast<T*>(world().allocate(count * sizeof(T), alignof(T)));
  std::fill_n(block, count, T{});
  return block;
}

// Each of these declares the plain accesses that it stands for.

template <class T>
T& reading(T& variable) {
  world().touch(&variable, sizeof variable, Touch::read);  // NOLINT(bugprone-sizeof-expression)
  return variable;
}

template <class T>
T& writing(T& variable) {
  world().touch(&variable, sizeof variable, Touch::write);  // NOLINT(bugprone-sizeof-expression)
  return variable;
}

void* copy_bytes(void* to, const void* from, std::size_t size);
std::size_t length_of(const char* text);

/// Declares the reads of a `printf`. It leaves `arguments` as they are.
void read_formatted_strings(const char* format, std::va_list arguments);

/// Stores a result where the program asks for it, if it does. Gives 0.
template <class T>
int store_result(T* place, const std::type_identity_t<T>& value) {
  if (place != nullptr) copy_bytes(place, &value, sizeof value);
  return 0;
}

/// For the functions that report through `errno`.
inline int by_errno(int error) {
  if (error != 0) errno = error;
  return error != 0 ? -1 : 0;
}

/// Each of the numbers below `ways` is the answer in some execution.
inline Value choose(Value ways, Purpose purpose) {
  return world().perform({.kind = executions::Action::Kind::choose, .operand = ways}, purpose);
}

void lock_mutex(pthread_mutex_t* mutex);
int unlock_mutex(pthread_mutex_t* mutex);
/// What `unlock_mutex` would give.
int check_holder(pthread_mutex_t* mutex);

/// A lock, condition, semaphore or barrier begins with the word that its model acts on.
int clear_object(void* object, std::size_t size);
int destroy_object(void* object, std::size_t size);
void check_not_destroyed(void* object);

}  // namespace holdfast::sim::detail::program
