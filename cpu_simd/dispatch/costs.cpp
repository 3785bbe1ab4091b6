#include "cpu_simd/dispatch/costs.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "circuit/stripe_map.h"
#include "cpu_simd/dispatch/cpu_features.h"
#include "cpu_simd/dispatch/rates.h"
#include "lockstep/normal_forms.h"
#include "lockstep/pair_tables.h"

namespace hyperbms::simd {
namespace {

using lockstep::Axis;
using lockstep::NormalForms;
using lockstep::Plan;

/// Tables of these sizes leave room for the words in the first cache, and in the second.
constexpr double kFirstCache = 24 << 10, kSecondCache = 512 << 10;

/// The share of a table that does not stay in a cache.
double missed(double bytes, double cache) {
  return std::max(0.0, 1 - cache / std::max(bytes, 1.0));
}

Work operator+(Work work, const Work& more) {
  work.insert(work.end(), more.begin(), more.end());
  return work;
}

Crossover crossover(size_t lanes, double all, double each) {
  return {lanes, static_cast<size_t>(std::clamp(std::ceil(all / each), 1.0, 1e9))};
}

Work matrix_work(const Machine& machine, double uses, double matrices) {
  const double bytes = matrices * (machine.has_gfni ? 8 : 32);
  return {{&kMatrix, uses},
          {&kFarMatrix, uses * missed(bytes, kFirstCache)},
          {&kFarthestMatrix, uses * missed(bytes, kSecondCache)}};
}

Work digest_work(const Machine& /*machine*/, const along::WordMap& /*all*/,
                 along::NoDigest /*map*/) {
  return {};
}

Work digest_work(const Machine& /*machine*/, const along::WordMap& /*all*/,
                 const along::RemainderMap& map) {
  double blocks = 0;
  for (const auto& word : map.words) blocks += word.blocks[0].size() + word.blocks[1].size();
  double products = blocks * (map.limbs == 1 ? 1 : map.limbs + 1);
#if defined(__aarch64__)
  if (!has_pmull()) products *= 30;  // the instructions that stand in for one
#endif
  return {{&kCarryless, products},
          {&kLimb, (map.limbs + map.moduli.size() - 1) * map.words.size()},
          {&kBlockParity, map.needs_parities ? blocks : 0}};
}

Work digest_work(const Machine& /*machine*/, const along::WordMap& /*all*/,
                 const along::ColumnMap& map) {
  double symbols = 0;
  for (const auto& word : map.words) {
    for (const along::ByteRun& run : word.symbols) symbols += run.count;
  }
  return {{&kColumn, symbols}, {&kColumnGroup, symbols * map.words.front().columns->groups()}};
}

Work digest_work(const Machine& /*machine*/, const along::WordMap& /*all*/,
                 const along::BandMap& map) {
  const size_t last = (map.checks - 1) / map.kChecks * map.kChecks;
  const double checks = last + map.checks_from(last);
  Work work;
  for (const auto& word : map.words) {
    const double weights = checks * (word.bands.size() + word.lone.size() + word.meshes.size());
    // Each word of a frame has masks of its own, so many words push each other's out of the cache.
    double meshed = 0;
    for (const auto& mesh : word.meshes) meshed += mesh.size();
    const double masks = meshed * sizeof(along::BandMap::MaskedStrip) * map.words.size();
    work.insert(work.end(),
                {{&kBandRow, meshed}, {&kFarWeight, 2 * meshed * missed(masks, kFirstCache)}});
    for (const auto& band : word.bands)
      work.emplace_back(&kBandRow, band.folds ? band.strips.size() : 0);
    work.insert(work.end(), {{&kBandFactor, word.tables->factors.size()},
                             {&kBandWeight, word.tables->row_weights.size()},
                             {&kBandWeight, weights},
                             {&kFarWeight, weights * missed(weights * map.lanes, kFirstCache)},
                             {&kBandCheck, checks + 4}});
  }
  return work;
}

Work digest_work(const Machine& machine, const along::WordMap& all, const along::HornerMap& map) {
  const CodeModel& code = all.syndrome->code();
  const size_t chains = (code.checks().size() + map.kChains - 1) / map.kChains * map.kChains;
  const size_t steps = code.n() / map.lanes + std::bit_width(map.lanes);
  const int degree = code.field().degree();
  const bool skips_nibble = degree <= 12 && !machine.has_gfni;
  const double matrices = degree <= 8 ? 1.5 : skips_nibble ? 3 : 4;
  Work work{{&kHornerStep, map.words.size() * (chains + 1) * steps * matrices},
            {&kHornerCheck, map.words.size() * chains}};
  for (const auto& word : map.words)
    work.emplace_back(&kHornerWindow, word.windows.size() + 4 * word.unpicked.size());
  return work;
}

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

Machine::Machine(std::string_view backend, const along::VectorShape& vectors)
    : width(vectors.bytes), has_gfni(vectors.has_gfni) {
  for (size_t k = 0; k < kRateColumns.size(); ++k) column = kRateColumns[k] == backend ? k : column;
}

double Machine::nanoseconds(const Work& work) const {
  double sum = 0;
  for (const auto& [rate, count] : work) sum += rate->nanoseconds[column] * count;
  return sum;
}

Work tile_work(const Machine& machine, const Circuit& circuit, size_t records, bool interleaved) {
  double bytes = 0, segments = 0;
  for (const Circuit::Step& step : circuit.steps)
    bytes += step.load.length, segments += step.load.length > 0;
  // A tile that is not full is first copied, a record's segment or a row at a time.
  const double copies = records == machine.width ? 0 : interleaved ? bytes : segments * records;
  return matrix_work(machine, circuit.cost, circuit.matrices.size()) +
         Work{{&kTile, 1},
              {interleaved ? &kTileRow : &kTransposedByte, bytes},
              {&kTileCopy, copies}};
}

Work record_work(const Machine& machine, const along::WordMap& map, bool encodes,
                 bool interleaved) {
  Work work =
      std::visit([&](const auto& own) { return digest_work(machine, map, own); }, map.digest);
  work.emplace_back(&kScatteredByte, interleaved ? map.placement->bytes() : 0);
  for (const along::WordMap::Word& word : map.words) {
    // A clean word whose digest decides needs no table, and neither does a parity that is one.
    const bool is_parity = word.reading && word.digest_decides && map.syndrome->code().q() == 2 &&
                           map.syndrome->code().has_one_row();
    const size_t inputs = (encodes ? is_parity : word.digest_decides) ? 0 : word.digest_bytes;
    const double table = along::NibbleTable::size(inputs, map.syndrome->bytes());
    work.insert(work.end(), {{&kWord, 1},
                             {&kLookedUpByte, inputs},
                             {&kImage, table / 512},
                             {&kFarImage, table / 512 * missed(table, kFirstCache)},
                             {&kFarthestImage, table / 512 * missed(table, kSecondCache)}});
  }
  return work;
}

size_t cheapest(const Machine& machine, std::span<const along::WordMap> drafts, bool encodes) {
  const auto is_cheaper = [&](const along::WordMap& a, const along::WordMap& b) {
    return machine.nanoseconds(record_work(machine, a, encodes, false)) <
           machine.nanoseconds(record_work(machine, b, encodes, false));
  };
  return std::min_element(drafts.begin(), drafts.end(), is_cheaper) - drafts.begin();
}

bool repays_circuit(const Machine& machine, const along::WordMap& map) {
  // A tile of huge frames fits no cache, and its circuit takes hundreds of bytes for each of
  // theirs.
  const double bytes = map.placement->bytes(), outputs = map.syndrome->bytes();
  if (map.words.size() > 1 && bytes > 64 << 10) return false;
  // These circuits are quick to build, and interleaved words need them.
  const CodeModel& code = map.syndrome->code();
  if (!code.has_one_row() || code.q() == 256 || outputs <= 32) return true;
  // Any other has a matrix from each byte of a segment to each of the syndrome.
  const double across =
      machine.nanoseconds(matrix_work(machine, 1.1 * bytes * outputs, Circuit::kSegment * outputs) +
                          Work{{&kTransposedByte, bytes}});
  return 1.1 * across <
         machine.width * machine.nanoseconds(
                             record_work(machine, map, !map.words.front().targets.empty(), false));
}

Crossover screening_crossover(const Machine& machine, const Circuit& circuit,
                              const std::optional<along::WordMap>& map, bool interleaved) {
  if (!map) return {machine.width, 1};
  const bool encodes = !map->words.front().targets.empty();
  const double each = machine.nanoseconds(record_work(machine, *map, encodes, interleaved));
  size_t least = 1;
  while (least <= machine.width &&
         machine.nanoseconds(tile_work(machine, circuit, least, interleaved)) > least * each)
    ++least;
  return {machine.width, least};
}

Work filler_work(const SyndromeBits& syndrome, const Placement& placement) {
  // The matrices of a circuit are for each pair of bytes, unless it has a factored form.
  const double bits = syndrome.bits(), bytes = placement.bytes();
  const CodeModel& code = syndrome.code();
  const bool is_dense = code.has_one_row() && !code.is_byte_reed_solomon();
  return {{&kFiller, 1},
          {&kFillerRow, bits * bits},
          {&kFillerByte, bytes},
          {&kFillerMatrix, is_dense ? bits * bytes : 0}};
}

size_t least_to_fill(const Machine& machine, const SyndromeBits& syndrome) {
  // The next batches are likely to have the same erasures, and so share the cost.
  constexpr double kBatches = 16;
  const double erasures = syndrome.code().max_erasures();
  const double solving = machine.nanoseconds({{&kWordLogarithm, 4 * erasures * erasures + 200}});
  const double building =
      machine.nanoseconds(filler_work(syndrome, syndrome.code().placement(Form::whole)));
  return std::max(crossover(1, building / kBatches, solving).least, StripeCoder::kLeastColumns);
}

Work stripe_work(const CodeModel& code) {
  const double outputs = code.n() - code.k();
  return {{&kStripeProduct, code.k() * outputs},
          {&kStripeRow, code.k() * std::ceil(outputs / StripeMap::kMaxOutputs) + outputs}};
}

bool repays_stripe_coder(const Machine& machine, const CodeModel& code, const Circuit* circuit) {
  // From the syndrome to the rows, a circuit has a matrix for each pair of checks.
  const double pairs = code.checks().size() * code.checks().size();
  return code.is_byte_reed_solomon() &&
         (circuit == nullptr ||
          machine.nanoseconds(stripe_work(code)) <
              machine.nanoseconds(tile_work(machine, *circuit, machine.width, true) +
                                  matrix_work(machine, pairs, pairs)));
}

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
    worst = std::max(worst, &own), roots += own.roots_of_pairs / kSample;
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
