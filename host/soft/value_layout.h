#pragma once

#include <optional>
#include <vector>

#include "code/stored_code.h"
#include "soft/kernels.h"

namespace hyperbms {

/// Counts the soft values of a record. Throws unless q is a power of 2.
size_t values_in(const StoredCode& code, const Placement& records);

/// Which soft value belongs to which bit of a record. A frame has one for each of its bits. A bare
/// word has log2 q for each symbol, and none for its padding.
class ValueLayout {
 public:
  /// Throws unless q is a power of 2. The placement must outlive this.
  ValueLayout(const StoredCode& code, const Placement& records);

  [[nodiscard]] size_t values_each() const { return values_each_; }
  /// Where the words lie in a record's values, as if each of those were a bit.
  [[nodiscard]] const Placement& placement() const { return dense_ ? *dense_ : records_; }
  /// Whether records that lie back to back are the stream of their bits.
  [[nodiscard]] bool is_verbatim() const { return values_each_ == 8 * records_.bytes() && !dense_; }

  /// The address in a record of the bit that each value is for.
  [[nodiscard]] std::vector<uint32_t> addresses() const;

  /// Makes a record of the bits of a stream from `offset` on.
  void to_record(const uint8_t* stream, size_t offset, uint8_t* record) const;
  void to_stream(const uint8_t* record, uint8_t* stream, size_t offset) const;

  /// Writes the magnitudes of a word's bits, symbol after symbol and each in reading order, and
  /// infinity for those that are not stored and up to a granule beyond.
  void gather(const SoftKernels& kernels, SoftValues record, size_t word,
              std::vector<float>& out) const;

 private:
  const Placement& records_;
  std::optional<Placement> dense_;  // if a symbol takes more bits of a record than it has
  size_t values_each_;
};

}  // namespace hyperbms
