// Every backend's trellis gives the bits of the scalar one.
#include "api/backends.h"
#include "soft/kernels.h"
#include "tests/support/links.h"

namespace hyperbms::test {
namespace {

using trellis::kLevelBlock, trellis::kMaxLevel, trellis::kTypicalLevel;
using trellis::kRunUp, trellis::kTail, trellis::kWindow;

HYPERBMS_TEST_EACH_CPU_BACKEND(Trellises);

const SoftKernels& kernels_of(const Options& options) {
  return soft_kernels_of(*named_backend(options));
}

TEST_P(Trellises, DecodeAsTheScalarOneDoes) {
  constexpr size_t kWindows = 35;
  Sender sender;
  sender.add_junk(kRunUp + kWindows * kWindow + kTail);
  const Line line = sender.modulated(convolved(sender.bits), 0.9F);
  // Stretches of a signal, of silence, of a carrier and of the loudest noise.
  std::vector<int8_t> levels(line.size()), pins(line.size());
  for (size_t k = 0; k < line.size(); ++k) {
    const int loud = sender.random() % 2 != 0 ? kMaxLevel : -kMaxLevel;
    const int signal = std::clamp(static_cast<int>(kTypicalLevel * line[k]), -kMaxLevel, kMaxLevel);
    levels[k] = static_cast<int8_t>(std::array{signal, 0, signal, kMaxLevel, loud}[k / 1001 % 5]);
    if (k % 2 == 0 && k / 333 % 3 == 0) pins[k + sender.random() % 2] = 1;
  }
  const auto own = kernels_of(options()).make_viterbi(),
             oracle = scalar_soft_kernels().make_viterbi();
  for (unsigned way = 0; way < 16; ++way) {
    const trellis::Job job{&levels[2 * kRunUp], way % 3 == 0 ? kWindows : 1 + way,
                           (way & 1) != 0,      (way & 2) != 0,
                           (way & 4) != 0,      (way & 8) != 0 ? &pins[2 * kRunUp] : nullptr};
    Bytes bits(job.windows * kWindow / 8), expected = bits;
    own->decode(job, bits.data());
    oracle->decode(job, expected.data());
    ASSERT_EQ(bits, expected) << way;
  }
}

TEST_P(Trellises, ScaleAnyValuesAsTheScalarOneDoes) {
  constexpr size_t kBlocks = 12;
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  Sender sender;
  sender.add_junk(kBlocks * kLevelBlock);
  Line floats = sender.modulated(sender.bits, 0.7F);
  std::vector<int8_t> bytes(floats.size());
  for (size_t k = 0; k < floats.size(); ++k) {
    floats[k] *= std::array{1.0F, 0.0F, 1e-42F, 3e37F, 200.0F, 1e-9F}[k / kLevelBlock % 6];
    bytes[k] = static_cast<int8_t>(std::clamp(floats[k], -128.0F, 127.0F));
    if (k % 61 == 0 && k > floats.size() / 2)
      floats[k] = std::array{kInfinity, -kInfinity, std::nanf(""), -0.0F}[k % 4];
  }
  for (const SoftValues values : {SoftValues(floats.data(), 4), SoftValues(bytes.data(), 1)}) {
    std::vector<int8_t> levels(floats.size()), expected = levels;
    kernels_of(options()).set_levels(values, kBlocks, levels.data());
    scalar_soft_kernels().set_levels(values, kBlocks, expected.data());
    EXPECT_EQ(levels, expected) << values.size;
  }
}

}  // namespace
}  // namespace hyperbms::test
