#include "sim/base/jobs.hpp"

#include <unistd.h>

#include <atomic>
#include <stdexcept>

#include "sim/base/budget.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using sim::detail::Deadline;
using sim::detail::Jobs;
using sim::detail::must_stop;

TEST_CASE("every job is under the earliest deadline of its caller, for as long as that lives") {
  std::vector<std::string> reasons(3);
  {
    const Deadline early(0.01);
    const Deadline late(600.0);
    const auto work = [&](unsigned job) {
      while (!must_stop()) std::this_thread::yield();
      reasons[job] = sim::detail::why_stopped();
    };
    Jobs(work, [] {}).run(3);
  }
  CHECK(reasons == std::vector<std::string>(3, "the limit of 0.01 s was reached"));
  CHECK_FALSE(must_stop());
}

TEST_CASE("the first exception stops the other jobs, and is thrown on") {
  std::atomic<bool> stopped = false;
  const auto work = [&](unsigned job) {
    while (job != 1 && !stopped) std::this_thread::yield();
    throw std::runtime_error(std::to_string(job));
  };
  CHECK_THROWS_WITH(Jobs(work, [&] { stopped = true; }).run(3), "1");
}

TEST_CASE("a forked job that dies stops the work") {
  const int status = GENERATE(0, 1);
  bool stopped = false;
  const auto work = [&](unsigned job) {
    if (job == 1) _exit(status);
  };
  Jobs(
      work, [&] { stopped = true; }, Jobs::Kind::processes)
      .run(2);
  CHECK(stopped == (status != 0));
}

}  // namespace
}  // namespace holdfast::test
