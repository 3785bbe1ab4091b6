// The kernels across words and those along one give the same bytes, whichever the costs would
// choose.
#include <algorithm>

#include "api/backends.h"
#include "cpu_simd/dispatch/encoder.h"
#include "decode/orchestrator.h"
#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

class LockstepWatch final : public lockstep::Probe {
 public:
  void enter(lockstep::Stage stage) override { has_run |= stage == lockstep::Stage::bms; }
  bool has_run = false;
};

/// Across words, along them by each algorithm that there may be, and as the costs have it.
constexpr simd::Recipe kRecipes[] = {kAcross, {false, true, 0}, {false, true, 1}, {}};

struct Ways : EachTarget {
  /// An engine of one way has no kernel of the other, so that cannot be what ran. Solving goes the
  /// opposite way, so each solver meets both layouts of the syndromes.
  void expect_every_way(const Sample& sample, const Bytes& masks, const Decoded& expected) const {
    const CodeModel& code = model_of(sample.code);
    for (const simd::Recipe& recipe : kRecipes) {
      const auto way = &recipe - kRecipes;
      const simd::Recipe solving{recipe.along, recipe.across};
      Engine stages = engine(code, recipe, solving);
      ASSERT_TRUE(stages.screener || way == 2) << code.name() << " lacks way " << way;
      if (!stages.screener) continue;
      if (!solving.across || !solving.along) stages.filler = nullptr;
      Orchestrator orchestrator(code, stages, code.t());
      LockstepWatch lockstep;
      orchestrator.set_probe(&lockstep);
      Decoded got{sample.received, Results(sample.count, 99),
                  std::vector<int32_t>(sample.count * code.t(), 99)};
      orchestrator.decode({.batch = {{Items{got.words.data(), code.word_bytes()}},
                                     &code.placement(Form::whole),
                                     sample.count},
                           .results = got.results.data(),
                           .erasures = masks.empty() ? nullptr : masks.data(),
                           .erasure_stride = code.n(),
                           .positions = got.positions.data(),
                           .position_stride = static_cast<size_t>(code.t())});
      EXPECT_EQ(got.results, expected.results) << code.name() << ", way " << way;
      EXPECT_TRUE(got == expected) << code.name() << ", way " << way;
      EXPECT_TRUE(lockstep.has_run ? solving.across : solving.along) << code.name();
    }
  }
};
INSTANTIATE_TEST_SUITE_P(On, Ways, testing::ValuesIn(EachTarget::names()), name_of);

/// Distinct positions in random order.
std::vector<int32_t> any_positions(Sample& sample, size_t count) {
  std::vector<int32_t> positions = sample.crowded_positions(count);
  for (size_t k = 1; k < positions.size(); ++k)
    std::swap(positions[k], positions[sample.channel.below(k + 1)]);
  return positions;
}

TEST_P(Ways, AgreeWithTheReferencePastTheLimitsToo) {
  std::mt19937_64 random(12);
  std::vector<std::string> specs = binary_field_specs();
  for (const char* spec : {"nand-bch8",
                           "rs255-223",
                           "rs n=15 k=8 m=4",
                           "rs n=255 k=222 first=112 prim=11 poly=0x187 basis=dual",
                           "rs n=85 k=60 prim=3 first=0",
                           "rs n=544 k=514 poly=0x409 first=0",
                           "rs n=300 k=289 m=16",
                           "bch m=6 t=5 k=30",
                           "bch m=10 t=7 k=777",
                           "q=2 r=1x255 t=6 zeros=0:37",
                           "q=2 r=1x1057 t=5 tau=0:1",
                           "q=4 r=1x1023 t=6 tau=0:5",
                           "q=256 r=1x257 t=5",
                           "q=2 r=63x63 t=4 tau=5:9",
                           "q=2 r=51x85 t=4 data=48x80 endian=big",
                           "q=2 r=23x89 t=3",
                           "rs n=32 k=28",
                           "rs n=130 k=120 first=250",
                           "rs n=255 k=171",
                           "q=256 r=51x85 t=4 data=5x81",
                           "q=256 r=85x85 t=6 tau=3:7 data=9x40",
                           "q=256 r=17x255 t=2 data=3x130",
                           "q=256 r=51x51 t=3 data=19x40",
                           "q=256 r=85x85 t=5 tau=83:0 data=33x70"})
    specs.emplace_back(spec);
  for (int k = 0; k < 25; ++k) specs.push_back(random_spec(random, {2, 2, 4, 16, 256}, 1, 4));

  for (const std::string& spec : specs) {
    Sample sample(Code(spec), 40, random());
    const int most = model_of(sample.code).max_erasures();
    sample.damage_all(sample.code.t() + 2);
    const Options reference{.backend = "reference"};
    expect_every_way(sample, {}, decode(sample.code, reference, sample.received));
    if (!model_of(sample.code).has_one_row()) continue;

    // Each word is at the limit, or a step to either side of it.
    sample.received = sample.sent;
    Bytes masks(sample.count * sample.code.n());
    for (size_t k = 0; k < sample.count; ++k) {
      const size_t erasures = sample.channel.below(most + 2);
      const size_t errors = (most + 1 - erasures + sample.channel.below(3)) / 2;
      size_t index = 0;
      for (const int32_t position :
           any_positions(sample, erasures + errors - errors % 2 * (k % 2))) {
        const bool is_erased = index++ < erasures;
        masks[k * sample.code.n() + position] = is_erased ? 1 + sample.channel.below(255) : 0;
        if (!is_erased || sample.channel.below(3) != 0)
          sample.channel.damage(sample.word(k), position);
      }
    }
    expect_every_way(sample, masks, decode(sample.code, reference, sample.received, masks));
  }
}

