/// The one port type that scenarios are compiled for. Each back end supplies `step`.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "holdfast/port.hpp"
#include "sim/check/property.hpp"
#include "sim/engine/scenario/request.hpp"

namespace holdfast::sim::detail::inline scenario {

/// An event that an algorithm reported with `note`.
struct Note {
  const char* name = "";
  Value value = 0;
  unsigned process = 0;
  std::uint64_t time = 0;
};

/// A line of an algorithm's source.
struct SourceLine {
  const char* file = "";
  unsigned line = 0;
};

class SimPort : public PortBase<SimPort> {
 public:
  SimPort(unsigned id, std::size_t kept_bytes) : kept_(kept_bytes), id_(id) {}
  SimPort(const SimPort&) = delete;
  SimPort& operator=(const SimPort&) = delete;
  virtual ~SimPort() = default;

  unsigned id() const { return id_; }
  Value access(const Access& access) { return step({Request::Kind::access, 0, access}); }
  std::byte* kept_bytes() { return kept_.data(); }
  unsigned coin(unsigned bound) {
    return static_cast<unsigned>(step({Request::Kind::coin, bound, {}}));
  }
  void delay(unsigned deltas) { step({Request::Kind::delay, deltas, {}}); }
  void statement() { step({Request::Kind::statement, 0, {}}); }
  void fence(Order order = Order::sequential);

  virtual void note(const char* name, Value value = 0) = 0;
  virtual Mark mark() { return {}; }
  void merge(Mark mark, std::initializer_list<Value> live = {}, unsigned line = __builtin_LINE(),
             const char* file = __builtin_FILE()) {
    merge_file_ = file;
    merge_at(mark, live, line);
  }

  /// Ends the run from a scenario, with the operation left pending: `unknown` for a stated limit
  /// (out of tags, out of cells), `violation` for a broken invariant.
  [[noreturn]] void stop(Verdict verdict, std::string reason);
  /// From `Program::recover`: the process must not go on, and is then as if it had crashed.
  [[noreturn]] void refuse();
  const Finding& stopped() const { return stopped_; }

  std::vector<std::byte>& kept_state() { return kept_; }
  const std::vector<std::byte>& kept_state() const { return kept_; }

 protected:
  virtual Value step(const Request& request) = 0;
  virtual void merge_at(Mark /*mark*/, std::initializer_list<Value> /*live*/, unsigned /*line*/) {}
  virtual void on_fence(Order /*order*/) {}

  const char* merge_file_ = "";  ///< Of the merge under way.

 private:
  std::vector<std::byte> kept_;
  Finding stopped_;
  unsigned id_;
};

}  // namespace holdfast::sim::detail::inline scenario
