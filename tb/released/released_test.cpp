/// What releases stored. Each folder here is a release, and its `files.tsv` gives the command that
/// opens each file, run in that folder, and its exit status.
#include <cstdlib>
#include <set>
#include <sstream>

#include "sim/base/text.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

namespace fs = std::filesystem;

std::set<std::string> names_in(const fs::path& folder, fs::file_type type) {
  std::set<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.status().type() == type) names.insert(entry.path().filename());
  }
  return names;
}

/// While it exists, the current folder is a copy of the release's.
class InCopyOf {
 public:
  explicit InCopyOf(const std::string& release) {
    fs::copy(source_dir() / "tb/released" / release, scratch_.path(release));
    fs::current_path(scratch_.path(release));
  }
  InCopyOf(const InCopyOf&) = delete;
  InCopyOf& operator=(const InCopyOf&) = delete;
  ~InCopyOf() {
    std::error_code ignored;
    fs::current_path(before_, ignored);
  }

 private:
  Scratch scratch_;
  fs::path before_ = fs::current_path();
};

bool interprocess_object_is_whole(const std::string& release) {
  const fs::path opener = build_dir() / "tb" / ("released_interprocess_" + release);
  return std::system((sim::detail::shell_quote(opener.string()) + " interprocess.bin").c_str()) ==
         0;
}

TEST_CASE("every file that a release stored opens with the same exit status") {
  const auto releases = names_in(source_dir() / "tb/released", fs::file_type::directory);
  REQUIRE_FALSE(releases.empty());
  for (const std::string& release : releases) {
    CAPTURE(release);
    const InCopyOf copy(release);
    std::set<std::string> unopened = names_in(".", fs::file_type::regular);
    REQUIRE(unopened.erase("files.tsv") == 1);

    std::istringstream rows(file_bytes("files.tsv"));
    std::string command;
    std::string file;
    int status = 0;
    std::getline(rows, command);  // The headings.
    while (rows >> command >> file >> status) {
      const ToolResult result = tool({command, file});
      CAPTURE(file, result.out, result.err);
      CHECK(result.status == status);
      CHECK_THAT(result.out, !ContainsSubstring("another verdict"));
      // A replay file opens the sources that it names.
      const std::string stored = file_bytes(file);
      std::erase_if(unopened, [&](const std::string& name) {
        return name == file || stored.find(name) != std::string::npos;
      });
    }
    if (unopened.erase("interprocess.bin") == 1) {
      CHECK(interprocess_object_is_whole(release));
      unopened.erase("interprocess.cpp");
    }
    CAPTURE(unopened);
    CHECK(unopened.empty());
  }
}

TEST_CASE("a stored Interprocess object that has changed since is not taken for whole") {
  const InCopyOf copy("0.2.0");
  REQUIRE(interprocess_object_is_whole("0.2.0"));  // This also adds an operation to the copy.
  CHECK_FALSE(interprocess_object_is_whole("0.2.0"));
}

}  // namespace
}  // namespace holdfast::test
