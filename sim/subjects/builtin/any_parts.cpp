#include "sim/subjects/builtin/any_parts.hpp"

#include <algorithm>
#include <utility>

#include "holdfast/sticky/from_consensus.hpp"
#include "sim/base/error.hpp"
#include "sim/subjects/builtin/any_consensus.hpp"

namespace holdfast::sim::detail::builtin {
namespace any_parts {

struct ChosenConsensus : AnyConsensus {
  ChosenConsensus(const Scope& scope, unsigned processes, unsigned bits, const Materials& materials)
      : AnyConsensus(scope, processes, bits, materials.consensus) {}
};

}  // namespace any_parts

Setting Materials::words_setting() {
  return {"words",
          "what a safe word is made of: a word of the bank, or safe bits and RMW cells",
          {"bank", "bits"}};
}

Setting Materials::consensus_setting(const std::string& first) {
  Setting consensus{.key = "consensus",
                    .help = "the consensus object in a sticky bit; from tas on, for two processes",
                    .choices = {first},
                    .broken = AnyConsensus::pair_kinds()};
  if (first != "rmw2") consensus.choices.emplace_back("rmw2");
  for (const std::string& kind : AnyConsensus::kinds()) consensus.choices.push_back(kind);
  return consensus;
}

std::vector<Setting> Materials::settings(std::vector<Setting> others) {
  others.insert(others.begin(),
                {{"bit", "what a sticky bit is made of", {"sticky", "rmw2", "consensus"}},
                 consensus_setting("auto"),
                 words_setting()});
  return others;
}

Materials Materials::chosen(const Options& options) {
  Materials chosen{setting(options, "bit"), setting(options, "consensus"),
                   setting(options, "words")};
  if (chosen.consensus == "auto") {
    // Of the objects that hold for any number of processes, only this one needs no word.
    chosen.consensus = chosen.words == "bits" ? "rmw2" : "cas";
  } else if (chosen.bit != "consensus") {
    throw InputError("--set consensus=" + chosen.consensus +
                     " says what a sticky bit is made of only with --set bit=consensus");
  }
  return chosen;
}

void drop_step_bound(Program& program) {
  program.patience = std::max(program.patience, program.step_bound.value_or(0));
  program.step_bound.reset();
}

AnyWords::AnyWords(const Scope& scope, const WordsShape& shape, const Materials& materials) {
  if (materials.words == "bits") {
    bits_ = std::make_unique<const BitWords>(scope, shape);
  } else {
    bank_ = BankWords(scope, shape);
  }
}

Value AnyWords::read(FlawedPort& port, Value position) const {
  return bits_ ? bits_->read(port, position) : bank_.read(port, position);
}

void AnyWords::write(FlawedPort& port, Value position, Value value) const {
  if (bits_) return bits_->write(port, position, value);
  bank_.write(port, position, value);
}

template <class Bit>
struct AnyBit::Holder final : Made {
  explicit Holder(Bit bit) : held(std::move(bit)) {}

  Value steps() const override { return holdfast::detail::steps_of(held); }
  bool jam(FlawedPort& port, bool value) const override { return held.jam(port, value); }
  Sticky read(FlawedPort& port) const override { return held.read(port); }
  void flush(FlawedPort& port) const override { held.flush(port); }

  Bit held;
};

AnyBit::AnyBit(const Scope& scope, unsigned processes, const Materials& materials) {
  const auto hold = [this]<class Bit>(Bit bit) { made_.reset(new Holder<Bit>(std::move(bit))); };
  if (materials.bit == "sticky") {
    cell_ = scope.sticky_bit();
  } else if (materials.bit == "rmw2") {
    hold(Rmw2Sticky(scope));
  } else if (materials.consensus == "rmw2") {
    hold(ConsensusSticky<Rmw2Consensus, AnyWords>(scope, processes, materials));
  } else {
    hold(ConsensusSticky<any_parts::ChosenConsensus, AnyWords>(scope, processes, materials));
  }
}

bool AnyBit::jam(FlawedPort& port, bool value) const {
  return made_ ? made_->jam(port, value) : port.jam(cell_, value);
}

Sticky AnyBit::read(FlawedPort& port) const { return made_ ? made_->read(port) : port.read(cell_); }

void AnyBit::flush(FlawedPort& port) const {
  if (made_) return made_->flush(port);
  port.flush(cell_);
}

}  // namespace holdfast::sim::detail::builtin
