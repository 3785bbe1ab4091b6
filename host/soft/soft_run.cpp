#include "soft/soft_run.h"

namespace hyperbms {

void SoftRun::start(const Job& job) {
  job_ = job;
  const Items records = job.batch.parts[0];
  copy_.assign(records.data, records.item(job.batch.count));
  received_ = {{Items{copy_.data(), records.stride}}, job.batch.placement, job.batch.count};
  gathered_ = SIZE_MAX;
}

std::span<const float> SoftRun::magnitudes(size_t word) {
  const Placement& placement = layout_.placement();
  if (word != gathered_) {
    const size_t record = job_.first_record + word / placement.words();
    layout_.gather(kernels_, job_.values->from(record * layout_.values_each()),
                   word % placement.words(), magnitudes_);
    gathered_ = word;
  }
  return std::span(magnitudes_).first(placement.n() * placement.width());
}

Changes SoftRun::changes(size_t word, const StoredWord& codeword) {
  const std::span<const float> all = magnitudes(word);
  const Sites sites = layout_.placement().sites();
  const StoredWord hard = received_.word(word);
  changed_.clear();
  for (size_t position = 0; position < sites.n; ++position) {
    if (const unsigned change = hard.read(position) ^ codeword.read(position); change != 0)
      changed_.emplace_back(position, change);
  }
  return {
      [&](auto take) {
        for (const auto& [position, change] : changed_) take(position, change);
      },
      [&](size_t position, int bit) { return all[position * sites.width + sites.read_as(bit)]; }};
}

void SoftRun::replace(size_t word, const StoredWord& other) const {
  const StoredWord own = job_.batch.word(word);
  if (own.placement.words() == 1) {
    std::copy_n(other.record.data[0], own.placement.bytes(), own.record.data[0]);
    return;
  }
  for (size_t position = 0; position < own.placement.n(); ++position)
    own.flip(position, own.read(position) ^ other.read(position));
}

void SoftRun::refuse(size_t word) const {
  if (job_.results[word] != 0) replace(word, received_.word(word));
  job_.set_failed(word);
}

}  // namespace hyperbms
