/// Verilator's XML has each module once. This has each instance, and finds what a name means in it.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "sim/subjects/design/netlist.hpp"
#include "sim/subjects/design/xml.hpp"

namespace holdfast::sim::detail::design {

/// An instance, or a named block in one.
struct Scope {
  std::string path;           ///< "top.core.g_lane[2]".
  std::size_t instance_size;  ///< How much of the path names the instance.
  const Element* module;

  Scope inside(const Element& block) const;
};

class Hierarchy {
 public:
  struct Declared {
    std::string path;
    const Element* declaration;
    const Element* module;
  };
  struct Placed {
    const Element* element;
    Scope scope;
  };
  /// A port of an instance, and the expression around it.
  struct Connection : Placed {
    std::size_t port;
    bool is_input, is_output;
  };

  explicit Hierarchy(const Element& document);

  const Scope& top() const { return top_; }
  const std::vector<std::string>& files() const { return files_; }
  const std::vector<Declared>& variables() const { return variables_; }
  const std::vector<Placed>& processes() const { return processes_; }
  const std::vector<Connection>& connections() const { return connections_; }

  /// The variable that a `varref` or `varxref` means.
  std::optional<std::size_t> find(const Element& reference, const Scope& scope) const;
  /// The functions or tasks that a call may mean.
  std::vector<Placed> routines(const Element& call, const Scope& scope) const;
  Shape shape(const std::string& type) const;
  /// "fifo.sv:12".
  std::string place(const Element& element) const;

 private:
  void declare(const Element& parent, const Scope& scope, bool in_process);
  void instantiate(const Element& instance, const Scope& scope);
  void bind_interface(const std::string& port, const Element& actual, const Scope& scope);
  std::string without_ports(std::string path) const;

  Scope top_{};
  std::vector<std::string> files_;
  std::map<std::string, std::string> file_names_;  // By their ids, as are the types.
  std::unordered_map<std::string, const Element*> types_;
  std::map<std::string, const Element*> modules_;
  std::vector<std::string> packages_;
  std::vector<Declared> variables_;
  std::unordered_map<std::string, std::size_t> paths_;
  std::map<std::string, std::string> interfaces_;  // What a port stands for.
  std::multimap<std::string, Placed> routines_;
  std::vector<Placed> processes_;
  std::vector<Connection> connections_;
};

/// The value of a `const`, or nothing for any other expression.
std::optional<std::int64_t> constant(const Element& expression);

}  // namespace holdfast::sim::detail::design
