#include "soft/soft_review.h"

#include "soft/rules.h"

namespace hyperbms {

SoftReview::SoftReview(const StoredCode& code, const ValueLayout& layout,
                       const SoftKernels& kernels, const Options& options, Decode decode)
    : code_(code),
      decode_(std::move(decode)),
      run_(layout, kernels),
      silence_(code, options, decode_) {
  if (needs_carrier(code, options)) carrier_.emplace(code);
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

/// Lists the records that are flat, unless they all are.
void SoftReview::list_flat(const Batch& batch) {
  flat_.clear();
  for (size_t index = 0, bytes = batch.placement->bytes(); index < batch.count; ++index) {
    if (SquelchRules::is_flat(batch.parts[0].item(index), bytes)) flat_.push_back(index);
  }
  if (flat_.size() == batch.count) flat_.clear();
}

void SoftReview::refuse_faint(Refusals& refusals) {
  const Job& job = run_.job();
  const size_t words = job.batch.placement->words();
  double usual = INFINITY;
  for (size_t index = 0, count = 0; index < job.batch.count && count < SquelchRules::kSample;
       ++index) {
    if (std::ranges::binary_search(flat_, index)) continue;
    usual = std::min(usual, SquelchRules::level_of(run_.magnitudes(index * words)));
    ++count;
  }
  for (const size_t index : flat_) {
    for (size_t word = index * words; word < (index + 1) * words; ++word) {
      if (job.results[word] < 0 || !SquelchRules::is_faint(run_.magnitudes(word), usual)) continue;
      run_.refuse(word);
      ++refusals.flat_line;
    }
  }
}

void SoftReview::refuse_noise(Refusals& refusals) {
  const Job& job = run_.job();
  const auto cost = [&](size_t word) { return run_.changes(word, job.batch.word(word)).cost; };
  // Filling an erasure is no change of a sign, but it does use up checks, as t errors would.
  errors_.assign(job.results, job.results + job.batch.words());
  for (const size_t word : silence_.restored()) errors_[word] = static_cast<int8_t>(code_.t());
  const std::span<const size_t> noise =
      carrier_->find_noise({errors_, [&](size_t word) { return run_.magnitudes(word); }, cost});
  for (const size_t word : noise) run_.refuse(word);
  refusals.noise += noise.size();
}

}  // namespace hyperbms
