#include "soft/product_decoder.h"

#include "base/fail.h"
#include "decode/modified_engine.h"

namespace hyperbms {
namespace {

/// About the geometric mean of a sample, which a few huge values do not move as they would a sum.
/// The bits of a float are nearly its logarithm.
float typical_magnitude(std::span<const float> magnitudes) {
  constexpr size_t kSample = 256;
  for (const size_t step : {magnitudes.size() / kSample | 1, size_t{1}}) {
    uint64_t sum = 0, count = 0;
    for (size_t k = 0; k < magnitudes.size(); k += step) {
      if (magnitudes[k] > 0 && magnitudes[k] < FLT_MAX) {
        sum += std::bit_cast<uint32_t>(magnitudes[k]);
        ++count;
      }
    }
    if (count > 0) return std::bit_cast<float>(static_cast<uint32_t>(sum / count));
  }
  return 1;
}

/// Gives each thread an engine for each direction. Equal codes share theirs.
std::vector<std::array<LineEngine, 2>> line_engines(const Backend& backend,
                                                    std::array<const StoredCode*, 2> codes,
                                                    int threads) {
  std::vector<std::array<LineEngine, 2>> all(threads);
  for (size_t direction = 0; direction < (codes[0] == codes[1] ? 1 : 2); ++direction) {
    const StoredCode& code = *codes[direction];
    const auto columns = std::make_shared<const CheckColumns>(code);
    const auto engines = make_word_engines(backend, code, {&code.placement(Form::whole)}, threads);
    for (int thread = 0; thread < threads; ++thread)
      all[thread][direction] = all[thread][1] = {engines[thread], columns};
  }
  return all;
}

}  // namespace

std::vector<std::unique_ptr<Worker>> ProductDecoder::make(const Backend& backend,
                                                          const ProductCode& code,
                                                          const Options& options,
                                                          const ValueLayout* layout,
                                                          const SoftKernels* kernels, int threads) {
  require_cpu(backend, "a product");
  const std::array lines{&code.line(0), &code.line(1)};
  const auto engines = line_engines(backend, lines, threads);
  const bool is_turbo = options.chase > 0;
  std::vector<std::array<LineEngine, 2>> bases;
  if (is_turbo) bases = line_engines(backend, {&base_of(*lines[0]), &base_of(*lines[1])}, threads);
  return one_for_each<std::unique_ptr<Worker>>(threads, [&](int thread) {
    const auto direction = [&](size_t index) {
      const CodeModel& base = base_of(*lines[index]);
      const LineEngine& line = bases[thread][index];
      return TurboLines{base, lines[index]->n(), std::min<size_t>(*options.chase, base.n()),
                        line.engine.solver, line.columns};
    };
    return std::make_unique<ProductDecoder>(
        code, engines[thread], options, layout, kernels,
        is_turbo ? kernels->make_turbo({direction(0), direction(1)}) : nullptr);
  });
}

ProductDecoder::ProductDecoder(const ProductCode& code, const std::array<LineEngine, 2>& engines,
                               Options options, const ValueLayout* layout,
                               const SoftKernels* kernels, std::unique_ptr<Turbo> turbo)
    : code_(&code),
      options_(std::move(options)),
      hard_(code, engines),
      received_(code),
      block_(code),
      other_(code),
      layout_(layout),
      kernels_(kernels),
      turbo_(std::move(turbo)),
      settling_turns_(std::min(code.line(0).t(), code.line(1).t()) == 1 ? 2 : 1) {
  options_.iterations = options_.iterations.value_or(kDefaultIterations);
}

void ProductDecoder::decode(const Job& job) {
  job.clear_details();
  const size_t each = job.batch.placement->words();
  const size_t limit = options_.max_corrections.value_or(INT_MAX);
  for (size_t index = 0; index < job.batch.words(); ++index) {
    const StoredWord word = job.batch.word(index);
    received_.load(word);
    block_ = received_;
    bool decodes = hard_.decode(block_, turbo_ ? 0 : *options_.iterations);
    if ((turbo_ && !decodes) || options_.max_cost) {
      const SoftValues values =
          job.values->from((job.first_record + index / each) * layout_->values_each());
      layout_->gather(*kernels_, values, word.index, magnitudes_);
    }
    if (turbo_ && !decodes) decodes = decode_softly() && !has_too_many_dead_rows();
    if (!decodes) decodes = decode_otherwise();

    const size_t changes = block_.distance(
        received_, options_.max_corrections ? std::max<size_t>(limit, INT8_MAX) : INT8_MAX);
    const bool fits = block_.fits(word, received_);
    decodes = decodes && fits && changes <= limit && !is_too_costly();
    job.results[index] =
        decodes ? static_cast<int8_t>(std::min<size_t>(changes, INT8_MAX)) : kFailed;
    if (decodes && job.error_counts != nullptr) job.error_counts[index] = job.results[index];
    if (changes > 0 && (decodes || (options_.best_effort && fits))) block_.store(word, received_);
  }
}

bool ProductDecoder::decode_softly() {
  const double twice_the_scale = 2.0 * Turbo::kTypical / typical_magnitude(magnitudes_);
  turbo_->start(received_, magnitudes_.data(),
                static_cast<float>(std::min<double>(twice_the_scale, FLT_MAX)));
  for (int turn = 0, streak = 0, last = 2 * *options_.iterations - 1; turn <= last; ++turn) {
    streak = turbo_->take_turn(turn) ? streak + 1 : 0;
    if (streak < settling_turns_ && turn < last) continue;
    turbo_->decide(block_);
    if (hard_.decode(block_, 0)) return true;
  }
  return false;
}

/// A fade leaves rows of noise, and the columns fit many codewords to more than a few of those.
/// Such a row shows by far more changes than the others have.
bool ProductDecoder::has_too_many_dead_rows() {
  const StoredCode &row = code_->line(ProductCode::kRows),
                   &column = code_->line(ProductCode::kColumns);
  row_changes_.resize(column.n());
  for (size_t k = 0; k < column.n(); ++k)
    row_changes_[k] = count_differences(block_.row(k), received_.row(k), row.word_bytes());
  const auto median = row_changes_.begin() + std::ssize(row_changes_) / 2;
  std::ranges::nth_element(row_changes_, median);
  const size_t least = std::max(row.n() / 5, 3 * *median + 4);
  const size_t dead =
      std::ranges::count_if(row_changes_, [&](size_t changes) { return changes >= least; });
  return !options_.any_codeword &&
         dead > std::max<size_t>(column.max_erasures(), (column.n() - column.k()) / 2);
}

/// Chase-Pyndiah needs rivals for its bits, which the trials of a code with a large t seldom give.
/// Hard iterations in turn are misled by dead rows that are codewords.
bool ProductDecoder::decode_otherwise() {
  other_ = received_;
  const bool decodes = turbo_ ? hard_.decode(other_, *options_.iterations)
                              : hard_.decode_without_flat_rows(other_, *options_.iterations);
  if (decodes) block_ = other_;
  return decodes;
}

bool ProductDecoder::is_too_costly() const {
  if (!options_.max_cost) return false;
  const Sites sites = layout_->placement().sites();
  double cost = 0;
  block_.for_each_difference(received_, [&](size_t position, unsigned change) {
    for (; change != 0; change &= change - 1)
      cost += magnitudes_[position * sites.width + sites.read_as(std::countr_zero(change))];
  });
  return cost > *options_.max_cost * mean_magnitude(magnitudes_);
}

void ProductDecoder::check(const Batch& batch, int8_t* results) {
  for (size_t index = 0; index < batch.words(); ++index) {
    block_.load(batch.word(index));
    results[index] = hard_.decode(block_, 0) ? 0 : kFailed;
  }
}

}  // namespace hyperbms
