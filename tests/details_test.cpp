// The same words fare alike however a call is given them, with every detail; or the call refuses.
#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

/// All that a call tells about its words.
struct Told {
  Told(size_t words, size_t positions_each)
      : results(words),
        positions(words * positions_each),
        error_counts(words),
        erasure_counts(words) {}

  Details details(std::span<const uint8_t> erasures = {}) {
    return {.erasures = erasures,
            .positions = positions,
            .error_counts = error_counts,
            .erasure_counts = erasure_counts};
  }
  friend bool operator==(const Told&, const Told&) = default;

  Results results;
  std::vector<int32_t> positions;
  Results error_counts;
  std::vector<int32_t> erasure_counts;
};

/// Puts a gap of 0x5a after each item.
template <class T>
std::vector<T> with_gaps(const std::vector<T>& items, size_t each, size_t stride) {
  std::vector<T> spread(items.size() / each * stride, 0x5a);
  for (size_t k = 0; k < items.size() / each; ++k)
    std::copy_n(&items[k * each], each, &spread[k * stride]);
  return spread;
}

Bytes interleaved(const Bytes& items, size_t each) {
  const size_t count = items.size() / each;
  Bytes rows(items.size());
  for (size_t byte = 0; byte < items.size(); ++byte)
    rows[byte % each * count + byte / each] = items[byte];
  return rows;
}

/// Packs the symbols at these positions of each word as an item of its own.
Bytes symbols_at(const Code& code, const Bytes& words, std::span<const int32_t> positions) {
  const Packing packing = code.packing();
  const size_t count = words.size() / code.word_bytes(), each = packing.bytes(positions.size());
  Bytes items(count * each);
  for (size_t k = 0; k < count; ++k) {
    for (size_t index = 0; index < positions.size(); ++index) {
      packing.set(&items[k * each], index,
                  packing.get(&words[k * code.word_bytes()], positions[index]));
    }
  }
  return items;
}

/// Damages and erases up to two symbols of each word, and returns the masks.
Bytes erase_some(Sample& sample) {
  const size_t n = sample.code.n();
  Bytes masks(sample.count * n);
  for (size_t k = 0; k < sample.count; ++k) {
    for (size_t erased = 0; erased < k % 3; ++erased) {
      const size_t position = sample.channel.below(n);
      masks[k * n + position] = 1;
      sample.channel.damage(sample.word(k), position);
    }
  }
  return masks;
}

/// Makes a value for each bit of big-endian records. Those that differ from `sent` are weak.
std::vector<int8_t> values_of(const Bytes& records, const Bytes& sent) {
  std::vector<int8_t> values;
  for (size_t bit = 0; bit < 8 * records.size(); ++bit) {
    const unsigned weight = 0x80U >> bit % 8;
    const bool is_wrong = ((records[bit / 8] ^ sent[bit / 8]) & weight) != 0;
    const int magnitude = (is_wrong ? 3 : 60) + static_cast<int>(bit * 7 % 11);
    values.push_back(
        static_cast<int8_t>((records[bit / 8] & weight) != 0 ? -magnitude : magnitude));
  }
  return values;
}

HYPERBMS_TEST_EACH_CPU_BACKEND(EveryDetail);

