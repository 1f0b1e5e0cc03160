/// The command lines and reports of GoogleTest, Catch2 and doctest.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "sim/base/subprocess.hpp"

namespace holdfast::sim::detail::program {

struct TestCase {
  std::string name;
  Arguments arguments;  ///< With these the program runs only this case.
};

struct Framework {
  std::string_view symbol;  ///< A program that it runs has a symbol that begins so.
  Arguments to_list;
  std::vector<TestCase> (*read_list)(const std::vector<std::string>& lines);
};

/// Null for a program that uses none.
const Framework* framework_of(const std::filesystem::path& binary);

/// The first failure that a framework reports in `output`, as a reason. Empty if there is none.
std::string failed_expectation(const std::string& output);

}  // namespace holdfast::sim::detail::program
