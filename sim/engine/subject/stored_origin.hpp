/// How the first line of a stored file names its subject.
#pragma once

#include "sim/base/json.hpp"
#include "sim/engine/subject/origin.hpp"

namespace holdfast::sim::detail::engine {

/// The members "kind", "names" and "flags".
Json origin_members(const Origin& origin);

/// Reads those or, in a file of version 1, the one "scenario" that stood for all three. Throws
/// `InputError`.
Origin read_origin(const Record& header);

}  // namespace holdfast::sim::detail::engine
