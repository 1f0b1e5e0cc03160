#include "sim/backends/sites.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail {

void Sites::add(Site site) {
  if (site.kind == Site::Kind::cell) {
    std::vector<SiteId>& ids = by_address_[static_cast<unsigned>(site.bank)];
    if (site.index >= ids.size()) ids.resize(site.index + 1, kNoCell);
    ids[site.index] = size();
  }
  sites_.push_back(std::move(site));
}

SiteId Sites::find(std::string_view name) const {
  for (SiteId id = 0; id < size(); ++id) {
    if (sites_[id].name == name) return id;
  }
  const std::string wanted = lower_case(name);
  std::vector<std::string> names;
  for (SiteId id = 0; id < size(); ++id) {
    if (lower_case(sites_[id].name) == wanted) return id;
    names.push_back(sites_[id].name);
  }
  throw InputError(unknown_name("cell", name, names));
}

std::optional<std::string> broken_rule(const Sites& sites, unsigned process, const Access& access) {
  const std::optional<SiteId> id = sites.cell_at(access.bank, access.index);
  if (!id) return fmt::format("p{} reached past the end of an array of cells", process);
  if (access.bank != Bank::safe) return std::nullopt;
  const SafeBit bit{access.index};
  if (process == bit.writer()) return std::nullopt;
  if (access.op == Op::write) {
    return fmt::format("p{} is a second writer of '{}', which only p{} may write", process,
                       sites[*id].name, bit.writer());
  }
  if (process == bit.reader()) return std::nullopt;
  return fmt::format("p{} is a third reader of '{}', which only p{} and p{} may read", process,
                     sites[*id].name, bit.writer(), bit.reader());
}

std::string describe(const Sites& sites, const Access& access) {
  const std::optional<SiteId> id = sites.cell_at(access.bank, access.index);
  const std::string cell = id ? sites[*id].name : "(no cell)";
  switch (access.op) {
    case Op::read:
      return "read " + cell;
    case Op::write:
      return fmt::format("write {} := {}", cell, access.data);
    case Op::jam:
      return fmt::format("jam {} with {}", cell, access.data);
    case Op::flush:
      return "flush " + cell;
    case Op::rmw:
      return fmt::format("rmw {} by [{} {} {} {}]", cell, access.data & 3, access.data >> 2 & 3,
                         access.data >> 4 & 3, access.data >> 6 & 3);
    case Op::cas:
      return fmt::format("cas {} from {} to {}", cell, access.expected, access.data);
    case Op::swap:
      return fmt::format("swap {} with {}", cell, access.data);
    case Op::fetch_and:
      return fmt::format("and {} with {}", cell, access.data);
    case Op::fetch_or:
      return fmt::format("or {} with {}", cell, access.data);
    case Op::fetch_xor:
      return fmt::format("xor {} with {}", cell, access.data);
    default:
      return fmt::format("add {} to {}", access.data, cell);
  }
}

void upset_kept(const Site& site, const Upset& upset, std::vector<std::byte>& kept) {
  std::size_t at = site.index + std::size_t{upset.part} * sizeof(Value);
  for (Value mask = upset.mask; mask != 0 && at < kept.size(); mask >>= 8) {
    kept[at++] ^= static_cast<std::byte>(mask & 0xFF);
  }
}

}  // namespace holdfast::sim::detail
