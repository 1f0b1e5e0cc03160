/// The runs of firmware that is built for the host, with a process for each core.
#pragma once

#include <memory>

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::firmware {

/// Throws `InputError` if the firmware does not build. The task must outlive the subject.
std::unique_ptr<engine::Subject> make_native_subject(const engine::Task& task);

}  // namespace holdfast::sim::detail::firmware
