/// Follows the data through each process. Wherever it cannot be exact, it errs towards more state
/// and more paths, which costs a campaign time and never a failure.
#include "sim/subjects/design/netlist.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <deque>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/design/hierarchy.hpp"

namespace holdfast::sim::detail::design {
namespace {

using Ids = std::set<std::size_t>;

bool is_one_of(const std::string& tag, std::initializer_list<std::string_view> tags) {
  return std::find(tags.begin(), tags.end(), tag) != tags.end();
}

bool is_reference(const Element& element) { return is_one_of(element.tag, {"varref", "varxref"}); }

class Dataflow {
 public:
  explicit Dataflow(const Element& document)
      : design_(document), nodes_(design_.variables().size()) {
    for (const Hierarchy::Placed& process : design_.processes()) follow_process(process);
    for (const Hierarchy::Connection& connection : design_.connections()) connect(connection);
  }

  Netlist netlist() {
    Netlist netlist{design_.top().path, design_.files(), pins(), {}, clocks()};
    for (const std::size_t id : observed_) observe(id);
    for (std::size_t id = 0; id < nodes_.size(); ++id) find_loops(id);
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      if (auto storage = storage_of(id)) netlist.storage.push_back(std::move(*storage));
    }
    return netlist;
  }

 private:
  enum class Timing : std::uint8_t { initial, continuous, level, clocked };
  enum class Visit : std::uint8_t { never, open, closed };

  struct Node {
    Ids sources;
    std::vector<std::pair<std::int64_t, std::int64_t>> parts;  // Lowest bit and width.
    const Element* chance = nullptr;  // Where a random number or the time comes from.
    bool initialized = false, wired = false, clocked = false, delayed = false, falling = false;
    bool whole = false;  // Not only `parts` are assigned.
    bool latched = false;
    bool carried = false;  // It is read by a process that has not just set it.
    bool is_input = false, observable = false, makes_edges = false;
    Visit visit = Visit::never;
  };

  /// Where a statement stands.
  struct Context {
    Scope scope;
    Ids conditions{};
    std::set<std::string> locals{};  // Of a function or task.
  };

  struct Process {
    Timing timing = Timing::continuous;
    bool falling = false;
    bool may_jump = false;
    Ids certain{};  // Set on every path so far.
    Ids written{};
    Ids read_early{};
    std::set<const Element*> calls{};  // Those that are being followed.
  };

  [[noreturn]] void refuse(const Element& where, std::string_view why) const {
    throw InputError(fmt::format("{}: {}", design_.place(where), why));
  }

  void follow_process(const Hierarchy::Placed& placed) {
    const Element& block = *placed.element;
    const Element* events = block.child("sentree");
    Context context{placed.scope};
    process_ = {};
    if (block.tag == "final") return;
    if (!block.tag.starts_with("always") && !block.tag.starts_with("initial")) {
      return follow(block, context);
    }
    process_.timing = block.tag.starts_with("initial") ? Timing::initial : Timing::level;
    if (events != nullptr) follow_edges(block, *events, context);
    for (const Element& statement : block.children) {
      if (&statement != events) follow(statement, context);
    }
    if (process_.timing != Timing::level) return;
    for (const std::size_t id : process_.written) {
      // A list of events may leave out what the process reads, and then that too makes a latch.
      nodes_[id].latched |=
          events != nullptr || !process_.certain.contains(id) || process_.read_early.contains(id);
    }
  }

  /// Of several edges, those that the process does not test are its clocks.
  void follow_edges(const Element& block, const Element& events, Context& context) {
    Ids tested;
    for (const Element& statement : block.children) {
      if (&statement != &events) mentions(statement, context, tested);
    }
    for (const Element& event : events.children) {
      const Ids signals = reads(event, context);
      context.conditions.insert(signals.begin(), signals.end());
      edges_.insert(signals.begin(), signals.end());
      if (!is_one_of(event["edgeType"], {"POS", "NEG", "BOTH"})) continue;
      process_.timing = Timing::clocked;
      if (events.children.size() > 1 && std::ranges::includes(tested, signals)) continue;
      process_.falling = event["edgeType"] == "NEG";
      clocks_.emplace_back(&block, signals);
    }
  }

  void connect(const Hierarchy::Connection& connection) {
    process_ = {};
    const Context context{connection.scope};
    Node& port = nodes_[connection.port];
    if (connection.is_input) {
      const Ids sources = reads(*connection.element, context);
      nodes_[connection.port].sources.insert(sources.begin(), sources.end());
      port.wired = true;
    }
    if (connection.is_output) {
      port.carried = true;
      assign(*connection.element, {connection.port}, context, false, true);
    }
  }

