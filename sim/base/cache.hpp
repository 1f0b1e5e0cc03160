/// The cache for what the tool builds.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace holdfast::sim::detail::inline base {

/// A digest of everything that a cached build depends on.
class CacheKey {
 public:
  CacheKey& add(std::string_view text);
  /// Adds the file's content. Throws `InputError` if it cannot be read.
  CacheKey& add_file(const std::filesystem::path& file);
  std::string text() const;

 private:
  std::uint64_t digest_ = 0xCBF2'9CE4'8422'2325;
};

/// The folder `NAME-KEY` in $HOLDFAST_CACHE, or else in `holdfast` in $XDG_CACHE_HOME or ~/.cache.
/// If there is none, `build` first fills the empty folder that it is
/// given, which takes that name only if `build` returns. Of several processes that ask at once,
/// one builds and the others wait.
std::filesystem::path cached_folder(std::string_view name, const CacheKey& key,
                                    const std::function<void(const std::filesystem::path&)>& build);

/// Gives a copy in `folder` of the file that `build` once made for this key, or else what it makes
/// now. Only the files that were last used are kept, and where there is no cache, none.
std::filesystem::path cached_file(const CacheKey& key, const std::filesystem::path& folder,
                                  const std::function<std::filesystem::path()>& build);

}  // namespace holdfast::sim::detail::inline base
