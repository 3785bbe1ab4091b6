#include "decode/correction.h"

#include <algorithm>

namespace hyperbms {
namespace {

/// The arguments come by value: a store to a word could alias anything behind a reference.
/// With kIsPlain the words are whole and raw, and a symbol is at most a byte.
template <int kCapacity, bool kIsPlain>
void correct(const CodeModel& code, lockstep::Plan plan, int limit, Job job,
             lockstep::Patterns patterns, std::span<const uint32_t> words) {
  const bool has_details = job.error_counts != nullptr || job.positions != nullptr;
  const unsigned bits = plan.packing.bits;
  const unsigned first_shift = plan.packing.shift(0);
  lockstep::Correction<kCapacity> correction;
  for (size_t suspect = 0; suspect < words.size(); ++suspect) {
    const size_t word = words[suspect];
    const int count = correction.read(plan, patterns, suspect, limit);
    uint8_t* const bytes = job.batch.parts[0].item(word);
    HYPERBMS_UNROLL_SHORT
    for (int k = 0; k < kCapacity; ++k) {
      if (k >= count) break;
      if constexpr (kIsPlain) {
        const unsigned address = correction.positions[k] * bits;
        bytes[address / 8] ^= correction.changes[k] << (address % 8 ^ first_shift);
      } else {
        const auto [part, index] = code.place(job.batch.form, correction.positions[k]);
        const Items& items = job.batch.parts[part];
        plan.packing.flip(items.item(word), index, correction.changes[k], items.step);
      }
    }
    job.results[word] = static_cast<int8_t>(count);

    if (!has_details || count < 0) continue;
    if (job.error_counts != nullptr) job.error_counts[word] = static_cast<int8_t>(count);
    if (job.positions == nullptr) continue;
    int32_t* const positions = job.positions + word * job.position_stride;
    std::sort(positions, std::copy_n(correction.positions, count, positions));
  }
}

}  // namespace

void correct_words(const CodeModel& code, const lockstep::Plan& plan, int limit, const Job& job,
                   const lockstep::Patterns& patterns, std::span<const uint32_t> words) {
  constexpr int kFew = lockstep::kMaxPlaneErrors;
  const bool is_plain =
      job.batch.form == Form::whole && job.batch.parts[0].step == 1 && plan.packing.bits <= 8;
  const auto run = !is_plain        ? correct<kMaxErrors, false>
                   : plan.t <= kFew ? correct<kFew, true>
                                    : correct<kMaxErrors, true>;
  run(code, plan, limit, job, patterns, words);
}

}  // namespace hyperbms
