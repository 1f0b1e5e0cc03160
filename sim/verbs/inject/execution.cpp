#include "sim/verbs/inject/execution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <system_error>
#include <utility>

#include "sim/base/jobs.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/inject/forked_runner.hpp"
#include "sim/verbs/inject/results_file.hpp"

namespace holdfast::sim::detail::inject {
namespace {

constexpr std::uint64_t kLargestClaim = 1000;

class Trials {
 public:
  Trials(const engine::Campaign& campaign, const Budget& budget, const CampaignExecution& execution)
      : deadline_(budget.seconds),
        campaign_(campaign),
        execution_(execution),
        results_{campaign.identity(), execution.shard, {}, {}} {
    results_.campaign.assumptions = execution.assumptions;
    if (!execution.out.empty()) file_.emplace(execution.out, results_);
    waiting_ = results_.done.missing_from(results_.range());
    std::reverse(waiting_.begin(), waiting_.end());
    unclaimed_ = results_.range().size() - results_.tally.trials();
    jobs_ = std::min<std::uint64_t>(job_count(budget.jobs), unclaimed_);
    if (!campaign.runs_in_parallel() && jobs_ > 1) fork_runners();
  }

  CampaignResults run() {
    resumed_ = results_.tally.trials();
    if (resumed_ > 0) {
      fmt::print(stderr, "resuming: {} of {} are done\n", with_commas(resumed_),
                 counted(results_.range().size(), "trial"));
    }
    Jobs([this](unsigned job) { work(job); }, [this] { failed_ = true; })
        .run(static_cast<unsigned>(jobs_));
    if (file_) file_->flush();
    return std::move(results_);
  }

 private:
  void fork_runners() try {
    while (forked_.size() < jobs_) {
      forked_.push_back(std::make_unique<ForkedRunner>(campaign_, execution_.prune));
    }
  } catch (const std::system_error&) {
    jobs_ = std::max<std::uint64_t>(forked_.size(), 1);
  }

  void work(unsigned job) {
    const std::unique_ptr<engine::TrialRunner> runner =
        forked_.empty() ? campaign_.runner(execution_.prune) : std::move(forked_[job]);
    while (!stopping()) {
      const TrialRange range = claim();
      if (range.size() == 0) break;
      run_range(*runner, range);
    }
  }

  bool stopping() const { return failed_.load(std::memory_order_relaxed) || must_stop(); }

  /// Claims shrink towards the end, so that the threads finish together.
  TrialRange claim() {
    const std::lock_guard lock(mutex_);
    if (waiting_.empty()) return {};
    TrialRange& next = waiting_.back();
    const std::uint64_t size = std::min({unclaimed_ / (4 * jobs_) + 1, kLargestClaim, next.size()});
    const std::uint64_t end = campaign_.end_of_batch(next.first + size - 1);
    const TrialRange claimed{next.first, std::min(end, next.end)};
    unclaimed_ -= claimed.size();
    next.first = claimed.end;
    if (next.size() == 0) waiting_.pop_back();
    return claimed;
  }

  void run_range(engine::TrialRunner& runner, TrialRange range) {
    while (range.size() > 0 && !stopping()) {
      Tally tally;
      const TrialRange done = run_for_a_while(runner, range, tally);
      if (done.size() > 0) hand_in(done, std::move(tally));
      range.first = done.end;
    }
  }

  void hand_in(TrialRange range, Tally tally) {
    const std::string record = file_ ? ResultsFile::record(range, tally) : "";
    const std::lock_guard lock(mutex_);
    if (failed_) return;
    if (file_) append(record);
    results_.done.insert(range);
    results_.tally.add(std::move(tally));
    if (progress_.due()) show_progress();
  }

  void show_progress() {
    const std::uint64_t done = results_.tally.trials();
    const std::uint64_t planned = results_.range().size();
    const double rate = static_cast<double>(done - resumed_) / deadline_.elapsed();
    const auto left = static_cast<std::uint64_t>(static_cast<double>(planned - done) / rate);
    progress_.show(fmt::format("{} of {}, {} failed, {}:{:02}:{:02} left", with_commas(done),
                               counted(planned, "trial"), with_commas(results_.tally.failed()),
                               left / 3600, left / 60 % 60, left % 60));
  }

  /// A failed write may leave half a line, which must stay the file's last.
  void append(const std::string& record) {
    try {
      file_->append(record);
    } catch (...) {
      failed_ = true;
      throw;
    }
  }

  const Deadline deadline_;
  const engine::Campaign& campaign_;
  const CampaignExecution& execution_;
  std::uint64_t jobs_ = 1;
  std::vector<std::unique_ptr<engine::TrialRunner>> forked_;  // One for each job, or none.
  std::uint64_t resumed_ = 0;                                 // Trials that the file held already.
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // Guards all below.
  CampaignResults results_;
  std::optional<ResultsFile> file_;
  std::vector<TrialRange> waiting_;  // The next is at the back.
  std::uint64_t unclaimed_ = 0;
  ProgressLine progress_;
};

}  // namespace

CampaignResults run_campaign(const engine::Campaign& campaign, const Budget& budget,
                             const CampaignExecution& execution) {
  return Trials(campaign, budget, execution).run();
}

}  // namespace holdfast::sim::detail::inject