  void follow(const Element& statement, const Context& context) {
    const std::string& tag = statement.tag;
    const std::vector<Element>& parts = statement.children;
    if (is_one_of(tag, {"assign", "assigndly", "contassign", "assignw"})) {
      assign(parts.at(1), reads(parts.at(0), context), context, tag == "assigndly", true);
    } else if (tag == "readmem") {
      assign(parts.at(1), reads(parts.at(0), context), context, false, false);
    } else if (tag == "if" || tag == "case") {
      follow_branches(statement, context);
    } else if (tag == "while") {
      follow(parts.at(0), context);
      const Context inner = under(reads(parts.at(1), context), context);
      const Ids before = process_.certain;
      for (std::size_t i = 2; i < parts.size(); ++i) follow(parts[i], inner);
      process_.certain = before;
    } else if (tag == "begin" || tag == "jumpblock") {
      Context inner = context;
      if (tag == "begin" && process_.calls.empty()) inner.scope = context.scope.inside(statement);
      for (const Element& part : parts) follow(part, inner);
    } else if (tag == "stmtexpr" || tag == "taskref") {
      reads(statement, context);
    } else if (!is_one_of(tag, {"var", "display", "comment", "jumplabel", "typedef"})) {
      // A jump, a $stop, or something rarer: whatever decides it may matter.
      process_.may_jump |= tag == "jumpgo";
      observed_.merge(under(reads(statement, context), context).conditions);
    }
  }

  static Context under(Ids conditions, Context context) {
    context.conditions.merge(conditions);
    return context;
  }

  void follow_branches(const Element& choice, const Context& context) {
    Context inner = under(reads(choice.children.at(0), context), context);
    const auto is_label = [&](const Element& part) {
      return choice.tag == "case" && !part["dtype_id"].empty() && !part.tag.starts_with("assign");
    };
    const Ids before = process_.certain;
    std::optional<Ids> common;
    bool covers_all = choice.tag == "if" && choice.children.size() == 3;
    for (std::size_t i = 1; i < choice.children.size(); ++i) {
      for (const Element& part : choice.children[i].children) {
        if (is_label(part)) inner.conditions.merge(reads(part, inner));
      }
    }
    for (std::size_t i = 1; i < choice.children.size(); ++i) {
      const std::vector<Element>& branch = choice.children[i].children;
      covers_all |= choice.tag == "case" && std::ranges::none_of(branch, is_label);
      for (const Element& part : branch) {
        if (!is_label(part)) follow(part, inner);
      }
      const Ids after = std::exchange(process_.certain, before);
      if (!common) common = after;
      std::erase_if(*common, [&](std::size_t id) { return !after.contains(id); });
    }
    if (covers_all) process_.certain = *common;
  }

  void assign(const Element& target, Ids sources, const Context& context, bool delayed, bool whole,
              const Element* part = nullptr) {
    const std::vector<Element>& parts = target.children;
    if (!is_reference(target)) {
      const bool joins = target.tag == "concat";
      for (std::size_t i = 1; i < parts.size() && !joins; ++i)
        sources.merge(reads(parts[i], context));
      for (std::size_t i = 0; i < parts.size() && (joins || i == 0); ++i) {
        assign(parts[i], sources, context, delayed, whole && joins,
               target.tag == "sel" ? &target : nullptr);
      }
      return;
    }
    if (target.tag == "varref" && context.locals.contains(target["name"])) return;
    const std::optional<std::size_t> id = design_.find(target, context.scope);
    // Verilator moves the assignment of a constant to a wire out of its block.
    if (!id && process_.timing == Timing::initial) return;
    if (!id) refuse(target, fmt::format("cannot tell what '{}' is", printable(target["name"])));
    Node& node = nodes_[*id];
    node.sources.merge(sources);
    node.sources.insert(context.conditions.begin(), context.conditions.end());
    process_.written.insert(*id);
    if (whole && !process_.may_jump && !(delayed && process_.timing == Timing::clocked)) {
      process_.certain.insert(*id);
    }
    node.initialized |= process_.timing == Timing::initial;
    node.wired |= process_.timing == Timing::continuous || process_.timing == Timing::level;
    node.latched |= process_.timing == Timing::continuous && process_.read_early.contains(*id);
    if (process_.timing != Timing::clocked) return;
    node.clocked = true;
    node.delayed |= delayed;
    node.falling |= process_.falling;
    const bool is_fixed =
        part != nullptr && part->children.size() == 3 && constant(part->children[1]);
    node.whole |= !is_fixed;
    if (is_fixed) {
      node.parts.emplace_back(*constant(part->children[1]), *constant(part->children[2]));
    }
  }

