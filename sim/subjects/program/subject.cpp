#include "sim/subjects/program/subject.hpp"

#include "sim/subjects/compiled.hpp"
#include "sim/subjects/program/native.hpp"
#include "sim/subjects/program/scenario.hpp"
#include "sim/subjects/program/search.hpp"
#include "sim/subjects/program/test_search.hpp"
#include "sim/subjects/scenario_subject.hpp"

namespace holdfast::sim::detail::program {
namespace {

Source source_of(const engine::Task& task) {
  const engine::Origin& origin = task.origin;
  return {.path = origin.name(),
          .flags = Arguments(origin.names.begin() + 1, origin.names.end()) + origin.compiler_flags,
          .jobs = task.budget.jobs};
}

class ProgramSubject final : public subjects::ScenarioSubject {
 public:
  explicit ProgramSubject(const engine::Task& asked)
      : ScenarioSubject(asked), source_(source_of(asked)) {}

  std::vector<std::string> assumptions() const override {
    return subjects::assumptions_of_flags(source_.flags);
  }

  std::unique_ptr<engine::Executor> executor() override {
    if (task.options.backend != Backend::native) return ScenarioSubject::executor();
    return make_native_executor(source_, task.budget);
  }

  std::unique_ptr<engine::Search> search() override {
    return make_test_search(source_, task, [this](const Source& source) {
      return make_search(source, task.options.memory.value_or(MemoryModel::standard), task);
    });
  }

 private:
  const Scenario& scenario() override {
    if (!scenario_) scenario_ = program_scenario(source_);
    return *scenario_;
  }

  Source source_;
  std::optional<Scenario> scenario_;
};

}  // namespace

std::unique_ptr<engine::Subject> make_subject(const engine::Task& task) {
  return std::make_unique<ProgramSubject>(task);
}

}  // namespace holdfast::sim::detail::program
