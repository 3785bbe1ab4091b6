#include "soft/soft_review.h"

#include <cstring>

#include "code/derived_codes.h"

namespace hyperbms {

SoftReview::SoftReview(const StoredCode& code, const ValueLayout& layout,
                       const SoftKernels& kernels, const Options& options, Decode decode)
    : code_(code),
      decode_(std::move(decode)),
      run_(layout, kernels),
      silence_(code, options, decode_) {
  if (code.as<ProductCode>() == nullptr && is_weak(code, *options.chase)) carrier_.emplace(code);
}

void SoftReview::run(const Job& job, std::span<const uint32_t> zeros, size_t tile,
                     Refusals& refusals) {
  const size_t first = job.first_record, end = first + job.batch.count;
  zeros = zeros.first((end + tile - 1) / tile);
  const bool has_zeros =
      std::ranges::any_of(zeros.subspan(first / tile), [](uint32_t count) { return count > 0; });
  list_flat(job.batch);
  if (!has_zeros && !carrier_ && flat_.empty()) return decode_(job);

  run_.start(job);
  silence_.restored().clear();
  decode_(job);
  for (size_t index = first / tile; has_zeros && index < zeros.size(); ++index) {
    const size_t from = std::max(first, index * tile), to = std::min(end, (index + 1) * tile);
    if (zeros[index] > 0) silence_.settle(run_, from - first, to - from, zeros[index]);
  }
  silence_.finish(run_);
  if (!flat_.empty()) refuse_faint(refusals);
  if (carrier_) refuse_noise(refusals);
}

/// Lists the records whose signs start all alike, unless they all do.
void SoftReview::list_flat(const Batch& batch) {
  // The last byte may have padding.
  const size_t compared = std::min<size_t>(batch.placement->bytes() - 1, 8);
  flat_.clear();
  for (size_t index = 0; compared > 0 && index < batch.count; ++index) {
    const uint8_t* const record = batch.parts[0].item(index);
    if (static_cast<uint8_t>(record[0] + 1) <= 1 &&
        std::memcmp(record, record + 1, compared - 1) == 0)
      flat_.push_back(index);
  }
  if (flat_.size() == batch.count) flat_.clear();
}

/// A squelch may give a small constant in place of zero. Data with one sign are as strong as any.
void SoftReview::refuse_faint(Refusals& refusals) {
  constexpr double kFainter = 12;
  constexpr size_t kSample = 5;
  const Job& job = run_.job();
  const size_t words = job.batch.placement->words();
  const auto level_of = [&](size_t word) {
    const std::span<const float> all = run_.magnitudes(word);
    return mean_magnitude(all.first(std::min<size_t>(all.size(), 64)));
  };
  std::array<double, kSample> levels{};
  size_t count = 0;
  for (size_t index = 0; index < job.batch.count && count < kSample; ++index) {
    if (!std::ranges::binary_search(flat_, index)) levels[count++] = level_of(index * words);
  }
  const double usual = *std::min_element(levels.begin(), levels.begin() + count);
  for (const size_t index : flat_) {
    for (size_t word = index * words; word < (index + 1) * words; ++word) {
      const bool is_faint = kFainter * level_of(word) < usual &&
                            kFainter * mean_magnitude(run_.magnitudes(word)) < usual;
      if (job.results[word] < 0 || !is_faint) continue;
      run_.refuse(word);
      ++refusals.flat_line;
    }
  }
}

void SoftReview::refuse_noise(Refusals& refusals) {
  const Job& job = run_.job();
  const auto evidence = [&](size_t word) {
    const double cost = run_.changes(word, job.batch.word(word)).cost;
    return soft_evidence(code_, run_.magnitudes(word), cost);
  };
  // Filling an erasure is no change of a sign, but it does use up checks, as t errors would.
  errors_.assign(job.results, job.results + job.batch.words());
  for (const size_t word : silence_.restored()) errors_[word] = static_cast<int8_t>(code_.t());
  const std::span<const size_t> noise =
      carrier_->find_noise({errors_, [&](size_t word) { return run_.magnitudes(word); }, evidence});
  for (const size_t word : noise) run_.refuse(word);
  refusals.noise += noise.size();
}

}  // namespace hyperbms