TEST_P(EveryDetail, OfFramesWithGapsIsThatOfFramesBackToBack) {
  for (const char* preset : {"ccsds-2", "nand-linux-2k"}) {
    const Frame frame(preset);
    const size_t count = 9, words = count * frame.words(), stride = frame.bytes() + 5;
    const size_t payload_stride = frame.payload_bytes() + 3;
    Channel channel(model_of(frame.code()), model_of(frame).placement(), 1);
    Bytes payloads(count * frame.payload_bytes()), sent(count * frame.bytes());
    for (uint8_t& byte : std::span(payloads).subspan(700)) byte = channel.below(256);
    Encoder encoder(frame, options());
    encoder.encode(payloads, sent);
    Bytes spread(count * stride, 0x5a);
    encoder.encode({with_gaps(payloads, frame.payload_bytes(), payload_stride), payload_stride},
                   {spread, stride}, count);
    ASSERT_EQ(spread, with_gaps(sent, frame.bytes(), stride));

    Bytes frames = sent, masks(words * frame.code().n());
    for (size_t k = 0; k < count; ++k) channel.add_errors(&frames[k * frame.bytes()], k % 4);
    for (size_t word = 0; word < words; word += 3) masks[word * frame.code().n() + 11] = 1;
    spread = with_gaps(frames, frame.bytes(), stride);
    Decoder decoder(frame, options());
    Told plain(words, frame.code().t()), strided = plain;
    decoder.decode(frames, plain.results, plain.details(masks));
    Bytes decoded_payloads(count * payload_stride, 0x5a);
    Details details = strided.details(masks);
    details.payloads = {decoded_payloads, payload_stride};
    decoder.decode({spread, stride}, strided.results, details);

    EXPECT_EQ(frames, sent);
    EXPECT_EQ(plain.results.back(), 0);
    EXPECT_EQ(plain.results[3 * frame.words()], 3);
    EXPECT_EQ(strided, plain);
    EXPECT_EQ(spread, with_gaps(sent, frame.bytes(), stride));
    EXPECT_EQ(decoded_payloads, with_gaps(payloads, frame.payload_bytes(), payload_stride));
  }
}

TEST_P(EveryDetail, OfRaggedWordsIsThatOfTheirOwnCode) {
  for (const auto& [longest, shorter] : {std::pair{"rs n=90 k=82", "rs n=31 k=23"},
                                         {"bch m=9 t=4 k=300", "bch m=9 t=4 k=77"},
                                         {"bch m=13 t=4 bytes=512", "bch m=13 t=4 bytes=200"}}) {
    const Code code(longest);
    Sample sample(Code(shorter), 70);
    const Code& own = sample.code;
    sample.damage_all(5);
    const Bytes masks = erase_some(sample);
    Told expected(sample.count, own.t());
    Bytes decoded = sample.received;
    Decoder(own, {.backend = "reference"})
        .decode(decoded, expected.results, expected.details(masks));
    ASSERT_GT(std::ranges::count(expected.results, kFailed), 0);

    const std::vector<size_t> lengths(sample.count, own.n());
    const Bytes wide_masks = [&] {
      Bytes wide(sample.count * code.n());
      for (size_t k = 0; k < sample.count; ++k)
        std::copy_n(&masks[k * own.n()], own.n(), &wide[k * code.n()]);
      return wide;
    }();
    Decoder decoder(code, options());
    const size_t stride = code.word_bytes() + 1;
    Told told(sample.count, code.t());
    Bytes spread = with_gaps(sample.received, own.word_bytes(), stride);
    Bytes payloads(sample.messages.size()), expected_payloads = payloads;
    own.extract_messages(decoded, expected_payloads);
    Details details = told.details(wide_masks);
    details.lengths = lengths;
    details.payloads = {payloads};
    decoder.decode({spread, stride}, told.results, details);
    EXPECT_EQ(told, expected) << shorter;
    EXPECT_EQ(spread, with_gaps(decoded, own.word_bytes(), stride)) << shorter;
    EXPECT_EQ(payloads, expected_payloads) << shorter;

    Bytes parities(sample.count * code.parity_bytes());
    const std::vector<size_t> message_lengths(sample.count, own.k());
    Encoder(code, options())
        .encode_parity({sample.messages}, {parities}, sample.count, {.lengths = message_lengths});
    EXPECT_EQ(parities, symbols_at(own, sample.sent, own.parity_positions())) << shorter;
    Bytes messages = symbols_at(own, sample.received, own.message_positions());
    parities = symbols_at(own, sample.received, own.parity_positions());
    Told split(sample.count, code.t());
    details = split.details(wide_masks);
    details.lengths = lengths;
    decoder.decode(View{messages}, View{parities}, split.results, details);
    EXPECT_EQ(split, expected) << shorter;
    EXPECT_EQ(messages, expected_payloads) << shorter;
    EXPECT_EQ(parities, symbols_at(own, decoded, own.parity_positions())) << shorter;
  }
}

