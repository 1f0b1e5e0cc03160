#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

[[noreturn]] void refuse_input(const std::string& path,
                               std::string_view cause = std::strerror(errno)) {
  throw InputError(fmt::format("cannot read '{}': {}", printable(path), cause));
}

void check_input_size(const std::string& path, std::size_t size, std::size_t limit) {
  if (size > limit) refuse_input(path, "it is over the limit of " + counted(limit, "byte"));
}

/// Not `gzread`, which drops in silence whatever follows the packed data, such as appended events.
std::string gunzip(std::string& bytes, const std::string& path, std::size_t limit) {
  constexpr int kGzipOnly = MAX_WBITS + 16;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipOnly) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> end(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());

  std::string text;
  std::array<char, 1 << 16> block;
  for (int status = Z_OK; status != Z_STREAM_END || stream.avail_in != 0;) {
    if (status == Z_STREAM_END) inflateReset(&stream);  // Joined files follow one another.
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR) refuse_input(path, "its gzip data is cut off");
    if (status != Z_OK && status != Z_STREAM_END) refuse_input(path, "its gzip data is damaged");
    check_input_size(path, text.size() + block.size() - stream.avail_out, limit);
    text.append(block.data(), block.size() - stream.avail_out);
  }
  return text;
}

std::string from_utf16(std::string& bytes, const std::string& name) {
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) refuse_input(name);
  std::string text(bytes.size() / 2 * 3, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left != 0) {
    throw InputError(fmt::format("{}:{}: not valid UTF-16; is the file cut off?", printable(name),
                                 std::count(text.begin(), text.end(), '\n') + 1));
  }
  return text;
}

void normalize_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto close = [](std::FILE* file) { return file == stdin ? 0 : std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rb"), close);
  if (!file) refuse_input(path);

  std::string bytes;
  struct stat status {};
  if (fstat(fileno(file.get()), &status) == 0 && S_ISREG(status.st_mode)) {
    check_input_size(path, static_cast<std::size_t>(status.st_size), limit);
    bytes.reserve(static_cast<std::size_t>(status.st_size));
  }
  std::array<char, 1 << 16> block;
  while (const std::size_t got = std::fread(block.data(), 1, block.size(), file.get())) {
    check_input_size(path, bytes.size() + got, limit);
    bytes.append(block.data(), got);
  }
  if (std::ferror(file.get()) != 0) refuse_input(path);
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& name) {
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF"))
    bytes = from_utf16(bytes, name);
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  normalize_line_ends(bytes);
  return bytes;
}

std::string read_text(const std::string& path, std::size_t limit) {
  std::string bytes = read_bytes(path, limit);
  if (bytes.starts_with("\x1F\x8B")) bytes = gunzip(bytes, path, limit);
  return decode_text(std::move(bytes), path);
}

}  // namespace holdfast::sim::detail::inline base
