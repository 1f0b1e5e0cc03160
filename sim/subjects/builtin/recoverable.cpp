/// `universal-recoverable`, on 32-bit words as in firmware.
#include "holdfast/universal/recoverable.hpp"

#include <memory>
#include <optional>
#include <string>

#include "sim/subjects/builtin/objects.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace recoverable_family {
namespace {

class Shared : public RecoverableUniversal<AnyObject, std::uint32_t, Shared> {
 public:
  Shared(const Scope& scope, const Options& options)
      : RecoverableUniversal(scope, *options.procs, any_object(options.object)),
        hasty_recovery_(setting(options, "flaw") == "hasty-recovery"),
        no_counting_(setting(options, "flaw") == "no-counting"),
        no_helping_(setting(options, "flaw") == "no-helping") {}

  /// The hasty one believes the status word, although an announced operation may yet take effect.
  Status settle(SimPort& port) const {
    return hasty_recovery_ ? read_status(port, port.id()) : RecoverableUniversal::settle(port);
  }
  void count_operation(SimPort& port, Head head) const {
    if (!no_counting_ || head.caller() == port.id()) {
      RecoverableUniversal::count_operation(port, head);
    }
  }
  Status status_in_turn(SimPort& port, Head head) const {
    return no_helping_ ? Status(0, 1) : RecoverableUniversal::status_in_turn(port, head);
  }

 private:
  bool hasty_recovery_;
  bool no_counting_;
  bool no_helping_;
};

Program build(Layout& layout, const Options& options) {
  const auto shared = std::make_shared<const Shared>(Scope(layout, "recoverable"), options);
  Program program = object_program(options.object, [shared](SimPort& port, Value operation) {
    return shared->apply(port, operation);
  });
  program.recover = [shared, decode = result_decoder(options.object)](
                        SimPort& port, const Call& call,
                        std::uint64_t returned) -> std::optional<Value> {
    const Recovered<Value> recovered = shared->recover(port);
    if (recovered.count == (returned & low_bits(shared->count_bits()))) return std::nullopt;
    return decode(call, recovered.result);
  };
  program.step_bound = shared->step_bound();
  return program;
}

std::vector<Scenario> scenarios() {
  return {{.name = "universal-recoverable",
           .paper = "after Herlihy; Attiya, Ben-Baruch and Hendler",
           .cells = "32-bit atomic words with CAS",
           .guarantee = "linearizable and wait-free across restarts, in bounded memory",
           .explored_ops = 2,
           .objects = object_names(),
           .settings = {{"flaw",
                         "a step to leave out",
                         {"none", "no-counting", "no-helping", "hasty-recovery"}}},
           .build = build}};
}

const Family kFamily(46, scenarios);

}  // namespace
}  // namespace recoverable_family
}  // namespace holdfast::sim::detail::builtin
