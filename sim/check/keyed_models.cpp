#include "sim/check/keyed_models.hpp"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "sim/check/words.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

/// The state is that of one key, so this spec cannot drive a monitor. A string is kept only as the
/// start of one of the history's strings. All others are alike, since no get saw them or anything
/// appended to them: so the orders of appends that nobody saw collapse into one state.
class KeyValueSpec final : public Spec {
 public:
  KeyValueSpec(InitialValues initial, const std::vector<std::string>& texts)
      : initial_(std::move(initial)), ranks_(texts.size(), kNoString) {
    for (std::size_t i = 0; i < texts.size(); ++i) {
      if (texts[i].size() < 2 || texts[i].front() != '"') continue;
      strings_.emplace_back(texts[i].substr(1, texts[i].size() - 2), kFirstText + i);
    }
    std::sort(strings_.begin(), strings_.end());
    for (std::size_t i = 0; i < strings_.size(); ++i) ranks_[strings_[i].second - kFirstText] = i;
  }

  std::string name() const override { return "kv"; }
  std::vector<Function> functions() const override {
    using Returns = Function::Returns;
    return {
        {"get", 1, Returns::value}, {"put", 2, Returns::nothing}, {"append", 2, Returns::nothing}};
  }
  State initial() const override { return {}; }
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    const Value value = call.arguments[1];
    if (call.function == 0) {
      outcomes.push_back({state.empty() ? initial_.of(key(call)) : held(state), state});
    } else if (call.function == 1) {
      outcomes.push_back({0, holding(value)});
    } else {
      outcomes.push_back({0, appended(state.empty() ? unset(key(call)) : state, value)});
    }
  }
  Value key(const Call& call) const override { return call.arguments[0]; }
  bool keeps_state(const Call& call, std::optional<Value>) const override {
    return call.function == 0;
  }

 private:
  static constexpr Value kNoString = kNil;
  static constexpr Value kUnseen = kNil - 1;

  // A state is empty until its key is set, and one word for a value that is no string. For a string
  // it is two: the first of `strings_` that starts with it, and its length.
  static bool is_string(const State& state) { return state.size() > sizeof(Value); }
  static State string_state(Value rank, Value length) {
    return word_bytes(rank) + word_bytes(length);
  }

  Value rank_of(Value value) const {
    return value - kFirstText < ranks_.size() ? ranks_[value - kFirstText] : kNoString;
  }

  State holding(Value value) const {
    const Value rank = rank_of(value);
    return rank == kNoString ? word_bytes(value) : string_state(rank, strings_[rank].first.size());
  }

  /// To append, a key that was never set is empty, although a get of it may give 0.
  State unset(Value key) const { return holding(initial_.of(key) == 0 ? kNil : initial_.of(key)); }

  Value held(const State& state) const {
    if (!is_string(state)) return word_at(state, 0);
    const auto& [text, value] = strings_[word_at(state, 0)];
    return text.size() == word_at(state, 1) ? value : kUnseen;
  }

  State appended(const State& state, Value suffix) const {
    if (rank_of(suffix) == kNoString) return word_bytes(kUnseen);
    if (!is_string(state)) return word_at(state, 0) == kNil ? holding(suffix) : word_bytes(kUnseen);
    const std::string text = strings_[word_at(state, 0)].first.substr(0, word_at(state, 1)) +
                             strings_[rank_of(suffix)].first;
    const auto first = std::partition_point(strings_.begin(), strings_.end(),
                                            [&](const auto& other) { return other.first < text; });
    if (first == strings_.end() || !first->first.starts_with(text)) return word_bytes(kUnseen);
    return string_state(static_cast<Value>(first - strings_.begin()), text.size());
  }

  InitialValues initial_;
  std::vector<std::pair<std::string, Value>> strings_;  // Sorted, and without their quotes.
  std::vector<Value> ranks_;                            // Of each text among them.
};

/// The values of a key that nobody reads become one, so that the orders of their writes are one
/// state. A transaction that never returned, and wrote only such values, may as well do nothing.
void forget_unread(Transactions& transactions, const std::vector<Operation>& operations) {
  std::vector<std::pair<Value, Value>> seen;
  for (const auto& [name, uses] : transactions) {
    for (const RegisterUse& use : uses) {
      if (!use.writes) seen.emplace_back(use.key, use.value);
    }
  }
  std::sort(seen.begin(), seen.end());
  const auto is_seen = [&](const RegisterUse& use) {
    return std::binary_search(seen.begin(), seen.end(), std::pair(use.key, use.value));
  };

  std::unordered_set<Value> needless;
  for (const Operation& operation : operations) {
    if (operation.pending()) needless.insert(operation.call.arguments[0]);
  }
  for (const Operation& operation : operations) {
    if (!operation.pending()) needless.erase(operation.call.arguments[0]);
  }
  std::unordered_map<Value, Value> unread;
  for (auto& [name, uses] : transactions) {
    const auto shows = [&](const RegisterUse& use) { return use.writes && is_seen(use); };
    if (needless.contains(name) && std::none_of(uses.begin(), uses.end(), shows)) uses.clear();
    for (RegisterUse& use : uses) {
      if (!is_seen(use)) use.value = unread.try_emplace(use.key, use.value).first->second;
    }
  }
}