TEST_P(EveryDetail, ABlankPageIsBlankAtAnyLengthAndFromSoftValues) {
  const Code code("nand-bch8");
  Decoder decoder(code, options(), "recognize_blank=yes");
  const std::vector<size_t> lengths = {code.n(), code.n() - 800, code.n() - 8};
  Bytes words(3 * code.word_bytes() - 101, 0xff);
  const Bytes blank = words;
  words[3] = words[code.word_bytes() + 9] = words.back() = 0xee;
  Results results(3);
  decoder.decode_ragged(words, lengths, results);
  EXPECT_EQ(results, Results(3, kBlank));
  EXPECT_EQ(words, blank);

  std::vector<int8_t> values(code.n(), -50);
  values[77] = 40;
  Bytes word(code.word_bytes());
  decoder.decode(values, word, std::span(results).first(1));
  EXPECT_EQ(results[0], kBlank);
  EXPECT_EQ(word, Bytes(code.word_bytes(), 0xff));
}

TEST_P(EveryDetail, OfSoftValuesIsTheSameInAnyLayout) {
  Sample sample(Code("rs n=40 k=32"), 30);
  const Code& code = sample.code;
  for (size_t k = 0; k < sample.count; ++k) {
    for (size_t error = 0; error < k % 7; ++error) sample.word(k)[5 * error + k % 5] ^= 0x10;
  }
  const std::vector<int8_t> values = values_of(sample.received, sample.sent);
  Decoder decoder(code, options());
  const size_t each = decoder.values_each(), most = decoder.soft_positions_each();
  Told expected(sample.count, most);
  Bytes words(sample.sent.size());
  decoder.decode(values, words, expected.results, expected.details());
  ASSERT_EQ(words, sample.sent);
  EXPECT_THAT(std::span(expected.positions).subspan(6 * most, most),
              testing::ElementsAre(1, 6, 11, 16, 21, 26, -1, -1));

  const std::vector<int8_t> spread = with_gaps(values, each, each + 3);
  const auto decode_to = [&](auto... views) {
    Told told(sample.count, most);
    Details details = told.details();
    details.values = {.int8 = spread, .stride = each + 3};
    decoder.decode(views..., told.results, details);
    EXPECT_EQ(told, expected);
  };
  Bytes gaps(sample.count * 43, 0x5a), rows(words.size());
  Bytes messages(sample.messages.size()), parities(sample.count * code.parity_bytes());
  decode_to(View{gaps, 43});
  decode_to(View{rows, 0, Layout::interleaved});
  decode_to(View{messages}, View{parities});
  EXPECT_EQ(gaps, with_gaps(sample.sent, 40, 43));
  EXPECT_EQ(rows, interleaved(sample.sent, 40));
  EXPECT_EQ(messages, sample.messages);
  EXPECT_EQ(parities, symbols_at(code, sample.sent, code.parity_positions()));
}

TEST_P(EveryDetail, AnErasureOverridesSoftValues) {
  Sample sample(Code("rs n=40 k=32"), 4);
  Bytes lost(40), words(sample.sent.size());
  for (const size_t position : {0, 7, 8, 20, 33, 39}) {
    lost[position] = 1;
    for (size_t k = 0; k < sample.count; ++k) sample.channel.damage(sample.word(k), position);
  }
  const std::vector<int8_t> sure = values_of(sample.received, sample.received);
  Decoder decoder(sample.code, options());
  Told told(sample.count, decoder.soft_positions_each());
  decoder.decode(sure, words, told.results);
  EXPECT_EQ(told.results, Results(sample.count, kFailed));
  decoder.decode(sure, words, told.results, told.details(lost));
  EXPECT_EQ(words, sample.sent);
  EXPECT_THAT(told.erasure_counts, testing::Each(6));
  EXPECT_THAT(told.error_counts, testing::Each(0));
}

