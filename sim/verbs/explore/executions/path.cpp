#include "sim/verbs/explore/executions/path.hpp"

namespace holdfast::sim::detail::executions {
namespace {

// No choice is as low as these marks. A step is a mark less its thread, and then its choice. A
// promise goes on with its thread and the two halves of its value.
constexpr std::int32_t kActs = -1'000'000'000;
constexpr std::int32_t kPromisesStore = kActs - std::int32_t{kMaxThreads};
constexpr std::int32_t kPromisesUpdate = kPromisesStore - std::int32_t{kMaxThreads};

}  // namespace

Path path_of(const Opening& opening) {
  Path path;
  for (const auto& [thread, choice, promise] : opening) {
    const std::int32_t mark = !promise                               ? kActs
                              : promise->kind == Action::Kind::store ? kPromisesStore
                                                                     : kPromisesUpdate;
    path.push_back(mark - static_cast<std::int32_t>(thread));
    path.push_back(choice);
    if (!promise) continue;
    for (const Value word : {Value{promise->thread}, promise->value, promise->value >> 32}) {
      path.push_back(static_cast<std::int32_t>(word));
    }
  }
  return path;
}

std::optional<SplitPath> split(const Path& path) {
  SplitPath parts;
  auto word = path.begin();
  while (word != path.end() && *word <= kActs) {
    const bool promises = *word <= kPromisesStore;
    const std::ptrdiff_t words = promises ? 5 : 2;
    if (path.end() - word < words) return {};
    OpeningStep step{static_cast<unsigned>(kActs - *word) % kMaxThreads, word[1]};
    if (promises) {
      step.promise = {
          static_cast<unsigned>(word[2]),
          *word <= kPromisesUpdate ? Action::Kind::update : Action::Kind::store,
          Value{static_cast<std::uint32_t>(word[4])} << 32 | static_cast<std::uint32_t>(word[3])};
    }
    parts.opening.push_back(step);
    word += words;
  }
  parts.choices.assign(word, path.end());
  return parts;
}

}  // namespace holdfast::sim::detail::executions
