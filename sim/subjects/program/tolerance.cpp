#include "sim/subjects/program/tolerance.hpp"

#include <alloca.h>
#include <fmt/format.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstring>

#include "sim/base/text.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/names.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kLargestAccess = std::size_t{64} << 10;

/// Whether "queue.slots[2].next" has the word, such as "queue", "next" or "queue.slots", as a run
/// of its parts.
bool is_part_of(const std::string& word, const std::string& name) {
  const auto parts = [&name](std::size_t at) {
    return at >= name.size() || std::strchr(".[+:<", name[at]) != nullptr;
  };
  for (std::size_t at = name.find(word); at != std::string::npos; at = name.find(word, at + 1)) {
    if (parts(at - 1) && parts(at + word.size())) return true;
  }
  return false;
}

/// For a store to some bytes of a variable. `operand` holds their value, place and number.
constexpr unsigned kPlaceShift = 56;
constexpr unsigned kCountShift = 60;
Value insert_bytes(Value old, Value operand) {
  const auto shift = static_cast<unsigned>(8 * (operand >> kPlaceShift & 7));
  const Value mask = low_bits(static_cast<unsigned>(8 * (operand >> kCountShift)));
  return (old & ~(mask << shift)) | (operand & mask) << shift;
}

Value access_relaxed(Address address, std::size_t size, executions::Action action) {
  action.order = action.failure_order = Order::relaxed;
  // Unless this begins a call, nothing tells how much of the stack is in use.
  if (!self().fresh_call) self().caller.stack = 0;
  return world().access(pointer_to(address), size, action, Purpose::tolerated);
}

}  // namespace

void Tolerance::allow(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    AddressRange range;
    if (word == "volatile") {
      allows_volatile_ = true;
    } else if (std::sscanf(word.c_str(), "0x%" SCNxPTR "+%zu", &range.start, &range.size) == 2) {
      ranges_.push_back(range);
    } else if (!word.empty()) {
      names_.push_back(word);
    }
  }
  unused_ = names_;
}

std::vector<std::string> Tolerance::words() const {
  std::vector<std::string> words = names_;
  if (allows_volatile_) words.emplace_back("volatile");
  for (const auto& [start, size] : ranges_) words.push_back(fmt::format("{:#x}+{}", start, size));
  return words;
}

bool Tolerance::learn(const Stop& race, const Names& names) {
  const std::string variable = names.variable(race.address, race.size, race.own.place);
  std::vector<std::string> involved = names.functions(race.own.place);
  for (std::string& name : names.functions(race.other->place)) involved.push_back(std::move(name));
  const auto word = std::find_if(names_.begin(), names_.end(), [&](const std::string& one) {
    const std::size_t scope = one.rfind("::");
    const std::string function = scope == std::string::npos ? one : one.substr(scope + 2);
    return is_part_of(one, variable) || std::count(involved.begin(), involved.end(), function) != 0;
  });
  if (word == names_.end()) return false;

  AddressRange range{race.address, race.size};
  const Image::Symbol* symbol = world().image().symbol_at(race.address);
  const bool is_whole = symbol != nullptr && demangled(symbol->name) == *word;
  if (is_whole) range = {symbol->address, symbol->size};
  // One side is then no access that could be made atomic, such as the destruction of a lock.
  if (std::any_of(ranges_.begin(), ranges_.end(), [&](const AddressRange& known) {
        return known.start == range.start && known.size == range.size;
      })) {
    return false;
  }
  ranges_.push_back(range);
  const std::string& name = is_whole ? *word : variable;
  if (std::count(variables_.begin(), variables_.end(), name) == 0) variables_.push_back(name);
  std::erase(unused_, *word);
  return true;
}

std::vector<std::string> Tolerance::assumptions() const {
  std::vector<std::string> all;
  if (allows_volatile_)
    all.emplace_back("each volatile access is taken to be a relaxed atomic one");
  if (ranges_.empty()) return all;
  all.push_back(
      printable(fmt::format("each plain access to {} is taken to be a relaxed atomic one",
                            variables_.empty() ? "the tolerated bytes"
                                               : fmt::format("{}", fmt::join(variables_, ", ")))));
  return all;
}

/// The first run of tolerated bytes among these. Until a thread has been started there are none.
AddressRange Tolerance::first_part(Address address, std::size_t size) const {
  AddressRange part{address + size, 0};
  if (world().globals().threads == 1 || self().unchecked != 0) return part;
  const auto take = [&](const AddressRange& range) {
    const Address start = std::max(address, range.start);
    const Address end = std::min(address + size, range.start + range.size);
    if (start < end && (start < part.start || (start == part.start && end - start > part.size))) {
      part = {start, end - start};
    }
  };
  std::for_each(ranges_.begin(), ranges_.end(), take);
  take(volatile_);
  return part;
}

