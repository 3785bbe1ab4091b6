// Inputs that decode, but that a rival explains better; and their like that must still pass.
#include <gmock/gmock.h>

#include <cmath>

#include "evidence/evidence.h"
#include "hyperbms/soft.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::Each;
using testing::HasSubstr;

size_t failures_in(std::span<const int8_t> results) { return std::ranges::count(results, kFailed); }

TEST(Evidence, CountsTheBallOfAWord) {
  EXPECT_NEAR(std::exp2(log2_ball(31, 2, 2)), 1 + 31 + 465, 1e-9);
  EXPECT_NEAR(std::exp2(log2_ball(14, 256, 1)), 1 + 14 * 255, 1e-9);
  EXPECT_NEAR(word_evidence(stored_form(Code("bch m=3 t=1 k=4")), 1), 0, 1e-12);
  EXPECT_DOUBLE_EQ(word_evidence(stored_form(Code("rs255-223")), 0, 80), 176);
  EXPECT_TRUE(is_weak(stored_form(Code("rs255-247"))));
  EXPECT_FALSE(is_weak(stored_form(Code("rs255-223")), 10));
}

Bytes frames_of(const Frame& frame, size_t count, bool is_text = false) {
  Bytes payloads(count * frame.payload_bytes()), frames(count * frame.bytes());
  std::mt19937 random(1);
  for (uint8_t& byte : payloads) byte = is_text ? 'a' + random() % 20 : random();
  FrameEncoder(frame).encode(payloads, frames);
  return frames;
}

/// Decodes, and expects that a frame fails as a whole, and is then left as it came.
Results decode_frames(const Frame& frame, const Bytes& received, std::string_view settings = {}) {
  Bytes frames = received;
  Results results(frames.size() / frame.bytes() * frame.words());
  FrameDecoder(frame, {}, settings).decode(frames, results);
  for (size_t k = 0; k < frames.size(); ++k) {
    if (results[k / frame.bytes() * frame.words()] != kFailed) continue;
    EXPECT_EQ(frames[k], received[k]);
  }
  return results;
}

TEST(Markers, FailFramesThatAreInvertedOrOutOfStep) {
  for (const char* spec : {"ccsds-1", "ccsds-4", "ccsds-5 scramble=none"}) {
    const Frame frame(spec);
    const Bytes sent = frames_of(frame, 4);
    Bytes inverse = sent;
    invert_bytes(inverse);
    EXPECT_THAT(decode_frames(frame, inverse), Each(kFailed)) << spec;
    EXPECT_THAT(decode_frames(frame, inverse, "any_codeword=yes"), Each(0)) << spec;
    Results checked(4 * frame.words());
    FrameDecoder(frame).check(inverse, checked);
    EXPECT_THAT(checked, Each(kFailed)) << spec;
    for (const ptrdiff_t header : {1, 3, 12, -1, -7}) {
      Bytes shifted = sent;
      std::rotate(shifted.begin(), header < 0 ? shifted.begin() - header : shifted.end() - header,
                  shifted.end());
      EXPECT_THAT(decode_frames(frame, shifted), Each(kFailed)) << spec << ", " << header;
    }
    EXPECT_THAT(decode_frames(frame, Bytes(sent.size())), Each(kFailed)) << spec;
  }
}

TEST(Markers, LetABurstOverOnePass) {
  const Frame frame("ccsds-2");
  for (const size_t hit : {0, 1, 2}) {
    Bytes frames = frames_of(frame, 3);
    std::generate_n(&frames[hit * frame.bytes()], 20, std::mt19937(hit + 5));
    EXPECT_EQ(failures_in(decode_frames(frame, frames)), 0) << hit;
  }
}

TEST(Markers, TellATurnOfTheCarrierFromInvertedBytes) {
  const Frame frame("ccsds-1");
  Bytes frames = frames_of(frame, 3);
  invert_bytes(std::span(frames).subspan(259 + 4, 9));
  EXPECT_EQ(decode_frames(frame, frames), (Results{0, 9, 0}));
  invert_bytes(std::span(frames).subspan(259 + 4));
  EXPECT_EQ(decode_frames(frame, frames), (Results{0, kFailed, kFailed}));
}

