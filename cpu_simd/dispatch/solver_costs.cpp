// The part of costs.h that is about solving.
#include <algorithm>
#include <bit>
#include <cmath>

#include "cpu_simd/dispatch/work.h"
#include "lockstep/normal_forms.h"
#include "lockstep/pair_tables.h"

namespace hyperbms::simd {
namespace {

using lockstep::Axis;
using lockstep::NormalForms;
using lockstep::Plan;

double tested_entries(const Plan& plan) { return plan.is_narrow_sense ? plan.t : plan.table_size; }

/// A bit-sliced product is a call and m^2 gates, and the sums and copies around it are m each.
Work sliced_products(const Plan& plan, double products) {
  const double bits = plan.field_degree;
  return {{&kSlicedProduct, products}, {&kSlicedGate, products * bits * (bits + 4)}};
}

/// The work of the trace algorithm on one polynomial. Its factors halve from level to level.
struct Splitting {
  Splitting(int bits, int degree) : quartics(degree > 4 ? degree / 2.8 : degree > 1 ? 1 : 0) {
    for (double own = degree, count = 1; own > 4; own *= 0.55, count *= 1.85) {
      products += count * own * own * ((bits - std::log2(own)) / 2 + 3.5);
      terms += count * own;
    }
  }

  double products = 0, terms = 0, quartics;
};

Work search_work(const Machine& machine, const Plan& plan, Axis axis, int degree,
                 RootSearch search) {
  const int bits = plan.field_degree;
  if (search == RootSearch::quartic) return {{&kQuartic, bits * bits * (bits + 8)}};
  if (search == RootSearch::traces) {
    const Splitting splitting(bits, degree);
    return {{&kTraceGate, splitting.products * bits * (bits + 4)},
            {&kTraceTerm, splitting.terms},
            {&kQuartic, std::ceil(splitting.quartics) * bits * bits * (bits + 8)}};
  }
  if (search == RootSearch::trials) {
    const int loads = (bits + 3) / 4;
    // A bit of a term is a load for every four planes. Each root is then sorted into its lane.
    return {{&kTrialLoad, axis.count * (degree + 1.0) * bits * loads},
            {&kTrialPoint, axis.count * (bits + 2 * degree)}};
  }
  const int order =
      NormalForms::order(degree) - (NormalForms::lone_heavy_power(degree) != 0 ? 1 : 0);
  size_t terms = 0;
  for (int power = 1; power <= degree; ++power) {
    const int weight = std::popcount<unsigned>(power);
    if (weight <= order) terms += 20 + NormalForms::sets_below(bits, weight + 1);
  }
  // Each bit of the value has its terms as a Boolean function, and then its truth table.
  const double points = 1 << bits, sets = NormalForms::sets_below(bits, order + 1);
  return {
      {&kTableTerm, bits * terms},
      {&kTablePoint, bits * order * points},
      {&kFarTablePoint, bits * points * missed(points * machine.width, kSecondCache)},
      {&kFarTableTerm, bits * (terms + points) * missed(4 * sets * machine.width, kSecondCache)},
      {&kTableRoot, degree}};
}

RootSearch cheapest_search(const Machine& machine, const Plan& plan, Axis axis, int degree) {
  RootSearch best = RootSearch::trials;
  const auto consider = [&](RootSearch other) {
    if (machine.nanoseconds(search_work(machine, plan, axis, degree, other)) <
        machine.nanoseconds(search_work(machine, plan, axis, degree, best)))
      best = other;
  };
  if (degree <= 4) {
    consider(RootSearch::quartic);
  } else if (plan.one_row && degree <= plan.t) {
    if (plan.field_degree >= kLeafVariables) consider(RootSearch::truth_tables);
    if (plan.field_degree >= kLeastTracedDegree) consider(RootSearch::traces);
  }
  return best;
}

Work work_after_bms(const Machine& machine, const Plan& plan, int errors) {
  if (errors == 0) return {};
  const double values = plan.symbol_degree == 1 ? 0 : errors * (2 * errors + 10);
  Work work = sliced_products(plan, values + errors * tested_entries(plan));
  for (const Axis axis : {plan.y_axis, plan.x_axis}) {
    if (errors > 1 && axis.count > 1)
      work = work +
             search_work(machine, plan, axis, errors, cheapest_search(machine, plan, axis, errors));
  }
  return work;
}

/// A search takes each run of points that meets the axis, and again for each seat.
Work byte_lane_work(const Plan& plan, int errors, bool votes) {
  const double steps = tested_entries(plan) * (errors + 1);
  const double runs = std::min(plan.y_axis.count, 1 << plan.field_degree >> 3);
  const double values = plan.symbol_degree == 1 ? 0 : errors * errors;
  return {{&kByteGroup, 1},
          {&kByteEntry, plan.table_size},
          plan.one_row ? std::pair{&kByteStep, steps + values}
          : votes      ? std::pair{&kByteVote, steps * (errors + 1)}
                       : std::pair{&kByteGridStep, steps},
          {&kByteRun, runs * (errors + 12)}};
}

Work pair_root_work(const Plan& plan, int errors) {
  const int bits = plan.field_degree;
  const Splitting splitting(bits, errors);
  return {
      {lockstep::PairTables::is_tower(bits) ? &kTowerProduct : &kPairProduct, splitting.products},
      {&kPairTerm, splitting.terms + errors},
      {&kPairQuartic, splitting.quartics * bits * bits}};
}

Work pair_lane_work(const Plan& plan, int errors) {
  const double values = plan.symbol_degree == 1 ? 0 : errors * (errors + 4);
  const double steps = tested_entries(plan) * (errors + 1) + values;
  return pair_root_work(plan, errors) +
         Work{
             {&kPairEntry, plan.table_size},
             {lockstep::PairTables::is_tower(plan.field_degree) ? &kTowerStep : &kPairStep, steps}};
}

Work byte_word_work(const Machine& machine, const Plan& plan, int errors) {
  const double checks = plan.table_size, state = std::ceil((checks + plan.t + 1) / 16);
  return {{&kByteWord, 1},
          {&kByteWordStep, checks},
          {&kByteWordVector, 2 * errors * state},
          {&kByteWordTerm, (errors + 2) * std::ceil(1.0 * plan.y_axis.count / machine.width)}};
}

}  // namespace

Work lockstep_work(const Machine& machine, const Plan& plan, LaneKind lanes, int errors,
                   bool votes) {
  if (lanes == LaneKind::bytes) {
    return machine.has_pair_lanes(plan) ? pair_lane_work(plan, errors)
                                        : byte_lane_work(plan, errors, votes);
  }
  const double steps = tested_entries(plan) * (errors + 1);
  const double bits = plan.field_degree;
  const Work bms = plan.one_row ? sliced_products(plan, 1.7 * steps)
                   : votes      ? Work{{&kSlicedVote, steps * (errors + 1) * (bits * bits + 32)}}
                                : Work{{&kSlicedGridStep, steps * (bits * bits + 32)}};
  return bms + work_after_bms(machine, plan, errors) + Work{{&kSlicedGroup, 1}};
}

Work word_work(const Machine& machine, const Plan& plan, int errors, bool votes) {
  if (machine.has_byte_word_solver(plan)) return byte_word_work(machine, plan, errors);
  const double entries = tested_entries(plan);
  const int bits = plan.field_degree;
  const double steps = std::min<double>(plan.one_row ? entries : 2 * plan.t,
                                        (plan.is_narrow_sense ? 1 : 2) * errors);
  const double values = plan.symbol_degree == 1 && plan.one_row ? 0 : 1.5 * errors;
  Work work{{&kWordSolution, 1},
            {&kWordEntry, entries},
            {&kWordStep, steps},
            {&kWordVector, steps * std::ceil(entries / 16) * (bits <= 8 ? 1 : 3)}};
  double logarithms = bits <= 8 && plan.one_row ? 0 : errors * (entries + values);
  if (bits <= 8) {
    const int groups = plan.y_axis.count / 16 + 2;
    work.emplace_back(&kWordPoints, (errors + 1 + values) * groups);
  } else if (errors <= 4) {
    work.emplace_back(&kWordQuartic, errors > 1 ? bits : 0);
  } else {
    const int windows = bits * ((errors + 1) / 2);
    work.insert(work.end(),
                {{&kWindow, windows}, {&kWindowVector, windows * (plan.y_axis.count / 256.0)}});
  }
  work.insert(work.end(),
              {{&kWordLogarithm, logarithms}, {&kFarLogarithm, bits > 13 ? logarithms : 0}});
  if (plan.one_row) return work;
  // Errors that share a column, and any erasure, take the whole of BMS on one lane.
  const double shared = 1 - std::exp(-errors * (errors - 1) / (2.0 * plan.y_axis.count));
  const double scalar = (votes && !plan.votes(false) ? 1 : shared) * entries * (errors + 1);
  return work + Work{{votes ? &kScalarVote : &kScalarGridStep, scalar}};
}

SolverChoices::SolverChoices(const Machine& machine, const Plan& plan) {
  for (int degree = 0; degree <= (plan.one_row ? 1 : 2) * plan.t; ++degree) {
    by_degree_.push_back({{cheapest_search(machine, plan, plan.y_axis, degree),
                           cheapest_search(machine, plan, plan.x_axis, degree)},
                          machine.nanoseconds(work_after_bms(machine, plan, degree)),
                          machine.nanoseconds(word_work(machine, plan, degree, false))});
  }
  bool bits_may_beat_pairs = false;
  for (int errors = 0; machine.has_pair_lanes(plan) && errors <= plan.t; ++errors) {
    const auto group = [&](LaneKind lanes) {
      return machine.nanoseconds(lockstep_work(machine, plan, lanes, errors, false));
    };
    by_errors_.push_back({group(LaneKind::bits), group(LaneKind::bytes),
                          machine.nanoseconds(pair_root_work(plan, errors))});
    bits_may_beat_pairs |= errors > 0 && group(LaneKind::bits) < 8 * group(LaneKind::bytes);
  }
  for (const bool votes : {false, true}) {
    const auto group = [&](LaneKind lanes) {
      return machine.nanoseconds(lockstep_work(machine, plan, lanes, plan.t, votes));
    };
    const double word = machine.nanoseconds(word_work(machine, plan, plan.t, votes));
    Crossover bits = crossover(8 * machine.width, group(LaneKind::bits), word);
    std::vector<Tier>& own = tiers[votes ? 1 : 0];
    if (machine.has_byte_lanes(plan)) {
      // The bits must then beat so many whole groups of bytes, and a part of the next.
      const size_t vectors = machine.has_pair_lanes(plan) ? 1 : kByteLaneVectors;
      const Crossover bytes = crossover(vectors * machine.width, group(LaneKind::bytes), word);
      const auto whole = static_cast<size_t>(group(LaneKind::bits) / group(LaneKind::bytes));
      const double rest = group(LaneKind::bits) - whole * group(LaneKind::bytes);
      bits.least = std::max(bits.least, whole * bytes.lanes + crossover(1, rest, word).least);
      own.push_back({LaneKind::bytes, bytes});
    }
    if (own.empty() || bits.least <= bits.lanes || bits_may_beat_pairs)
      own.insert(own.begin(), {LaneKind::bits, bits});
  }
  few_points = crossover(1, machine.nanoseconds({{&kWordPoints, plan.y_axis.count / 16 + 2}}),
                         machine.nanoseconds({{&kWordLogarithm, 1}}))
                   .least;
}

void SolverChoices::adapt(Tier& tier, Errata solved, size_t count) const {
  constexpr size_t kSample = 32;
  if (by_errors_.empty() || tier.lanes != LaneKind::bits || count < kSample) return;
  const ByErrors* worst = by_errors_.data();
  double roots = 0;
  for (size_t k = 0; k < kSample; ++k) {
    const Errata word = solved.from(k * (count / kSample));
    const ByErrors& own = word.count() == kFailed ? by_errors_.back() : by_errors_[word.errors()];
    worst = std::max(worst, &own);
    roots += own.roots_of_pairs / kSample;
  }
  const size_t lanes = tier.crossover.lanes;
  const double pairs = worst->pairs - worst->roots_of_pairs + roots;
  tier.crossover = crossover(lanes, worst->bits, 8 * pairs / lanes);
}

int SolverChoices::most_for(RootSearch search) const {
  int degree = static_cast<int>(by_degree_.size()) - 1;
  while (degree > 0 && by_degree_[degree].searches[0] != search) --degree;
  return degree;
}

int SolverChoices::longest_to_keep(std::span<const size_t> reaching) const {
  size_t kept = reaching.size() - 1, longer = 0;
  double least = by_degree_[kept].after_bms, alone = 0;
  for (size_t degree = kept; degree > 0; --degree) {
    alone += static_cast<double>(reaching[degree] - longer) * by_degree_[degree].one_word;
    longer = reaching[degree];
    if (const double cost = alone + by_degree_[degree - 1].after_bms; cost <= least)
      least = cost, kept = degree - 1;
  }
  return static_cast<int>(kept);
}

}  // namespace hyperbms::simd
