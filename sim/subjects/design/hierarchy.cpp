#include "sim/subjects/design/hierarchy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <regex>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::design {
namespace {

Shape::Dimension dimension_of(const Element& range) {
  const std::int64_t left = constant(range.children.at(0)).value_or(0);
  const std::int64_t right = constant(range.children.at(1)).value_or(0);
  return {std::min(left, right), static_cast<std::uint32_t>(std::abs(left - right) + 1)};
}

/// "g[0].unit.q", or "q".
std::string dotted_name(const Element& reference) {
  static const std::regex open("__BRA__"), close("__KET__"), dot("__DOT__"), top("__Viftop");
  std::string name = reference["name"];
  if (!reference["dotted"].empty()) name = reference["dotted"] + "." + name;
  if (name.find("__") == std::string::npos) return name;
  name = std::regex_replace(std::regex_replace(name, open, "["), close, "]");
  return std::regex_replace(std::regex_replace(name, dot, "."), top, "");
}

/// A connection by position has only a number.
const std::string& port_name(const Element& port, const Element& module) {
  if (!port["name"].starts_with("__pinNumber")) return port["name"];
  for (const Element& item : module.children) {
    if (item["pinIndex"] == port["portIndex"]) return item["name"];
  }
  return port["name"];
}

/// `name` in the scope and in each around it, as far as the first `least` characters of its path.
std::vector<std::string> outwards(std::string path, std::size_t least, const std::string& name) {
  std::vector<std::string> paths;
  while (!path.empty() && path.size() >= least) {
    paths.push_back(fmt::format("{}.{}", path, name));
    path.resize(path.find('.') == std::string::npos ? 0 : path.rfind('.'));
  }
  if (least == 0) paths.push_back(name);
  return paths;
}

}  // namespace

std::optional<std::int64_t> constant(const Element& expression) {
  const std::string& text = expression["name"];  // "32'sh1f"
  const std::size_t base = text.find('h');
  if (expression.tag != "const" || base == std::string::npos) return std::nullopt;
  const std::uint64_t value = std::strtoull(&text[base + 1], nullptr, 16);
  return text.starts_with("32'") ? static_cast<std::int32_t>(value)
                                 : static_cast<std::int64_t>(value);
}

Scope Scope::inside(const Element& block) const {
  return {block["name"].empty() ? path : path + "." + block["name"], instance_size, module};
}

Hierarchy::Hierarchy(const Element& document) {
  for (const Element& file : document.child("files")->children) {
    file_names_[file["id"]] = file["filename"];
    if (std::filesystem::is_regular_file(file["filename"])) files_.push_back(file["filename"]);
  }
  const Element& netlist = *document.child("netlist");
  for (const Element& type : netlist.child("typetable")->children) types_[type["id"]] = &type;
  for (const Element& unit : netlist.children) {
    const std::string& name = unit["name"];
    modules_[name] = &unit;
    if (!unit["topModule"].empty()) top_ = {name, name.size(), &unit};
    if (unit.tag != "package") continue;
    packages_.push_back(name);
    declare(unit, {name, name.size(), &unit}, false);
  }
  declare(*top_.module, top_, false);
}

void Hierarchy::declare(const Element& parent, const Scope& scope, bool in_process) {
  for (const Element& item : parent.children) {
    if (item.tag != "var") continue;
    paths_[scope.path + "." + item["name"]] = variables_.size();
    variables_.push_back({scope.path + "." + item["name"], &item, scope.module});
  }
  for (const Element& item : parent.children) {
    if (item.tag == "var" || item.tag == "typedef" || item.tag == "modport") continue;
    if (item.tag == "instance") {
      instantiate(item, scope);
    } else if (item.tag == "func" || item.tag == "task") {
      routines_.emplace(item["name"], Placed{&item, scope});
    } else if (item.tag == "begin") {
      declare(item, scope.inside(item), in_process);
    } else {
      if (!in_process) processes_.push_back({&item, scope});
      declare(item, scope, true);
    }
  }
}