TEST(Randomizer, PayloadsThatArePlainAlreadyAreRefusedUntilItIsNamed) {
  const auto refusal = [](const char* spec, const Bytes& frames) {
    const Frame frame(spec);
    Bytes payloads(frames.size() / frame.bytes() * frame.payload_bytes());
    return error_of([&] { frame.extract_payloads(frames, payloads); });
  };
  const Frame plain("ccsds-2 scramble=none");
  const Bytes text = frames_of(plain, 1, true);
  EXPECT_THAT(refusal("ccsds-2", text), HasSubstr("scramble=none"));
  EXPECT_EQ(refusal("ccsds-2 scramble=ccsds", text), "(no error)");
  EXPECT_EQ(refusal("ccsds-2", frames_of(Frame("ccsds-2"), 9, true)), "(no error)");
  EXPECT_EQ(refusal("ccsds-2", frames_of(plain, 90)), "(no error)");

  // Only the counter in their headers gives these away.
  Bytes payloads(12 * plain.payload_bytes()), counted(12 * plain.bytes());
  std::ranges::generate(payloads, std::mt19937(1));
  for (size_t k = 0; k < 12; ++k) payloads[k * plain.payload_bytes() + 4] = k;
  FrameEncoder(plain).encode(payloads, counted);
  EXPECT_THAT(refusal("ccsds-2", counted), HasSubstr("derandomized"));

  Bytes silenced = frames_of(Frame("ccsds-2"), 1);
  std::fill_n(&silenced[4], 400, 0);
  EXPECT_EQ(refusal("ccsds-2", silenced), "(no error)");
}

/// The values of a sample's words, which must have no padding among their bits but at their ends.
std::vector<float> values_of(const Sample& sample, float deviation = 0) {
  const StoredCode& code = stored_form(sample.code);
  const size_t bits = code.n() * code.placement(Form::whole).width();
  std::mt19937 random(3);
  std::normal_distribution<float> noise;
  std::vector<float> values;
  for (size_t k = 0; k < sample.count * bits; ++k) {
    const bool is_one = bit_at(sample.slice(sample.sent, k / bits).data(), k % bits,
                               code.placement(Form::whole).order());
    values.push_back((is_one ? -1.0F : 1.0F) + deviation * noise(random));
  }
  return values;
}

Decoded decode_values(const Code& code, const std::vector<float>& values,
                      std::string_view settings = {}) {
  SoftDecoder decoder(code, {}, settings);
  const size_t count = values.size() / decoder.values_each();
  Decoded decoded{Bytes(count * code.word_bytes()), Results(count), {}};
  decoder.decode(values, decoded.words, decoded.results);
  return decoded;
}

TEST(Zeros, AreNoWord) {
  for (const char* spec : {"rs255-223", "nand-bch8", "bin75", "bch m=3 t=1 k=4", "tpc32-26", "dvd",
                           "hamming bytes=256"}) {
    const Code code(spec);
    for (const float nothing : {0.0F, NAN}) {
      const std::vector<float> values(2 * SoftDecoder(code).values_each(), nothing);
      for (const char* settings : {"", "chase=0", "positive=1"})
        EXPECT_THAT(decode_values(code, values, settings).results, Each(kFailed)) << spec;
    }
  }
}

TEST(Zeros, AreErasures) {
  struct Case {
    const char* spec;
    size_t width, erasures, errors;
  };
  for (const auto& [spec, width, erasures, errors] : {Case{"rs255-223", 8, 32, 0},
                                                      {"rs255-223", 8, 20, 6},
                                                      {"rs n=40 k=36", 8, 4, 0},
                                                      {"nand-bch8", 1, 16, 0},
                                                      {"bch m=6 t=3 k=45", 1, 4, 1}}) {
    const Sample sample(Code(spec), 30);
    std::vector<float> values = values_of(sample);
    const size_t each = values.size() / sample.count;
    for (size_t k = 0; k < sample.count; ++k) {
      std::fill_n(&values[k * each + k * width], erasures * width, k % 2 == 0 ? 0 : NAN);
      for (size_t error = 0; error < errors; ++error)
        values[(k + 1) * each - 1 - error * width] *= -1;
    }
    for (const char* settings : {"", "chase=0"}) {
      const Decoded decoded = decode_values(sample.code, values, settings);
      EXPECT_EQ(failures_in(decoded.results), 0) << spec << ' ' << settings;
      EXPECT_EQ(decoded.words, sample.sent) << spec << ' ' << settings;
    }
  }
}

