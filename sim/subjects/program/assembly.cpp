#include "sim/subjects/program/assembly.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <map>
#include <vector>

namespace holdfast::sim::detail::program {
namespace {

using Text = std::string_view;

/// The registers that a call preserves, each by its names for 64, 32, 16 and 8 bits.
constexpr std::array<std::array<Text, 5>, 6> kSaved = {{{"%rbx", "%ebx", "%bx", "%bl", "%bh"},
                                                        {"%rbp", "%ebp", "%bp", "%bpl", "%bpl"},
                                                        {"%r12", "%r12d", "%r12", "%r12", "%r12"},
                                                        {"%r13", "%r13d", "%r13", "%r13", "%r13"},
                                                        {"%r14", "%r14d", "%r14", "%r14", "%r14"},
                                                        {"%r15", "%r15d", "%r15", "%r15", "%r15"}}};
using Registers = unsigned;  // A bit for each of `kSaved`.
constexpr Registers kAllSaved = (1U << kSaved.size()) - 1;
constexpr Registers kFramePointer = 1U << 1;

/// It names a segment, which means nothing, and no compiler puts it before a move.
constexpr std::uint8_t kZeroingPrefix = 0x3E;
/// No-ops with these numbers stand before and after inline assembly.
constexpr std::uint32_t kAssemblyBegins = 0x4846'0001;
constexpr std::uint32_t kAssemblyEnds = 0x4846'0002;

Text trimmed(Text text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == Text::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

bool contains(Text text, Text part) { return text.find(part) != Text::npos; }

bool is_one_of(Text word, std::initializer_list<Text> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

struct Line {
  Text whole;
  Text word;  // The mnemonic, directive or label.
  Text operands;
  bool inline_assembly = false;
  std::string before{};
  bool dropped = false;

  explicit Line(Text text) : whole(text) {
    const Text code = trimmed(text.substr(0, text.find('#')));
    word = code.substr(0, code.find_first_of(" \t"));
    operands = trimmed(code.substr(word.size()));
  }
  bool is_label() const { return word.ends_with(':') && operands.empty(); }
  bool is_instruction() const {
    return !word.empty() && !is_label() && (word[0] != '.' || word.ends_with(':'));
  }
  bool is_call() const { return word.starts_with("call"); }
};

Registers mentioned(Text operands) {
  Registers registers = 0;
  for (unsigned i = 0; i < kSaved.size(); ++i) {
    for (const Text name : kSaved[i]) registers |= contains(operands, name) ? 1U << i : 0;
  }
  return registers;
}

/// The register that `operand` is, if writing to it replaces the whole of it.
Registers whole_register(Text operand) {
  for (unsigned i = 0; i < kSaved.size(); ++i) {
    if (operand == kSaved[i][0] || operand == kSaved[i][1]) return 1U << i;
  }
  return 0;
}

struct Effect {
  Registers read = 0;
  Registers replaced = 0;
};

/// Any mention that is not known to replace a register counts as reading it.
Effect effect_of(const Line& line) {
  if (line.inline_assembly || line.word.starts_with("ret") || line.word.starts_with("rep") ||
      line.word.starts_with("leave") || line.word == "notrack") {
    return {kAllSaved};
  }
  const std::size_t comma = line.operands.rfind(',');
  const Text sources = comma == Text::npos ? Text{} : line.operands.substr(0, comma);
  const Text target = trimmed(line.operands.substr(comma + 1));
  const Registers whole = whole_register(target);
  if (whole != 0 && line.word.starts_with("xor") && sources == target) return {0, whole};
  if (whole != 0 &&
      (line.word.starts_with("mov") || is_one_of(line.word, {"leaq", "leal", "popq"}))) {
    return {mentioned(sources), whole};
  }
  return {mentioned(line.operands)};
}

/// Calls between two labels may throw to a third.
struct ThrowRange {
  Text end;
  Text landing;
};
using ThrowRanges = std::map<Text, ThrowRange>;

/// A table of call sites has the rows BEGIN-FUNCTION, END-BEGIN and LANDING-FUNCTION.
ThrowRanges find_throw_ranges(const std::vector<Line>& lines) {
  const auto minuend = [](const Line& line) {
    return line.operands.substr(0, line.operands.find('-'));
  };
  const auto subtrahend = [](const Line& line) {
    const std::size_t minus = line.operands.find('-');
    return minus == Text::npos ? Text{} : line.operands.substr(minus + 1);
  };
  ThrowRanges ranges;
  bool in_table = false;
  for (std::size_t i = 0; i + 2 < lines.size(); ++i) {
    if (is_one_of(lines[i].word, {".section", ".text"})) {
      in_table = lines[i].operands.starts_with(".gcc_except_table");
    }
    if (!in_table) continue;
    const Text function = subtrahend(lines[i]);
    if (!function.empty() && subtrahend(lines[i + 1]) == minuend(lines[i]) &&
        subtrahend(lines[i + 2]) == function) {
      ranges[minuend(lines[i])] = {minuend(lines[i + 1]), minuend(lines[i + 2])};
    }
  }
  return ranges;
}

/// With the bytes of a fresh heap block, so that a variable without a value shows.
std::string filling_of_word(int offset, Text base) {
  return fmt::format(
      "\t.byte {0}\n\tmovl $0xBEBEBEBE, {1}{3}\n\t.byte {0}\n\tmovl $0xBEBEBEBE, {2}{3}\n",
      kZeroingPrefix, offset, offset + 4, base);
}

std::string zeroing_of_frame(std::uint64_t bytes) {
  constexpr std::uint64_t kMostUnrolled = 128;
  std::string code;
  if (bytes <= kMostUnrolled) {
    for (std::uint64_t at = 0; at + 8 <= bytes; at += 8) {
      code += filling_of_word(static_cast<int>(at), "(%rsp)");
    }
    return code;
  }
  // No argument is passed in r11, and a prologue has nothing in it yet.
  return fmt::format("\tmovq ${}, %r11\n7301:\n{}\tdecq %r11\n\tjnz 7301b\n", bytes / 8,
                     filling_of_word(-8, "(%rsp,%r11,8)"));
}

class FunctionBody {
 public:
  FunctionBody(Line* first, Line* last, const ThrowRanges& throws)
      : lines_(first), size_(static_cast<std::size_t>(last - first)), throws_(throws) {}

  void zero_leftovers() {
    const Registers owned = zero_frame();
    find_successors();
    const std::vector<Registers> live = live_registers();
    for (std::size_t i = 0; i < size_; ++i) {
      Line& line = lines_[i];
      if (!line.is_call() || line.inline_assembly) continue;
      if (line.operands.starts_with("__tsan_func_")) line.dropped = true;
      // These never wait for another thread, and the linker knows the bytes of the last.
      if (line.dropped || line.operands.starts_with("__tsan_read") ||
          line.operands.starts_with("__tsan_write") || contains(line.operands, "__tls_get_addr")) {
        continue;
      }
      for (unsigned r = 0; r < kSaved.size(); ++r) {
        if (((owned & ~live[i]) >> r & 1) == 0) continue;
        line.before += fmt::format("\txorl {0}, {0}\n", kSaved[r][1]);
      }
    }
  }

 private:
  static constexpr std::size_t kNone = ~std::size_t{0};
  static constexpr std::size_t kOutside = kNone - 1;

  /// Gives the registers that the prologue saves, which are the function's own from then on.
  Registers zero_frame() {
    Registers owned = 0;
    bool framed = false;
    for (std::size_t i = 0; i + 1 < size_; ++i) {
      Line& line = lines_[i];
      if (!line.is_instruction() || line.word == "endbr64") continue;
      if (line.word == "pushq" && line.operands == "%rax") {  // Clang's frame of one word.
        line.before += "\tpushq $0\n" + filling_of_word(0, "(%rsp)");
        line.dropped = true;
      } else if (line.word == "pushq") {
        owned |= whole_register(line.operands);
      } else if (line.word == "movq" && line.operands == "%rsp, %rbp") {
        framed = true;
      } else if (line.word == "andq" && line.operands.ends_with("%rsp")) {
        continue;
      } else {
        const bool grows = line.word == "subq" || (line.word == "addq" && line.operands[1] == '-');
        std::int64_t bytes = 0;
        if (grows && line.operands.starts_with('$') && line.operands.ends_with(", %rsp")) {
          std::from_chars(line.operands.data() + 1, &line.operands.back(), bytes);
          lines_[i + 1].before += zeroing_of_frame(static_cast<std::uint64_t>(std::abs(bytes)));
        }
        break;
      }
    }
    return framed ? owned & ~kFramePointer : owned;
  }

  void find_successors() {
    std::map<Text, std::size_t> labels;
    for (std::size_t i = 0; i < size_; ++i) {
      if (lines_[i].is_label()) labels[lines_[i].word.substr(0, lines_[i].word.size() - 1)] = i;
    }
    const auto position = [&](Text label) {
      const auto found = labels.find(label);
      return found == labels.end() ? kOutside : found->second;
    };
    branches_.assign(size_, kNone);
    for (std::size_t i = 0; i < size_; ++i) {
      if (lines_[i].is_instruction() && lines_[i].word[0] == 'j') {
        branches_[i] = position(lines_[i].operands);
      }
    }
    for (const auto& [label, first] : labels) {
      const auto range = throws_.find(label);
      if (range == throws_.end()) continue;
      for (std::size_t i = first; i < std::min(size_, position(range->second.end)); ++i) {
        if (lines_[i].is_call()) branches_[i] = position(range->second.landing);
      }
    }
  }

  /// For each line, the registers that may be read from there on before they are replaced.
  std::vector<Registers> live_registers() const {
    std::vector<Effect> effects(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      if (lines_[i].is_instruction()) effects[i] = effect_of(lines_[i]);
    }
    std::vector<Registers> live(size_ + 1, 0);
    for (bool changed = true; changed;) {
      changed = false;
      for (std::size_t i = size_; i-- > 0;) {
        Registers after = lines_[i].word.starts_with("jmp") ? 0 : live[i + 1];
        if (branches_[i] != kNone)
          after |= branches_[i] == kOutside ? kAllSaved : live[branches_[i]];
        const Registers before = (after & ~effects[i].replaced) | effects[i].read;
        changed |= before != live[i];
        live[i] = before;
      }
    }
    return live;
  }

  Line* lines_;
  std::size_t size_;
  const ThrowRanges& throws_;
  std::vector<std::size_t> branches_;  // Where each line may go, other than to the next.
};

std::vector<Line> split_lines(Text text) {
  std::vector<Line> lines;
  bool inline_assembly = false;
  while (!text.empty()) {
    const Text whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), whole.size() + 1));
    const Text bare = trimmed(whole);
    if (bare == "#APP" || bare == "# Start of file scope inline assembly") inline_assembly = true;
    if (bare == "#NO_APP" || bare == "# End of file scope inline assembly") inline_assembly = false;
    lines.emplace_back(whole).inline_assembly = inline_assembly;
  }
  return lines;
}

}  // namespace

