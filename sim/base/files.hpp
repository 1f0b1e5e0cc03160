/// Reading users' files, and writing outputs without ever leaving half of one.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {

inline constexpr std::size_t kMaxFileBytes = std::size_t{1} << 30;

/// The file, or standard input for "-". Throws `InputError`, also past `limit` bytes.
std::string read_bytes(const std::string& path, std::size_t limit = kMaxFileBytes);

/// The same as UTF-8 with LF line ends and no byte-order mark. The file may be packed with gzip,
/// and is in UTF-8 unless its byte-order mark says UTF-16.
std::string read_text(const std::string& path, std::size_t limit = kMaxFileBytes);

/// The decoding step of `read_text`. `name` is for messages.
std::string decode_text(std::string bytes, const std::string& name);

/// The descriptor of this process that writing to `path` should go through: that of "-",
/// /dev/stdout or /dev/fd/3, or a standard stream that is redirected to the same file.
std::optional<int> own_descriptor(const std::string& path);

/// A file that a command names. The role is for messages: "an input", "the file of --html".
struct NamedFile {
  std::string path;
  std::string role;
};

/// Throws `InputError` if an output is also an input or another output. Empty paths are passed
/// over.
void refuse_overwriting(const std::vector<NamedFile>& inputs,
                        const std::vector<NamedFile>& outputs);

/// An output that appears under its name only when `commit` is called. A device, a pipe or an
/// `own_descriptor` is written to and never replaced. The constructor throws `InputError` if the
/// output cannot be written, so make it before the work that fills it.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::string& path() const { return path_; }
  bool is_stream() const { return temporary_.empty(); }
  /// Where to write, for libraries that open a file themselves. Not for a stream.
  const std::string& temporary_path() const { return temporary_; }

  /// A failure goes to `lose_output` (streams.hpp). If that returns, these return false.
  bool commit();
  /// Writes `content` and commits.
  bool commit(std::string_view content);
  /// Gives up, for the cause in `errno`.
  bool fail() const;

 private:
  std::string path_;
  std::string target_;  // `path_` with links resolved.
  std::string temporary_;
  std::optional<int> descriptor_;
};

}  // namespace holdfast::sim::detail::inline base
