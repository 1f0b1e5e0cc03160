#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/streams.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_output(const std::string& path,
                                std::string_view cause = std::strerror(errno)) {
  throw InputError(fmt::format("cannot write '{}': {}", printable(path), cause));
}

bool names_descriptor(const fs::path& path) {
  std::error_code ignored;
  return fs::equivalent(path.parent_path(), "/proc/self/fd", ignored);
}

/// Where `path` leads, even if nothing is there yet. The name of a descriptor is not followed.
fs::path followed(const std::string& path) {
  constexpr int kMostLinks = 40;  // As Linux has it.
  std::error_code ignored;
  fs::path place = fs::absolute(path, ignored);
  for (int links = 0; links < kMostLinks; ++links) {
    place = fs::weakly_canonical(place.parent_path(), ignored) / place.filename();
    if (names_descriptor(place) || !fs::is_symlink(place, ignored)) break;
    place = place.parent_path() / fs::read_symlink(place, ignored);
  }
  return place;
}

bool are_one_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (a.empty() || b.empty() || fs::is_other(a, ignored)) return false;
  return fs::equivalent(a, b, ignored) || followed(a) == followed(b);
}

}  // namespace

std::optional<int> own_descriptor(const std::string& path) {
  if (path == "-") return STDOUT_FILENO;
  if (const fs::path place = followed(path); names_descriptor(place)) {
    const std::string number = place.filename().string();
    int descriptor = -1;
    std::from_chars(number.data(), number.data() + number.size(), descriptor);
    return descriptor;
  }
  struct stat named {};
  if (stat(path.c_str(), &named) != 0 || !S_ISREG(named.st_mode)) return std::nullopt;
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat stream {};
    if (fstat(descriptor, &stream) != 0) continue;
    if (stream.st_dev == named.st_dev && stream.st_ino == named.st_ino) return descriptor;
  }
  return std::nullopt;
}

void refuse_overwriting(const std::vector<NamedFile>& inputs,
                        const std::vector<NamedFile>& outputs) {
  const auto refuse = [](const NamedFile& victim, const NamedFile& output) {
    throw InputError(fmt::format("'{}' is {}, and would be overwritten by {}",
                                 printable(victim.path), victim.role, output.role));
  };
  for (auto output = outputs.begin(); output != outputs.end(); ++output) {
    const std::string path = output->path == "-" ? "/dev/stdout" : output->path;
    for (const NamedFile& input : inputs) {
      if (are_one_file(path, input.path == "-" ? "/dev/stdin" : input.path)) refuse(input, *output);
    }
    for (auto earlier = outputs.begin(); earlier != output; ++earlier) {
      // What goes through a descriptor is written in turn.
      if (own_descriptor(path) && own_descriptor(earlier->path)) continue;
      if (are_one_file(path, earlier->path)) refuse(*earlier, *output);
    }
  }
}

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)), descriptor_(own_descriptor(path_)) {
  if (path_.empty()) refuse_output(path_, "the name is empty");
  if (descriptor_) {
    const int flags = fcntl(*descriptor_, F_GETFL);
    if (flags >= 0 && (flags & O_ACCMODE) != O_RDONLY) return;
    refuse_output(path_, "it is not open for writing");
  }
  std::error_code error;
  const fs::file_status status = fs::status(path_, error);
  if (!fs::status_known(status)) refuse_output(path_, error.message());
  if (fs::is_directory(status)) refuse_output(path_, "it is a folder");
  if (fs::exists(status) && access(path_.c_str(), W_OK) != 0) refuse_output(path_);
  if (fs::is_other(status)) return;

  static std::atomic<unsigned> serial{0};
  const fs::path target = followed(path_);
  target_ = target.string();
  temporary_ = (target.parent_path() / fmt::format(".holdfast-{}-{}.tmp", getpid(), serial++));
  // Only a trial, so that a kill during the work leaves nothing behind.
  const int descriptor = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (descriptor < 0) refuse_output(path_);
  close(descriptor);
  std::remove(temporary_.c_str());
}

OutputFile::~OutputFile() {
  if (!is_stream()) std::remove(temporary_.c_str());
}

bool OutputFile::commit() {
  if (is_stream()) return true;
  std::error_code ignored;
  const fs::file_status old = fs::status(target_, ignored);
  if (fs::exists(old)) fs::permissions(temporary_, old.permissions(), ignored);
  return std::rename(temporary_.c_str(), target_.c_str()) == 0 || fail();
}

bool OutputFile::commit(std::string_view content) {
  std::fflush(stdout);
  const int file = descriptor_   ? dup(*descriptor_)
                   : is_stream() ? open(path_.c_str(), O_WRONLY)
                                 : open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (file < 0) return fail();
  const bool written = write_all(file, content) || errno == EPIPE;
  return close(file) == 0 && written ? commit() : fail();
}

bool OutputFile::fail() const {
  const char* cause = std::strerror(errno);
  lose_output(fmt::format("cannot write '{}': {}", printable(path_), cause));
  return false;
}

}  // namespace holdfast::sim::detail::inline base
