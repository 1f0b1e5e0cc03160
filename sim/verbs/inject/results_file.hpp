/// The results file of a campaign, in JSON Lines: a header, then one line for each range of trials
/// as it was finished. It only grows, so a kill can damage no more than its last line.
#pragma once

#include <string>

#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

/// A last line that was cut off is left out. Throws `InputError`.
CampaignResults read_results(const std::string& path);

/// A results file that is open for more, and locked against a second campaign.
class ResultsFile {
 public:
  /// Makes the file for the campaign and shard of `results`, or fills `results` from it. Throws
  /// `InputError`, and leaves the file as it is, if it holds anything else.
  ResultsFile(std::string path, CampaignResults& results);

  /// The line for `append`.
  static std::string record(TrialRange range, const Tally& tally);
  /// Adds what such a line holds to `tally`, and gives its trials.
  static TrialRange add_record(const std::string& line, Tally& tally);
  void append(const std::string& line);
  /// Waits until the file is on its disk.
  void flush();

 private:
  struct Descriptor {
    Descriptor() = default;
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();

    int number = -1;
  };

  /// Returns the file's size.
  std::uint64_t open_and_lock();
  void resume(CampaignResults& results);
  [[noreturn]] void cannot_write() const;

  std::string path_;
  Descriptor file_;
};

}  // namespace holdfast::sim::detail::inject
