#include "sim/subjects/program/arrows.hpp"

#include <algorithm>

namespace holdfast::sim::detail::program {

void add_arrows(const executions::Execution& execution,
                const std::map<executions::EventId, std::size_t>& numbers,
                std::vector<engine::DrawnStep>& steps) {
  using executions::EventId;
  std::vector<std::vector<EventId>> told(execution.threads());
  for (const auto& [id, number] : numbers) {
    const executions::Event& event = execution[id];
    engine::DrawnStep& step = steps[number - 1];
    const executions::Event& read = execution[event.source];
    const auto source = numbers.find(read.promised ? read.partner : event.source);
    if (event.reads && source != numbers.end()) {
      step.reads_from = source->second - 1;
    }

    // The latest step of each thread that happens before this one, its own thread included.
    std::vector<EventId> latest;
    for (const std::vector<EventId>& own : told) {
      const auto after = std::partition_point(own.begin(), own.end(), [&](EventId earlier) {
        return execution[earlier].in(event.before);
      });
      if (after != own.begin()) latest.push_back(after[-1]);
    }
    for (const EventId earlier : latest) {
      const bool is_implied = std::any_of(latest.begin(), latest.end(), [&](EventId other) {
        return other != earlier && execution[earlier].in(execution[other].before);
      });
      if (!is_implied && execution[earlier].thread != event.thread) {
        step.synchronizes_with.push_back(numbers.at(earlier) - 1);
      }
    }
    told[event.thread].push_back(id);
  }
}

}  // namespace holdfast::sim::detail::program
