#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/json.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"
#include "sim/reproduce/claim.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::cli {
namespace {

struct ReproduceRequest {
  std::string paper;
  reproduce::Breakages breakages;
};

/// `text` is "SCENARIO" for its first flaw, or "SCENARIO:FLAW".
void add_breakage(reproduce::Breakages& breakages, const std::string& text) {
  const std::size_t colon = text.find(':');
  const Scenario& scenario = builtin::find_scenario(text.substr(0, colon));
  const std::vector<std::string> flaws = reproduce::flaws_of(scenario);
  if (flaws.empty()) throw InputError(scenario.name + " has no flaw for --break to switch on");
  const std::string flaw =
      colon == std::string::npos ? flaws.front() : lower_case(text.substr(colon + 1));
  if (std::find(flaws.begin(), flaws.end(), flaw) == flaws.end()) {
    throw InputError(
        fmt::format("{} (choices: {})", unknown_name("flaw", flaw, flaws), fmt::join(flaws, ", ")));
  }
  breakages[scenario.name] = flaw;
}

std::vector<reproduce::Claim> chosen_claims(const std::string& paper) {
  std::vector<reproduce::Claim> claims = reproduce::all_claims();
  std::erase_if(claims, [&](const reproduce::Claim& claim) {
    return lower_case(claim.paper).find(lower_case(paper)) == std::string::npos;
  });
  if (claims.empty()) {
    throw InputError(fmt::format(
        "no paper matches '{}'; give an author: Plotkin, Fatourou, Hoepman, Anderson or Alur",
        printable(paper)));
  }
  return claims;
}

void print_row(const reproduce::Claim& claim, const reproduce::Measurement& found) {
  constexpr std::array kColours = {Colour::green, Colour::yellow, Colour::red, Colour::yellow};
  const auto status = static_cast<unsigned>(found.status);
  fmt::print("{} {}: {}\n          {}\n          {}\n",
             paint(kColours[status], fmt::format("{:9}", to_string(found.status))), claim.paper,
             claim.claim, found.measured, paint(Colour::dim, found.method));
  std::fflush(stdout);
}

int reproduce_claims(const ReproduceRequest& request, bool json) {
  const std::vector<reproduce::Claim> claims = chosen_claims(request.paper);
  reproduce::Breakages unused = request.breakages;
  Json rows = Json::array();
  std::array<std::size_t, 4> counts{};
  for (const reproduce::Claim& claim : claims) {
    reproduce::Measurement found;
    {
      ProgressLine progress;
      progress.show(fmt::format("claim {} of {}", rows.size() + 1, claims.size()));
      found = reproduce::examine(claim, request.breakages);
    }
    if (interrupted()) break;  // A measurement that was cut short says nothing.
    const auto status = static_cast<unsigned>(found.status);
    ++counts[status];
    for (const std::string& scenario : found.scenarios) unused.erase(scenario);
    rows.push_back({{"paper", claim.paper},
                    {"claim", claim.claim},
                    {"measured", found.measured},
                    {"method", found.method},
                    {"scenarios", found.scenarios},
                    {"status", to_string(found.status)}});
    if (!json) print_row(claim, found);
  }
  const bool complete = rows.size() == claims.size();
  if (complete && !unused.empty()) {
    throw InputError(fmt::format("none of these claims runs {}, so --break changed nothing",
                                 unused.begin()->first));
  }
  const auto [confirmed, corrected, refuted, undecided] = counts;
  Verdict verdict = complete && undecided == 0 ? Verdict::ok : Verdict::unknown;
  if (refuted > 0) verdict = Verdict::violation;
  if (json) {
    fmt::print(
        "{}",
        json_document({{"verdict", to_string(verdict)}, {"claims", rows}, {"complete", complete}}));
  } else {
    fmt::print("\n{} of {}: {} confirmed, {} corrected, {} refuted, {} undecided.\n", rows.size(),
               counted(claims.size(), "claim"), confirmed, corrected, refuted, undecided);
    fmt::print(
        "An exhaustive result holds at the size given. A sampled one is no proof, and nor "
        "are failing candidates.\n");
  }
  return exit_status(verdict);
}

Command reproduce_command() {
  const auto request = std::make_shared<ReproduceRequest>();
  return {.name = "reproduce",
          .summary = "Measure the papers' claims again, now",
          .examples = {"holdfast reproduce", "holdfast reproduce hoepman --json",
                       "holdfast reproduce alur --break timed-tas:short-delay"},
          .flags = {{"[PAPER]",
                     "PAPER",
                     "Only the claims whose source has this text",
                     [request](const std::string& text) { request->paper = text; },
                     false,
                     {"plotkin", "fatourou", "hoepman", "anderson", "alur"}},
                    {"--break", "SCENARIO[:FLAW]",
                     "Give a scenario one of its flaws, to see which claims notice",
                     [request](const std::string& text) { add_breakage(request->breakages, text); },
                     true}},
          .run = [request](bool json) { return reproduce_claims(*request, json); }};
}

const CommandEntry kReproduceCommand(80, reproduce_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
