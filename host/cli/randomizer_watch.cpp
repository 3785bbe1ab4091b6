#include "cli/randomizer_watch.h"

#include "evidence/evidence.h"
#include "evidence/randomizer.h"
#include "tools/io/containers.h"

namespace hyperbms::cli {

RandomizerWatch::RandomizerWatch(const Frame* frame, const std::string& path)
    : frame_(frame != nullptr && model_of(*frame).spec().presumes_scrambler ? frame : nullptr),
      is_named_cadu_(has_ending(path, ".cadu")) {}

void RandomizerWatch::see(std::span<const uint8_t> frames, std::span<const int8_t> results) {
  if (frame_ == nullptr) return;
  const size_t bytes = frame_->bytes(), words = frame_->words(), known = sample_.size();
  for (size_t k = 0; k < results.size() / words && sample_.size() < kRandomizerSample * bytes;
       ++k) {
    if (std::ranges::count(results.subspan(k * words, words), kFailed) == 0)
      sample_.insert(sample_.end(), &frames[k * bytes], &frames[k * bytes] + bytes);
  }
  if (sample_.size() == known) return;
  evidence_ = evidence_of_derandomizing(model_of(*frame_), sample_);
  if (evidence_ >= kSureBits && is_open())
    refuse_as_derandomized("their payloads are plainer as stored");
  if (is_named_cadu_ && is_open()) refuse_as_derandomized("the input's name ends in .cadu");
}

bool RandomizerWatch::is_open() const {
  if (sample_.empty() || evidence_ <= -kSureBits) return false;
  // Zeros as stored are the randomizer as the code sees it.
  const std::vector<uint8_t> zeros(frame_->bytes());
  std::vector<int8_t> results(frame_->words());
  FrameDecoder(*frame_, {.backend = "reference"}, "any_codeword=yes").check(zeros, results);
  return std::ranges::count(results, kFailed) == 0;
}

std::string RandomizerWatch::doubt() const {
  return is_open() ? "unchecked: the payloads do not show whether the frames are derandomized "
                     "already; scramble=ccsds or scramble=none after the frame's name says which\n"
                   : "";
}

}  // namespace hyperbms::cli
