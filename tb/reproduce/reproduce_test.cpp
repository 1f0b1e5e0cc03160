/// `holdfast reproduce`: the status of every claim, and that it can fail.
#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "sim/reproduce/measure.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;
using namespace sim::detail::reproduce;

std::string status_given(const std::function<Measurement::Status()>& measure,
                         const Breakages& breakages = {}) {
  const Claim claim{"", "", [&measure] { return Measurement{measure(), "", ""}; }};
  return to_string(examine(claim, breakages).status);
}

/// The lines of every file in expected/: a status, a paper and a claim, with tabs between them.
std::multiset<std::string> pinned_rows() {
  std::multiset<std::string> rows;
  for (const auto& file :
       std::filesystem::directory_iterator(source_dir() / "tb/reproduce/expected")) {
    std::istringstream lines(file_bytes(file.path()));
    for (std::string line; std::getline(lines, line);) rows.insert(line);
  }
  return rows;
}

bool is_from_a_paper(const Scenario& scenario) {
  const auto authors = {"Plotkin", "Fatourou", "Hoepman", "Anderson", "Alur"};
  return std::any_of(authors.begin(), authors.end(), [&scenario](const char* author) {
    return scenario.paper.starts_with(author);
  });
}

TEST_CASE("every claim holds with its pinned status, and every algorithm has a claim") {
  std::multiset<std::string> unmatched = pinned_rows();
  std::set<std::string> run;
  for (const Claim& claim : all_claims()) {
    const Measurement found = examine(claim);
    const std::string status = to_string(found.status);
    const std::string row = status + "\t" + claim.paper + "\t" + claim.claim;
    INFO(row << "\n" << found.measured);
    CHECK((status == "confirmed" || status == "corrected"));
    CHECK(unmatched.erase(row) == 1);
    run.insert(found.scenarios.begin(), found.scenarios.end());
  }
  for (const std::string& row : unmatched) FAIL_CHECK("no such claim: " << row);

  // A broken algorithm can refute a claim only if some claim runs it. `safe-bit` is a bare cell.
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (scenario.broken || !is_from_a_paper(scenario) || scenario.name == "safe-bit") continue;
    INFO("no claim runs " << scenario.name);
    CHECK(run.contains(scenario.name));
  }
}

TEST_CASE("one broken algorithm in each paper makes reproduce exit 1") {
  const auto [claims, breakage] = GENERATE(
      table<std::string, std::string>({{"plotkin, definition 4.1", "sticky-bit:overlapping-flush"},
                                       {"fatourou, alg. 5", "universal-waitfree:early-seq"},
                                       {"tsigas, theorem 10", "stabilizing-unary:set-last"},
                                       {"anderson et al., theorem 1", "quantum-consensus:no-undo"},
                                       {"taubenfeld, fig. 1", "timed-tas"}}));
  CAPTURE(claims, breakage);
  CHECK(tool({"reproduce", claims}).status == 0);
  const ToolResult broken = tool({"reproduce", claims, "--break", breakage, "--json"});
  CHECK(broken.status == 1);
  const nlohmann::json report = nlohmann::json::parse(broken.out);
  CHECK(report.at("verdict") == "violation");
  CHECK(report.at("claims").at(0).at("status") == "refuted");
}

TEST_CASE("a --break that cannot act is refused") {
  const auto [breakage, message] = GENERATE(
      table<std::string, std::string>({{"timed-tass", "did you mean 'timed-tas'"},
                                       {"timed-tas:late", "choices: short-delay"},
                                       {"lamport-bit", "has no flaw"},
                                       {"quantum-cas", "none of these claims runs quantum-cas"}}));
  const ToolResult refused = tool({"reproduce", "taubenfeld, §2.1", "--break", breakage});
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, ContainsSubstring(message));
}

TEST_CASE("a claim that holds only for corrected code is not confirmed") {
  const auto unary_holds = [](Scramble start) {
    return [start] {
      return confirmed_if(holds(explored("stabilizing-unary", {.ops = 1, .scramble = start})));
    };
  };
  // The printed read goes wrong only if it meets no set bit.
  CHECK(status_given(unary_holds(Scramble::random)) == "corrected");
  CHECK(status_given(unary_holds(Scramble::ones)) == "confirmed");
}

TEST_CASE("an undecided experiment leaves its claim undecided") {
  const Options exhausted{.ops = 8, .scramble = Scramble::ones};
  CHECK(status_given([&] {
          return status_of(passed(swept("stabilizing-register", printed(exhausted))),
                           passed(swept("stabilizing-register", {})));
        }) == "undecided");
}

TEST_CASE("a claim with nothing to measure is undecided") {
  CHECK(status_given([] { return confirmed_if(true); }) == "undecided");
  CHECK(status_given([] {
          const engine::Sweep runs = swept("quantum-consensus", {});
          return confirmed_if(figure_of(runs, "level_statements").value <= 96);
        }) == "undecided");
  CHECK(status_given([] {
          return confirmed_if(passed(swept("timed-tas", {.procs = 1, .crash_at = {"0@1"}})));
        }) == "undecided");
}

TEST_CASE("a scenario that fails refutes even a claim that only counts its accesses") {
  const auto few_accesses = [] {
    return confirmed_if(explored("timed-tas", {}).worst.accesses <= 7U);
  };
  CHECK(status_given(few_accesses) == "confirmed");
  CHECK(status_given(few_accesses, {{"timed-tas", "short-delay"}}) == "refuted");
  CHECK(status_of(true, false) == Measurement::Status::refuted);
}

TEST_CASE("each flaw of each scenario that the claims run refutes one of them", "[.][soak]") {
  std::map<std::string, std::vector<Claim>> users;
  for (const Claim& claim : all_claims()) {
    for (const std::string& name : examine(claim).scenarios) users[name].push_back(claim);
  }
  for (const auto& [name, claims] : users) {
    for (const std::string& flaw : flaws_of(builtin::find_scenario(name))) {
      const Breakages breakages = {{name, flaw}};
      INFO(name << ":" << flaw);
      CHECK(std::any_of(claims.begin(), claims.end(), [&breakages](const Claim& claim) {
        return examine(claim, breakages).status == Measurement::Status::refuted;
      }));
    }
  }
}

}  // namespace
}  // namespace holdfast::test
