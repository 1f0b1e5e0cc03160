/// A sequential object as the checker's specification of itself.
#pragma once

#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "holdfast/objects/codec.hpp"
#include "sim/check/spec.hpp"

namespace holdfast::sim::detail::inline scenario {

/// How the operations and results of `T` appear in a history.
template <class T>
struct Vocabulary {
  std::string name;
  std::vector<Function> functions;
  OperationOf<T> (*operation)(const Call&) = nullptr;
  Value (*value)(const Call&, const ResultOf<T>&) = nullptr;
  Shape shape{};                        ///< See `Spec::shape`,
  Value (*key)(const Call&) = nullptr;  ///< and `Spec::key`.
};

/// Steps through every sequence of choices that an operation can make, like an odometer.
class EveryChoice {
 public:
  unsigned operator()(unsigned bound) {
    if (next_ == digits_.size()) digits_.push_back({0, bound});
    return digits_[next_++].value;
  }

  /// Moves to the next sequence; false after the last.
  bool advance() {
    next_ = 0;
    while (!digits_.empty() && ++digits_.back().value == digits_.back().bound) digits_.pop_back();
    return !digits_.empty();
  }

 private:
  struct Digit {
    unsigned value;
    unsigned bound;
  };
  std::vector<Digit> digits_;
  std::size_t next_ = 0;
};

template <class T>
class ObjectSpec final : public Spec {
  static_assert(holdfast::detail::check_shareable<T>());

 public:
  explicit ObjectSpec(Vocabulary<T> vocabulary, const T& initial = T{})
      : vocabulary_(std::move(vocabulary)), initial_(bytes_of(initial)) {}

  std::string name() const override { return vocabulary_.name; }
  std::vector<Function> functions() const override { return vocabulary_.functions; }
  State initial() const override { return initial_; }

  Shape shape() const override { return vocabulary_.shape; }
  Value key(const Call& call) const override { return vocabulary_.key ? vocabulary_.key(call) : 0; }
  bool keeps_state(const Call& call, std::optional<Value> /*result*/) const override {
    // Only a static `is_read_only` speaks for every state.
    if constexpr (requires { T::is_read_only(vocabulary_.operation(call)); }) {
      return T::is_read_only(vocabulary_.operation(call));
    }
    return false;
  }

  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    EveryChoice choices;
    Choice choice(choices);
    do {
      T object;
      std::memcpy(static_cast<void*>(&object), state.data(), sizeof(T));
      const auto result = holdfast::detail::apply(object, vocabulary_.operation(call), choice);
      outcomes.push_back({vocabulary_.value(call, result), bytes_of(object)});
    } while (choices.advance());
  }

 private:
  static State bytes_of(const T& object) {
    const auto words = holdfast::detail::to_words(object);
    return {reinterpret_cast<const char*>(words.data()), sizeof(T)};
  }

  Vocabulary<T> vocabulary_;
  State initial_;
};

}  // namespace holdfast::sim::detail::inline scenario
