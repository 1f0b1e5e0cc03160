/// Races that the user knows of. The bytes that they are about are accessed as relaxed atomics.
///
/// Which bytes those are is learnt from the races themselves: the search starts again after each.
/// A hook comes before its access, so a load's value is put in memory for the access to find, and
/// a store is made only afterwards, of what the access left. Both are undone before another thread
/// runs.
#pragma once

#include <string>
#include <vector>

#include "sim/subjects/program/shadow.hpp"
#include "sim/subjects/program/translation.hpp"

namespace holdfast::sim::detail::program {

class Names;
struct Stop;

class Tolerance {
 public:
  Tolerance(const Shadow& shadow, Address& highest_return)
      : shadow_(shadow), highest_return_(highest_return) {}

  /// Each is a variable, a function, "volatile", or bytes as `words` gives them.
  void allow(const std::vector<std::string>& words);
  /// With the bytes that have been learnt, which a replay needs.
  std::vector<std::string> words() const;
  bool is_on() const { return !names_.empty() || !ranges_.empty() || allows_volatile_; }

  /// Takes in a race, if a word names its variable or a function that is part of it.
  bool learn(const Stop& race, const Names& names);
  /// What has been taken for granted, and the words that have served for nothing.
  std::vector<std::string> assumptions() const;
  const std::vector<std::string>& unused() const { return unused_; }

  /// Whether the running thread's access has tolerated bytes.
  bool covers(Address address, std::size_t size) const {
    return is_on() && first_part(address, size).size != 0;
  }
  /// The thread's next access to these bytes is volatile.
  void note_volatile(Address address, std::size_t size);
  /// In place of `World::touch`, for an access that it `covers`.
  void touch(Address address, std::size_t size, bool writes);
  /// Call before a plain access.
  void finish_stores() {
    if (!written_.empty()) settle();
  }
  /// Call before an action.
  void settle() {
    if (!changes_.empty()) settle_changes();
  }
  /// Call when the thread has been left.
  void forget_volatile() { volatile_ = {}; }
  /// Where the program made the store that is being carried out, a little later.
  Place place_of_store() const { return place_of_store_; }
  /// For a thread that has stopped.
  void forget_changes();

 private:
  struct Change {
    Address address = 0;
    std::string old;
  };

  AddressRange first_part(Address address, std::size_t size) const;
  AddressRange variable_at(Address address, Address end) const;
  void load(AddressRange part, std::byte* bytes) const;
  void store(AddressRange part, const std::byte* bytes, Place place);
  void settle_changes();

  const Shadow& shadow_;
  Address& highest_return_;
  std::vector<std::string> names_;
  std::vector<std::string> unused_;
  std::vector<std::string> variables_;  // Of `ranges_`.
  std::vector<AddressRange> ranges_;
  bool allows_volatile_ = false;

  // These are empty whenever no thread runs.
  AddressRange volatile_;
  std::vector<Change> changes_;
  std::vector<AddressRange> written_;
  Address earlier_return_ = 0;
  Place place_of_store_ = 0;
};

}  // namespace holdfast::sim::detail::program
