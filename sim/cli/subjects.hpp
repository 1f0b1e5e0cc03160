/// From the names on a command line to a subject. Only this file knows every kind.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::cli {

/// What the task's names and back end stand for.
engine::SubjectKind kind_of(const engine::Task& task);

/// Compiles it, if it has sources. Throws `InputError`.
std::unique_ptr<engine::Subject> open_subject(const engine::Task& task);

}  // namespace holdfast::sim::detail::cli
