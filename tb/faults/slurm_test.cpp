/// inject.sbatch under a real Slurm. slurm.sh has the steps.
#include "sim/base/subprocess.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("a task that Slurm cancels resumes when it is sent again", "[.][soak]") {
  using namespace sim::detail;
  if (!find_program("sbatch")) return skip("the Debian package slurm-wlm is not installed");
  const Finished cluster = run_subprocess(
      {{"sh", source_dir() / "tb/faults/slurm.sh", build_dir() / "holdfast"}, {}, {}});
  CAPTURE(cluster.output, cluster.errors);
  CHECK(cluster.status == 0);
}

}  // namespace
}  // namespace holdfast::test
