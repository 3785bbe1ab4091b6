// The last stage for words that stay on the device. It fuses the limits of a Problem with `apply`,
// and reads the seats as the solver left them.
#pragma once

#include "code/batch.h"
#include "kernels/device/suspect_list.h"
#include "lockstep/seats.h"

namespace hyperbms::kernels {

/// One thread makes all the changes to a word, or none.
struct CorrectKernel {
  lockstep::Plan plan;
  SuspectList list;
  const Element* seats;
  Items parts[2];
  size_t boundary;  ///< the length of the first part
  Sites sites;
  uint32_t words;     ///< in a record
  bool shares_bytes;  ///< some byte has bits of two words
  bool is_complete;
  bool is_marked;  ///< a MarkerKernel may have failed some words
  int max_corrections;
  int8_t* results;

  [[nodiscard]] size_t threads() const { return list.count; }

  HYPERBMS_SHARED void operator()(size_t suspect) const {
    if (suspect >= list.size()) return;
    // Two threads must not change one byte, so there the first suspect of a record takes them all.
    const uint32_t record = list.words[suspect] / words;
    const auto is_taken_too = [&](size_t other) {
      return shares_bytes && other < list.size() && list.words[other] / words == record;
    };
    if (suspect > 0 && is_taken_too(suspect - 1)) return;
    HYPERBMS_KEEP_LOOP
    do {
      const uint32_t word = list.words[suspect];
      if (is_marked && results[word] < 0) continue;
      results[word] = static_cast<int8_t>(
          correct({seats + suspect * 3 * plan.t}, record, word - record * words));
    } while (is_taken_too(++suspect));
  }

 private:
  [[nodiscard]] HYPERBMS_SHARED int correct(lockstep::Seats pattern, uint32_t record,
                                            uint32_t word) const {
    int errors = 0;
    bool is_stored = true;
    HYPERBMS_KEEP_LOOP
    for (; pattern.has_error(plan, errors); ++errors) {
      const int32_t position = pattern.position(plan, errors);
      is_stored &= position >= 0 &&
                   (is_complete || sites.can_flip(word, position, pattern.change(plan, errors)));
    }
    if (!is_stored || errors > max_corrections) errors = 0;

    const Record bytes{
        {parts[0].item(record), parts[1].item(record)}, {parts[0].step, parts[1].step}, boundary};
    HYPERBMS_KEEP_LOOP
    for (int seat = 0; seat < errors; ++seat)
      sites.flip(bytes, word, pattern.position(plan, seat), pattern.change(plan, seat));
    return errors > 0 ? errors : -1;
  }
};

}  // namespace hyperbms::kernels
