// Words of many lengths are decoded a tile at a time, as copies at the code's full length, unless
// the engine can screen them where they lie.
#include "api/ragged.h"

#include "api/arguments.h"
#include "api/word_codec.h"
#include "base/threads.h"
#include "code/derived_codes.h"

namespace hyperbms {
namespace {

/// How many words to copy at once: whole groups of lanes, which stay in the second cache.
size_t tile_of(const StoredCode& code) { return code.word_bytes() > 8192 ? 64 : 512; }

}  // namespace

size_t most_shortening(const StoredCode& code) {
  if (code.as<ProductCode>() != nullptr)
    fail(Status::unsupported, "the blocks of a product cannot be shortened");
  return code.message_prefix();
}

RaggedItems::RaggedItems(const StoredCode& code, size_t symbols, std::string_view noun)
    : code_(code), shortening_{code.packing(), symbols}, noun_(noun) {}

void RaggedItems::measure(std::span<const size_t> lengths, ptrdiff_t excess,
                          std::optional<size_t> bytes) {
  const Shortening shortening = shortening_;
  const size_t most = most_shortening(code_), longest = shortening.symbols + excess;
  starts_.resize(lengths.size());
  offsets_.resize(lengths.size() + 1);
  size_t offset = 0, all_starts = 0;
  for (size_t k = 0; k < lengths.size(); ++k) {
    const size_t start = longest - lengths[k];
    if (lengths[k] > longest || start > most) {
      fail(Status::invalid_argument, "item {} has {} symbols; the {} of this code have {} to {}", k,
           lengths[k], noun_, longest - most, longest);
    }
    all_starts |= start;
    starts_[k] = static_cast<int32_t>(start);
    offsets_[k + 1] = offset += shortening.bytes(start);
  }
  start_on_bytes_ = all_starts * shortening.packing.bits % 8 == 0;
  if (bytes && *bytes != offset)
    fail(Status::invalid_argument, "{} of these lengths take {} bytes, but their buffer has {}",
         noun_, offset, *bytes);
}

size_t RaggedItems::leading(size_t first, size_t count) const {
  const size_t reach = offsets_[first] + shortening_.bytes();
  size_t found = 0;
  while (found < count && offsets_[first + found + 1] < reach) ++found;
  return found;
}

void RaggedItems::lengthen(const uint8_t* items, size_t first, size_t count, const Items& whole,
                           Lengthener* kernel) const {
  const size_t bytes = shortening_.bytes();
  const size_t* const offsets = &offsets_[first];
  // The kernel reads around each item, so it takes neither the first few nor the last.
  size_t inner = 0, inner_end = 0;
  if (kernel != nullptr && start_on_bytes_ && bytes <= kMaxLengthened) {
    inner = leading(first, count);
    for (inner_end = count;
         inner_end > inner && offsets[inner_end] + kLengthenedLine > offsets[count];)
      --inner_end;
    kernel(items, offsets + inner, inner_end - inner, bytes, whole.item(inner), whole.stride);
  }
  for (const auto& [from, to] : {std::pair(size_t{0}, inner), {inner_end, count}}) {
    for (size_t k = from; k < to; ++k)
      shortening_.lengthen(items + offsets[k], starts_[first + k], whole.item(k));
  }
}

void WordEncoder::encode_ragged(const uint8_t* messages, std::span<const size_t> lengths,
                                uint8_t* words, std::optional<size_t> message_bytes,
                                std::optional<size_t> word_bytes) {
  ragged_messages_.measure(lengths, 0, message_bytes);
  ragged_words_.measure(lengths, -std::ssize(model_.parity_positions()), word_bytes);
  const size_t tile = std::min(tile_of(model_) * encoders_.size(), lengths.size());
  tile_.resize(tile * (model_.message_bytes() + model_.word_bytes()));
  const Items whole{tile_.data(), model_.word_bytes()},
      padded{whole.item(tile), model_.message_bytes()};
  std::fill_n(words, ragged_words_.bytes(), 0);
  for (size_t first = 0; first < lengths.size(); first += tile) {
    const size_t count = std::min(tile, lengths.size() - first);
    ragged_messages_.lengthen(messages, first, count, padded);
    require_valid_symbols(model_, padded, model_.k(), count, first);
    encode(padded, whole, Form::whole, count);
    for (size_t k = 0; k < count; ++k) ragged_words_.shorten(whole.item(k), first + k, words);
  }
}

void WordDecoder::decode_ragged(uint8_t* words, std::span<const size_t> lengths, int8_t* results,
                                std::optional<size_t> bytes) {
  ragged_.measure(lengths, 0, bytes);
  const size_t tile = std::min(tile_of(model_), lengths.size()), each = model_.word_bytes();
  // Words that lie a large power of 2 apart would share few sets of the cache.
  const size_t lines = (each + kLengthenedLine - 1) / kLengthenedLine,
               stride = (lines % 8 == 0 ? lines + 1 : lines) * kLengthenedLine;
  tiles_.resize(dispatcher_.threads() * tile * stride + kLengthenedLine);
  const Items tiles{tiles_.data() + -reinterpret_cast<uintptr_t>(tiles_.data()) % kLengthenedLine,
                    stride};
  // Like any other call, this changes nothing if a symbol is out of range.
  for (size_t first = 0; model_.q() != 1 << model_.packing().bits && first < lengths.size();
       first += tile) {
    const size_t count = std::min(tile, lengths.size() - first);
    ragged_.lengthen(words, first, count, tiles);
    require_valid_symbols(model_, tiles, model_.n(), count, first);
  }
  const Placement& placement = model_.placement(Form::whole);
  // Copying a corrected word back takes a quarter as long as decoding it, under a light code.
  const bool corrects_in_place =
      ragged_.start_on_bytes() && placement.is_bytewise() && model_.q() % 2 == 0;
  const bool screens_in_place = corrects_in_place && dispatcher_.screens_ragged();
  const auto decode = [&](int thread, size_t first, size_t count, const Items& copies) {
    dispatcher_.decode_on(thread, {.batch = {{copies}, &placement, count},
                                   .results = results + first,
                                   .starts = ragged_.starts() + first,
                                   .originals = corrects_in_place ? words : nullptr,
                                   .ends = ragged_.ends() + first});
  };
  for_each_slice(
      dispatcher_.threads(), lengths.size(), each, [&](int thread, size_t first, size_t length) {
        const Items whole = tiles.from(thread * tile);
        const size_t end = first + length;
        // Screening in place reads before each word, which the first few of a slice do not allow.
        const size_t copied = screens_in_place ? first + ragged_.leading(first, length) : end;
        for (; first < copied; first += tile) {
          const size_t count = std::min(tile, copied - first);
          ragged_.lengthen(words, first, count, whole, dispatcher_.lengthener());
          decode(thread, first, count, whole);
          for (size_t k = 0; !corrects_in_place && k < count; ++k) {
            if (results[first + k] > 0) ragged_.shorten(whole.item(k), first + k, words);
          }
        }
        if (copied < end) decode(thread, copied, end - copied, {});
      });
}

}  // namespace hyperbms
