// Debian's lock-free queues carry structs by value, and each ordering that they reach is relaxed in
// turn. That must be caught, unless queues/not_needed.tsv says why it is not.

#include <fmt/core.h>

#include <regex>
#include <set>
#include <sstream>

#include "sim/subjects/program/exploration.hpp"
#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

namespace program = sim::detail::program;

constexpr int kLinesOfHeader = 10'000;

struct Library {
  std::string program;
  std::size_t uses = 0;
  std::vector<std::string> headers;
  std::size_t bytes = 0;  ///< Of the first header, in the version that the notes are about.
  Words tolerated{};
};

std::filesystem::path queues_folder() { return source_dir() / "tb/accesses/queues"; }

std::string with_chosen_orderings(const std::string& header, int number) {
  static const std::regex kNamed(
      R"((std::|detail::)?memory_order_(consume|acquire|release|acq_rel|seq_cst)\b|\b[AR](?=(, X)?\)))");
  static const std::regex kImplied(R"((compare_exchange_(weak|strong)\(\w+, \w+)\))");
  static const std::regex kConstant("constexpr (auto memory_order)");
  static const std::regex kNoUse(R"(^\s*(//|using |case )|compiler_fence)");
  std::istringstream lines(file_bytes("/usr/include/" + header));
  std::string copy;
  for (std::string line; std::getline(lines, line); copy += line + '\n') {
    ++number;
    if (std::regex_search(line, kNoUse)) continue;
    line = std::regex_replace(line, kConstant, "const $1");
    line = std::regex_replace(line, kImplied, "$1, std::memory_order_seq_cst)");
    line = std::regex_replace(line, kNamed, fmt::format("::ordering({}, $&)", number));
  }
  return copy;
}

std::set<std::string> noted_lines() {
  std::set<std::string> noted;
  std::istringstream rows(file_bytes(queues_folder() / "not_needed.tsv"));
  for (std::string header, numbers, why; std::getline(rows >> header >> numbers, why);) {
    std::istringstream list(numbers);
    for (std::string line; std::getline(list, line, ',');)
      noted.insert(fmt::format("{}:{}", header, line));
  }
  return noted;
}

void check_library(const Library& library) {
  if (std::filesystem::file_size("/usr/include/" + library.headers[0]) != library.bytes) {
    return skip("the notes are about another version of " + library.headers[0]);
  }
  const Scratch scratch;
  Words flags = {"-include", queues_folder() / "uses.hpp", "-I" + scratch.path("")};
  for (int i = 0; const std::string& header : library.headers) {
    const std::filesystem::path folder = std::filesystem::path(header).parent_path();
    std::filesystem::create_directories(scratch.path(folder));
    scratch.write(header, with_chosen_orderings(header, i++ * kLinesOfHeader));
    flags.insert(flags.end(), {"-iquote", "/usr/include" / folder});
  }
  program::Source source{queues_folder() / library.program, flags};
  source.built = std::make_shared<program::Binary>(source, program::Instrument::yes);
  const auto explore_with = [&](const Words& arguments) {
    program::LoadedProgram loaded(source);
    loaded.world().arguments = arguments;
    loaded.world().tolerance().allow(library.tolerated);
    return loaded.explore(sim::detail::MemoryModel::standard, {.seconds = 30});
  };

  std::set<int> reached;
  std::set<int> caught;
  std::set<int> undecided;
  for (std::size_t use = 0; use < library.uses; ++use) {
    CAPTURE(library.program, use);
    Words known = {std::to_string(use), "0"};
    program::Exploration found;
    while (!(found = explore_with(known)).trace.output.empty()) known.push_back(found.trace.output);
    REQUIRE(found.reason == "no execution fails");
    for (const std::string& word : std::span(known).subspan(2)) {
      const int line = *reached.insert(std::stoi(word)).first;
      if (caught.contains(line)) continue;
      found = explore_with({known[0], word});
      if (found.verdict == Verdict::unknown) undecided.insert(line);
      if (found.verdict == Verdict::violation) caught.insert(line);
    }
  }
  const std::set<std::string> noted = noted_lines();
  for (const int line : reached) {
    const std::string place =
        fmt::format("{}:{}", library.headers.at(line / kLinesOfHeader), line % kLinesOfHeader);
    CAPTURE(place);
    CHECK(caught.contains(line) != noted.contains(place));
    CHECK((caught.contains(line) || !undecided.contains(line)));
  }
  CHECK(!caught.empty());
  fmt::print("{}: {} of {} caught\n", library.program, caught.size(), reached.size());
}

const std::string kFreeList = "boost/lockfree/detail/freelist.hpp";

TEST_CASE("each ordering of Boost's spsc_queue is relaxed") {
  check_library({"boost_spsc.cc", 6, {"boost/lockfree/spsc_queue.hpp"}, 33007});
}

TEST_CASE("each ordering of Boost's queue is relaxed", "[.soak]") {
  check_library({"boost_queue.cc",
                 2,
                 {"boost/lockfree/queue.hpp", kFreeList},
                 20584,
                 {"allocate_impl", "deallocate_impl", "pop"}});
}

TEST_CASE("each ordering of Boost's stack is relaxed", "[.soak]") {
  check_library({"boost_stack.cc",
                 3,
                 {"boost/lockfree/stack.hpp", kFreeList},
                 27332,
                 {"allocate_impl", "consume_one"}});
}

TEST_CASE("each ordering of ReaderWriterQueue is relaxed", "[.soak]") {
  check_library({"reader_writer.cc", 4, {"readerwriterqueue/readerwriterqueue.h"}, 32644});
}

TEST_CASE("each ordering of AtomicQueue2 is relaxed", "[.soak]") {
  check_library({"atomic_queue.cc", 3, {"atomic_queue/atomic_queue.h"}, 24365});
}

TEST_CASE("each ordering of ConcurrentQueue is relaxed", "[.soak]") {
  check_library({"concurrent.cc", 2, {"concurrentqueue/concurrentqueue.h"}, 152040});
}

}  // namespace
}  // namespace holdfast::test
