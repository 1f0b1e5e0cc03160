/// The models whose objects have many keys or members. Each is made for one history, whose values
/// it knows.
#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "sim/check/spec.hpp"

namespace holdfast::sim::detail::inline check {

/// What each key holds at first.
struct InitialValues {
  Value usual = 0;
  std::unordered_map<Value, Value> of_key{};

  Value of(Value key) const {
    const auto own = of_key.find(key);
    return own != of_key.end() ? own->second : usual;
  }
};

/// get(key) -> value, put(key, v), append(key, string). `texts` are `History::texts`.
std::shared_ptr<const Spec> kv_spec(InitialValues initial,
                                    const std::vector<std::string>& texts = {});

/// A write, or a read that saw `value`.
struct RegisterUse {
  bool writes = false;
  Value key = 0;
  Value value = 0;
};

using Transaction = std::vector<RegisterUse>;
using Transactions = std::unordered_map<Value, Transaction>;

/// txn(t), where `transactions[t]` takes effect all at once. The spec is fit only to judge
/// `operations`, whose transactions these are.
std::shared_ptr<const Spec> multi_register_spec(InitialValues initial,
                                                Transactions transactions = {},
                                                const std::vector<Operation>& operations = {});

/// read() -> a key of `members`, add(v).
std::shared_ptr<const Spec> set_spec(SetMembers members = {});

}  // namespace holdfast::sim::detail::inline check
