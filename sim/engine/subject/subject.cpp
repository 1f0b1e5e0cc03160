#include "sim/engine/subject/subject.hpp"

#include "sim/base/error.hpp"

namespace holdfast::sim::detail::engine {

Trace Executor::play(const ReplayFile& /*file*/, const Needs& /*needs*/) {
  throw InputError("this back end cannot follow the steps of a file");
}

std::unique_ptr<Executor> Subject::executor() { throw InputError("this subject makes no runs"); }

std::unique_ptr<Campaign> Subject::campaign() { throw InputError("this subject has no campaign"); }

std::unique_ptr<Search> Subject::search() { throw InputError("this subject cannot be searched"); }

}  // namespace holdfast::sim::detail::engine
