#include "sim/subjects/program/names.hpp"

#include <fmt/core.h>

#include <cstring>
#include <fstream>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::program {
namespace {

std::string file_name(const std::string& path) {
  return printable(std::filesystem::path(path).filename().string());
}

bool is_standard_header(const std::string& path) {
  const auto parts = {"/c++/", "/bits/", "/stdatomic.h", "/holdfast/check",
                      "/holdfast/program_prelude.h"};
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char* part) { return path.find(part) != std::string::npos; });
}

bool is_framework_header(const std::string& path) {
  const std::string name = file_name(path);
  return path.find("/gtest/") != std::string::npos || path.find("/gmock/") != std::string::npos ||
         name == "doctest.h" || name == "catch.hpp" || name.starts_with("catch_amalgamated") ||
         path.find("/catch2/") != std::string::npos;
}

std::string with_offset(const std::string& name, Address address, Address start) {
  if (address == start) return name;
  return fmt::format("{}{:+}", name, static_cast<std::intptr_t>(address - start));
}

}  // namespace

std::vector<CodeLine> Names::own_lines(Place place) const {
  std::vector<CodeLine> lines;
  for (const EventLog::Frame& frame : log_.stacks[place]) {
    for (const CodeLine& line : info_.lines_at(frame.code)) {
      if (!is_standard_header(line.file) && !is_framework_header(line.file)) lines.push_back(line);
    }
  }
  return lines;
}

bool Names::is_in_framework(Place place) const {
  for (const EventLog::Frame& frame : log_.stacks[place]) {
    const std::vector<CodeLine>& lines = info_.lines_at(frame.code);
    for (const CodeLine& line : lines) {
      if (!is_standard_header(line.file)) return is_framework_header(line.file);
    }
    const Image::Symbol* symbol = lines.empty() ? world_.image().symbol_at(frame.code) : nullptr;
    const std::string name = symbol != nullptr ? demangled(symbol->name) : "";
    if (name.starts_with("testing::") || name.starts_with("Catch::") ||
        name.starts_with("std::locale::"))
      return true;
  }
  return false;
}

std::string Names::line(Place place) const {
  std::string text;
  for (const auto& [file, number] : own_lines(place)) {
    const bool in_source = file_name(file) == file_name(source_.path);
    if (text.empty() || in_source) {
      text += fmt::format("{}{}:{}", text.empty() ? "" : ", from ", file_name(file), number);
    }
    if (in_source) break;
  }
  return text;
}

std::string Names::at(Place place) const {
  const std::string text = line(place);
  return text.empty() ? "" : " at " + text;
}

std::vector<std::string> Names::functions(Place place) const {
  std::vector<std::string> names;
  for (const EventLog::Frame& frame : log_.stacks[place]) {
    for (Dwarf_Die scope : info_.scopes_at(frame.code)) {
      if (const char* name = dwarf_diename(&scope))
        names.emplace_back(name, std::strcspn(name, "<"));
    }
  }
  return names;
}

std::string Names::code(Place place) const {
  constexpr std::size_t kLongest = 100;
  const std::vector<CodeLine> lines = own_lines(place);
  if (lines.empty()) return "";
  std::ifstream file(lines[0].file);
  std::string text;
  for (int number = 0; number < lines[0].line; ++number) {
    if (!std::getline(file, text)) return "";
  }
  text.erase(0, text.find_first_not_of(" \t"));
  text.erase(text.find_last_not_of(" \t\r") + 1);
  return printable(text.size() > kLongest ? text.substr(0, kLongest) + " ..." : text);
}

const EventLog::Block* Names::block_near(Address address) const {
  const EventLog::Block* near = nullptr;
  for (const EventLog::Block& block : log_.blocks) {
    if (address - block.address < block.size) return &block;
    if (near == nullptr && address + kBlockMargin - block.address < block.size + 3 * kBlockMargin)
      near = &block;
  }
  return near;
}

std::string Names::variable(Address address, std::size_t size, Place owner) const {
  const Image& image = world_.image();
  if (image.holds(address)) {
    if (auto name = info_.static_name(address, size)) return *name;
    if (const Image::Symbol* symbol = image.symbol_at(address)) {
      return with_offset(demangled(symbol->name), address, symbol->address);
    }
  }
  if (address - kFirstRegion >= world_.globals().threads * kRegionBytes) {
    return fmt::format("address {:#x}", address);
  }
  if (address == address_of(&world_.globals().environment)) return "the environment";
  const Thread& thread = owner_of(address);
  if (thread.has_on_stack(address)) {
    for (const Place place : {owner, log_.pending[thread.number].place}) {
      for (const EventLog::Frame& frame : log_.stacks[place]) {
        if (auto name = info_.local_name(frame, address, size)) return *name;
      }
    }
    return fmt::format("t{}.stack-{}", thread.number, thread.stack_top() - address);
  }
  if (const Image::Symbol* symbol = image.thread_local_at(address - thread.thread_locals)) {
    return with_offset(fmt::format("t{}.{}", thread.number, demangled(symbol->name)),
                       address - thread.thread_locals, symbol->address);
  }
  if (address == address_of(&thread.wake)) return fmt::format("t{}.wake", thread.number);
  if (const EventLog::Block* block = block_near(address)) {
    return with_offset(fmt::format("block{}", block - log_.blocks.data()), address, block->address);
  }
  return fmt::format("t{}.heap+{}", thread.number, address - thread.stack_top());
}

std::string Names::origin(Address address) const {
  const EventLog::Block* block = block_near(address);
  if (block == nullptr || line(block->place).empty()) return "";
  return fmt::format("block{} is {}", block - log_.blocks.data(), allocation(address));
}

std::string Names::allocation(Address address) const {
  const EventLog::Block& block = *block_near(address);
  const std::string text = code(block.place);
  return fmt::format("the {} allocated{}{}{}", counted(block.size, "byte"), at(block.place),
                     text.empty() ? "" : ": ", text);
}

std::string Names::block_after(Address address) const {
  return variable((address / kBlockMargin + 1) * kBlockMargin, kSpaceBytes);
}

std::string Names::value(Value value, std::size_t size) const {
  if (size > sizeof value) {
    std::string text;
    const std::string& bytes = world_.wide_value(value);
    for (std::size_t at = 0; at < bytes.size(); at += sizeof value) {
      Value word = 0;
      bytes.copy(reinterpret_cast<char*>(&word), sizeof word, at);
      text += (at == 0 ? "{" : ", ") + this->value(word, sizeof word);
    }
    return text + "}";
  }
  if (size == sizeof value && value - kImageBase < kSpaceBytes) {
    return "&" + variable(value, kSpaceBytes);
  }
  // Whether it is signed is not known, but a number just below the top is likely to be.
  constexpr Value kSmall = 1 << 16;
  const Value below_top = low_bits(static_cast<unsigned>(8 * size)) - value;
  if (size >= 4 && below_top < kSmall) return fmt::format("-{}", below_top + 1);
  return value >> 32 != 0 ? fmt::format("{:#x}", value) : std::to_string(value);
}

std::string Names::reason(const Stop& stop) const {
  std::string text = printable(stop.text);
  if (const std::size_t gap = text.find("{}"); stop.address != 0 && gap != std::string::npos) {
    text.replace(gap, 2, variable(stop.address, stop.size, stop.own.place));
  }
  const std::string where = line(stop.own.place);
  return where.empty() ? text : fmt::format("{} ({})", text, where);
}

}  // namespace holdfast::sim::detail::program
