#include "sim/subjects/firmware/search/block.hpp"

#include <numeric>

#include "sim/backends/cell_semantics.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr unsigned kWords = static_cast<unsigned>(Bank::word), kPhases = kBanks,
                   kOrigins = kBanks + 1;

std::array<std::uint32_t, kBanks + 3> first_positions(const MemoryMap& map) {
  const Sizes& cells = map.limits();
  const unsigned cores = map.hardware().cores;
  std::array<std::uint32_t, kBanks + 3> first = {0,
                                                 cells[Size::sticky_cells],
                                                 cells[Size::safe_slots] * cores * cores,
                                                 cells[Size::rmw_cells],
                                                 cells[Size::word_cells],
                                                 1,
                                                 2 * cells[Size::word_cells]};
  std::partial_sum(first.begin(), first.end(), first.begin());
  return first;
}

}  // namespace

Block::Block(const MemoryMap& map)
    : cores_(map.hardware().cores), first_(first_positions(map)), memories_(first_.back()) {}

std::uint32_t Block::position(const Request& request) const {
  if (request.place.kind == Place::Kind::phases) return first_[kPhases];
  const Access& access = request.access;
  const SafeBit bit{access.index};
  return first_[static_cast<unsigned>(access.bank)] +
         (access.bank == Bank::safe ? (bit.slot() * cores_ + bit.writer()) * cores_ + bit.reader()
                                    : access.index);
}

Answer Block::serve(Id& block, const Request& request) {
  const Value old = content(block, request);
  Access access = request.access;
  access.expected ^= (access.expected ^ old) & request.skipped;
  const backends::Effect effect = backends::undisturbed(access, old);
  const Value stored = (effect.stored & ~request.skipped) | (old & request.skipped);
  if (stored != old) block = with_content(block, request, stored);
  if (request.place.kind != Place::Kind::cell || access.bank != Bank::word) return {effect.answer};

  const std::uint32_t half = first_[kOrigins] + 2 * access.index + request.shift / 32;
  const auto found = static_cast<Origin>(memories_.load(block, half));
  const Origin left =
      request.handover.after(found, static_cast<std::uint32_t>(effect.answer >> request.shift));
  if (left != found) block = memories_.store(block, half, left);
  return {effect.answer, access.op == Op::write ? kNumber : found};
}

std::uint32_t Block::variable(Id block, std::uint32_t address) const {
  const std::uint32_t offset = address % HF_VIEW_BYTES;
  return static_cast<std::uint32_t>(memories_.load(block, first_[kWords] + offset / 8) >>
                                    offset % 8 * 8);
}

}  // namespace holdfast::sim::detail::firmware
