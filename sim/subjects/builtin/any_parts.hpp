/// The sticky bits of `--set bit=` and the safe words of `--set words=`, each behind one type, so
/// that what is built on them is compiled once for them all.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "holdfast/words.hpp"
#include "sim/subjects/builtin/flawed_port.hpp"

namespace holdfast::sim::detail::builtin {

/// What the parts are made of. It is the further argument that an algorithm passes to its parts.
struct Materials {
  /// The settings `bit`, `consensus` and `words`.
  static std::vector<Setting> settings(std::vector<Setting> others = {});
  static Setting words_setting();
  /// `first` is the default.
  static Setting consensus_setting(const std::string& first);

  /// From those settings. Throws `InputError` if they contradict each other.
  static Materials chosen(const Options& options);

  /// Otherwise a step bound that is worked out from these parts means nothing.
  bool has_steps() const { return bit != "consensus" || consensus != "random"; }

  std::string bit = "sticky";
  std::string consensus{};
  std::string words = "bank";
};

/// For a program whose parts have no bound. The rest of its steps still count towards its patience.
void drop_step_bound(Program& program);

class AnyWords {
 public:
  AnyWords(const Scope& scope, const WordsShape& shape, const Materials& materials);

  std::uint32_t size() const { return bits_ ? bits_->size() : bank_.size(); }
  Value steps() const { return bits_ ? bits_->steps() : BankWords::steps(); }
  Value read(FlawedPort& port, Value position) const;
  void write(FlawedPort& port, Value position, Value value) const;

 private:
  BankWords bank_;
  std::unique_ptr<const BitWords> bits_;
};

class AnyBit {
 public:
  AnyBit(const Scope& scope, unsigned processes, const Materials& materials);

  Value steps() const { return made_ ? made_->steps() : 1; }
  bool jam(FlawedPort& port, bool value) const;
  Sticky read(FlawedPort& port) const;
  void flush(FlawedPort& port) const;

 private:
  struct Made {
    virtual ~Made() = default;
    virtual Value steps() const = 0;
    virtual bool jam(FlawedPort& port, bool value) const = 0;
    virtual Sticky read(FlawedPort& port) const = 0;
    virtual void flush(FlawedPort& port) const = 0;
  };
  template <class Bit>
  struct Holder;

  StickyBit cell_;  // The usual kind costs no heap and no virtual call.
  std::unique_ptr<const Made> made_;
};

}  // namespace holdfast::sim::detail::builtin
