#include "sim/verbs/explore/executions/search.hpp"

#include <sys/resource.h>

#include <chrono>
#include <thread>

#include "sim/base/jobs.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/explore/executions/walker.hpp"

namespace holdfast::sim::detail::executions {
namespace {

using MakeThreads = std::function<std::shared_ptr<Threads>()>;

/// A search that ends sooner stays with one job, and so always gives the same counterexample.
constexpr double kSecondsAlone = 0.05;
constexpr unsigned kPathsBetweenPolls = 64;

/// The calling thread is the first job, and also watches the budgets and starts the others.
class Search {
 public:
  Search(const MakeThreads& make, const Budget& budget, const SearchOptions& options)
      : make_(make),
        budget_(budget),
        options_(options),
        deadline_(budget.seconds),
        jobs_([this](unsigned job) { work(job == 0); },
              [this] { pool_.stop(Result::End::lost_job); },
              options.fork ? Jobs::Kind::processes : Jobs::Kind::threads) {}

  Result run() {
    jobs_.run(1);
    Result result = pool_.result();
    result.why_ended = why_ended(result.end);
    result.seconds = deadline_.elapsed();
    return result;
  }

 private:
  std::string why_ended(Result::End end) const {
    switch (end) {
      case Result::End::out_of_executions:
        return "the limit of " + counted(budget_.executions, "execution") + " was reached";
      case Result::End::out_of_memory:
        return "the limit of memory was reached";
      case Result::End::stopped:
        return why_stopped();
      case Result::End::lost_job:
        return "a job of the search was killed";
      default:
        return "";
    }
  }

  void work(bool leads) {
    const std::shared_ptr<Threads> program = make_();
    Walker walker(*program, options_.model);
    const std::function<void(const Counts&)> poll = [this, leads](const Counts& counts) {
      const Counts total = pool_.add(counts);
      if (budget_.executions != 0 && total.executions >= budget_.executions) {
        pool_.stop(Result::End::out_of_executions);
      }
      if (leads) supervise(total);
    };
    Path prefix;
    bool waiting = false;
    for (Pool::Take take{}; (take = pool_.take(prefix, waiting)) != Pool::Take::over;) {
      if (take == Pool::Take::work) {
        walker.walk(prefix, pool_, budget_.executions != 0 ? 1 : kPathsBetweenPolls, poll);
        pool_.finish();
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        if (leads) supervise(pool_.add({}));
      }
    }
  }

  void supervise(const Counts& total) {
    if (must_stop()) pool_.stop(Result::End::stopped);
    const double now = deadline_.elapsed();
    if (now < next_check_) return;
    next_check_ = now + kSecondsAlone;
    if (progress_.due()) progress_.show(counted(total.executions, "execution"));
    if (budget_.bytes != 0 && bytes() > budget_.bytes) pool_.stop(Result::End::out_of_memory);
    if (!pool_.has_cut()) uncut_until_ = now;
    if (options_.seconds_after_cut > 0 && now - uncut_until_ > options_.seconds_after_cut) {
      pool_.stop(Result::End::after_cut);
    }
    if (!pool_.stopped()) jobs_.grow(job_count(budget_.jobs));
  }

  std::size_t bytes() const {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return (static_cast<std::size_t>(usage.ru_maxrss) << 10) * jobs_.processes();
  }

  const MakeThreads& make_;
  const Budget& budget_;
  const SearchOptions& options_;
  const Deadline deadline_;
  Pool pool_;
  Jobs jobs_;
  ProgressLine progress_;
  double next_check_ = kSecondsAlone;
  double uncut_until_ = 0;
};

}  // namespace

Result search(const MakeThreads& make, const Budget& budget, const SearchOptions& options) {
  return Search(make, budget, options).run();
}

Replay replay(Threads& program, MemoryModel model, const Path& path) {
  return Walker(program, model).replay(path);
}

}  // namespace holdfast::sim::detail::executions
