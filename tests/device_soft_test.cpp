// Soft values, extended codes and products on a device, against the reference backend.
#include <gmock/gmock.h>

#include "api/resident_codec.h"
#include "tests/support/reception.h"
#include "tests/support/resident.h"

namespace hyperbms::test {
namespace {

struct SoftOnDevice : EachBackend {};
INSTANTIATE_TEST_SUITE_P(On, SoftOnDevice, testing::ValuesIn(built_gpu_backends()), name_of);
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(SoftOnDevice);

struct SoftCase {
  std::string code, frame, settings;
  size_t count;
  double deviation;
};

/// Puts into some records what a real receiver gives beside noisy signals: silence, a squelch, NaN,
/// infinities, fades, and stretches with no carrier.
void disturb(Reception& link, uint64_t seed) {
  std::mt19937 random(seed);
  std::normal_distribution<float> noise(0, 0.8F);
  const size_t each = link.layout.values_each();
  for (size_t record = 0; record < link.count; ++record) {
    const std::span own = std::span(link.values).subspan(record * each, each);
    const size_t length = 1 + random() % (random() % 2 == 0 ? each : each / 8 + 1);
    const std::span some = own.subspan(random() % (each - length + 1), length);
    switch (random() % 14) {
      case 0: std::ranges::fill(some, 0); break;
      case 1: std::ranges::fill(some, NAN); break;
      case 2: std::ranges::fill(own, 0); break;
      case 3: std::ranges::fill(own, 0.03F); break;
      case 4: std::ranges::generate(some, [&] { return noise(random); }); break;
      case 5: some.front() *= INFINITY, some.back() *= 1e-30F; break;
      case 6:
        std::ranges::for_each(own, [&](float& value) { value *= random() % 9 == 0 ? 0 : 1; });
        break;
      default: break;
    }
  }
  const size_t lost = link.count / 5 * each;
  std::generate_n(link.values.end() - 2 * lost, lost, [&] { return noise(random); });
}

/// Returns how many words failed.
size_t expect_as_on_the_cpu(const std::string& gpu, const std::string& cpu, const SoftCase& one,
                            uint64_t seed) {
  SCOPED_TRACE(one.code + " " + one.frame + " " + one.settings + ", seed " + std::to_string(seed));
  const Code code(one.code);
  Reception link(code, one.frame.empty() ? std::nullopt : std::optional(Frame(one.frame, code)),
                 one.count, one.deviation);
  disturb(link, seed);
  Resident resident = link.frame ? Resident(gpu, *link.frame, one.settings + " input=int8")
                                 : Resident(gpu, code, one.settings + " input=int8");
  const Decoded expected = link.decode(link.values, {.backend = cpu}, one.settings);
  const Decoded found = resident.decode_soft(link.values, {.gap = seed % 3});
  EXPECT_EQ(found.results, expected.results);
  EXPECT_TRUE(found.words == expected.words);
  const std::vector<int8_t> coarse = link.bytes(seed % 2 == 0 ? 5 : 30);
  EXPECT_TRUE(resident.decode_soft(coarse, {Layout::interleaved}) ==
              link.decode(coarse, {.backend = cpu}, one.settings));
  return std::ranges::count(expected.results, kFailed);
}

TEST_P(SoftOnDevice, ChaseAndItsReviewAreThoseOfTheReference) {
  uint64_t seed = 0;
  for (const SoftCase& one : std::initializer_list<SoftCase>{
           {"bch m=6 t=2 k=51", "", "chase=3", 150, 0.45},
           {"bch m=5 t=2 k=21 extended=yes", "", "positive=1 max_cost=1.5", 64, 0.55},
           {"bin75", "", "max_corrections=3", 32, 0.5},
           {"rs n=15 k=9 m=4", "", "chase=0", 32, 0.5},
           {"rs n=12 k=8 m=5",
            "size=8 unit=bit order=lsb message=0:3,zero:4,7:30 parity=40:20 invert=yes", "chase=2",
            32, 0.5}}) {
    const size_t failed = expect_as_on_the_cpu(GetParam(), "reference", one, ++seed);
    EXPECT_TRUE(0 < failed && failed < one.count) << one.code;
  }
}

/// Under a perfect code a word with one error is no evidence at all. So many such words stand or
/// fall by what lies beyond them, at either end.
TEST_P(SoftOnDevice, TheOddsOfACarrierRunThroughTheWholeCall) {
  constexpr size_t kWords = 2100;
  Reception link(Code("bch m=6 t=1 k=57"), {}, kWords, 0.2);
  Resident resident(GetParam(), link.code, "chase=2");
  const size_t each = link.layout.values_each();
  const std::vector<float> signal = link.values;
  std::mt19937 random(1);
  std::normal_distribution<float> noise;
  for (const size_t start : {size_t{0}, kWords - 70, kWords}) {
    for (size_t at = 0; at < signal.size(); ++at) {
      // At one end there is some signal, and noise follows it inwards.
      const size_t word = at / each, depth = start == 0 ? word : kWords - 1 - word;
      link.values[at] = at % each == 3 ? -0.1F : 1.0F;
      if (word - start < 70) link.values[at] = depth < 30 ? signal[at] : noise(random);
    }
    const Decoded expected = link.decode(link.values, {.backend = "reference"}, "chase=2");
    EXPECT_TRUE(resident.decode_soft(link.values) == expected) << start;
    EXPECT_EQ(expected.results[kWords / 2], start == kWords ? 1 : kFailed) << start;
  }
}

TEST_P(SoftOnDevice, ChasePyndiahIsThatOfTheReference) {
  uint64_t seed = 0;
  for (const SoftCase& one : std::initializer_list<SoftCase>{
           {"bch m=6 t=1 k=30 extended=yes * bch m=4 t=1 k=11", "", "iterations=3 best_effort=yes",
            6, 0.6},
           {"bch m=5 t=2 k=11 extended=yes * bch m=4 t=3 k=5", "",
            "chase=3 iterations=2 max_cost=30", 6, 0.8},
           {"bch m=5 t=5 k=11 * bch m=3 t=1 k=3 extended=yes", "",
            "chase=1 iterations=1 best_effort=yes", 3, 0.8},
           {"bch m=3 t=1 k=2 * bch m=8 t=2 k=239 extended=yes", "", "chase=1 iterations=2", 2,
            0.45},
           {"tpc64-57", "", "", 2, 0.55},
           {"bch m=5 t=2 k=21 extended=yes * bch m=4 t=2 k=7", "", "chase=2 iterations=2", 3, 0.7},
           {"tpc32-26", "", "chase=0 max_corrections=30 best_effort=yes", 8, 0.48}})
    expect_as_on_the_cpu(GetParam(), "reference", one, ++seed);
}

TEST_P(SoftOnDevice, ValuesInHostMemoryGiveTheSame) {
  for (const SoftCase& one : std::initializer_list<SoftCase>{
           {"bch m=5 t=2 k=21 extended=yes", "", "chase=2", 30, 0.55},
           {"rs n=20 k=12 m=6 punctured=3", "", "chase=1", 10, 0.45},
           {"bch m=4 t=1 k=11 extended=yes * bch m=4 t=1 k=7",
            "size=23 sync=47 scramble=ccsds unit=bit message=8:77 parity=85:99",
            "iterations=2 max_cost=9", 8, 0.6}}) {
    const Code code(one.code);
    Reception link(code, one.frame.empty() ? std::nullopt : std::optional(Frame(one.frame, code)),
                   one.count, one.deviation);
    disturb(link, 1);
    EXPECT_TRUE(link.decode(link.bytes(), options(), one.settings) ==
                link.decode(link.bytes(), {.backend = "reference"}, one.settings))
        << one.code;
  }
}

TEST_P(SoftOnDevice, ProductsAndExtendedCodesTakeHardDecisionsToo) {
  for (const char* spec :
       {"bch m=5 t=2 k=13 * bch m=4 t=1 k=9 extended=yes", "bch m=5 t=3 k=9 extended=yes",
        "bch m=4 t=2 k=6 extended=yes order=lsb"}) {
    Sample sample(Code(spec), 9);
    Resident resident(GetParam(), sample.code);
    Bytes words(sample.sent.size());
    Encoder(sample.code, options()).encode(sample.messages, words);
    EXPECT_TRUE(words == sample.sent) << spec;
    EXPECT_TRUE(resident.encode(sample.messages, {Layout::interleaved}) == sample.sent) << spec;
    for (size_t k = 0; k < sample.count; ++k)
      sample.channel.add_errors(sample.word(k), sample.code.is_product() ? 6 * k : k % 5);
    const auto decode_with = [&](const Options& chosen) {
      Decoded decoded{sample.received, Results(sample.count), {}};
      Decoder(sample.code, chosen).decode(decoded.words, decoded.results);
      return decoded;
    };
    const Decoded expected = decode_with({.backend = "reference"});
    EXPECT_TRUE(decode_with(options()) == expected) << spec;
    EXPECT_EQ(resident.decode(sample.received, {.gap = 3, .misalignment = 1}), expected.results)
        << spec;
    EXPECT_TRUE(sample.received == expected.words) << spec;
    EXPECT_TRUE(resident.extract(sample.sent) == sample.messages) << spec;
  }
}

TEST_P(SoftOnDevice, RandomCodesAndSettingsAgreeAtLength) {
  // The words of this frame share bytes.
  expect_as_on_the_cpu(GetParam(), "cpu",
                       {"bch m=5 t=2 k=21 extended=yes",
                        "size=16 unit=bit scramble=ccsds interleave=4 message=0:84 parity=84:44",
                        "chase=1", 16, 0.5},
                       1);
  // The rest would take the interpreter too long. Its devices have two multiprocessors.
  if (open_device(options())->solver_grid(kernels::Shape::row).blocks == 2) return;

  std::mt19937 random(1);
  const auto one_of = [&](std::initializer_list<const char*> all) {
    return std::string(all.begin()[random() % all.size()]);
  };
  const auto line = [&] {
    return one_of({"bch m=3 t=1 k=4", "bch m=4 t=2 k=7", "bch m=5 t=1 k=26", "bch m=6 t=1 k=40",
                   "bch m=5 t=3 k=16", "bch m=7 t=2 k=30", "bch m=6 t=4 k=9",
                   "bch m=9 t=1 k=130"}) +
           one_of({"", " extended=yes"});
  };
  const auto limits = [&] {
    return one_of(
        {"", "", " max_cost=2", " max_corrections=1", " any_codeword=yes", " positive=1"});
  };
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const std::string word =
        seed % 2 == 0 ? line()
                      : one_of({"bin225", "rs n=40 k=24", "q=4 r=15x15 t=2", "rs n=12 k=8 m=10"});
    expect_as_on_the_cpu(GetParam(), "cpu",
                         {word, "", one_of({"", "chase=0", "chase=1", "chase=6"}) + limits(),
                          seed % 2 == 0 ? 1300U : 100U, 0.4 + 0.03 * (random() % 6)},
                         seed);
    const std::string settings = one_of({"", "", "chase=0", "chase=2", "chase=6 iterations=2"}) +
                                 one_of({"", " best_effort=yes"});
    const std::string rows = line();
    expect_as_on_the_cpu(
        GetParam(), "cpu",
        {rows + " * " + line(), "", settings + limits(), 5, 0.45 + 0.05 * (random() % 6)}, seed);
  }
  // The arrays of this block do not fit in the shared memory of any card.
  expect_as_on_the_cpu(GetParam(), "cpu",
                       {"bch m=8 t=1 k=247 extended=yes * bch m=9 t=1 k=247", "",
                        "iterations=3 best_effort=yes", 2, 0.44},
                       3);
}

}  // namespace
}  // namespace hyperbms::test
