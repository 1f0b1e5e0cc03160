#include "sim/verbs/inject/execution.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <thread>

#include "sim/base/terminal.hpp"
#include "sim/verbs/inject/results_file.hpp"

namespace holdfast::sim::detail::inject {
namespace {

/// A kill can cost each thread this much finished work, which resuming does again.
constexpr std::chrono::milliseconds kSaveInterval{20};
constexpr std::uint64_t kLargestClaim = 1000;

/// Batch systems and containers grant fewer cores than the machine has.
unsigned usable_cores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) {
    return static_cast<unsigned>(CPU_COUNT(&cores));
  }
  return std::max(std::thread::hardware_concurrency(), 1U);
}

class Crew {
 public:
  Crew(const Campaign& campaign, const CampaignExecution& execution)
      : campaign_(campaign),
        execution_(execution),
        results_{campaign.identity(), execution.shard, {}, {}} {
    if (!execution.out.empty()) file_.emplace(execution.out, results_);
    waiting_ = results_.done.missing_from(results_.range());
    std::reverse(waiting_.begin(), waiting_.end());
    unclaimed_ = results_.range().size() - results_.tally.trials();
    jobs_ =
        std::min<std::uint64_t>(execution.jobs == 0 ? usable_cores() : execution.jobs, unclaimed_);
    // A process has one SystemC kernel.
    if (campaign.experiment().options().backend == Backend::systemc) jobs_ = 1;
  }

  CampaignResults run() {
    if (execution_.on_progress) execution_.on_progress(results_);
    {
      std::vector<std::jthread> others;
      try {
        while (others.size() + 1 < jobs_) others.emplace_back([this] { work(); });
      } catch (const std::system_error&) {
        // The system has no more threads to give, and no result depends on their number.
      }
      work();
    }
    if (error_) std::rethrow_exception(error_);
    if (file_) file_->flush();
    return std::move(results_);
  }

 private:
  void work() {
    try {
      TrialRunner runner(campaign_, execution_.prune);
      while (!stopping()) {
        const TrialRange range = claim();
        if (range.size() == 0) break;
        run_range(runner, range);
      }
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failed_.exchange(true)) error_ = std::current_exception();
    }
  }

  bool stopping() const { return failed_.load(std::memory_order_relaxed) || interrupted(); }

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

  void run_range(TrialRunner& runner, TrialRange range) {
    while (range.size() > 0 && !stopping()) {
      const auto due = std::chrono::steady_clock::now() + kSaveInterval;
      TrialRange done{range.first, range.first};
      Tally tally;
      while (done.end < range.end && runner.run(done.end, tally)) {
        ++done.end;
        if (std::chrono::steady_clock::now() >= due) break;
      }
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
    if (execution_.on_progress) execution_.on_progress(results_);
  }

  /// A failed write may leave half a line, which must stay the file's last.
  void append(const std::string& record) {
    try {
      file_->append(record);
    } catch (...) {
      if (!failed_.exchange(true)) error_ = std::current_exception();
    }
  }

  const Campaign& campaign_;
  const CampaignExecution& execution_;
  std::uint64_t jobs_ = 1;
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // Guards all below.
  CampaignResults results_;
  std::optional<ResultsFile> file_;
  std::vector<TrialRange> waiting_;  // The next is at the back.
  std::uint64_t unclaimed_ = 0;
  std::exception_ptr error_;
};

}  // namespace

CampaignResults run_campaign(const Campaign& campaign, const CampaignExecution& execution) {
  return Crew(campaign, execution).run();
}

}  // namespace holdfast::sim::detail::inject
