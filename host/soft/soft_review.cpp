#include "soft/soft_review.h"

#include "code/derived_codes.h"

namespace hyperbms {

SoftReview::SoftReview(const StoredCode& code, const ValueLayout& layout,
                       const SoftKernels& kernels, const Settings& settings, Decode decode)
    : code_(code),
      decode_(std::move(decode)),
      run_(layout, kernels),
      silence_(code, settings, decode_) {
  if (code.as<ProductCode>() == nullptr && is_weak(code, *settings.chase)) carrier_.emplace(code);
}

void SoftReview::run(const Job& job, std::span<const uint32_t> zeros, size_t tile,
                     Refusals& refusals) {
  const size_t first = job.first_record, end = first + job.batch.count;
  zeros = zeros.first((end + tile - 1) / tile);
  const bool has_zeros =
      std::ranges::any_of(zeros.subspan(first / tile), [](uint32_t count) { return count > 0; });
  if (!has_zeros && !carrier_) return decode_(job);

  run_.start(job);
  silence_.restored().clear();
  decode_(job);
  for (size_t index = first / tile; has_zeros && index < zeros.size(); ++index) {
    const size_t from = std::max(first, index * tile), to = std::min(end, (index + 1) * tile);
    if (zeros[index] > 0) silence_.settle(run_, from - first, to - from, zeros[index]);
  }
  silence_.finish(run_);
  if (carrier_) refuse_noise(refusals);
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
  refusals.add(Rival::noise, noise.size());
}

}  // namespace hyperbms