TEST(Zeros, FailAWordThatHasTooManyEvenIfTheyHappenToBeRight) {
  const Code code("rs255-223");
  std::vector<float> values(2040, 1);
  std::fill_n(&values[80], 8 * 33, 0);
  EXPECT_EQ(decode_values(code, values).results[0], kFailed);
  // Zeros that are strewn over as many symbols leave nearly all the checks.
  for (size_t k = 0; k < values.size(); ++k) values[k] = k % 50 == 0 ? 0 : 1;
  EXPECT_EQ(decode_values(code, values).results[0], 0);

  const Sample block(Code("tpc32-26"), 1);
  for (const size_t rows : {3, 4}) {
    values = values_of(block);
    std::fill_n(values.begin(), 32 * rows, 0);
    const Decoded decoded = decode_values(block.code, values);
    EXPECT_TRUE(rows == 3 ? decoded.words == block.sent : decoded.results[0] == kFailed) << rows;
  }
}

TEST(Zeros, HaveTheirLikeInASquelchAtASmallConstant) {
  const Sample sample(Code("rs255-223"), 3);
  for (const float level : {0.01F, -0.01F, 1.0F}) {
    std::vector<float> values = values_of(sample);
    std::fill_n(&values[2040], 2040, level);
    EXPECT_EQ(decode_values(sample.code, values).results,
              (Results{0, level == 1 ? int8_t{0} : kFailed, 0}));
  }
}

TEST(ProductRivals, AFadeOverManyRowsMakesNoWrongBlock) {
  const Sample sample(Code("tpc32-26"), 40);
  std::vector<float> values = values_of(sample, 0.3);
  std::mt19937 random(1);
  for (size_t k = 0; k < values.size(); ++k) {
    if (k % 1024 < size_t{8} * 32) values[k] = std::normal_distribution<float>(0, 0.3)(random);
  }
  EXPECT_EQ(failures_in(decode_values(sample.code, values).results), 40);
  EXPECT_LT(failures_in(decode_values(sample.code, values, "any_codeword=yes").results), 40);
}

TEST(Noise, IsNoRunOfWords) {
  for (const char* spec : {"bch m=5 t=2 k=21", "bch m=8 t=2 k=239", "rs n=15 k=11 m=4",
                           "bch m=5 t=1 k=26 extended=yes", "rs255-247"}) {
    const Code code(spec);
    std::mt19937 random(1);
    std::vector<float> gaussian(300 * SoftDecoder(code).values_each()), uniform = gaussian;
    for (float& value : gaussian) value = std::normal_distribution<float>()(random);
    for (float& value : uniform) value = std::uniform_real_distribution<float>(-1, 1)(random);
    for (const auto& values : {gaussian, uniform}) {
      const Decoded decoded = decode_values(code, values);
      EXPECT_EQ(failures_in(decoded.results), 300) << spec;
      EXPECT_EQ(decoded.words,
                decode_values(code, values, "chase=0 max_corrections=0 any_codeword=yes").words);
      EXPECT_LT(failures_in(decode_values(code, values, "any_codeword=yes").results), 250) << spec;
    }
  }
}

TEST(Noise, FailsJustTheWordsWhereTheCarrierDrops) {
  for (const char* spec : {"bch m=5 t=2 k=21 extended=yes", "bch m=8 t=2 k=239"}) {
    const Sample sample(Code(spec), 40);
    const size_t n = sample.code.n();
    for (const auto& [first, end] : {std::pair<size_t, size_t>{0, 6}, {10, 14}, {32, 40}}) {
      std::vector<float> values = values_of(sample, 0.25);
      std::mt19937 random(first);
      for (size_t k = first * n; k < end * n; ++k)
        values[k] = std::normal_distribution<float>()(random);
      const Results results = decode_values(sample.code, values).results;
      for (size_t k = 0; k < sample.count; ++k)
        EXPECT_EQ(results[k] == kFailed, first <= k && k < end) << spec << ", word " << k;
    }
  }
}

