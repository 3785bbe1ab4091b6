#pragma once

#include "tools/identify/roots.h"

namespace hyperbms::flash {

/// Running sums that are needed only here and there. Between those places it takes many bytes in
/// one stride, by a small table for each place in the stride.
class StridingSums {
 public:
  StridingSums(const Root& root, int power, const Evaluation& at) : at_(at), field_(*root.field) {
    for (int place = 0; place < kStride; ++place) {
      for (int bit = 0; bit < 8; ++bit) {
        const int degree = root.order == BitOrder::high_first ? bit : 7 - bit;
        const Element value = field_.exp(int64_t{root.log} * power * degree + at.log_weight(place));
        for (int low = 0; low < 1 << bit; ++low)
          values_[place][low | 1 << bit] = values_[place][low] ^ value;
      }
    }
  }

  /// Does as Evaluation::accumulate, but gives only the sums from the start to the end of each of
  /// `needed`. Those are in order, and the runs start and end with them.
  void accumulate(Page page, std::span<const Interval> runs, std::span<const Interval> needed,
                  Element* sums) const {
    const int units = field_.units(), step = at_.log_weight(1), long_step = at_.log_weight(kStride);
    const Element* const exp = field_.exp_table().data();
    const int32_t* const log = field_.log_table().data();
    auto next = needed.begin();
    for (const Interval run : runs) {
      Element sum = sums[run.start] = 0;
      int byte = run.start, weight = at_.log_weight(byte);
      const auto add = [&](Element value, int bytes, int more_weight) {
        sums[byte += bytes] = sum ^= exp[log[value] + weight];
        weight += more_weight - (weight + more_weight >= units ? units : 0);
      };
      for (; next != needed.end() && next->end <= run.end; ++next) {
        while (byte + kStride <= next->start) {
          Element value = 0;
#pragma GCC unroll 16
          for (int place = 0; place < kStride; ++place) value ^= values_[place][page[byte + place]];
          add(value, kStride, long_step);
        }
        while (byte < next->end) add(values_[0][page[byte]], 1, step);
      }
    }
  }

 private:
  static constexpr int kStride = 16;

  const Evaluation& at_;
  const Field& field_;
  std::array<std::array<Element, 256>, kStride> values_{};
};

}  // namespace hyperbms::flash