constexpr const char* kStrongCodes[] = {
    "bch m=13 t=17 bytes=512", "bch m=14 t=32 bytes=1024",           "bch m=14 t=72 bytes=1030",
    "bch m=11 t=127 k=601",    "q=2 r=1x1023 t=33 tau=0:700",        "rs n=255 k=1",
    "rs n=200 k=129 first=9",  "rs n=1000 k=745 m=10 prim=2 first=3"};

/// The last word has one error too many, which such a code all but never takes for fewer.
TEST_P(Ways, CorrectEveryNumberOfErrorsUnderStrongCodes) {
  for (const char* spec : kStrongCodes) {
    const Code code(spec);
    const int t = code.t();
    Sample sample(code, t + 2);
    Decoded expected{sample.sent, Results(sample.count),
                     std::vector<int32_t>(sample.count * t, -1)};
    for (int errors = 0; errors <= t + 1; ++errors) {
      const std::vector<int32_t> positions = sample.crowded_positions(errors);
      for (const int32_t position : positions) sample.channel.damage(sample.word(errors), position);
      expected.results[errors] = errors <= t ? static_cast<int8_t>(errors) : kFailed;
      if (errors <= t)
        std::copy(positions.begin(), positions.end(),
                  expected.positions.begin() + ptrdiff_t{errors} * t);
    }
    std::copy_n(sample.word(t + 1), code.word_bytes(),
                &expected.words[(t + 1) * code.word_bytes()]);
    expect_every_way(sample, {}, expected);
  }
}

TEST_P(Ways, EncodeAsTheReferenceDoes) {
  std::vector<std::string> specs = binary_field_specs();
  specs.insert(specs.end(), std::begin(kStrongCodes), std::end(kStrongCodes));
  for (const std::string& spec : specs) {
    Sample sample(Code(spec), 70);
    const CodeModel& code = model_of(sample.code);
    Encoder reference(sample.code, {.backend = "reference"});
    Bytes words(2 * code.word_bytes()), parities(sample.count * code.parity_bytes());
    reference.encode({sample.messages}, {words}, 2);
    EXPECT_TRUE(std::equal(words.begin(), words.end(), sample.sent.begin())) << spec;
    Results results(2, 99);
    Decoder(sample.code, {.backend = "reference"}).check(words, results);
    EXPECT_EQ(results, Results(2, 0)) << spec;
    for (size_t k = 0; k < sample.count * (code.n() - code.k()); ++k) {
      const size_t word = k / (code.n() - code.k()), index = k % (code.n() - code.k());
      code.packing().flip(&parities[word * code.parity_bytes()], index,
                          code.packing().get(sample.word(word), code.parity_positions()[index]));
    }

    const Items messages{sample.messages.data(), code.message_bytes()};
    for (const simd::Recipe& recipe : kRecipes) {
      const auto way = &recipe - kRecipes;
      const auto encoders = simd::make_encoders(target(), code, code.bare_placements(), 1, recipe);
      ASSERT_TRUE(encoders[0] || way == 2) << spec << " lacks way " << way;
      if (!encoders[0]) continue;
      Bytes whole(sample.sent.size(), 0xa5), split(parities.size(), 0xa5);
      encoders[0]->encode(
          {{Items{whole.data(), code.word_bytes()}}, &code.placement(Form::whole), sample.count},
          messages);
      encoders[0]->encode({{messages, Items{split.data(), code.parity_bytes()}},
                           &code.placement(Form::split),
                           sample.count},
                          {});
      EXPECT_TRUE(whole == sample.sent && split == parities) << spec << ", way " << way;
    }
  }
}

