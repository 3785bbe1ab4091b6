// Between a bare message and its place in a word. The code is systematic, so this is only copying.
#pragma once

#include <vector>

#include "code/code_model.h"

namespace hyperbms {

void extract_message(const CodeModel& code, const uint8_t* word, uint8_t* message);

/// Gets records ready for an encoder that adds the parity to them.
class MessagePlacer {
 public:
  explicit MessagePlacer(const CodeModel& code);

  /// Takes the arguments of BatchEncoder::encode, and leaves each record with its message and a
  /// parity of zero.
  void place(const Batch& batch, const Items& messages) const;

 private:
  struct BitRun {
    size_t offset, length;
  };
  void place_one(const Items& message, const Items& word) const;

  const CodeModel& code_;
  size_t head_;               // the bytes that a message and its word start with alike
  std::vector<BitRun> tail_;  // where the rest of the message goes in the word
};

}  // namespace hyperbms
