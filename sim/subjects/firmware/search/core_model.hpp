/// One core of the SoC with all that it has to itself: its RAM, its timer and its port's registers.
/// It may know only some of its values, and then notices if its course depends on another.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/backends/systemc/port_registers.hpp"
#include "sim/subjects/firmware/judge.hpp"
#include "sim/subjects/firmware/search/block.hpp"
#include "sim/subjects/firmware/slice.hpp"

namespace holdfast::sim::detail::firmware {

class CoreModel final : public Rams {
 public:
  enum class State : std::uint16_t { running, exited, failed };

  /// The instruction that comes next.
  struct Next {
    /// Whether it stores to one of the system registers.
    template <class... Offsets>
    bool tells(Offsets... offsets) const {
      return instruction.stores() && (((executed.address & ~3U) == HF_SYSTEM + offsets) || ...);
    }
    /// Whether it matters when it is executed, compared with what other cores do.
    bool is_event() const {
      return place.is_shared() || tells(HF_SYSTEM_CALL, HF_SYSTEM_RETURN, HF_SYSTEM_RECOVERED);
    }

    Instruction instruction{0};
    Executed executed{};  ///< As far as that is known beforehand.
    Place place{};
    bool traps = false;
    bool is_known = true;  ///< All that decides its course is.
  };

  /// At power-up. `map` must outlive it.
  CoreModel(const MemoryMap& map, unsigned core);

  State state() const { return own_.state; }
  bool in_main() const { return own_.in_main != 0; }
  bool has_timer() const { return cpu_.control.timer != 0; }
  bool takes_interrupt() const { return own_.state == State::running && cpu_.takes_interrupt(); }
  std::uint32_t pc() const { return cpu_.control.pc; }
  /// The stack pointer, if it is known.
  std::optional<std::uint32_t> stack() const;
  std::uint32_t word(unsigned core, std::uint32_t address) const override;

  const Next& next() const { return next_; }
  /// What `next` asks of the block, if it is shared. None if it is to no cell of the firmware's.
  std::optional<Request> request();
  /// Executes `next`, and returns it as it was executed. Only a shared access needs an answer.
  Executed step(const Answer& answer = {});
  void interrupt();
  void reset();

  /// Appends the state to `text`, with only the values of `slice`.
  void save(const Slice& slice, std::string& text) const;
  /// Afterwards it knows only what was saved.
  void restore(std::string_view text);

 private:
  /// It has no padding.
  struct Own {
    std::uint32_t operand_high = 0;
    std::uint32_t expected_high = 0;
    std::uint32_t claim = 0;
    std::uint16_t in_main = 0;
    State state = State::running;
  };
  struct Word {
    std::uint32_t value = 0;
    std::uint32_t known = ~0U;
  };

  std::size_t index_of(std::uint32_t address) const;
  const Word& at(std::uint32_t address) const { return words_[index_of(address)]; }
  void put(std::uint32_t address, std::uint32_t value, std::uint32_t lanes, bool known);
  void look_ahead();
  backends::PortRegisters port();
  void keep(const backends::PortRegisters& port);
  std::uint32_t access_port(const backends::BusAccess& access);
  std::uint32_t access_system(const Executed& access, bool store);
  std::uint32_t access_shared(const Answer& answer);

  const MemoryMap& map_;
  unsigned core_;
  Rv32i cpu_;
  std::uint64_t known_ = ~std::uint64_t{0};  // A bit for each register.
  Own own_;
  Provenance provenance_;
  std::vector<Word> words_;  // The RAM, then the latches and the clock.
  bool knows_all_ = true;
  std::vector<std::size_t> written_;  // Unless it knows all, the words of which it knows any.
  backends::BlockRegisters block_;
  Next next_;
};

}  // namespace holdfast::sim::detail::firmware
