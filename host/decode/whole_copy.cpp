#include "decode/whole_copy.h"

#include <bit>

namespace hyperbms {

Job with_whole_erasures(Job job, std::vector<uint8_t>& masks) {
  if (job.erasures == nullptr) return job;
  const size_t n = job.batch.placement->n();
  masks.assign(job.batch.count * n, 0);
  for (size_t word = 0; word < job.batch.count; ++word) {
    const size_t start = job.starts[word];
    std::copy_n(job.erasures + word * job.erasure_stride, n - start, &masks[word * n + start]);
  }
  job.erasures = masks.data();
  job.erasure_stride = n;
  return job;
}

Job WholeCopy::take(const Job& ragged) {
  Job whole = with_whole_erasures(ragged, masks_);
  whole.batch.parts[0] = ragged.ragged->lengthen(ragged.first_record, ragged.batch.count, words_);
  whole.ragged = nullptr;
  whole.blanks = nullptr;
  blanks_.clear();
  return whole;
}

bool WholeCopy::is_nearly_blank(const StoredWord& word, size_t start, int max_flips) const {
  const unsigned ones = code_.packing().mask();
  int zeros = 0;
  for (size_t position = start; position < code_.n() && zeros <= max_flips; ++position)
    zeros += std::popcount(word.read(position) ^ ones);
  return zeros <= max_flips;
}

void WholeCopy::fill(const StoredWord& word, size_t start, Symbol symbol) const {
  for (size_t position = start; position < code_.n(); ++position)
    word.flip(position, word.read(position) ^ symbol);
}

void WholeCopy::restore_blanks(const Job& whole, int max_flips, Worker& worker) {
  const auto is_codeword = [&](const Batch& one) {
    int8_t result = 0;
    worker.check(one, &result);
    return result == 0;
  };
  std::vector<uint8_t> ones;
  for (size_t index = 0; index < whole.batch.count; ++index) {
    const size_t start = whole.starts[index];
    if (!is_nearly_blank(whole.batch.word(index), start, max_flips) ||
        is_codeword(whole.batch.slice(index, 1)))
      continue;
    // Where all ones is a codeword at this length, ordinary decoding restores it.
    const Placement& placement = *whole.batch.placement;
    ones.assign(placement.bytes(), 0);
    const Batch all_ones{{Items{ones.data(), placement.part_bytes(0)},
                          Items{ones.data() + placement.part_bytes(0), placement.part_bytes(1)}},
                         &placement,
                         1};
    fill(all_ones.word(0), start, code_.packing().mask());
    if (is_codeword(all_ones)) continue;
    fill(whole.batch.word(index), start, 0);
    blanks_.push_back(index);
  }
}

void WholeCopy::put_back(const Job& whole, const RaggedItems& originals) {
  for (const size_t index : blanks_) {
    fill(whole.batch.word(index), whole.starts[index], code_.packing().mask());
    whole.results[index] = kBlank;
  }
  for (size_t index = 0; index < whole.batch.count; ++index) {
    if (whole.results[index] > 0 || whole.results[index] == kBlank)
      originals.put_back(whole.batch.parts[0].item(index), whole.first_record + index);
  }
}

}  // namespace hyperbms
