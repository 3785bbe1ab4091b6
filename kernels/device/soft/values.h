// Soft values in device memory, and the kernels that make hard decisions of them.
#pragma once

#include "code/batch.h"
#include "code/soft_values.h"
#include "kernels/device/suspect_list.h"
#include "soft/silence_rules.h"

namespace hyperbms::kernels {

/// Unlike SoftValues, floats are aligned here.
struct DeviceValues {
  const void* data = nullptr;  ///< null if there are none
  bool are_floats = false;

  /// Calls `work` with a pointer to the values from `first` on, so that its loops need not ask for
  /// their type.
  template <class Work>
  HYPERBMS_SHARED auto visit(size_t first, Work work) const {
    if (are_floats) return work(static_cast<const float*>(data) + first);
    return work(static_cast<const int8_t*>(data) + first);
  }
  [[nodiscard]] DeviceValues from(size_t first) const {
    return {visit(first, [](const void* values) { return values; }), are_floats};
  }
  [[nodiscard]] HYPERBMS_SHARED float magnitude(size_t index) const {
    return visit(index, [](const auto* value) { return SoftValues::magnitude_of(*value); });
  }
};

/// The values of some records, back to back.
struct SoftRecords {
  DeviceValues values;
  uint32_t values_each;
  uint32_t words;    ///< in a record
  Sites sites;       ///< of the words among the values of a record
  bool is_sequence;  ///< as in Placement
};

/// The magnitudes of one word, in the order of ValueLayout::gather.
class WordMagnitudes {
 public:
  HYPERBMS_SHARED WordMagnitudes(const SoftRecords& records, uint32_t word)
      : records_(records),
        first_(size_t{word / records.words} * records.values_each),
        word_(word % records.words) {}

  [[nodiscard]] HYPERBMS_SHARED size_t size() const {
    return records_.sites.n * records_.sites.width;
  }
  HYPERBMS_SHARED float operator[](size_t index) const {
    if (records_.is_sequence) return records_.values.magnitude(first_ + index);
    const auto at = static_cast<uint32_t>(index), width = records_.sites.width;
    return (*this)(static_cast<int32_t>(at / width), records_.sites.read_as(at % width));
  }
  /// Gives the magnitude of the bit with the weight 2^bit in a symbol.
  HYPERBMS_SHARED float operator()(int32_t position, int bit) const {
    const int32_t offset = records_.sites.offset(word_, position, bit);
    return offset == Sites::kUnstored ? INFINITY : records_.values.magnitude(first_ + offset);
  }

  /// Calls `visit(start, k, magnitude)` on the one with each index start + k, and on infinities up
  /// to a multiple of 8, which `start` always is. It loads those 8 at once.
  template <class Visit>
  HYPERBMS_SHARED void for_each(Visit visit) const {
    constexpr uint32_t kAtOnce = 8;
    const auto count = static_cast<uint32_t>(size());
    HYPERBMS_KEEP_LOOP
    for (uint32_t start = 0; start < count; start += kAtOnce) {
      float some[kAtOnce];
      if (records_.is_sequence && start + kAtOnce <= count) {
        records_.values.visit(first_ + start, [&](const auto* values) {
          HYPERBMS_UNROLL
          for (uint32_t k = 0; k < kAtOnce; ++k) some[k] = SoftValues::magnitude_of(values[k]);
        });
      } else {
        HYPERBMS_UNROLL
        for (uint32_t k = 0; k < kAtOnce; ++k)
          some[k] = start + k < count ? (*this)[start + k] : INFINITY;
      }
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kAtOnce; ++k) visit(start, k, some[k]);
    }
  }

 private:
  const SoftRecords& records_;
  size_t first_;
  uint32_t word_;
};

/// A thread writes one byte of a record, and counts the zeros among its values.
struct SliceKernel {
  DeviceValues values;
  uint32_t values_each;
  /// The value of each bit of each byte, or -1 for padding. Those of one weight lie together.
  const int32_t* sources;
  uint8_t inverted;  ///< all ones if a positive value stands for 1
  Items records;
  uint32_t bytes, count;
  uint32_t* zeros;  ///< of each record, cleared

  [[nodiscard]] size_t threads() const { return size_t{count} * bytes; }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const uint32_t record = static_cast<uint32_t>(thread) / bytes;
    const uint32_t byte = static_cast<uint32_t>(thread) - record * bytes;
    uint32_t signs = 0, stored = 0, silent = 0;
    values.visit(size_t{record} * values_each, [&](const auto* own) {
      HYPERBMS_UNROLL
      for (uint32_t bit = 0; bit < 8; ++bit) {
        const int32_t source = sources[bit * bytes + byte];
        const auto value = own[source >= 0 ? source : 0];
        stored |= (source >= 0 ? 1U : 0U) << bit;
        signs |= (value < 0 ? 1U : 0U) << bit;
        silent |= (value < 0 || value > 0 ? 0U : 1U) << bit;
      }
    });
    records.byte(record, byte) = static_cast<uint8_t>((signs ^ inverted) & stored);
    if ((silent & stored) != 0) count_atomically(zeros[record], count_ones(silent & stored));
  }
};

/// What slicing has found, for the rule of evidence.
struct Soundings {
  const uint32_t* zeros = nullptr;  ///< of each record; null if any codeword will do
  SuspectList lively{};             ///< the records that are not flat
  uint32_t run = 0;                 ///< so many records are each other's neighbours

  /// Whether the SquelchRules refuse a word.
  [[nodiscard]] HYPERBMS_SHARED bool is_faint(const SoftRecords& records, uint32_t word) const {
    const uint32_t record = word / records.words, first = record - record % run;
    if (lively.has(record)) return false;
    const uint32_t before = first == 0 ? 0 : lively.ranks[first - 1];
    double usual = INFINITY;
    HYPERBMS_KEEP_LOOP
    for (uint32_t rank = before; rank < before + SquelchRules::kSample; ++rank) {
      if (rank == lively.size() || lively.words[rank] - first >= run) break;
      const double level =
          SquelchRules::level_of(WordMagnitudes(records, lively.words[rank] * records.words));
      usual = level < usual ? level : usual;
    }
    return usual < INFINITY && SquelchRules::is_faint(WordMagnitudes(records, word), usual);
  }
};

/// Makes a suspect of each record that is not flat.
struct FlatKernel {
  Items records;
  uint32_t bytes;
  SuspectList lively;

  [[nodiscard]] size_t threads() const { return lively.count; }

  HYPERBMS_SHARED void operator()(size_t index) const {
    const Record record{{records.item(index)}, {records.step}};
    lively.syndromes[index] = {{SquelchRules::is_flat(record, bytes) ? 0U : 1U}};
  }
};

}  // namespace hyperbms::kernels
