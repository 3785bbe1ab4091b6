#include <algorithm>

#include "base/fail.h"
#include "cli/commands.h"
#include "code/spec.h"
#include "hyperbms/analysis.hpp"
#include "hyperbms/packing.hpp"
#include "tools/analysis/timing.h"

namespace hyperbms::cli {
namespace {

struct Timed {
  Design design;
  double speed;

  [[nodiscard]] size_t parity() const { return design.n - design.k; }
};

Timed timed(const Design& found) { return {found, decoding_speed(Code(found.spec))}; }

/// The least parity, among the codes that have at least two thirds of the best speed.
const Timed* choice_of(const std::vector<Timed>& codes) {
  double best = 0;
  for (const Timed& code : codes) best = std::max(best, code.speed);
  const Timed* chosen = nullptr;
  for (const Timed& code : codes) {
    if (1.5 * code.speed >= best && (chosen == nullptr || code.parity() < chosen->parity()))
      chosen = &code;
  }
  return chosen;
}

std::string row(const Timed& code, const Timed* chosen) {
  const Design& found = code.design;
  return fmt::format("{:>6} {:>7} {:>7} {:>4}  {:<10} {:<9} {:>6.0f} {} \"{}\"\n", code.parity(),
                     found.n, found.k, found.apparent_distance,
                     fmt::format("GF({})", found.field_size), found.lockstep ? "yes" : "syndromes",
                     code.speed / 1e6, &code == chosen ? '*' : ' ', found.spec);
}

class DesignSearch {
 public:
  void declare(CLI::App& app) {
    app.add_option("--q", goal_.q, "The size of the alphabet")->capture_default_str();
    app.add_option("--t", goal_.t, "Errors to correct in a word")->required();
    CLI::Option* symbols =
        add_count_option(app, "--k", symbols_, "The size of a message in symbols");
    add_count_option(app, "--bytes", bytes_, "The size of a message in bytes")->excludes(symbols);
    add_count_option(app, "--max-parity", max_parity_, "The most parity symbols allowed");
    app.add_option("--shape", shape_, "Search only this shape")->type_name("R1xR2");
    add_count_option(app, "--count", count_, "How many codes to list (default: 5)");
  }

  int run() {
    goal_.k = symbols_.value_or(0);
    if (bytes_) {
      const unsigned bits = Packing::of(goal_.q, false).bits;
      goal_.k = (std::min<uint64_t>(*bytes_, UINT32_MAX) * 8 + bits - 1) / bits;
    }
    goal_.max_parity = max_parity_;
    goal_.count = count_.value_or(goal_.count);
    if (!shape_.empty()) {
      const Point shape = parse_spec(fmt::format("q={} r={} t={}", goal_.q, shape_, goal_.t)).shape;
      goal_.shape = {shape.i, shape.j};
    }

    const Designs found = design(goal_);
    std::vector<Timed> codes;
    std::transform(found.codes.begin(), found.codes.end(), std::back_inserter(codes), timed);
    if (found.one_row) codes.push_back(timed(*found.one_row));
    const Timed* const chosen = choice_of(codes);
    std::string text = "parity       n       k  sd*  field      vector      MB/s   spec\n";
    for (size_t k = 0; k < found.codes.size(); ++k) text += row(codes[k], chosen);
    if (found.codes.empty()) text += "(no two-dimensional code within the limits does this job)\n";
    if (found.one_row) {
      text += fmt::format("\nThe {} code for the same job:\n{}",
                          found.one_row->field_size == goal_.q ? "Reed-Solomon" : "BCH",
                          row(codes.back(), chosen));
    } else {
      text += "\nNo BCH or Reed-Solomon code within the limits does the same job.\n";
    }
    if (chosen != nullptr) {
      text +=
          "\nMB/s is of messages, with t errors in every word, timed just now on one core.\n"
          "* is the code to take: the least parity with at least 2/3 of the best speed.\n";
    }
    print(text);
    const bool needs_one_row = goal_.t > kMaxGridErrors && !goal_.shape;
    return !found.codes.empty() || (needs_one_row && found.one_row) ? kSuccess : kUncorrected;
  }

 private:
  DesignGoal goal_;
  std::optional<uint64_t> symbols_, bytes_, max_parity_, count_;
  std::string shape_;
};

}  // namespace

void add_design(Commands& commands) {
  commands.add<DesignSearch>("design", "Search for the codes with the least parity for a job",
                             "hyperbms design --q 2 --bytes 512 --t 4");
}

}  // namespace hyperbms::cli