/// A product of integers that stands in for a carry-less one has most to carry where both factors
/// have all of every fourth bit.
TEST_P(Ways, TakeRunsOfEveryByte) {
  for (const char* spec : {"nand-bch4", "nand-bch8", "bch m=14 t=40 bytes=1024"}) {
    Sample sample(Code(spec), 256);
    const size_t bytes = sample.code.message_bytes();
    for (size_t byte = 0; byte < sample.count; ++byte)
      std::fill_n(&sample.messages[byte * bytes + byte], 40, byte);
    Encoder(sample.code, {.backend = "reference"}).encode(sample.messages, sample.sent);
    sample.received = sample.sent;
    sample.channel.damage(sample.word(0), 0);
    Decoded expected{sample.sent, Results(sample.count),
                     std::vector<int32_t>(sample.count * sample.code.t(), -1)};
    expected.results[0] = 1, expected.positions[0] = 0;
    expect_every_way(sample, {}, expected);
  }
}

/// The parities lie in runs that are short, odd, and longer than a segment.
TEST_P(Ways, EncodeFramesAsTheReferenceDoes) {
  for (const char* layout : {"ccsds-4", "ccsds-5", "ccsds-8", "ccsds-tc", "nand-linux-2k",
                             "nand-omap-2k", "nand-broadcom-2k"}) {
    const Frame frame(layout);
    const FrameModel& model = model_of(frame);
    constexpr size_t kFrames = 67;
    Bytes payloads(kFrames * frame.payload_bytes()), expected(kFrames * frame.bytes());
    std::generate(payloads.begin(), payloads.end(), std::mt19937(2));
    FrameEncoder(frame, {.backend = "reference"}).encode(payloads, expected);
    Bytes frames(expected.size());
    for (size_t k = 0; k < kFrames; ++k)
      model.assemble(&payloads[k * frame.payload_bytes()], &frames[k * frame.bytes()]);
    simd::make_encoders(target(), model_of(frame.code()), {&model.placement()}, 1, kAcross)
        .front()
        ->encode({{Items{frames.data(), frame.bytes()}}, &model.placement(), kFrames}, {});
    EXPECT_TRUE(frames == expected) << layout;
  }
}

TEST_P(Ways, ScreenTheWordsOfInterleavedFrames) {
  for (const auto& [layout, spec] :
       {std::pair{"ccsds-4", ""},
        {"ccsds-5", ""},
        {"size=4080 interleave=16 message=0:3824 parity=3824:256", "rs n=255 k=239 first=0"},
        {"size=42 interleave=3 message=0:30 parity=30:12", "rs n=14 k=10"},
        {"size=2400 interleave=40 message=0:2000 parity=2000:400", "rs n=60 k=50"}}) {
    const Frame frame = *spec != 0 ? Frame(layout, Code(spec)) : Frame(layout);
    const CodeModel& code = model_of(frame.code());
    const Placement& placement = model_of(frame).placement();
    constexpr size_t kFrames = 3;
    Bytes payloads(kFrames * frame.payload_bytes()), sent(kFrames * frame.bytes());
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    FrameEncoder(frame).encode(payloads, sent);
    for (const simd::Recipe& recipe : kRecipes) {
      const Engine stages = simd::make_engines(target(), code, {&placement}, 1, recipe).front();
      if (!stages.screener) continue;
      Bytes frames = sent;
      const Batch batch{{Items{frames.data(), frame.bytes()}}, &placement, kFrames};
      Results expected(batch.words()), results(batch.words(), 99);
      for (size_t word = 0; word < batch.words(); word += 2)
        batch.word(word).flip(word * 37 % code.n(), 1 + word), expected[word] = 1;
      Orchestrator(code, stages, code.t()).decode({batch, results.data()});
      EXPECT_TRUE(frames == sent && results == expected)
          << layout << ", way " << &recipe - kRecipes;
    }
  }
}

