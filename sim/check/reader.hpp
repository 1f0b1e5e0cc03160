/// Reads a history in any of the formats of docs/checking.md, and finds the property that judges
/// it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/check/keyed_models.hpp"
#include "sim/check/property.hpp"

namespace holdfast::sim::detail::inline check {

inline constexpr std::size_t kMaxFileOperations = 10'000'000;

/// What a read of nil means in a Jepsen history.
enum class NilRead : std::uint8_t {
  unsaid,   ///< `check_history` tries both meanings. For `read_history` it is `any`.
  checked,  ///< It saw nil.
  any,      ///< Its result is not known, as in Knossos.
};

struct ReadOptions {
  std::string model{};                   ///< For a file that names none.
  std::optional<std::string> initial{};  ///< The object's first value, as EDN.
  NilRead nil = NilRead::unsaid;
};

struct Recorded {
  std::string format;  ///< "holdfast", "jepsen-log", "jepsen-edn", "jepsen-json" or "violin".
  History history;
  std::size_t calls = 0;                     ///< In the file.
  std::vector<Operation> failures;           ///< They never happened, and are not in `history`.
  std::vector<std::uint32_t> nil_reads;      ///< The line at which each read of nil returned.
  std::size_t unchecked_reads = 0;           ///< Of those.
  std::shared_ptr<const Property> property;  ///< Null only if there is no operation and no model.
  std::vector<std::string> warnings;

  // What the values of some models stand for.
  InitialValues initial;
  Transactions transactions;
  SetMembers sets;

  std::size_t operations() const { return calls; }
  Finding judge(const Budget& budget) const;
};

/// "lines 3-4", or "line 3" while pending.
std::string describe_lines(const Operation& operation);

/// `text` is as `read_text` gives it. Throws `InputError` with `name`, the line and the cause.
Recorded read_history(const std::string& name, std::string_view text, const ReadOptions& options);

struct Checked {
  Recorded recorded;
  Finding finding;
};

/// Reads and judges. A verdict that depends on a meaning of nil which was not given is `unknown`,
/// with the conflict that there is if nil is a value.
Checked check_history(const std::string& name, std::string_view text, ReadOptions options,
                      const Budget& budget);

}  // namespace holdfast::sim::detail::inline check
