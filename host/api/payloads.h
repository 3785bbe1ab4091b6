// From records to the user's data in them.
#pragma once

#include <optional>

#include "api/record_model.h"

namespace hyperbms {

/// One call that copies payloads out of records. Its arguments are checked when it is made, which a
/// decoder does before it changes anything.
class PayloadCopy {
 public:
  /// `frame` is null for bare words. `lengths` is empty unless they are ragged.
  PayloadCopy(const Code& code, const Frame* frame, const ConstView& records, const View& payloads,
              size_t count, std::span<const size_t> lengths);

  /// Throws, and writes nothing, if frames seem derandomized.
  void run() const;

 private:
  void require_scrambled(const Frame& frame) const;
  void copy_ragged(const RaggedItems& words, const RaggedItems& messages) const;

  RecordModel model_;
  const Frame* frame_;
  size_t count_;
  Items records_, payloads_;
  std::optional<RaggedItems> ragged_words_, ragged_messages_;
};

/// Does so for buffers that hold whole items back to back.
void extract_back_to_back(const Code& code, const Frame* frame, std::span<const uint8_t> records,
                          std::span<uint8_t> payloads);

}  // namespace hyperbms
