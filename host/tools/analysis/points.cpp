#include "tools/analysis/points.h"

#include <charconv>
#include <cmath>

#include "api/options.h"
#include "base/fail.h"
#include "code/channel.h"
#include "soft/rules.h"
#include "soft/value_layout.h"
#include "tools/analysis/estimates.h"

namespace hyperbms {
namespace {

/// The chance of more than t errors among n symbols, summed over the tail so that it stays exact
/// when it is tiny.
double binomial_tail(size_t n, int t, double rate) {
  if (rate == 0 || rate == 1) return rate;
  double log_term = static_cast<double>(n) * std::log1p(-rate);
  double tail = 0;
  for (size_t k = 1; k <= n; ++k) {
    log_term +=
        std::log(static_cast<double>(n - k + 1) / static_cast<double>(k) * rate / (1 - rate));
    if (k > static_cast<size_t>(t)) tail += std::exp(log_term);
  }
  return std::min(tail, 1.0);
}

/// A number for all that the counts of a point depend on, but for its channel and its seed.
uint32_t setup_of(const RecordKind& kind, const SimulationPlan& plan) {
  const Code& code = kind.code();
  // It must change with the way in which messages and errors are drawn.
  constexpr int kWayOfDrawing = 1;
  const Options options = settled(plan.options, stored_form(code), !plan.ebn0.empty());
  const auto* product = stored_form(code).as<ProductCode>();
  const int most = product != nullptr ? INT_MAX : code.t() + *options.chase;
  std::string text = fmt::format(
      "{} {} {} {} {} {} {} {} {}", kWayOfDrawing, code.spec(), *options.chase,
      product != nullptr ? block_schedule(*product, options).iterations : 0,
      options.max_corrections.value_or(most), options.max_cost.value_or(-1), options.any_codeword,
      options.recognize_blank, options.best_effort && plan.ebn0.empty());
  if (options.inner != Inner::none)
    text += fmt::format(" k7 {} {} {}", options.feedback, options.nrzm,
                        kind.frame() != nullptr ? kind.frame()->spec() : "");
  uint64_t hash = 0;
  for (const char c : text) hash = random_bits(hash, static_cast<uint8_t>(c));
  return kLeastSetup + static_cast<uint32_t>(hash % (uint64_t{9} * kLeastSetup));
}

void require_sound(const RecordKind& kind, const SimulationPlan& plan) {
  const bool has_symbols = !plan.rates.empty() || !plan.weights.empty();
  if (!has_symbols && plan.ebn0.empty())
    fail(Status::invalid_argument, "give at least one rate or weight, or Eb/N0");
  if (has_symbols && !plan.ebn0.empty())
    fail(Status::invalid_argument, "a simulation takes Eb/N0, or rates and weights, but not both");
  if (has_symbols && (plan.options.chase > 0 || plan.options.max_cost))
    fail(Status::invalid_argument, "a chase and a max cost need soft values, and so Eb/N0");
  const bool has_inner_code = plan.options.inner != Inner::none;
  if (has_symbols && has_inner_code) fail(Status::invalid_argument, "an inner code needs Eb/N0");
  if (has_inner_code && (plan.options.chase > 0 || plan.options.max_cost))
    fail(Status::unsupported, "an inner code gives hard bits, and so takes no chase or max cost");
  if (kind.frame() != nullptr && !has_inner_code)
    fail(Status::unsupported,
         "frames are simulated only behind an inner code; without one, take their code");
  if (!plan.options.key.empty()) fail(Status::unsupported, "a simulation cannot take a key");
  const double seconds = plan.max_seconds;
  if (plan.max_failures == 0 || plan.max_words == 0 || std::isnan(seconds) || seconds <= 0)
    fail(Status::invalid_argument, "the limits on failures, words and seconds must be positive");
}

std::vector<SimulationPoint> empty_points(const StoredCode& code, const SimulationPlan& plan) {
  const int t = plan.options.max_corrections.value_or(code.t());
  const bool is_exact = code.as<ProductCode>() == nullptr;
  std::vector<SimulationPoint> points;
  for (const double rate : plan.rates) {
    if (std::isnan(rate) || rate < 0 || rate > 1)
      fail(Status::invalid_argument, "the rate {} is not from 0 to 1", rate);
    SimulationPoint& point = points.emplace_back();
    point.rate = rate;
    point.exact_word_error_rate = is_exact ? binomial_tail(code.n(), t, level_of(point)) : NAN;
  }
  for (const int weight : plan.weights) {
    if (weight < 0 || static_cast<size_t>(weight) > code.n())
      fail(Status::invalid_argument, "the weight {} is not from 0 to n = {}", weight, code.n());
    SimulationPoint& point = points.emplace_back();
    point.weight = weight;
    point.exact_word_error_rate = !is_exact ? NAN : weight > t ? 1 : 0;
  }
  for (const double ebn0 : plan.ebn0) {
    // These two refuse a wrong point before any has run.
    values_in(code, code.placement(Form::whole));
    noise_deviation(code, ebn0);
    SimulationPoint& point = points.emplace_back();
    point.ebn0 = ebn0;
    point.uncoded_bit_error_rate = std::erfc(std::pow(10, level_of(point) / 20)) / 2;
  }
  return points;
}

WordCounts counts_of(const SimulationPoint& point) {
  return {point.words, point.detected, point.miscorrected,
          point.ebn0 ? point.bit_errors : point.symbol_errors, point.squared_errors};
}

/// Counts of another simulation cannot be added to, and so must not be taken for this one's.
void require_same_simulation(const SimulationPoint& earlier, const SimulationPoint& own) {
  const auto refuse_for = [](const std::string& cause) {
    fail(Status::invalid_argument, "cannot resume: the earlier points {}", cause);
  };
  if (earlier.ebn0 && !own.ebn0) refuse_for("are at Eb/N0, and these at rates or weights");
  if (!earlier.ebn0 && own.ebn0) refuse_for("are at rates or weights, and these at Eb/N0");
  if (earlier.seed != own.seed)
    refuse_for(fmt::format("have the seed {}, and these have {}", earlier.seed, own.seed));
  if (earlier.setup != own.setup) {
    refuse_for(
        "are of another code or frame, or had another chase, max corrections, max cost, "
        "iterations, inner code or any codeword");
  }
}

}  // namespace

double level_of(const SimulationPoint& point) {
  if (point.weight) return *point.weight;
  const std::string text = fmt::format("{:.6g}", point.rate.value_or(point.ebn0.value_or(0)));
  double level = 0;
  std::from_chars(text.data(), text.data() + text.size(), level);
  return level == 0 ? 0 : level;  // and not -0
}

bool have_one_channel(const SimulationPoint& one, const SimulationPoint& other) {
  return one.rate.has_value() == other.rate.has_value() &&
         one.ebn0.has_value() == other.ebn0.has_value() && level_of(one) == level_of(other);
}

void set_counts(const RecordKind& kind, SimulationPoint& point, const WordCounts& counts) {
  point.words = counts.words;
  point.detected = counts.detected;
  point.miscorrected = counts.miscorrected;
  (point.ebn0 ? point.bit_errors : point.symbol_errors) = counts.errors;
  point.squared_errors = counts.squared_errors;
  if (counts.words == 0) return;
  point.word_error_rate = proportion(counts.failures(), counts.words);
  point.miscorrection_rate = proportion(counts.miscorrected, counts.words);
  const Code& code = kind.code();
  const size_t each = !point.ebn0               ? code.n()
                      : kind.frame() != nullptr ? kind.payload_bits()
                                                : code.k() * std::countr_zero<unsigned>(code.q());
  (point.ebn0 ? point.bit_error_rate : point.symbol_error_rate) = clustered_share(
      counts.errors, static_cast<double>(counts.squared_errors), counts.words, each);
}

SimulationPoint with_counts(const RecordKind& kind, SimulationPoint point, const WordCounts& more) {
  WordCounts counts = counts_of(point);
  counts += more;
  set_counts(kind, point, counts);
  return point;
}

std::vector<SimulationPoint> starting_points(const RecordKind& kind, const SimulationPlan& plan) {
  require_sound(kind, plan);
  std::vector<SimulationPoint> points = empty_points(stored_form(kind.code()), plan);
  const uint32_t setup = setup_of(kind, plan);
  for (SimulationPoint& point : points) {
    point.seed = plan.seed;
    point.setup = setup;
    for (const SimulationPoint& earlier : plan.earlier) {
      require_same_simulation(earlier, point);
      if (earlier.words > point.words && have_one_channel(earlier, point))
        set_counts(kind, point, counts_of(earlier));
    }
  }
  return points;
}

}  // namespace hyperbms
