/// Properties by name, so that a stored history can be judged again.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/check/property.hpp"

namespace holdfast::sim::detail::inline check {

/// A `Property::name()` taken apart: "queue capacity=16".
class ModelName {
 public:
  /// Throws `InputError` if a parameter is not KEY=NUMBER or KEY=nil.
  explicit ModelName(std::string_view text);

  const std::string& base() const { return base_; }
  /// The parameter `key`, or `otherwise` if it is not given. Throws `InputError` above `most`.
  Value number(std::string_view key, Value otherwise, Value most = kNil) const;
  bool has(std::string_view key) const;
  /// Gives the parameter `key` this value, whatever it was.
  void set(std::string key, Value value) { parameters_.push_back({std::move(key), value}); }
  /// Throws `InputError` if there is a parameter for which `number` was never asked.
  void refuse_unused() const;

 private:
  struct Parameter {
    std::string key;
    Value value = 0;
    mutable bool used = false;
  };

  std::string base_;
  std::vector<Parameter> parameters_;
};

/// Defined at namespace scope, in a file that is always linked (one in sim/subjects/builtin), it
/// lets `holdfast check` judge histories whose model is `base`.
struct PropertyEntry {
  using Make = std::shared_ptr<const Property> (*)(const ModelName& name);

  PropertyEntry(std::string base, Make make);
};

/// The built-in models, then those of every `PropertyEntry`.
std::vector<std::string> property_names();

/// Throws `InputError` if there is no such model.
std::shared_ptr<const Property> find_property(const ModelName& name);

}  // namespace holdfast::sim::detail::inline check
