#include "sim/base/cache.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

std::string environment_value(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

[[noreturn]] void refuse_cache(const std::filesystem::path& path, const std::string& cause) {
  throw InputError(
      fmt::format("cannot write to the cache at '{}': {}; set HOLDFAST_CACHE to another folder",
                  printable(path.string()), cause));
}

/// The system drops the lock when its holder ends, however it ends.
class CacheLock {
 public:
  explicit CacheLock(const std::filesystem::path& path)
      : descriptor_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    if (descriptor_ < 0) refuse_cache(path, std::strerror(errno));
    while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) continue;
  }
  CacheLock(const CacheLock&) = delete;
  CacheLock& operator=(const CacheLock&) = delete;
  ~CacheLock() { close(descriptor_); }

 private:
  int descriptor_;
};

std::filesystem::path cache_folder() {
  std::filesystem::path folder = environment_value("HOLDFAST_CACHE");
  if (folder.empty()) {
    std::filesystem::path caches = environment_value("XDG_CACHE_HOME");
    if (!caches.is_absolute()) caches = std::filesystem::path(environment_value("HOME")) / ".cache";
    if (!caches.is_absolute()) throw InputError("HOME is not set; set HOLDFAST_CACHE to a folder");
    folder = caches / "holdfast";
  }
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) refuse_cache(folder, error.message());
  return std::filesystem::absolute(folder);
}

void drop_oldest(const std::filesystem::path& folder) {
  constexpr std::uintmax_t kMostBytes = std::uintmax_t{256} << 20;
  constexpr std::size_t kMostFiles = 500;
  std::error_code error;
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (entry.is_regular_file(error)) files.emplace_back(entry.last_write_time(error), entry);
  }
  std::sort(files.rbegin(), files.rend());
  std::uintmax_t bytes = 0;
  for (std::size_t i = 0; i < files.size(); ++i) {
    const std::uintmax_t size = std::filesystem::file_size(files[i].second, error);
    if (!error) bytes += size;
    if (bytes > kMostBytes || i >= kMostFiles) std::filesystem::remove(files[i].second, error);
  }
}

}  // namespace

CacheKey& CacheKey::add(std::string_view text) {
  // FNV-1a. The length keeps "ab", "c" apart from "a", "bc".
  const auto mix = [&](std::uint64_t value) { digest_ = (digest_ ^ value) * 0x100'0000'01B3; };
  for (const char byte : text) mix(static_cast<unsigned char>(byte));
  mix(text.size());
  return *this;
}

CacheKey& CacheKey::add_file(const std::filesystem::path& file) { return add(read_bytes(file)); }

std::string CacheKey::text() const { return fmt::format("{:016x}", digest_); }

std::filesystem::path cached_folder(
    std::string_view name, const CacheKey& key,
    const std::function<void(const std::filesystem::path&)>& build) {
  std::filesystem::path folder = cache_folder() / fmt::format("{}-{}", name, key.text());
  std::error_code error;
  if (std::filesystem::exists(folder, error)) return folder;
  const CacheLock lock(folder.string() + ".lock");
  if (std::filesystem::exists(folder, error)) return folder;

  const ScratchFolder scratch(folder.parent_path());
  build(scratch.path());
  std::filesystem::rename(scratch.path(), folder, error);
  if (error) refuse_cache(folder, error.message());
  return folder;
}

std::filesystem::path cached_file(const CacheKey& key, const std::filesystem::path& folder,
                                  const std::function<std::filesystem::path()>& build) {
  namespace fs = std::filesystem;
  fs::path kept;
  try {
    kept = cache_folder() / "files" / key.text();
  } catch (const InputError&) {
    return build();
  }
  std::error_code error;
  if (fs::path copy = folder / key.text(); fs::copy_file(kept, copy, error)) {
    fs::last_write_time(kept, fs::file_time_type::clock::now(), error);
    return copy;
  }
  fs::path made = build();
  const fs::path partial = fmt::format("{}.{}", kept.string(), getpid());
  fs::create_directory(kept.parent_path(), error);
  if (fs::copy_file(made, partial, error)) fs::rename(partial, kept, error);
  drop_oldest(kept.parent_path());
  return made;
}

}  // namespace holdfast::sim::detail::inline base
