/// Comes before all that Verilator has written, which the tool edits to use it.
#pragma once

#include "interface.hpp"

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_USER_WARN
#define VL_PRINTF(...) static_cast<void>(0)

namespace holdfast::sim::detail::design {

/// The model that this thread is making or evaluating, and the argument of its `eval`.
inline thread_local Model* current_model = nullptr;
inline thread_local bool is_stale = true;

[[gnu::noinline]] inline void touch(void* row, std::size_t size) {
  current_model->touched.push_back({static_cast<std::uint8_t*>(row), size});
}

/// Stands in for a `VlUnpacked`. It has no other way to its content, so none goes unseen.
template <class Array>
class Watched {
 public:
  auto& operator[](std::size_t index) {
    touch(&rows_[index], sizeof rows_[index]);
    return rows_[index];
  }

 private:
  Array rows_;
};

template <class Type>
Bytes bytes_of(Type& object) {
  return {reinterpret_cast<std::uint8_t*>(&object), sizeof object};
}

template <class Type>
constexpr bool kIsWatched = false;
template <class Array>
constexpr bool kIsWatched<Watched<Array>> = true;

/// Stands in for Verilator's table of public variables, which cannot hold all arrays.
template <class Type>
void publish(const std::string& scope, const char* name, Type& variable) {
  std::string path;
  for (const char letter : scope + "." + name) {
    if (letter != '\\' && letter != ' ') path += letter;  // Newer versions escape odd names.
  }
  current_model->variables[path] = {bytes_of(variable), kIsWatched<Type>};
}

}  // namespace holdfast::sim::detail::design
