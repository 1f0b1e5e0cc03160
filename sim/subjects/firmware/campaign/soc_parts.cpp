#include "sim/subjects/firmware/campaign/soc_parts.hpp"

#include <algorithm>
#include <bit>
#include <regex>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// In the order of `Bank`.
constexpr std::uint32_t kWindows[] = {HF_WINDOW_STICKY, HF_WINDOW_SAFE, HF_WINDOW_RMW,
                                      HF_WINDOW_WORD};
constexpr Size kCounts[] = {Size::sticky_cells, Size::safe_slots, Size::rmw_cells,
                            Size::word_cells};

std::set<std::string, std::less<>> parse_targets(const std::string& list) {
  const std::vector<std::string> known = {"cells", "fabric", "cores", "ram"};
  if (list.empty() || list == "all") return {known.begin(), known.end()};
  std::set<std::string, std::less<>> targets;
  std::istringstream names(list + ",");
  for (std::string name; std::getline(names, name, ',');) {
    if (std::ranges::count(known, name) == 0) throw InputError(unknown_name("target", name, known));
    targets.insert(name);
  }
  return targets;
}

/// Empty for the registers of hf_soc_probe, which are no part of the SoC.
std::string_view target_of(const design::Storage& storage) {
  if (!storage.name.starts_with("soc.")) return "";
  if (storage.identifier == "ram_q") return "ram";
  if (storage.identifier == "rows_q") return "cells";
  return storage.name.find(".cpu.") != std::string::npos ? "cores" : "fabric";
}

/// The index of the first generate loop on the path: the core of a RAM, or the bank of cells.
unsigned first_index(const design::Storage& storage) {
  return static_cast<unsigned>(storage.name.at(storage.name.find('[') + 1) - '0');
}

/// "Queue::push()", of "bool holdfast::Queue<int, 4>::push(int) const".
std::string short_name(const std::string& function) {
  static const std::regex kLeftOut(
      R"(<[^<>]*>|\([^()]*\)(::| const)?|\b(holdfast|detail)::| \[.*)");
  std::string name = function;
  while (std::regex_search(name, kLeftOut)) name = std::regex_replace(name, kLeftOut, "");
  return name.substr(name.rfind(' ') + 1) + "()";
}

}  // namespace

SocParts::SocParts(const MemoryMap& map, const std::string& targets)
    : map_(map), targets_(parse_targets(targets)), dwarf_(map.image().elf) {}

bool SocParts::is_target(const design::Storage& storage) const {
  return targets_.contains(target_of(storage));
}

/// A slot of safe bits has a row for each writer and reader.
std::uint32_t SocParts::cell_in(Bank bank, std::uint32_t row) const {
  const auto port_bits = std::bit_width(std::max(map_.hardware().cores, 2U) - 1);
  return bank == Bank::safe ? row >> 2 * port_bits : row;
}

bool SocParts::is_spare(const design::Storage& storage, std::uint32_t word,
                        const AccessedWords& accessed) const {
  const std::string_view target = target_of(storage);
  if (target == "ram") return !accessed.at(first_index(storage)).contains(4 * word);
  if (target != "cells") return false;
  const unsigned bank = first_index(storage);
  return cell_in(static_cast<Bank>(bank), word) >= map_.limits()[kCounts[bank]];
}

std::string SocParts::name(const design::Storage& storage, std::uint32_t word,
                           std::uint32_t byte) const {
  const std::string_view target = target_of(storage);
  if (target == "ram") return name_in_ram(4 * word + byte % 4);
  if (target != "cells") return storage.name;
  const auto bank = static_cast<Bank>(first_index(storage));
  return "shared: " + name_in_block(bank, cell_in(bank, word), byte);
}

std::string SocParts::name_in_ram(std::uint32_t address) const {
  const Image& image = map_.image();
  if (const Symbol* variable = image.variable_at(address)) return "data: " + variable->name;
  if (map_.is_variable_ram(address)) {
    return address < image.stack_end               ? "data: the stack"
           : address < image.used[Size::ram_bytes] ? "data: the start-up code's variables"
                                                   : "data: the heap";
  }
  if (image.stack_end != 0 && address >= map_.code_end()) return "data: constants";
  const auto [found, is_new] = lines_.try_emplace(address & ~3U);
  if (is_new) found->second = "code: " + name_of_code(address & ~3U);
  return found->second;
}

/// The user's own line, or else the library's function.
std::string SocParts::name_of_code(std::uint32_t address) const {
  const std::vector<CodeLine> lines = dwarf_.lines_at(address);
  const auto own = std::ranges::find_if_not(lines, is_library_code);
  if (own != lines.end()) return place_text(*own);
  const Symbol* function = map_.image().function_at(address);
  return function != nullptr ? short_name(function->name) : "start-up";
}

std::string SocParts::name_in_block(Bank bank, std::uint32_t cell, std::uint32_t byte) const {
  const std::uint32_t word_bytes = map_.hardware().sizes[Size::word_bits] / 8;
  const bool in_view = bank == Bank::word && cell * word_bytes < map_.image().shared_bytes;
  const std::uint32_t offset = in_view ? HF_BYTES + cell * word_bytes + byte % word_bytes
                                       : kWindows[static_cast<unsigned>(bank)] + 4 * cell;
  const Symbol* variable = map_.image().variable_at(HF_BASE + offset);
  if (variable == nullptr) return "unnamed";
  constexpr std::string_view kObject = "hf_cells_of_";  // The namespace of an HF_OBJECT's cells.
  const std::string& name = variable->name;
  return name.starts_with(kObject) ? name.substr(kObject.size(), name.find(':') - kObject.size())
                                   : name;
}

}  // namespace holdfast::sim::detail::firmware
