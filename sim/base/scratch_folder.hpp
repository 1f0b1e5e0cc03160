#pragma once

#include <filesystem>

namespace holdfast::sim::detail::inline base {

/// An empty folder that is removed, with its content, when this object is.
class ScratchFolder {
 public:
  /// In the system's folder for temporary files, unless `parent` is given.
  explicit ScratchFolder(const std::filesystem::path& parent = {});
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace holdfast::sim::detail::inline base