void Hierarchy::instantiate(const Element& instance, const Scope& scope) {
  const Element& module = *modules_.at(instance["defName"]);
  const Element* range = instance.child("range");
  const Shape array{1, range != nullptr ? std::vector{dimension_of(*range)} : Shape().dimensions};
  for (std::uint64_t i = 0; i < array.words(); ++i) {
    const std::string path = scope.path + "." + instance["name"] + array.subscript(i);
    declare(module, {path, path.size(), &module}, false);
    for (const Element& port : instance.children) {
      if (port.tag != "port" || port.children.empty()) continue;
      const std::string inner = path + "." + port_name(port, module);
      const std::string& direction = port["direction"];
      if (direction.empty()) {
        bind_interface(inner, port.children[0], scope);
      } else {
        connections_.push_back(
            {{&port.children[0], scope}, paths_.at(inner), direction != "out", direction != "in"});
      }
    }
  }
}

void Hierarchy::bind_interface(const std::string& port, const Element& actual, const Scope& scope) {
  const bool selects = actual.tag == "arraysel";
  const Element& whole = selects ? actual.children.at(0) : actual;
  const std::string name = dotted_name(whole);
  for (const std::string& path : outwards(scope.path, 0, name)) {
    if (!paths_.contains(path) && !paths_.contains(path + "__Viftop")) continue;
    const auto index = selects ? constant(actual.children.at(1)) : std::nullopt;
    interfaces_[port] = path + (index ? shape(whole["dtype_id"]).subscript(*index) : "");
    return;
  }
}

std::string Hierarchy::without_ports(std::string path) const {
  for (std::size_t end = path.find('.'); end != std::string::npos;) {
    const auto port = interfaces_.find(path.substr(0, end));
    const bool is_port = port != interfaces_.end();
    if (is_port) path.replace(0, end, port->second);
    end = path.find_first_of(".[", is_port ? 0 : end + 1);
  }
  return path;
}

std::optional<std::size_t> Hierarchy::find(const Element& reference, const Scope& scope) const {
  const bool is_local = reference.tag == "varref";
  const std::string name = dotted_name(reference);
  std::vector<std::string> paths = outwards(scope.path, is_local ? scope.instance_size : 0, name);
  for (const std::string& package : packages_) paths.push_back(fmt::format("{}.{}", package, name));
  for (const std::string& path : paths) {
    const auto found = paths_.find(is_local ? path : without_ports(path));
    if (found != paths_.end()) return found->second;
  }
  return std::nullopt;
}

std::vector<Hierarchy::Placed> Hierarchy::routines(const Element& call, const Scope& scope) const {
  std::vector<Placed> own, others;
  for (auto [at, end] = routines_.equal_range(call["name"]); at != end; ++at) {
    const Scope& home = at->second.scope;
    const bool is_own =
        home.module == scope.module && (scope.path + ".").starts_with(home.path + ".");
    (is_own ? own : others).push_back(at->second);
  }
  return own.empty() ? others : own;
}

Shape Hierarchy::shape(const std::string& type_id) const {
  if (!types_.contains(type_id)) return {};
  const Element& type = *types_.at(type_id);
  if (type.tag == "basicdtype") {
    if (!type["left"].empty()) {
      return {static_cast<std::uint32_t>(
          std::abs(std::stoll(type["left"]) - std::stoll(type["right"])) + 1)};
    }
    return {type["name"] == "logic" || type["name"] == "bit" ? 1U : 0U};
  }
  if (type.tag == "structdtype" || type.tag == "uniondtype") {
    std::uint32_t width = 0;
    for (const Element& member : type.children) {
      const std::uint32_t more = shape(member["sub_dtype_id"]).width;
      width = type.tag == "structdtype" ? width + more : std::max(width, more);
    }
    return {width};
  }
  Shape inner = shape(type["sub_dtype_id"]);
  if (type.tag == "packarraydtype") {
    inner.width *= dimension_of(*type.child("range")).size;
  } else if (type.tag == "unpackarraydtype") {
    inner.dimensions.insert(inner.dimensions.begin(), dimension_of(*type.child("range")));
  } else if (type.tag != "refdtype" && type.tag != "enumdtype" && type.tag != "constdtype") {
    return {};
  }
  return inner;
}

std::string Hierarchy::place(const Element& element) const {
  const std::string& location = element["loc"];  // "c,12,3,12,9"
  const std::size_t comma = location.find(',');
  return printable(fmt::format("{}:{}", file_names_.at(location.substr(0, comma)),
                               std::stoul(location.substr(comma + 1))));
}

}  // namespace holdfast::sim::detail::design
