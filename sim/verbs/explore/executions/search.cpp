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
/// What the first job gives to random executions, each time that the search has grown twice as old.
constexpr double kShareOfSamples = 0.05;
constexpr double kSecondsToEstimate = 0.15;
constexpr double kMostProbes = 200;

/// The calling thread is the first job, and also watches the budgets and starts the others.
class Search {
 public:
  Search(const MakeThreads& make, const Budget& budget, const SearchOptions& options,
         unsigned undone_turns)
      : make_(make),
        budget_(budget),
        options_(options),
        undone_turns_(undone_turns),
        jobs_([this](unsigned job) { work(job == 0); },
              [this] { pool_.stop(Result::End::lost_job); },
              options.fork ? Jobs::Kind::processes : Jobs::Kind::threads) {}

  Result run() {
    jobs_.run(1);
    Result result = pool_.result();
    result.why_ended = why_ended(result.end);
    result.estimate = estimate_;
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
    Walker walker(*program, options_.model, &pool_, {undone_turns_, options_.most_undone_turns});
    if (options_.samples != 0) return only_sample(walker);
    const std::function<void(const Counts&)> poll = [&](const Counts& counts) {
      const Counts total = pool_.add(counts);
      if (budget_.executions != 0 && total.executions >= budget_.executions) {
        pool_.stop(Result::End::out_of_executions);
      }
      if (!leads) return;
      supervise(total);
      if (deadline_.elapsed() >= next_samples_ && mix_in_samples(*program))
        walker.forget_snapshots();
    };
    Path prefix;
    bool waiting = false;
    for (Pool::Take take{}; (take = pool_.take(prefix, waiting)) != Pool::Take::over;) {
      if (take == Pool::Take::work) {
        walker.walk(prefix, budget_.executions != 0 ? 1 : kPathsBetweenPolls, poll);
        pool_.finish();
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        if (leads) supervise(pool_.add({}));
      }
    }
    const Result::End end = pool_.result().end;
    if (leads && (end == Result::End::stopped || end == Result::End::out_of_executions)) {
      estimate_size(*program);
    }
  }

  void only_sample(Walker& walker) {
    while (!pool_.stopped()) {
      const Counts total = pool_.add(walker.sample(random_, [] { return !must_stop(); }));
      supervise(total);
      if (total.samples == options_.samples) pool_.stop(Result::End::sampled);
    }
  }

  /// A depth-first walk comes last to a fault that lies early in the program. False if none ran.
  bool mix_in_samples(Threads& program) {
    if (!options_.mixes_samples || pool_.stopped()) return false;
    const double now = deadline_.elapsed();
    next_samples_ = 2 * now;
    Walker walker(program, options_.model, &pool_);
    const std::function<bool()> has_time = [&] {
      return deadline_.elapsed() < now * (1 + kShareOfSamples) && !pool_.stopped() && !must_stop();
    };
    do pool_.add(walker.sample(random_, has_time));
    while (has_time());
    return true;
  }

  void estimate_size(Threads& program) {
    const double end = deadline_.elapsed() + kSecondsToEstimate;
    Walker walker(program, options_.model, nullptr, {undone_turns_, undone_turns_});
    double sum = 0;
    double probes = 0;
    do {
      sum += walker.probe(random_, [&] { return deadline_.elapsed() < end + kSecondsToEstimate; });
      ++probes;
    } while (deadline_.elapsed() < end && probes < kMostProbes);
    estimate_ = std::max(sum / probes, static_cast<double>(pool_.add({}).executions));
  }

  void supervise(const Counts& total) {
    if (must_stop()) pool_.stop(Result::End::stopped);
    const double now = deadline_.elapsed();
    if (now < next_check_) return;
    next_check_ = now + kSecondsAlone;
    if (progress_.due()) {
      progress_.show(
          counted(options_.samples != 0 ? total.samples : total.executions, "execution"));
    }
    if (budget_.bytes != 0 && bytes() > budget_.bytes) pool_.stop(Result::End::out_of_memory);
    if (!pool_.has_cut()) uncut_until_ = now;
    if (options_.seconds_after_cut > 0 && now - uncut_until_ > options_.seconds_after_cut) {
      pool_.stop(Result::End::after_cut);
    }
    if (!pool_.stopped() && options_.samples == 0) jobs_.grow(job_count(budget_.jobs));
  }

  std::size_t bytes() const {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return (static_cast<std::size_t>(usage.ru_maxrss) << 10) * jobs_.processes();
  }

  const MakeThreads& make_;
  const Budget& budget_;
  const SearchOptions& options_;
  const unsigned undone_turns_;
  const Deadline deadline_{0.0};
  Random random_{1};
  Pool pool_;
  Jobs jobs_;
  ProgressLine progress_;
  double next_check_ = kSecondsAlone;
  double next_samples_ = kSecondsAlone;
  double uncut_until_ = 0;
  double estimate_ = 0;
};

}  // namespace

Result search(const MakeThreads& make, const Budget& budget, const SearchOptions& options) {
  const Deadline deadline(budget.seconds);
  for (unsigned undone_turns = 1;; ++undone_turns) {
    Result result = Search(make, budget, options, undone_turns).run();
    result.seconds = deadline.elapsed();
    if (result.end != Result::End::needs_turns) return result;
  }
}

Replay replay(Threads& program, MemoryModel model, const Path& path) {
  return Walker(program, model, nullptr).replay(path);
}

}  // namespace holdfast::sim::detail::executions
