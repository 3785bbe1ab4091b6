#include "soft/silence.h"

#include <utility>

#include "code/derived_codes.h"
#include "evidence/evidence.h"

namespace hyperbms {
namespace {

/// The words that wait get their trials once their masks are so large.
constexpr size_t kMaskBytes = size_t{1} << 20;

/// Coarse values have many zeros. A word with more than a mask may have needs this much evidence.
constexpr double kSpareBits = 4;

/// The most erasures that leave one codeword.
size_t most_erasures(const StoredCode& code) {
  return code.max_erasures() + (code.as<ModifiedCode>() != nullptr && is_extended(code) ? 1 : 0);
}

}  // namespace

Silence::Silence(const StoredCode& code, Options options, Trial trial)
    : code_(code),
      options_(std::move(options)),
      trial_(std::move(trial)),
      is_product_(code.as<ProductCode>() != nullptr),
      harmless_(code.max_erasures()) {
  if (const auto* product = code.as<ProductCode>()) {
    const auto dead_lines = [&](size_t direction) {
      return (most_erasures(product->line(1 - direction)) + 1) * product->line(direction).n() / 2;
    };
    harmless_ = std::min({dead_lines(0), dead_lines(1), code.n() - code.k()});
  } else if (is_weak(code, *options_.chase)) {
    // Chase has tried all values of a few zeros. With more, a weak code may have been misled.
    harmless_ = std::min<size_t>(harmless_, *options_.chase);
  }
}

void Silence::settle(SoftRun& run, size_t first, size_t count, size_t zeros) {
  const Job& job = run.job();
  const size_t words = job.batch.placement->words(), each = run.layout().values_each();
  if (zeros <= harmless_ &&
      std::memchr(job.results + first * words, kFailed, count * words) == nullptr)
    return;
  const SoftValues values = job.values->from((job.first_record + first) * each);
  for (size_t at = values.find_zero(0, count * each); at < count * each;) {
    const size_t record = at / each;
    size_t own = 0;
    for (; at < (record + 1) * each; at = values.find_zero(at + 1, count * each)) ++own;
    for (size_t word = (first + record) * words; word < (first + record + 1) * words; ++word) {
      if (own > harmless_ || job.results[word] == kFailed) settle_word(run, word);
    }
    if (masks_.size() >= kMaskBytes) finish(run);
  }
}

void Silence::settle_word(SoftRun& run, size_t word) {
  const Job& job = run.job();
  const bool has_failed = job.results[word] == kFailed;
  if (is_product_) {
    if (!has_failed && !determines_block(run.magnitudes(word))) run.refuse(word);
    return;
  }
  count_zeros(run.magnitudes(word));
  if (zero_bits_ <= (has_failed ? 0 : harmless_)) return;
  const bool has_too_many = erased_symbols_ > most_erasures(code_);
  if (!has_failed) {
    const size_t errors =
        job.results[word] == 0 ? 0 : run.changes(word, job.batch.word(word)).errors;
    const double evidence = word_evidence(code_, errors, zero_bits_);
    if (evidence >= kSureBits || (errors == 0 && !has_too_many)) {
      // Its zeros happened to be right, but they had no check all the same.
      if (job.erasure_counts != nullptr && static_cast<double>(zero_bits_) >= check_bits(code_))
        job.erasure_counts[word] = static_cast<int32_t>(erased_symbols_);
      return;
    }
    if (has_too_many && evidence >= kSpareBits) return;
    if (has_too_many) run.refuse(word);
  }
  if (has_too_many && job.erasure_counts != nullptr)
    job.erasure_counts[word] = static_cast<int32_t>(erased_symbols_);
  queue(run, word);
}

/// A line is dead if most of it is zeros, and the lines across can fill only so many.
bool Silence::determines_block(std::span<const float> magnitudes) const {
  const ProductCode& product = *code_.as<ProductCode>();
  const size_t width = magnitudes.size() / code_.n(), columns = product.line(0).n();
  std::array zeros{std::vector<size_t>(product.line(1).n()), std::vector<size_t>(columns)};
  size_t all = 0;
  for (size_t bit = 0; bit < magnitudes.size(); ++bit) {
    if (magnitudes[bit] != 0) continue;
    ++all;
    ++zeros[0][bit / width / columns];
    ++zeros[1][bit / width % columns];
  }
  const auto are_too_many_dead = [&](size_t direction) {
    const size_t bits = product.line(direction).n() * width;
    const auto is_dead = [&](size_t count) { return 2 * count > bits; };
    return static_cast<size_t>(std::ranges::count_if(zeros[direction], is_dead)) >
           most_erasures(product.line(1 - direction));
  };
  return !are_too_many_dead(0) && !are_too_many_dead(1) &&
         static_cast<double>(all) <= check_bits(code_);
}

void Silence::count_zeros(std::span<const float> magnitudes) {
  zero_bits_ = std::count(magnitudes.begin(), magnitudes.end(), 0.0F);
  erased_symbols_ = 0;
  zeros_.assign(code_.n(), 0);
  const size_t width = magnitudes.size() / code_.n();
  for (size_t bit = 0, left = zero_bits_; left > 0; ++bit) {
    if (magnitudes[bit] != 0) continue;
    --left;
    if (zeros_[bit / width] == 0) ++erased_symbols_;
    ++zeros_[bit / width];
  }
}

/// Erases the symbols with a zero. If those are too many, it erases the ones with the most.
void Silence::queue(SoftRun& run, size_t word) {
  int least = 1;
  const auto is_erased = [&](uint8_t zeros) { return zeros >= least; };
  while (std::ranges::count_if(zeros_, is_erased) > code_.max_erasures()) ++least;
  if (std::ranges::none_of(zeros_, is_erased)) return;

  const Placement& placement = *run.job().batch.placement;
  const size_t each = placement.words(), n = code_.n();
  if (waiting_.empty() || waiting_.back().word / each != word / each) {
    const uint8_t* const record = run.received().parts[0].item(word / each);
    records_.insert(records_.end(), record, record + placement.bytes());
    masks_.resize(masks_.size() + each * n);
  }
  const size_t trial = masks_.size() / n - each + word % each;
  std::ranges::transform(zeros_, &masks_[trial * n], is_erased);
  waiting_.push_back({word, trial});
}

void Silence::finish(SoftRun& run) {
  if (waiting_.empty()) return;
  const Job& job = run.job();
  const Placement& placement = *job.batch.placement;
  results_.resize(masks_.size() / code_.n());
  errors_.resize(results_.size());
  positions_.resize(results_.size() * job.position_stride);
  const Job trials{.batch = {{Items{records_.data(), placement.bytes()}},
                             &placement,
                             records_.size() / placement.bytes()},
                   .results = results_.data(),
                   .erasures = masks_.data(),
                   .erasure_stride = code_.n(),
                   .positions = positions_.data(),
                   .position_stride = job.position_stride,
                   .error_counts = errors_.data()};
  trial_(trials);
  for (const auto [word, trial] : waiting_) {
    if (results_[trial] != kFailed) adopt_if_better(run, word, trials, trial);
  }
  waiting_.clear();
  records_.clear();
  masks_.clear();
}

void Silence::adopt_if_better(SoftRun& run, size_t word, const Job& trials, size_t trial) {
  const Job& job = run.job();
  const StoredWord candidate = trials.batch.word(trial);
  const SoftRun::Changes changes = run.changes(word, candidate);
  count_zeros(run.magnitudes(word));
  const std::span mask(&masks_[trial * code_.n()], code_.n());
  const auto erased = static_cast<size_t>(std::ranges::count(mask, 1));

  // The word has the promise of a mask, unless it has zeros outside that, or an erased symbol had
  // bits that were known, and those were changed. Then it must stand by its evidence.
  const bool is_as_masked =
      erased == erased_symbols_ && std::cmp_equal(changes.errors, errors_[trial]);
  if (!is_as_masked && word_evidence(code_, changes.errors, zero_bits_) < kSureBits) return;
  if (std::cmp_greater(changes.errors, options_.max_corrections.value_or(INT_MAX))) return;
  if (options_.max_cost && changes.cost > *options_.max_cost * mean_magnitude(run.magnitudes(word)))
    return;
  if (job.results[word] != kFailed && run.changes(word, job.batch.word(word)).cost <= changes.cost)
    return;

  run.replace(word, candidate);
  restored_.push_back(word);
  job.results[word] = results_[trial];
  if (job.error_counts != nullptr) job.error_counts[word] = errors_[trial];
  if (job.erasure_counts != nullptr) job.erasure_counts[word] = static_cast<int32_t>(erased);
  if (job.positions != nullptr) {
    std::copy_n(&positions_[trial * job.position_stride], job.position_stride,
                job.positions + word * job.position_stride);
  }
}

}  // namespace hyperbms
