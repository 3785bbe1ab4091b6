#include "soft/silence.h"

#include <utility>

#include "soft/rules.h"

namespace hyperbms {
namespace {

/// The words that wait get their trials once their masks are so large.
constexpr size_t kMaskBytes = size_t{1} << 20;

}  // namespace

Silence::Silence(const StoredCode& code, const Options& options, Trial trial)
    : code_(code),
      trial_(std::move(trial)),
      is_product_(code.as<ProductCode>() != nullptr),
      log2_balls_(is_product_ ? std::vector<double>() : log2_balls(code)),
      rules_(silence_rules(code, options, log2_balls_.data())) {}

void Silence::settle(SoftRun& run, size_t first, size_t count, size_t zeros) {
  const Job& job = run.job();
  const size_t words = job.batch.placement->words(), each = run.layout().values_each();
  if (zeros <= rules_.harmless &&
      std::memchr(job.results + first * words, kFailed, count * words) == nullptr)
    return;
  const SoftValues values = job.values->from((job.first_record + first) * each);
  for (size_t at = values.find_zero(0, count * each); at < count * each;) {
    const size_t record = at / each;
    size_t own = 0;
    for (; at < (record + 1) * each; at = values.find_zero(at + 1, count * each)) ++own;
    for (size_t word = (first + record) * words; word < (first + record + 1) * words; ++word) {
      if (own > rules_.harmless || job.results[word] == kFailed) settle_word(run, word);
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
  const Zeros zeros = count_zeros(run.magnitudes(word));
  if (!rules_.is_in_doubt(zeros, has_failed)) return;
  const auto report_erasures = [&] {
    if (job.erasure_counts != nullptr)
      job.erasure_counts[word] = static_cast<int32_t>(zeros.symbols);
  };
  if (!has_failed) {
    const int errors = job.results[word] == 0 ? 0 : run.changes(word, job.batch.word(word)).errors;
    switch (rules_.judge(zeros, errors)) {
      case SilenceRules::Verdict::sure:
        // Its zeros happened to be right, but they had no check all the same.
        if (zeros.bits >= rules_.check_bits) report_erasures();
        return;
      case SilenceRules::Verdict::stands: return;
      case SilenceRules::Verdict::refused: run.refuse(word); break;
      case SilenceRules::Verdict::retried: break;
    }
  }
  if (rules_.has_too_many(zeros)) report_erasures();
  queue(run, word);
}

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
  const auto dead_lines = [&](size_t direction) {
    return std::ranges::count_if(zeros[direction], [&](size_t count) {
      return SilenceRules::is_dead_line(count, product.line(direction).n() * width);
    });
  };
  return rules_.determines_block(all, dead_lines(ProductCode::kRows),
                                 dead_lines(ProductCode::kColumns));
}

Zeros Silence::count_zeros(std::span<const float> magnitudes) {
  Zeros zeros{static_cast<uint32_t>(std::count(magnitudes.begin(), magnitudes.end(), 0.0F))};
  by_symbol_.assign(code_.n(), 0);
  const size_t width = magnitudes.size() / code_.n();
  for (size_t bit = 0, left = zeros.bits; left > 0; ++bit) {
    if (magnitudes[bit] != 0) continue;
    --left;
    if (by_symbol_[bit / width]++ == 0) ++zeros.symbols;
  }
  return zeros;
}

void Silence::queue(SoftRun& run, size_t word) {
  const uint32_t least = rules_.least_zeros_to_erase([&](uint32_t bound) {
    return std::ranges::count_if(by_symbol_, [&](uint8_t zeros) { return zeros >= bound; });
  });
  const auto is_erased = [&](uint8_t zeros) { return zeros >= least; };
  if (std::ranges::none_of(by_symbol_, is_erased)) return;

  const Placement& placement = *run.job().batch.placement;
  const size_t each = placement.words(), n = code_.n();
  if (waiting_.empty() || waiting_.back().word / each != word / each) {
    const uint8_t* const record = run.received().parts[0].item(word / each);
    records_.insert(records_.end(), record, record + placement.bytes());
    masks_.resize(masks_.size() + each * n);
  }
  const size_t trial = masks_.size() / n - each + word % each;
  std::ranges::transform(by_symbol_, &masks_[trial * n], is_erased);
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
  const Changes changes = run.changes(word, candidate);
  const std::span magnitudes = run.magnitudes(word);
  const std::span mask(&masks_[trial * code_.n()], code_.n());
  const auto erased = static_cast<uint32_t>(std::ranges::count(mask, 1));
  if (!rules_.admits(count_zeros(magnitudes), erased, errors_[trial], changes, magnitudes)) return;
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
