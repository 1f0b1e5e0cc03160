#include "sim/cli/subjects.hpp"

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/builtin/subject.hpp"
#include "sim/subjects/design/subject.hpp"
#include "sim/subjects/firmware/subject.hpp"
#include "sim/subjects/program/subject.hpp"

namespace holdfast::sim::detail::cli {

using engine::SubjectKind;

SubjectKind kind_of(const engine::Task& task) {
  const std::vector<std::string>& names = task.origin.names;
  if (std::any_of(names.begin(), names.end(), design::is_design)) return SubjectKind::design;
  const bool on_soc = task.options.backend == Backend::soc;
  const auto is_firmware = [&](const std::string& name) {
    return firmware::is_firmware(name, task.origin.compiler_flags);
  };
  if (on_soc || std::any_of(names.begin(), names.end(), is_firmware)) {
    return SubjectKind::firmware;
  }
  return is_source_file(names.at(0)) ? SubjectKind::program : SubjectKind::builtin;
}

std::unique_ptr<engine::Subject> open_subject(const engine::Task& task) {
  switch (task.origin.kind) {
    case SubjectKind::builtin:
      if (task.origin.names.size() == 1) return std::make_unique<builtin::BuiltinSubject>(task);
      throw InputError("unexpected argument '" + printable(task.origin.names[1]) + "'");
    case SubjectKind::program:
      return program::make_subject(task);
    case SubjectKind::firmware:
      return firmware::make_subject(task);
    case SubjectKind::design:
      return design::make_subject(task);
    case SubjectKind::port:
      break;
  }
  throw InputError("it was saved by a sim::Test; play it there with test.replay(path)");
}

}  // namespace holdfast::sim::detail::cli
