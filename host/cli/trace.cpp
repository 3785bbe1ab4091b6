#include <algorithm>

#include "cli/commands.h"
#include "cli/grid.h"
#include "cli/item_files.h"
#include "code/scalar_word.h"
#include "code/syndrome_set.h"
#include "decode/reference_solver.h"

namespace hyperbms::cli {
namespace {

template <class Range, class Name>
std::string as_set(const Range& members, Name name) {
  std::string text;
  for (const auto& member : members) text += (text.empty() ? "" : ", ") + name(member);
  return "{" + text + "}";
}

std::string name_of(Point p) { return fmt::format("({},{})", p.i, p.j); }

/// Shows the reference decoder's work on one word at a time.
class Tracer {
 public:
  Tracer(const CodeModel& code, Order order)
      : code_(code), field_(code.field()), order_(order), solver_(code, order) {}

  /// Returns whether the word could be decoded.
  bool trace(uint8_t* word, std::span<const int32_t> erased, std::string& text) {
    if (std::ssize(erased) > code_.max_erasures()) {
      text += fmt::format("failed: {} erasures are more than the {} that the code fills\n",
                          erased.size(), code_.max_erasures());
      return false;
    }
    std::vector<Element> syndrome(code_.checks().size());
    compute_syndrome(code_, {code_.placement(Form::whole), Record{{word}}}, syndrome);
    std::string steps;
    const auto errata = solver_.explain(
        syndrome, erased, [&](Point l, std::span<const Vote> votes) { steps += step(l, votes); });
    text += table();
    text +=
        fmt::format("steps in {} order, from {}:\n{}", order_ == Order::lex ? "lex" : "graded",
                    erased.empty() ? "F = {1}" : "a basis that vanishes on the erasures", steps);
    text += errata ? errors(*errata)
                   : "failed: no codeword is near enough, so the word is left as it came\n";
    return errata.has_value();
  }

 private:
  [[nodiscard]] std::string table() const {
    std::string text =
        fmt::format("syndrome table u(i,j) on B, with tau = {}:\n", name_of(code_.tau()));
    for (int i = 0; i < (code_.has_one_row() ? 1 : 2 * code_.t()); ++i) {
      for (int j = 0; j < (i == 0 ? code_.max_erasures() : b_row_length(code_.t(), i)); ++j) {
        text += fmt::format("  {:<{}}", field_.to_string(solver_.bms().syndrome_at({i, j})),
                            field_.size() > 256 ? 7 : 5);
      }
      text.erase(text.find_last_not_of(' ') + 1) += '\n';
    }
    return text;
  }

  [[nodiscard]] std::string step(Point l, std::span<const Vote> votes) const {
    const ReferenceBms& bms = solver_.bms();
    std::string text = fmt::format("  {:<7}", name_of(l));
    if (!votes.empty()) {
      const auto count = [&](const Vote& vote) {
        return fmt::format("{} for {}", vote.count, field_.to_string(vote.value));
      };
      text += fmt::format(" votes {} give u = {}\n{:9}", as_set(votes, count),
                          field_.to_string(bms.syndrome_at(l)), "");
    }
    std::vector<Point> footprint;
    for (int i = 0; i < Footprint::kMaxRows; ++i) {
      for (int j = 0; j < bms.footprint().row_length(i); ++j) footprint.push_back({i, j});
    }
    return text +
           fmt::format(
               " F = {}  G = {}  footprint = {}\n",
               as_set(bms.minimal_set(), [&](const Polynomial& f) { return to_string(field_, f); }),
               as_set(bms.auxiliaries(),
                      [&](const Auxiliary& g) { return to_string(field_, g.polynomial); }),
               as_set(footprint, name_of));
  }

  [[nodiscard]] std::string errors(std::span<const ProvedChange> errata) const {
    if (errata.empty()) return "no errors\n";
    std::string text = "errors:\n";
    for (const auto& [position, value, erased] : errata) {
      text += fmt::format("  cell {}, position {}, value {}{}\n", name_of(code_.cell(position)),
                          position, code_.symbol(value), erased ? ", erased" : "");
    }
    if (!is_drawable(code_.shape())) return text;
    return text + draw_grid(code_.shape(), [&](Point cell) {
             const int32_t position =
                 code_.position_table()[code_.defining_set().torus().index(cell)];
             const auto found =
                 std::find_if(errata.begin(), errata.end(),
                              [&](const ProvedChange& e) { return e.position == position; });
             return position < 0 ? ' ' : found == errata.end() ? '.' : found->erased ? '?' : 'X';
           });
  }

  const CodeModel& code_;
  const Field& field_;
  Order order_;
  ReferenceSolver solver_;
};

class Trace {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_)->required();
    add_format_options(app, format_);
    add_order_option(app, order_);
    app.add_option("IN", in_, "A file of received words, or - for standard input")->required();
  }

  [[nodiscard]] int run() const {
    const Code code(spec_);
    ItemInput input(in_, choose_formats(format_, in_, ""), Records(code).shape(), 1);
    input.hide_progress();
    Tracer tracer(model_of(code, "trace"), order_);
    std::vector<uint8_t> marks(code.n());
    uint64_t failed = 0;
    while (input.next(marks)) {
      std::vector<int32_t> erased;
      for (size_t position = 0; position < marks.size(); ++position) {
        if (marks[position] != 0) erased.push_back(static_cast<int32_t>(position));
      }
      std::string text =
          fmt::format("{}word {}\n", input.total() > 1 ? "\n" : "", input.total() - 1);
      if (!tracer.trace(input.items().data(), erased, text)) ++failed;
      print(text);
    }
    fmt::print(stderr, "traced {} words: {} failed; backend reference\n", input.total(), failed);
    return failed == 0 ? kSuccess : kUncorrected;
  }

 private:
  FormatOptions format_;
  std::string spec_, in_;
  Order order_ = Order::lex;
};

}  // namespace

void add_trace(Commands& commands) {
  commands.add<Trace>("trace", "Show each step of the reference decoder",
                      "hyperbms trace --code bin75 received.txt");
}

}  // namespace hyperbms::cli
