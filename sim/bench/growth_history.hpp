/// Jepsen's text for a run of any model in which some calls time out.
#pragma once

#include <fmt/format.h>

#include <array>
#include <deque>
#include <map>
#include <string>
#include <utility>

#include "sim/base/random.hpp"

namespace holdfast::bench::histories {

/// A right implementation of one of the models of `holdfast check`.
class JepsenObject {
 public:
  struct Call {
    const char* function = "";
    std::string value = "nil";
    std::uint64_t first = 0;
    std::uint64_t second = 0;
    bool fails = false;
  };

  explicit JepsenObject(std::string model) : model_(std::move(model)) {}

  /// Call `number` of the run, by `client`. Values repeat only in a cas register.
  Call choose(std::uint64_t number, std::uint64_t client, sim::detail::Random& random) const {
    const std::uint64_t x = random.below(5U);
    const std::uint64_t y = random.below(5U);
    const bool changes = random.one_in(2);
    const auto with = [](const char* function, std::uint64_t value) {
      return Call{function, std::to_string(value), value};
    };
    const auto with_two = [](const char* function, std::uint64_t first, std::uint64_t second) {
      return Call{function, fmt::format("[{} {}]", first, second), first, second};
    };
    if (model_ == "queue") return changes ? with("enqueue", number) : Call{"dequeue"};
    if (model_ == "stack") return changes ? with("push", number) : Call{"pop"};
    if (model_ == "mutex") return {holder_ == client ? "release" : "acquire", "nil", client};
    if (model_ == "counter") return changes ? with("add", 1 + x) : Call{"read"};
    if (model_ == "register") return changes ? with("write", number) : Call{"read"};
    if (model_ == "set") return is_time_to_read(number) ? Call{"read"} : with("add", number);
    if (model_ == "cas-register") {
      return random.one_in(3) ? with_two("cas", x, y) : changes ? with("write", x) : Call{"read"};
    }
    if (changes) return with_two(model_ == "kv" ? "put" : "write", x, number);
    return {model_ == "kv" ? "get" : "read", fmt::format("[{} nil]", x), x};
  }

  /// Gives `call` the value of its completion.
  void apply(Call& call) {
    const std::string_view function = call.function;
    if (model_ == "mutex") {
      call.fails = function == "acquire" && holder_ != kNobody;
      if (!call.fails) holder_ = function == "acquire" ? call.first : kNobody;
    } else if (model_ == "queue" || model_ == "stack" || model_ == "set") {
      apply_to_items(call);
    } else if (model_ == "kv" || model_ == "multi-register") {
      if (call.second != 0) words_[call.first] = call.second;
      call.value = fmt::format("[{} {}]", call.first, words_[call.first]);
    } else if (function == "read") {
      call.value = std::to_string(words_[0]);
    } else if (function == "cas") {
      call.fails = words_[0] != call.first;
      if (!call.fails) words_[0] = call.second;
    } else {
      words_[0] = call.first + (function == "add" ? words_[0] : 0);
    }
  }

  /// A client that timed out with the lock would keep it for ever.
  bool may_time_out(std::uint64_t client) const { return holder_ != client; }

 private:
  static constexpr std::uint64_t kNobody = ~std::uint64_t{0};

  /// Ever more seldom, so that the text grows no faster than the calls.
  static bool is_time_to_read(std::uint64_t number) { return (number & (number - 1)) == 0; }

  void apply_to_items(Call& call) {
    if (call.first != 0) return items_.push_back(call.first);
    if (model_ == "set") {
      call.value = fmt::format("[{}]", fmt::join(items_, " "));
    } else if (!items_.empty()) {
      call.value = std::to_string(model_ == "queue" ? items_.front() : items_.back());
      model_ == "queue" ? items_.pop_front() : items_.pop_back();
    }
  }

  std::string model_;
  std::map<std::uint64_t, std::uint64_t> words_;
  std::deque<std::uint64_t> items_;
  std::uint64_t holder_ = kNobody;
};

/// Eight clients make `calls` calls, of which one in 1,000 times out, half of those with no effect.
/// Words start as 0.
inline std::string history_with_timeouts(const std::string& model, std::uint64_t calls) {
  struct Client {
    std::uint64_t name = 0;
    unsigned stage = 0;
    JepsenObject::Call call{};
    std::string asked{};
  };
  sim::detail::Random random(1);
  JepsenObject object(model);
  std::array<Client, 8> clients;
  std::uint64_t names = 0;
  for (Client& client : clients) client.name = names++;
  std::string text;
  for (std::uint64_t called = 0, ended = 0; ended < calls;) {
    auto& [name, stage, call, asked] = clients[random.below(clients.size())];
    if (stage == 0 && called == calls) continue;
    if (stage == 0) {
      call = object.choose(++called, name, random);
      asked = call.value;
      text += fmt::format("{} :invoke :{} {}\n", name, call.function, asked);
    } else if (random.one_in(2'000) && object.may_time_out(name)) {
      text += fmt::format("{} :info :{} {}\n", std::exchange(name, names++), call.function, asked);
      stage = 2;
    } else if (stage == 1) {
      object.apply(call);
    } else {
      text += fmt::format("{} :{} :{} {}\n", name, call.fails ? "fail" : "ok", call.function,
                          call.value);
    }
    stage = (stage + 1) % 3;
    ended += stage == 0 ? 1 : 0;
  }
  return text;
}

}  // namespace holdfast::bench::histories
