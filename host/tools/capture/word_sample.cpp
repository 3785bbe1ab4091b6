#include "tools/capture/word_sample.h"

#include <algorithm>
#include <random>

#include "frame/frame_model.h"

namespace hyperbms {

WordSample::WordSample(const Frame& frame, const Options& options)
    : frame_(frame),
      decoder_(frame.code(), options),
      words_(kWords * frame.code().word_bytes()),
      results_(kWords) {
  // One from each stretch, at random so that no periodic damage can hit them all.
  std::mt19937 random(1);
  for (size_t k = 0; k < kWords; ++k)
    chosen_.push_back((k * frame.words() + random() % frame.words()) / kWords);
}

bool WordSample::may_decode(const uint8_t* frame) {
  const StoredCode& code = stored_form(frame_.code());
  const Placement& placement = model_of(frame_).placement();
  const Record record{{const_cast<uint8_t*>(frame)}};
  for (size_t k = 0; k < kWords; ++k) {
    uint8_t* const word = &words_[k * code.word_bytes()];
    for (size_t position = 0; position < code.n(); ++position)
      code.packing().set(word, position, placement.read(record, chosen_[k], position));
  }
  decoder_.decode(words_, results_);
  const size_t failed = std::count(results_.begin(), results_.end(), kFailed);
  return 8 * (kWords - failed) >= kWords;
}

}  // namespace hyperbms
