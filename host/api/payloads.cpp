#include "api/payloads.h"

#include "code/messages.h"
#include "evidence/evidence.h"
#include "evidence/randomizer.h"

namespace hyperbms {

PayloadCopy::PayloadCopy(const Code& code, const Frame* frame, const ConstView& records,
                         const View& payloads, size_t count, std::span<const size_t> lengths)
    : model_(code, frame), frame_(frame), count_(count) {
  if (lengths.empty()) {
    records_ = model_.records_in(records, count).parts[0];
    payloads_ = model_.payloads_in(payloads, count);
    return;
  }
  using Of = RaggedItems::Of;
  model_.require_bare("lengths");
  require_size(lengths.size(), 1, count, "lengths");
  place_ragged(ragged_words_.emplace(model_.code, Of::words), records, lengths, Of::words);
  place_ragged(ragged_messages_.emplace(model_.code, Of::messages), payloads, lengths, Of::words);
}

void PayloadCopy::run() const {
  if (ragged_words_ && ragged_messages_) return copy_ragged(*ragged_words_, *ragged_messages_);
  if (frame_ != nullptr && model_.frame->spec().presumes_scrambler) require_scrambled(*frame_);
  // An interleaved item goes through a copy whose bytes lie together.
  std::vector<uint8_t> record(records_.step != 1 ? model_.placement.bytes() : 0);
  std::vector<uint8_t> payload(payloads_.step != 1 ? model_.payload_bytes : 0);
  for (size_t k = 0; k < count_; ++k) {
    if (!record.empty()) copy_item(records_.from(k), {record.data()}, record.size());
    const uint8_t* const from = record.empty() ? records_.item(k) : record.data();
    uint8_t* const to = payload.empty() ? payloads_.item(k) : payload.data();
    if (model_.frame != nullptr) {
      model_.frame->extract_payload(from, to);
    } else {
      extract_message(model_.code, from, to);
    }
    if (!payload.empty()) copy_item({to}, payloads_.from(k), payload.size());
  }
}

void PayloadCopy::copy_ragged(const RaggedItems& words, const RaggedItems& messages) const {
  std::vector<uint8_t> tile, message(model_.payload_bytes);
  for (size_t first = 0; first < count_; first += words.tile()) {
    const size_t count = std::min(words.tile(), count_ - first);
    const Items whole = words.lengthen(first, count, tile);
    for (size_t k = 0; k < count; ++k) {
      extract_message(model_.code, whole.item(k), message.data());
      messages.write({message.data()}, first + k, 1);
    }
  }
}

/// Only frames that have decoded are evidence: a stretch of silence is as plain as any payload.
void PayloadCopy::require_scrambled(const Frame& frame) const {
  // A program may make this call billions of times.
  constexpr double kBeyondChance = 2.5 * kSureBits;
  const size_t bytes = frame.bytes(), count = std::min(count_, kRandomizerSample);
  std::vector<uint8_t> gathered;
  for (size_t k = 0; records_.stride != bytes && k < count; ++k)
    gathered.insert(gathered.end(), records_.item(k), records_.item(k) + bytes);
  const std::span<const uint8_t> sample(gathered.empty() ? records_.data : gathered.data(),
                                        count * bytes);
  if (!may_be_derandomized(*model_.frame, sample) ||
      evidence_of_derandomizing(*model_.frame, sample) < kSureBits)
    return;

  Decoder decoder(frame, {.backend = "reference"});
  std::vector<int8_t> results(frame.words());
  std::vector<uint8_t> decoded;
  for (size_t k = 0; k < count; ++k) {
    const std::span<const uint8_t> one = sample.subspan(k * bytes, bytes);
    decoder.check(one, results);
    if (std::ranges::count(results, kFailed) == 0)
      decoded.insert(decoded.end(), one.begin(), one.end());
  }
  if (evidence_of_derandomizing(*model_.frame, decoded) >= kBeyondChance)
    refuse_as_derandomized("their payloads are plainer as stored");
}

void extract_back_to_back(const Code& code, const Frame* frame, std::span<const uint8_t> records,
                          std::span<uint8_t> payloads) {
  const RecordModel model(code, frame);
  const size_t count = whole_items(records.size(), model.placement.bytes(), model.records_name());
  require_size(payloads.size(), model.payload_bytes, count, model.payloads_name());
  PayloadCopy(code, frame, {records}, {payloads}, count, {}).run();
}

}  // namespace hyperbms
