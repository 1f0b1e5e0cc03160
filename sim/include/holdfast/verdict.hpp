/// The answer of every check.
#pragma once

namespace holdfast {

/// `unknown` means that the check ran out of its budget, or that an assumption was broken.
enum class Verdict { ok, violation, unknown };

}  // namespace holdfast
