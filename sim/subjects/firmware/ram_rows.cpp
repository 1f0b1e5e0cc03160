#include "sim/subjects/firmware/ram_rows.hpp"

#include <fmt/core.h>

#include "sim/backends/secded.hpp"

namespace holdfast::sim::detail::firmware {

// The code for 32 bits has the first 32 columns of the code for 64.
std::uint64_t row_of(std::uint32_t word, Protect protect) {
  return protect == Protect::lockstep ? backends::secded::check_bits_of(word) << 32 | word : word;
}

std::uint32_t word_of(std::uint64_t row, Protect protect) {
  const auto word = static_cast<std::uint32_t>(row);
  const std::uint64_t syndrome = (row ^ row_of(word, protect)) >> 32;
  return static_cast<std::uint32_t>(backends::secded::decode(word, syndrome).word);
}

std::string hex_rows(const Image& image, std::uint32_t ram_bytes, Protect protect) {
  const int digits = protect == Protect::lockstep ? 10 : 8;
  std::string text;
  for (std::uint32_t address = 0; address < ram_bytes; address += 4) {
    text += fmt::format("{:0{}x}\n", row_of(image.word_at(address), protect), digits);
  }
  return text;
}

}  // namespace holdfast::sim::detail::firmware
