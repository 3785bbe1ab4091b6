#include "cpu_simd/dispatch/costs.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "cpu_simd/dispatch/cpu_features.h"
#include "cpu_simd/dispatch/work.h"
#include "stripe/stripe_coder.h"

namespace hyperbms::simd {
namespace {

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
  return circuit == nullptr ||
         machine.nanoseconds(stripe_work(code)) <
             machine.nanoseconds(tile_work(machine, *circuit, machine.width, true) +
                                 matrix_work(machine, pairs, pairs));
}

}  // namespace hyperbms::simd
