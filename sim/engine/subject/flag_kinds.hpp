/// Makes the flag for a member of one of the parts of a `Task`.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"

namespace holdfast::sim::detail::engine::flag_kinds {

using Strings = std::vector<std::string>;
using Text = const std::string&;

template <class Part, class Field, class AnyTask>
auto& field_of(AnyTask& task, Field Part::*field) {
  using Wanted = std::conditional_t<std::is_const_v<AnyTask>, const Part, Part>;
  return std::get<Wanted&>(std::tie(task.origin, task.options, task.soc, task.design, task.campaign,
                                    task.explore, task.budget, task.outputs)).*
         field;
}

/// A field's type without its `std::optional`.
template <class Field>
using Plain = typename decltype(std::optional(std::declval<Field>()))::value_type;

template <class Part, class Field>
TaskFlag number(const char* name, const char* value, const char* help, Field Part::*field,
                std::uint64_t least, std::uint64_t most = UINT64_MAX) {
  return {name, value, help,
          [=](Task& task, Text text) {
            field_of(task, field) =
                static_cast<Plain<Field>>(parse_number(text, name, least, most));
          },
          [=](const Task& task) {
            const std::optional held(field_of(task, field));
            return held ? Strings{std::to_string(*held)} : Strings{};
          }};
}

/// `names` are those of the values of an enumeration, in order.
template <class Part, class Field>
TaskFlag choice(const char* name, const char* help, Field Part::*field, const Strings& names) {
  return {name,
          fmt::format("{}", fmt::join(names, "|")),
          help,
          [=](Task& task, Text text) {
            const auto found = std::find(names.begin(), names.end(), lower_case(text));
            if (found == names.end()) {
              throw InputError(unknown_name(fmt::format("{} value", name), text, names));
            }
            field_of(task, field) = static_cast<Plain<Field>>(found - names.begin());
          },
          [=](const Task& task) {
            const std::optional held(field_of(task, field));
            return held ? Strings{names[static_cast<std::size_t>(*held)]} : Strings{};
          },
          false,
          names};
}

/// The subject checks the value. `offers` are for completion.
template <class Part>
TaskFlag word(const char* name, const char* value, const char* help, std::string Part::*field,
              Strings offers = {}) {
  return {name,
          value,
          help,
          [=](Task& task, Text text) { field_of(task, field) = lower_case(text); },
          [=](const Task& task) { return Strings{field_of(task, field)}; },
          false,
          std::move(offers)};
}

template <class Part>
TaskFlag list(const char* name, const char* value, const char* help, Strings Part::*field) {
  return {name,
          value,
          help,
          [=](Task& task, Text text) { field_of(task, field).push_back(text); },
          [=](const Task& task) { return field_of(task, field); },
          true};
}

template <class Part>
TaskFlag toggle(const char* name, const char* help, bool Part::*field, bool state = true) {
  return {name, "", help, [=](Task& task, Text) { field_of(task, field) = state; },
          [=](const Task& task) { return Strings(field_of(task, field) == state ? 1 : 0); }};
}

inline TaskFlag file(const char* name, const char* help, std::string OutputPaths::*field) {
  return {name, "FILE", help, [=](Task& task, Text path) {
            if (path.empty()) {
              throw InputError(fmt::format("{} needs a file name, not an empty string", name));
            }
            task.outputs.*field = path;
          }};
}

/// For a flag that decides no verdict.
inline TaskFlag unstored(TaskFlag flag) {
  flag.get = nullptr;
  return flag;
}

}  // namespace holdfast::sim::detail::engine::flag_kinds
