/// The words for places and addresses in one recorded execution.
#pragma once

#include <string>

#include "sim/subjects/program/debug_info.hpp"
#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {

class Names {
 public:
  /// All must outlive it.
  Names(const Source& source, const DebugInfo& info, const World& world, const EventLog& event_log)
      : source_(source), info_(info), world_(world), log_(event_log) {}

  /// "queue.hpp:40, from test.cpp:12", passing over the standard library. Empty if not known.
  std::string line(Place place) const;
  /// Whether it is a test framework or a locale that acts there, for its own ends.
  bool is_in_framework(Place place) const;
  /// " at LINE", or nothing.
  std::string at(Place place) const;
  /// The functions that the place is in, without their scopes or the arguments of their templates.
  std::vector<std::string> functions(Place place) const;
  /// The code on that line, or nothing.
  std::string code(Place place) const;

  /// "wants[1]", or "block2+8" on the heap. `owner` is a place of the thread whose stack it is on.
  std::string variable(Address address, std::size_t size, Place owner = 0) const;
  /// "block2 is the 16 bytes allocated at stack.c:27", or nothing.
  std::string origin(Address address) const;
  /// "the 16 bytes allocated at stack.c:27: ...".
  std::string allocation(Address address) const;
  /// The name of the block whose header holds the address.
  std::string block_after(Address address) const;
  /// A number, or for a pointer what it points to.
  std::string value(Value value, std::size_t size) const;

  /// Why the thread stopped, as a phrase.
  std::string reason(const Stop& stop) const;

 private:
  std::vector<CodeLine> own_lines(Place place) const;
  const EventLog::Block* block_near(Address address) const;

  const Source& source_;
  const DebugInfo& info_;
  const World& world_;
  const EventLog& log_;
};

}  // namespace holdfast::sim::detail::program
