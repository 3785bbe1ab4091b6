#include "algebra/fail.h"
#include "cli/commands.h"
#include "code/packing.h"
#include "code/spec.h"
#include "hyperbms/analysis.hpp"

namespace hyperbms::cli {
namespace {

std::string row(const Design& found) {
  return fmt::format("{:>6} {:>7} {:>7} {:>4}  {:<10} {:<9} \"{}\"\n", found.n - found.k, found.n,
                     found.k, found.apparent_distance, fmt::format("GF({})", found.field_size),
                     found.lockstep              ? "yes"
                     : found.field_size % 2 == 0 ? "syndromes"
                                                 : "no",
                     found.spec);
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
    std::string text = "parity       n       k  sd*  field      vector    spec\n";
    for (const Design& code : found.codes) text += row(code);
    if (found.codes.empty()) text += "(no two-dimensional code within the limits does this job)\n";
    if (found.one_row) {
      text += fmt::format("\nThe {} code for the same job:\n{}",
                          found.one_row->field_size == goal_.q ? "Reed-Solomon" : "BCH",
                          row(*found.one_row));
    } else {
      text += "\nNo BCH or Reed-Solomon code within the limits does the same job.\n";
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