  /// The variables in an expression. Its calls are followed.
  Ids reads(const Element& expression, const Context& context) {
    const std::string& tag = expression.tag;
    if (tag == "funcref" || tag == "taskref") return follow_call(expression, context);
    if (is_one_of(tag, {"systemf", "systemt", "fopen", "fopenmcd", "fgetc", "fgets", "fread",
                        "fscanf", "writemem", "ucfunc", "ucstmt"})) {
      refuse(expression, "the design is not repeatable, since it uses files, commands or C++ code");
    }
    if (tag == "assignforce") refuse(expression, "`force` keeps state that no flip could reach");
    if (is_one_of(tag, {"rand", "urandomrange", "time", "timed"}) || tag.starts_with("dist")) {
      nodes_.emplace_back().chance = &expression;
      return {nodes_.size() - 1};
    }
    Ids found;
    for (const Element& part : expression.children) found.merge(reads(part, context));
    if (is_reference(expression)) mentions(expression, context, found);
    for (const std::size_t id : is_reference(expression) ? found : Ids()) {
      if (process_.certain.contains(id)) continue;
      nodes_[id].carried = true;
      process_.read_early.insert(id);
    }
    return found;
  }

  void mentions(const Element& element, const Context& context, Ids& found) {
    for (const Element& part : element.children) mentions(part, context, found);
    if (!is_reference(element)) return;
    if (element.tag == "varref" && context.locals.contains(element["name"])) return;
    if (const auto id = design_.find(element, context.scope)) {
      found.insert(*id);
    } else if (process_.timing != Timing::initial) {
      all_may_matter_ = true;
    }
  }

  /// All that a routine sets is taken to depend on all that it reads.
  Ids follow_call(const Element& call, const Context& context) {
    Ids found;
    for (const Element& argument : call.children) found.merge(reads(argument, context));
    for (const auto& [routine, scope] : design_.routines(call, context.scope)) {
      if (!process_.calls.insert(routine).second) continue;
      Context inner{scope, context.conditions};
      add_locals(*routine, inner.locals);
      if (routine->tag == "task") {
        std::set<std::string> unset = inner.locals;
        refuse_static_variables(*routine, false, unset);
      }
      const bool could_jump = process_.may_jump;
      for (const Element& statement : routine->children) found.merge(reads(statement, inner));
      inner.conditions.insert(found.begin(), found.end());
      for (const Element& statement : routine->children) follow(statement, inner);
      process_.may_jump = could_jump;
      process_.calls.erase(routine);

      auto argument = call.children.begin();
      for (const Element& port : routine->children) {
        if (port["dir"].empty() || port["name"] == (*routine)["name"]) continue;
        if (argument == call.children.end()) break;
        if (port["dir"] != "input" && !argument->children.empty()) {
          assign(argument->children[0], found, context, false, true);
        }
        ++argument;
      }
    }
    return found;
  }

  /// Verilator clears a task's variables at each call, although a static task keeps them.
  void refuse_static_variables(const Element& element, bool is_target,
                               std::set<std::string>& unset) const {
    if (element.tag == "var" && !element["dir"].empty()) unset.erase(element["name"]);
    if (element.tag == "varref" && unset.erase(element["name"]) > 0 && !is_target) {
      refuse(element, fmt::format("the task reads '{}' before it sets it; declare a variable that "
                                  "keeps its value in the module",
                                  printable(element["name"])));
    }
    for (const Element& part : element.children) {
      const bool is_assigned =
          element.tag.starts_with("assign") && &part == &element.children.back();
      refuse_static_variables(part, is_target || is_assigned || part.tag == "arg", unset);
    }
  }

  static void add_locals(const Element& parent, std::set<std::string>& locals) {
    for (const Element& item : parent.children) {
      if (item.tag == "var") locals.insert(item["name"]);
      add_locals(item, locals);
    }
  }

  /// Gives `enter` each node that `start` depends on, and goes on behind it if that returns true.
  template <class Enter>
  void walk_back(std::size_t start, Enter enter) {
    for (std::vector<std::size_t> waiting = {start}; !waiting.empty();) {
      const std::size_t id = waiting.back();
      waiting.pop_back();
      if (enter(id))
        waiting.insert(waiting.end(), nodes_[id].sources.begin(), nodes_[id].sources.end());
    }
  }

  void observe(std::size_t start) {
    walk_back(start, [&](std::size_t id) {
      if (nodes_[id].chance != nullptr) {
        refuse(*nodes_[id].chance,
               "the design is not repeatable, since a random number or the time reaches an output");
      }
      return !std::exchange(nodes_[id].observable, true);
    });
  }

