#include "soft/product_decoder.h"

#include "soft/silence_rules.h"

namespace hyperbms {

ProductDecoder::ProductDecoder(const ProductCode& code, std::unique_ptr<BlockSearch> search,
                               Options options, const ValueLayout* layout,
                               const SoftKernels* kernels)
    : search_(std::move(search)), options_(std::move(options)), layout_(layout) {
  blocks_.emplace_back(code, layout, kernels);
}

std::span<BlockCase> ProductDecoder::load(const Job& job, size_t first) {
  const size_t count = std::min(search_->lanes(), job.batch.words() - first);
  const size_t each = job.batch.placement->words();
  if (blocks_.size() < count) blocks_.resize(count, BlockCase(blocks_.front()));
  for (size_t k = 0; k < count; ++k) {
    const size_t record = job.first_record + (first + k) / each;
    blocks_[k].load(
        job.batch.word(first + k),
        job.values != nullptr ? job.values->from(record * layout_->values_each()) : SoftValues());
  }
  return std::span(blocks_).first(count);
}

void ProductDecoder::decode(const Job& job) {
  job.clear_details();
  for (size_t index = 0; index < job.batch.words();) {
    const std::span blocks = load(job, index);
    search_->search(blocks);
    for (BlockCase& block : blocks) conclude(block, job, index++);
  }
}

void ProductDecoder::conclude(BlockCase& block, const Job& job, size_t index) const {
  const StoredWord word = job.batch.word(index);
  const size_t limit = options_.max_corrections.value_or(INT_MAX);
  const size_t changes = block.estimate.distance(
      block.received, options_.max_corrections ? std::max<size_t>(limit, INT8_MAX) : INT8_MAX);
  const bool fits = block.estimate.fits(word, block.received);
  const bool decodes = block.decodes && fits && changes <= limit && !is_too_costly(block);
  job.results[index] = decodes ? result_of(static_cast<int>(changes)) : kFailed;
  if (decodes && job.error_counts != nullptr) job.error_counts[index] = job.results[index];
  if (changes > 0 && (decodes || (options_.best_effort && fits)))
    block.estimate.store(word, block.received);
}

bool ProductDecoder::is_too_costly(BlockCase& block) const {
  if (!options_.max_cost) return false;
  const Sites sites = layout_->placement().sites();
  const std::span magnitudes = block.magnitudes();
  double cost = 0;
  block.estimate.for_each_difference(block.received, [&](size_t position, unsigned change) {
    for (; change != 0; change &= change - 1)
      cost += magnitudes[position * sites.width + sites.read_as(std::countr_zero(change))];
  });
  return cost > *options_.max_cost * mean_magnitude(magnitudes);
}

void ProductDecoder::check(const Batch& batch, int8_t* results) {
  for (size_t index = 0; index < batch.words();) {
    const std::span blocks = load({batch}, index);
    search_->check(blocks);
    for (const BlockCase& block : blocks) results[index++] = block.decodes ? 0 : kFailed;
  }
}

}  // namespace hyperbms