TEST(Noise, IsNotSeenInWordsThatAreMerelyDamaged) {
  const Sample sample(Code("bch m=6 t=2 k=51"), 200);
  const std::vector<float> clean = values_of(sample);
  std::vector<float> at_limit = clean, weakly_wrong = clean, fading = clean;
  std::mt19937 random(1);
  for (size_t k = 0; k < clean.size(); ++k) {
    at_limit[k] *= k % 63 % 32 == 5 ? -1 : 1;
    weakly_wrong[k] *= k % 63 % 16 == 5 ? -0.1F : 1;
    fading[k] = k % 63 % 32 == 5 ? -fading[k] / 1e4F
                                 : fading[k] * std::exponential_distribution<float>()(random);
  }
  for (const auto& values : {at_limit, weakly_wrong, fading})
    EXPECT_EQ(failures_in(decode_values(sample.code, values).results), 0);
}

TEST(ProductRivals, SoftValuesAreNoWorseThanTheirSigns) {
  const Code code("bch m=7 t=10 k=64 * bch m=7 t=10 k=64");
  const Sample sample(code, 2);
  const std::vector<float> values = values_of(sample, 0.79);
  ASSERT_EQ(decode_values(code, values, "chase=0").words, sample.sent);
  EXPECT_EQ(decode_values(code, values, "iterations=4").words, sample.sent);
}

TEST(ProductRivals, DeadRowsOfADvdNeverMakeAWrongBlock) {
  Sample sample(Code("dvd"), 1);
  std::ranges::generate(sample.messages, std::mt19937(1));
  Encoder(sample.code).encode(sample.messages, sample.sent);
  Decoder decoder(sample.code);
  // Gives the result of a block that has noise from row 20 on, and then other rows.
  const auto outcome = [&](size_t noisy, const Bytes& others) -> int {
    Bytes block = sample.sent;
    std::generate_n(&block[20 * 182], noisy * 182, std::mt19937(3));
    std::ranges::copy(others, &block[(20 + noisy) * 182]);
    Results results(1);
    decoder.decode(block, results);
    EXPECT_TRUE(results[0] == kFailed || block == sample.sent);
    return results[0];
  };
  for (const size_t zeros : {1, 9, 12, 16}) {
    EXPECT_EQ(outcome(0, Bytes(zeros * 182)), 127) << zeros;
    EXPECT_EQ(outcome(16 - zeros, Bytes(zeros * 182)), 127) << zeros;
    EXPECT_EQ(outcome(17 - zeros, Bytes(zeros * 182)), kFailed) << zeros;
  }
  Bytes impostor = Sample(Code("rs n=182 k=172 first=0"), 1, 2).sent;
  for (size_t k = 0; k < 5; ++k) impostor[30 * k] ^= 1;
  EXPECT_EQ(outcome(16, impostor), kFailed);

  Bytes unread = sample.sent;
  std::fill(unread.begin() + 3 * 182, unread.end(), 0);
  Results results(1);
  decoder.decode(unread, results);
  EXPECT_EQ(results[0], kFailed);
}

TEST(ProductRivals, SixteenDeadRowsAreFilledAmongRowsThatAllHaveTErrors) {
  Sample sample(Code("dvd"), 1);
  std::ranges::generate(sample.messages, std::mt19937(1));
  Encoder(sample.code).encode(sample.messages, sample.sent);
  Bytes block = sample.sent;
  for (size_t k = 0; k < size_t{208} * 5; ++k) block[k / 5 * 182 + k % 5 * 31] ^= 1 + k % 255;
  std::generate_n(&block[20 * 182], 16 * 182, std::mt19937(3));
  Results results(1);
  Decoder(sample.code).decode(block, results);
  EXPECT_EQ(block, sample.sent);
}

}  // namespace
}  // namespace hyperbms::test
