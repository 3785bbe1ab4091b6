#include "cpu_simd/dispatch/costs.h"

#include <algorithm>
#include <bit>

#include "lockstep/normal_forms.h"

namespace hyperbms::simd {
namespace {

using lockstep::NormalForms;

/// Of two bit-sliced elements.
double product_cost(const lockstep::Plan& plan) {
  return 0.85 * plan.field_degree * plan.field_degree + 25;
}

double tested_entries(const lockstep::Plan& plan) {
  return plan.is_narrow_sense ? plan.t : plan.table_size;
}

}  // namespace

double circuit_cost(const Speeds& speeds, const Circuit& circuit, size_t lanes,
                    const Batch& batch) {
  const size_t tiles = (batch.count + lanes - 1) >> std::countr_zero(lanes);
  const size_t transposed = batch.parts[0].stride == 1 ? 0 : 2 * batch.placement->bytes();
  return static_cast<double>(tiles * (circuit.cost + transposed + 100)) * speeds.matrix;
}

double word_map_cost(const Speeds& speeds, const along::WordMap& map, const Batch& batch) {
  const auto& [carryless, shuffles, cycles] = map.work;
  // The bytes of an interleaved word are each in a cache line of their own.
  const size_t scattered = batch.parts[0].step == 1 ? 0 : 2 * batch.placement->bytes();
  return static_cast<double>(batch.words()) *
         (carryless * speeds.carryless + shuffles * speeds.shuffle + cycles +
          static_cast<double>(scattered));
}

double trial_cost(const lockstep::Plan& plan, lockstep::Axis axis, int degree) {
  // A bit of a term is a load for every four planes. Each root is then sorted into its lane.
  const int loads = plan.field_degree * ((plan.field_degree + 3) / 4);
  return 0.8 * axis.count * (degree + 1) * loads + 2000.0 * degree;
}

double walk_cost(const lockstep::Plan& plan, int degree) {
  const int bits = plan.field_degree;
  const int order =
      NormalForms::order(degree) - (NormalForms::lone_heavy_power(degree) != 0 ? 1 : 0);
  size_t terms = 0;
  for (int power = 1; power <= degree; ++power) {
    const int weight = std::popcount<unsigned>(power);
    if (weight <= order) terms += 20 + NormalForms::sets_below(bits, weight + 1);
  }
  // For each bit of the value: its terms as a Boolean function, and then its truth table, at an
  // exclusive-or for each point and order. Gathering the roots comes on top.
  const double points = 1 << bits;
  return bits * (3.5 * static_cast<double>(terms) + 0.6 * points * order) + 3000.0 * degree;
}

double lockstep_bms_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors) {
  const double products = (plan.one_row ? 1.7 : 3) * tested_entries(plan) * (errors + 1);
  return speeds.logic * (products * product_cost(plan) + 1000);
}

double lockstep_rest_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors) {
  if (errors == 0) return 0;
  const lockstep::Axis axis = plan.y_axis;
  double roots = 90 * product_cost(plan);
  if (walks(plan, axis, errors)) {
    roots = walk_cost(plan, errors);
  } else if (plan.searches(axis, errors)) {
    roots = trial_cost(plan, axis, errors);
  }
  const double values = plan.symbol_degree == 1 ? 0 : errors * (2 * errors + 10);
  return speeds.logic * (roots + (values + errors * tested_entries(plan)) * product_cost(plan));
}

double word_solver_cost(const Speeds& speeds, const lockstep::Plan& plan, int errors) {
  if (!plan.one_row) {
    // Errors that share a column take the whole of BMS on one lane.
    const double shared = std::min(1.0, errors * (errors - 1) / (2.0 * plan.y_axis.count));
    return (70 + 250 * shared) * plan.table_size;
  }
  const double entries = tested_entries(plan);
  const double steps = std::min(entries, (plan.is_narrow_sense ? 1.0 : 2.0) * errors);
  const double bms = steps * (35 + entries * plan.field_degree * speeds.shuffle / 16);
  const double fixed = 100 + 8 * entries + bms;
  if (plan.field_degree <= 8)
    return fixed + (errors + 1) * (20 + plan.y_axis.count * speeds.shuffle / 6);
  // A quartic, or a window for each bit of each odd power.
  const int windows = plan.field_degree * ((errors + 1) / 2);
  const double roots = errors <= 4 ? 500 : windows * (30 + plan.y_axis.count / 128.0);
  const double values = plan.symbol_degree == 1 ? 0 : 5.0 * errors * errors;
  const double cache_misses = plan.field_degree <= 14 ? 1 : 1.5;  // in the tables of logarithms
  return cache_misses * (fixed + speeds.logic * roots + values + 4 * errors * entries);
}

}  // namespace hyperbms::simd