  /// A loop of logic can hold a value, so one variable in each counts as a possible latch.
  void find_loops(std::size_t id) {
    Node& node = nodes_[id];
    node.latched |= node.visit == Visit::open;
    if (node.visit != Visit::never || !node.wired || node.clocked) return;
    node.visit = Visit::open;
    for (const std::size_t source : node.sources) {
      if (source != id) find_loops(source);
    }
    node.visit = Visit::closed;
  }

  Signal signal_of(std::size_t id) const {
    const Hierarchy::Declared& variable = design_.variables()[id];
    return {variable.path.substr(variable.path.find('.') + 1),
            design_.shape((*variable.declaration)["dtype_id"]),
            (*variable.declaration)["origName"]};
  }

  std::vector<Pin> pins() {
    std::vector<Pin> found;
    for (std::size_t id = 0; id < design_.variables().size(); ++id) {
      const Element& declaration = *design_.variables()[id].declaration;
      const std::string& direction = declaration["dir"];
      if (design_.variables()[id].module != design_.top().module || direction.empty()) continue;
      found.push_back({signal_of(id), direction == "output"});
      if (found.back().shape.width == 0 || !is_one_of(direction, {"input", "output"})) {
        refuse(declaration, fmt::format("the pin '{}' is no plain input or output; wrap the design "
                                        "in a module that drives it",
                                        printable(declaration["name"])));
      }
      nodes_[id].is_input = direction == "input";
      nodes_[id].carried = true;
      if (direction == "output") observed_.insert(id);
    }
    return found;
  }

  std::vector<ClockUse> clocks() {
    for (const std::size_t edge : edges_) {
      walk_back(edge, [&](std::size_t id) {
        return !std::exchange(nodes_[id].makes_edges, true) && nodes_[id].wired;
      });
    }
    std::vector<ClockUse> found;
    for (const auto& [block, signals] : clocks_) {
      ClockUse use{design_.place(*block), {}};
      Ids seen;
      for (const std::size_t signal : signals) {
        walk_back(signal, [&](std::size_t id) {
          if (nodes_[id].is_input || nodes_[id].clocked) use.sources.insert(signal_of(id).name);
          return !nodes_[id].clocked && seen.insert(id).second;
        });
      }
      if (!use.sources.empty()) found.push_back(std::move(use));
    }
    return found;
  }

  std::optional<Storage> storage_of(std::size_t id) const {
    const Node& node = nodes_[id];
    if (!node.clocked && !node.wired && !node.initialized) return std::nullopt;
    const Hierarchy::Declared& variable = design_.variables()[id];
    Storage storage{signal_of(id),   (*variable.module)["origName"],     {},
                    node.wired,      node.observable || all_may_matter_, node.falling,
                    node.makes_edges};
    const bool is_table = !node.wired && !node.clocked && !storage.shape.dimensions.empty();
    const bool keeps = node.delayed || (node.carried && (node.clocked || node.latched || is_table));
    // A string or a queue owns memory elsewhere, which a checkpoint would not bring back.
    const bool is_odd = storage.shape.width == 0 && (node.clocked || node.wired) &&
                        (keeps || (*variable.declaration)["vartype"] != "real");
    if (is_odd) {
      refuse(*variable.declaration,
             fmt::format("'{}' changes as the design runs, and is not made of bits",
                         printable(storage.name)));
    }
    const bool is_verilators = storage.identifier.starts_with("_V") && !storage.observable;
    if (!keeps || storage.shape.width == 0 || is_verilators) return std::nullopt;
    storage.assigned.assign(storage.shape.width, node.whole || node.parts.empty() || node.latched);
    for (const auto& [low, width] : node.parts) {
      for (std::int64_t bit = low; bit < low + width && bit < storage.shape.width; ++bit) {
        storage.assigned.at(bit) = true;
      }
    }
    return storage;
  }

  Hierarchy design_;
  std::deque<Node> nodes_;  // The variables, and then each use of chance.
  Process process_;
  Ids observed_;
  Ids edges_;
  std::vector<std::pair<const Element*, Ids>> clocks_;
  bool all_may_matter_ = false;  // A name could not be followed.
};

}  // namespace

std::uint64_t Shape::words() const {
  std::uint64_t count = 1;
  for (const Dimension& dimension : dimensions) count *= dimension.size;
  return count;
}

std::uint32_t Shape::word_bytes() const {
  return width <= 64 ? std::bit_ceil((width + 7) / 8) : (width + 31) / 32 * 4;
}

std::string Shape::subscript(std::uint64_t word) const {
  std::string text;
  for (auto at = dimensions.rbegin(); at != dimensions.rend(); word /= at++->size) {
    text.insert(0, fmt::format("[{}]", at->low + static_cast<std::int64_t>(word % at->size)));
  }
  return text;
}

Netlist read_netlist(const Element& document) { return Dataflow(document).netlist(); }

}  // namespace holdfast::sim::detail::design
