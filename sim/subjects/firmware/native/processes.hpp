/// One native run: a process for each core, and the record that they leave.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sw/firmware/native/record.h"

namespace holdfast::sim::detail::firmware {

struct CoreProcess {
  std::optional<int> exit;   ///< Its status, if it exited.
  std::string failure;       ///< Why it failed, if it has said, or has crashed.
  std::uint64_t caller = 0;  ///< The return address of that failure, if it is known.
  std::string output;

  bool has_failed() const { return exit.value_or(0) != 0 || !failure.empty(); }
  bool has_crashed() const { return !exit && !failure.empty(); }
};

class CoreProcesses {
 public:
  /// Runs `program` until all cores have ended, one has failed, or the time is up. Throws
  /// `InputError` if it cannot.
  CoreProcesses(const std::filesystem::path& program, unsigned cores);

  const std::vector<CoreProcess>& cores() const { return cores_; }
  std::optional<unsigned> first_failed() const { return first_failed_; }
  std::span<const hf_native_mark> marks() const;
  bool has_all_marks() const { return record_->marks_made <= HF_NATIVE_MOST_MARKS; }

 private:
  /// A file in memory.
  class File {
   public:
    File();
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File();
    const int descriptor;
  };

  /// What has not ended by its destruction is killed.
  struct Child {
    Child() = default;
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();
    pid_t id = 0;
    File output;
  };

  struct Unmap {
    void operator()(hf_native_record* record) const;
  };

  void start(const std::filesystem::path& program, unsigned core, Child& child) const;
  void reap(unsigned core, Child& child);

  File file_;
  std::unique_ptr<hf_native_record, Unmap> record_;
  std::vector<CoreProcess> cores_;
  std::optional<unsigned> first_failed_;
};

}  // namespace holdfast::sim::detail::firmware