TEST_P(EveryDetail, AnErasedSymbolKeepsItsHardDecisions) {
  Sample sample(Code("rs n=40 k=32"), 2);
  Bytes lost(40), words(80);
  lost[1] = 1;
  for (size_t position = 20; position < 40; ++position)
    sample.channel.damage(sample.word(1), position);
  Results results(2);
  Decoder(sample.code, options())
      .decode(values_of(sample.received, sample.received), words, results, {.erasures = lost});
  EXPECT_EQ(results, (Results{0, kFailed}));
  EXPECT_EQ(words, sample.received);
}

TEST_P(EveryDetail, OfShardsIsThatOfTheirColumns) {
  for (const bool shares_erasures : {false, true}) {
    Sample sample(Code("rs n=14 k=8"), 300);
    sample.damage_all(2);
    Bytes masks(14);
    masks[3] = masks[12] = 1;
    if (!shares_erasures) masks = erase_some(sample);
    Decoder decoder(sample.code, options());
    Told expected(sample.count, 3), told = expected;
    Bytes rows = interleaved(sample.received, 14);
    decoder.decode(sample.received, expected.results, expected.details(masks));

    std::vector<uint8_t*> shards;
    for (size_t row = 0; row < 14; ++row) shards.push_back(&rows[row * sample.count]);
    decoder.decode_shards(shards, told.results, {}, told.details(masks));
    EXPECT_EQ(rows, interleaved(sample.sent, 14));
    EXPECT_EQ(told, expected) << (shares_erasures ? "shared" : "own") << " erasures";
  }
}

TEST_P(EveryDetail, AKeyRunsOnThroughTheStream) {
  const Frame frame("nand-omap-2k");
  Bytes key(3 * frame.bytes()), payloads(5 * frame.payload_bytes(), 'a');
  std::ranges::generate(key, std::mt19937(1));
  Bytes plain(5 * frame.bytes()), keyed = plain;
  Encoder(frame).encode(payloads, plain);
  Options with_key = options();
  with_key.key = key;
  const uint64_t offset = 2 * frame.bytes();
  Encoder(frame, with_key).encode({payloads}, {keyed}, 5, {.offset = offset});
  for (size_t byte = 0; byte < plain.size(); ++byte)
    ASSERT_EQ(keyed[byte], plain[byte] ^ key[(offset + byte) % key.size()]) << byte;

  Bytes received = keyed, decoded(payloads.size());
  received[frame.bytes() + 600] ^= 0x21;
  Results results(20), expected(20);
  expected[5] = 2;
  Decoder(frame, with_key).decode(received, results, {.payloads = {decoded}, .offset = offset});
  EXPECT_EQ(results, expected);
  EXPECT_EQ(received, keyed);
  EXPECT_EQ(decoded, payloads);
}

TEST_P(EveryDetail, ErasedFlashHasNoKey) {
  const Code code("bch m=13 t=4 bytes=32");
  const Bytes key{1, 2, 3, 4, 5};
  for (const auto& [inverts, restored] : {std::pair("", kBlank), {" invert=yes", int8_t{1}}}) {
    const Frame frame(
        std::string("size=84 words=2 message=32w:32 parity=66+8w:7 payload=0:66") + inverts, code);
    // The first page is erased, and of the second only the last word.
    Bytes payloads(132, 'a'), pages(168);
    Encoder(frame, {.key = key}).encode(payloads, pages);
    for (const auto& [first, bytes] : {std::pair(0, 84), {116, 32}, {158, 7}})
      std::fill_n(&pages[first], bytes, 0xff);
    std::fill_n(&payloads[0], 66, 0xff);
    std::fill_n(&payloads[98], 32, 0xff);
    Bytes worn = pages, decoded(132);
    for (const size_t byte : {3, 40, 90, 120}) worn[byte] ^= 8;
    Options keyed = options().with("recognize_blank=yes");
    keyed.key = key;
    Results results(4);
    Decoder(frame, keyed).decode(worn, results, {.payloads = {decoded}});
    EXPECT_EQ(results, (Results{restored, restored, 1, restored}));
    EXPECT_EQ(worn, pages);
    EXPECT_EQ(decoded, payloads);
  }
}

