#include "soft/rules.h"

#include <climits>

namespace hyperbms {
namespace {

/// The most erasures that leave one codeword.
uint32_t most_erasures(const StoredCode& code) {
  return code.max_erasures() + (code.as<ModifiedCode>() != nullptr && is_extended(code) ? 1 : 0);
}

}  // namespace

ChaseRules chase_rules(const StoredCode& code, const Options& options) {
  const size_t bits = code.n() * std::countr_zero<unsigned>(code.q());
  return {.t = code.t(),
          .distance = code.max_erasures() + (is_extended(code) ? 2 : 1),
          .flips = static_cast<int>(std::min<size_t>(*options.chase, bits)),
          .max_changes = options.max_corrections.value_or(INT_MAX),
          .max_cost = options.max_cost.value_or(-1)};
}

BlockSchedule block_schedule(const ProductCode& code, const Options& options) {
  constexpr int kDefaultIterations = 8;
  const StoredCode &row = code.line(ProductCode::kRows), &column = code.line(ProductCode::kColumns);
  const size_t filled = std::max<size_t>(column.max_erasures(), (column.n() - column.k()) / 2);
  return {.is_turbo = options.chase > 0,
          .iterations = options.iterations.value_or(kDefaultIterations),
          .settling_turns = std::min(row.t(), column.t()) == 1 ? 2 : 1,
          .width = static_cast<uint32_t>(row.n()),
          .height = static_cast<uint32_t>(column.n()),
          .most_dead_rows = static_cast<uint32_t>(options.any_codeword ? column.n() : filled)};
}

std::vector<double> log2_balls(const StoredCode& code) {
  std::vector<double> balls;
  for (int errors = 0; errors <= code.max_erasures() + ChaseRules::kMaxFlips; ++errors)
    balls.push_back(log2_ball(code.n(), code.q(), errors));
  return balls;
}

SilenceRules silence_rules(const StoredCode& code, const Options& options, const double* balls) {
  SilenceRules rules{};
  rules.harmless = rules.max_erasures = code.max_erasures();
  rules.most_erasures = most_erasures(code);
  rules.max_changes = options.max_corrections.value_or(INT_MAX);
  rules.max_cost = options.max_cost.value_or(-1);
  rules.check_bits = check_bits(code);
  rules.log2_balls = balls;
  if (const auto* product = code.as<ProductCode>()) {
    const StoredCode &row = product->line(ProductCode::kRows),
                     &column = product->line(ProductCode::kColumns);
    rules.most_dead_rows = most_erasures(column);
    rules.most_dead_columns = most_erasures(row);
    rules.harmless =
        std::min({(rules.most_dead_rows + 1) * row.n() / 2,
                  (rules.most_dead_columns + 1) * column.n() / 2, code.n() - code.k()});
  } else if (needs_carrier(code, options)) {
    // Chase has tried all values of a few zeros. With more, a weak code may have been misled.
    rules.harmless = std::min<uint32_t>(rules.harmless, *options.chase);
  }
  return rules;
}

bool needs_carrier(const StoredCode& code, const Options& options) {
  return code.as<ProductCode>() == nullptr && is_weak(code, *options.chase);
}

}  // namespace hyperbms