void Tolerance::note_volatile(Address address, std::size_t size) {
  if (!allows_volatile_) return;
  finish_stores();
  volatile_ = {address, size};
}

void Tolerance::touch(Address address, std::size_t size, bool writes) {
  if (size > kLargestAccess) {
    give_up(fmt::format("an access to tolerated bytes has more than {} KB", kLargestAccess >> 10));
  }
  const Address end = address + size;
  const AddressRange was_volatile = volatile_;
  const auto for_each_part = [&](auto visit) {
    for (Address at = address; at < end;) {
      volatile_ = was_volatile;
      const AddressRange part = first_part(at, end - at);
      volatile_ = {};
      visit(AddressRange{at, part.start - at}, part);
      at = part.start + part.size;
    }
  };
  // Other threads run during each load, so the values wait on this one's stack.
  auto* const values = static_cast<std::byte*>(alloca(size));
  if (!writes) {
    settle();
    for_each_part(
        [&](AddressRange, AddressRange part) { load(part, values + (part.start - address)); });
  }
  for_each_part([&](AddressRange plain, AddressRange part) {
    world().touch_plainly(plain.start, plain.size, writes ? Touch::write : Touch::read);
    if (part.size == 0) return;
    if (changes_.empty()) earlier_return_ = std::exchange(highest_return_, 0);
    changes_.push_back({part.start, {pointer_to<char>(part.start), part.size}});
    if (writes) place_of_store_ = world().here();
    if (writes) return written_.push_back(part);
    std::memcpy(pointer_to(part.start), values + (part.start - address), part.size);
  });
}

void Tolerance::settle_changes() {
  // A frame that has returned in the meantime is no longer to be written.
  const auto is_gone = [returned = highest_return_](Address address) {
    return self().has_on_stack(address) && address < returned;
  };
  highest_return_ = std::max(highest_return_, earlier_return_);
  std::erase_if(written_, [&](const AddressRange& part) { return is_gone(part.start); });

  const std::size_t count = written_.size();
  auto* const parts = static_cast<AddressRange*>(alloca(count * sizeof(AddressRange)));
  std::copy(written_.begin(), written_.end(), parts);
  const Address first = count != 0 ? parts[0].start : 0;
  const std::size_t size = count != 0 ? parts[count - 1].start + parts[count - 1].size - first : 0;
  auto* const values = static_cast<std::byte*>(alloca(size));
  std::copy_n(pointer_to(first), size, values);

  for (; !changes_.empty(); changes_.pop_back()) {
    const auto& [address, old] = changes_.back();
    if (!is_gone(address)) old.copy(pointer_to<char>(address), old.size());
  }
  written_.clear();
  const Place place = place_of_store_;
  for (std::size_t i = 0; i < count; ++i) store(parts[i], values + (parts[i].start - first), place);
}

void Tolerance::forget_changes() {
  written_.clear();
  settle();
}

/// The atomic variable that holds the byte, or else the largest that can be made there before
/// `end`.
AddressRange Tolerance::variable_at(Address address, Address end) const {
  AddressRange fresh{address, 1};
  for (std::size_t size = 1; size <= sizeof(Value); size *= 2) {
    const Address start = address - address % size;
    const std::uint32_t location = shadow_.location_at(start, size);
    if (location < Shadow::kOtherSize) return {start, size};
    if (location == executions::kNoLocation && start == address && address + size <= end) {
      fresh.size = size;
    }
  }
  return fresh;
}

void Tolerance::load(AddressRange part, std::byte* bytes) const {
  const Address end = part.start + part.size;
  for (Address at = part.start; at < end;) {
    const auto [start, size] = variable_at(at, end);
    const Value value =
        access_relaxed(start, size, {.kind = executions::Action::Kind::load}) >> 8 * (at - start);
    const std::size_t count = std::min(start + size, end) - at;
    std::memcpy(bytes + (at - part.start), &value, count);
    at += count;
  }
}

void Tolerance::store(AddressRange part, const std::byte* bytes, Place place) {
  using Kind = executions::Action::Kind;
  const Address end = part.start + part.size;
  for (Address at = part.start; at < end;) {
    const auto [start, size] = variable_at(at, end);
    const std::size_t count = std::min(start + size, end) - at;
    executions::Action action{.kind = Kind::store};
    std::memcpy(&action.operand, bytes + (at - part.start), count);
    if (count != size) {
      action = {.kind = Kind::update,
                .operand = action.operand | (at - start) << kPlaceShift | count << kCountShift,
                .modify = insert_bytes};
    }
    place_of_store_ = place;
    access_relaxed(start, size, action);
    at += count;
  }
}

}  // namespace holdfast::sim::detail::program