TEST(OverlappingShards, AreRefusedWhereOneWouldBeWritten) {
  const Code code("rs n=6 k=2");
  Bytes memory(6 * 64), lost{0, 0, 1, 1, 0, 0};
  const auto at = [&](std::initializer_list<size_t> starts) {
    std::vector<uint8_t*> shards;
    for (const size_t start : starts) shards.push_back(&memory[start]);
    return shards;
  };
  Encoder encoder(code);
  Decoder decoder(code);
  Results results(64);
  const auto parities_overlap = at({0, 64, 128, 191, 256, 320}),
             one_twice = at({0, 0, 128, 192, 256, 320});
  EXPECT_THAT(error_of([&] { encoder.encode_shards(parities_overlap, 64); }), HasSubstr("shard 2"));
  EXPECT_THAT(error_of([&] { decoder.decode_shards(parities_overlap, results, lost); }),
              HasSubstr("shard 2"));
  encoder.encode_shards(one_twice, 64);
  decoder.decode_shards(one_twice, results, lost);
  EXPECT_EQ(results, Results(64));
  memory[5] = 1;
  EXPECT_THAT(error_of([&] { decoder.decode_shards(one_twice, results); }), HasSubstr("shard 0"));
}

TEST(UnhonouredDetails, AreRefusedAndChangeNothing) {
  const Code code("rs n=12 k=8"), product("rs n=4 k=2 * rs n=3 k=1");
  const Frame frame("size=12 message=0:8 parity=8:4", code);
  Bytes word(12), message(8), parity(4), masks(12, 1), syndrome(code.syndrome_bytes());
  word[0] = 1;
  const Bytes received = word;
  std::vector<uint8_t*> shards(12);
  std::iota(shards.begin(), shards.end(), word.data());
  const std::vector<size_t> lengths = {12};
  const std::vector<int8_t> values(96, 9);
  std::vector<int32_t> positions(product.t());
  std::vector<Erratum> errata(4);
  Results result(1);
  const auto expect_refused = [&](std::string_view cause, const auto& call) {
    EXPECT_THAT(error_of(call), HasSubstr(cause));
    EXPECT_EQ(word, received) << cause;
  };

  Decoder words(code), frames(frame), blocks(product), keyed(code, {.key = masks});
  expect_refused("lengths", [&] { frames.decode_ragged(word, lengths, result); });
  expect_refused("bare words", [&] { frames.decode(View{message}, View{parity}, result); });
  expect_refused("bare words", [&] { frames.decode_shards(shards, result); });
  expect_refused("lengths", [&] { words.decode(values, word, result, {.lengths = lengths}); });
  expect_refused("payloads",
                 [&] { words.decode_shards(shards, result, {}, {.payloads = {message}}); });
  expect_refused("erasures",
                 [&] { words.decode_shards(shards, result, masks, {.erasures = masks}); });
  expect_refused("recognize_blank",
                 [&] { Decoder(code, {.recognize_blank = true}).solve(syndrome, result, errata); });
  expect_refused("values", [&] { words.solve(syndrome, result, errata, {.values = {values}}); });
  expect_refused("positions", [&] { blocks.decode(word, result, {.positions = positions}); });
  expect_refused("erasures", [&] { blocks.decode(word, result, {.erasures = masks}); });
  expect_refused("product", [&] { blocks.decode_ragged(word, lengths, result); });
  expect_refused("product", [&] { blocks.syndromes({word}, syndrome); });
  expect_refused("key", [&] { keyed.decode_ragged(word, lengths, result); });
  expect_refused("key", [&] { keyed.check(word, result); });
  expect_refused("key", [&] { keyed.decode_shards(shards, result); });
  expect_refused("nrzm", [&] { return Decoder(code, {.nrzm = true}); });
  expect_refused("detail",
                 [&] { Encoder(code).encode({message}, {word}, 1, {.erasures = masks}); });
}

}  // namespace
}  // namespace hyperbms::test