HYPERBMS_TEST_EACH_BACKEND(Shortcuts);

/// A backend may fuse its stages, for words without erasures or for erasures that all share.
TEST_P(Shortcuts, GiveWhatThePlainStagesDo) {
  for (const char* spec : {"rs204-188", "bin225", "nand-bch4"}) {
    Sample sample(Code(spec), 150);
    const CodeModel& code = model_of(sample.code);
    sample.damage_all(code.t() + 1);
    Bytes mask(code.n());
    mask[3] = mask[code.n() - 2] = 1;
    for (size_t k = 0; k < sample.count; k += 2) sample.channel.damage(sample.word(k), 3);
    const Engine fused =
        named_backend(options())->make_engines(code, code.bare_placements(), 1).front();
    ASSERT_TRUE(fused.fusion || fused.filler || GetParam() == "reference");
    for (const uint8_t* const erasures : std::array<const uint8_t*, 2>{nullptr, mask.data()}) {
      std::vector<std::pair<Bytes, Results>> outcomes;
      for (const Engine& stages : {fused, Engine{fused.screener, fused.solver}}) {
        auto& [words, results] = outcomes.emplace_back(sample.received, Results(sample.count));
        const Batch batch{
            {Items{words.data(), code.word_bytes()}}, &code.placement(Form::whole), sample.count};
        Orchestrator(code, stages, code.t() - 1).decode({batch, results.data(), erasures});
      }
      EXPECT_TRUE(outcomes[0] == outcomes[1] && outcomes[0].first != sample.received) << spec;
    }
  }
}

HYPERBMS_TEST_EACH_BACKEND(StrongCodes);

TEST_P(StrongCodes, TakeAFewWornWordsAmongManyFreshOnes) {
  if (GetParam() == "reference") GTEST_SKIP() << "it sets no word aside";
  for (const char* spec : {"bch m=14 t=24 bytes=1024", "rs255-223", "nand-bch4"}) {
    Sample sample(Code(spec), 700);
    Results errors(sample.count);
    for (size_t k = 0; k < sample.count; ++k) {
      errors[k] = static_cast<int8_t>(k % 97 == 5 ? sample.code.t() + k % 2 : k % 3);
      sample.channel.add_errors(sample.word(k), errors[k]);
    }
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, options(), sample.received)));
  }
}

TEST_P(StrongCodes, StopAResultAt127AndCountExactlyInTheDetails) {
  const Code code("rs n=255 k=55");
  // One word, and enough with the same erasures to have them solved once.
  for (const auto& [count, errors] : {std::pair{1, 30}, {GetParam() == "avx2" ? 3200 : 2, 0}}) {
    Sample sample(code, count);
    Bytes mask(code.n());
    std::fill_n(mask.begin(), 140, 1);
    for (int k = 0; k < count; ++k) {
      for (int position = 0; position < 140 + errors; ++position)
        sample.channel.damage(sample.word(k), position);
    }
    Results results(count), error_counts(count, 99);
    std::vector<int32_t> erasure_counts(count);
    Decoder(code, options())
        .decode(sample.received, results,
                {.erasures = mask, .error_counts = error_counts, .erasure_counts = erasure_counts});
    EXPECT_TRUE(sample.received == sample.sent);
    EXPECT_EQ(results, Results(count, 127));
    EXPECT_EQ(error_counts, Results(count, static_cast<int8_t>(errors)));
    EXPECT_EQ(erasure_counts, std::vector<int32_t>(count, 140));
  }
}

TEST_P(StrongCodes, CorrectTheMostErrors) {
  Sample sample(Code("bch m=11 t=127 k=601"), 2);
  for (size_t k = 0; k < sample.count; ++k) sample.channel.add_errors(sample.word(k), 127);
  EXPECT_TRUE(
      keeps_promise(sample, Results(2, 127), decode(sample.code, options(), sample.received)));
}

}  // namespace
}  // namespace hyperbms::test
