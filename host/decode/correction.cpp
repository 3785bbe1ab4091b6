#include "decode/correction.h"

#include <algorithm>

namespace hyperbms {
namespace {

/// For whole raw words with symbols of `kBits` <= 8 bits, and no positions asked for: the usual
/// case, in which this is a large share of the time. The arguments come by value, since a store to
/// a word could alias anything behind a reference.
template <int kCapacity, unsigned kBits>
void correct_plain(lockstep::Plan plan, int limit, Items items, int8_t* results,
                   lockstep::Patterns patterns, std::span<const uint32_t> words) {
  const Packing packing{kBits, plan.packing.big_endian};
  for (const size_t word : words) {
    lockstep::Correction<kCapacity> correction;
    const int count = correction.read(plan, patterns, 0, limit);
    uint8_t* const bytes = items.item(word);
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < kCapacity; ++k) {
      if (k >= count) break;
      packing.flip(bytes, static_cast<uint32_t>(correction.positions[k]),
                   kBits == 1 ? 1 : correction.changes[k]);
    }
    results[word] = static_cast<int8_t>(count);
    patterns = patterns.from(1);
  }
}

template <int kCapacity>
auto plain_corrector(unsigned bits) {
  return bits == 1   ? correct_plain<kCapacity, 1>
         : bits == 2 ? correct_plain<kCapacity, 2>
         : bits == 4 ? correct_plain<kCapacity, 4>
                     : correct_plain<kCapacity, 8>;
}

void correct_any(const CodeModel& code, const lockstep::Plan& plan, int limit, const Job& job,
                 const lockstep::Patterns& patterns, std::span<const uint32_t> words) {
  lockstep::Correction<kMaxErrors> correction;
  for (size_t suspect = 0; suspect < words.size(); ++suspect) {
    const size_t word = words[suspect];
    const int count = correction.read(plan, patterns, suspect, limit);
    for (int k = 0; k < count; ++k) {
      const auto [part, index] = code.place(job.batch.form, correction.positions[k]);
      const Items& items = job.batch.parts[part];
      plan.packing.flip(items.item(word), index, correction.changes[k], items.step);
    }
    job.results[word] = static_cast<int8_t>(count);

    if (count < 0) continue;
    if (job.error_counts != nullptr) job.error_counts[word] = static_cast<int8_t>(count);
    if (job.positions == nullptr) continue;
    int32_t* const positions = job.positions + word * job.position_stride;
    std::sort(positions, std::copy_n(correction.positions, count, positions));
  }
}

}  // namespace

void correct_words(const CodeModel& code, const lockstep::Plan& plan, int limit, const Job& job,
                   const lockstep::Patterns& patterns, std::span<const uint32_t> words) {
  const unsigned bits = plan.packing.bits;
  if (job.batch.form != Form::whole || job.batch.parts[0].step != 1 || bits > 8 ||
      job.positions != nullptr) {
    return correct_any(code, plan, limit, job, patterns, words);
  }
  constexpr int kFew = lockstep::kMaxPlaneErrors;
  const auto correct =
      plan.t <= kFew ? plain_corrector<kFew>(bits) : plain_corrector<kMaxErrors>(bits);
  correct(plan, limit, job.batch.parts[0], job.results, patterns, words);
  if (job.error_counts == nullptr) return;
  for (const size_t word : words) {
    if (job.results[word] > 0) job.error_counts[word] = job.results[word];
  }
}

}  // namespace hyperbms