bool is_zeroing(std::span<const std::byte> instruction) {
  return instruction.size() > 3 && instruction[0] == std::byte{kZeroingPrefix} &&
         (instruction[1] == std::byte{0xC7} || instruction[2] == std::byte{0xC7});
}

std::optional<bool> marks_assembly(std::span<const std::byte> instruction) {
  std::uint32_t number = 0;
  if (instruction.size() != 7 || std::memcmp(instruction.data(), "\x0F\x1F\x80", 3) != 0) return {};
  std::memcpy(&number, &instruction[3], sizeof number);
  if (number != kAssemblyBegins && number != kAssemblyEnds) return {};
  return number == kAssemblyBegins;
}

std::string prepare_assembly(Text text) {
  std::vector<Line> lines = split_lines(text);
  const ThrowRanges throws = find_throw_ranges(lines);
  Line* function = nullptr;
  for (Line& line : lines) {
    if (line.word == ".cfi_startproc") function = &line;
    if (line.word == ".cfi_endproc" && function != nullptr) {
      FunctionBody(function, &line, throws).zero_leftovers();
      function = nullptr;
    }
    const Text bare = trimmed(line.whole);
    if (function != nullptr && (bare == "#APP" || bare == "#NO_APP")) {
      line.before +=
          fmt::format("\tnopl {}(%rax)\n", bare == "#APP" ? kAssemblyBegins : kAssemblyEnds);
    }
  }
  std::string prepared;
  for (const Line& line : lines) {
    prepared += line.before;
    if (!line.dropped) prepared.append(line.whole).push_back('\n');
  }
  return prepared;
}

}  // namespace holdfast::sim::detail::program