/// Registers that some transaction joins form a group, and each group is checked alone.
class MultiRegisterSpec final : public Spec {
 public:
  MultiRegisterSpec(InitialValues initial, Transactions transactions)
      : initial_(std::move(initial)), transactions_(std::move(transactions)) {
    for (const auto& [name, uses] : transactions_) {
      for (const RegisterUse& use : uses) {
        leaders_.try_emplace(use.key, use.key);
        const Value joined = leader(uses.front().key);
        leaders_[leader(use.key)] = joined;
      }
    }
    std::unordered_map<Value, std::size_t> sizes;
    for (auto& [key, group] : leaders_) {
      group = leader(key);
      slots_[key] = sizes[group]++;
    }
  }

  std::string name() const override { return "multi-register"; }
  std::vector<Function> functions() const override {
    return {{"txn", 1, Function::Returns::nothing}};
  }
  /// A word for each register of a group, up to the last that is not 0. The word is the
  /// register's value XOR its initial value.
  State initial() const override { return {}; }
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    State next = state;
    for (const RegisterUse& use : uses(call)) {
      const std::size_t slot = slots_.at(use.key);
      const Value word = use.value ^ initial_.of(use.key);
      while (next.size() <= slot * sizeof(Value)) append_word(next, 0);
      if (use.writes) set_word(next, slot, word);
      if (word_at(next, slot) != word) return;
    }
    while (next.ends_with(word_bytes(0))) next.resize(next.size() - sizeof(Value));
    outcomes.push_back({0, std::move(next)});
  }
  Value key(const Call& call) const override {
    return uses(call).empty() ? kNil : leaders_.at(uses(call).front().key);
  }
  bool keeps_state(const Call& call, std::optional<Value>) const override {
    return std::none_of(uses(call).begin(), uses(call).end(),
                        [](const RegisterUse& use) { return use.writes; });
  }

 private:
  const Transaction& uses(const Call& call) const { return transactions_.at(call.arguments[0]); }

  Value leader(Value key) {
    while (leaders_.at(key) != key) key = leaders_.at(key) = leaders_.at(leaders_.at(key));
    return key;
  }

  InitialValues initial_;
  Transactions transactions_;
  std::unordered_map<Value, Value> leaders_;
  std::unordered_map<Value, std::size_t> slots_;
};

/// A state is the members, in ascending order.
class SetSpec final : public Spec {
 public:
  explicit SetSpec(SetMembers members) : members_(std::move(members)) {}

  std::string name() const override { return "set"; }
  std::vector<Function> functions() const override {
    return {{"read", 0, Function::Returns::value}, {"add", 1, Function::Returns::nothing}};
  }
  State initial() const override { return {}; }
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    std::vector<Value> held(state.size() / sizeof(Value));
    for (std::size_t i = 0; i < held.size(); ++i) held[i] = word_at(state, i);
    if (call.function == 0) {
      const auto seen = std::find_if(members_.begin(), members_.end(),
                                     [&](const auto& set) { return set.second == held; });
      outcomes.push_back({seen != members_.end() ? seen->first : kNil, state});
      return;
    }
    const auto place = std::lower_bound(held.begin(), held.end(), call.arguments[0]);
    State next = state;
    if (place == held.end() || *place != call.arguments[0]) {
      next.insert(static_cast<std::size_t>(place - held.begin()) * sizeof(Value),
                  word_bytes(call.arguments[0]));
    }
    outcomes.push_back({0, std::move(next)});
  }
  Shape shape() const override { return {.kind = Shape::Kind::set, .members = &members_}; }
  bool keeps_state(const Call& call, std::optional<Value>) const override {
    return call.function == 0;
  }

 private:
  SetMembers members_;
};

}  // namespace

std::shared_ptr<const Spec> set_spec(SetMembers members) {
  return std::make_shared<SetSpec>(std::move(members));
}

std::shared_ptr<const Spec> kv_spec(InitialValues initial, const std::vector<std::string>& texts) {
  return std::make_shared<KeyValueSpec>(std::move(initial), texts);
}

std::shared_ptr<const Spec> multi_register_spec(InitialValues initial, Transactions transactions,
                                                const std::vector<Operation>& operations) {
  forget_unread(transactions, operations);
  return std::make_shared<MultiRegisterSpec>(std::move(initial), std::move(transactions));
}

}  // namespace holdfast::sim::detail::inline check
