// The kernels on soft values. Compiled once for each Highway target.
#include "cpu_simd/soft/noise.h"
#include "cpu_simd/soft/strip_decoder.h"
#include "cpu_simd/soft/viterbi.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {
namespace {

/// A turn reads the strips of its own direction, and writes those of the other.
class VectorTurbo final : public Turbo {
 public:
  explicit VectorTurbo(const std::array<TurboLines, 2>& directions)
      : width_(directions[0].n),
        height_(directions[1].n),
        decoders_{StripDecoder(directions[0]), StripDecoder(directions[1])},
        channel_{Strips(height_, width_), Strips(width_, height_)},
        beliefs_(channel_),
        renewed_{std::vector<LineSlot>(channel_[0].length()),
                 std::vector<LineSlot>(channel_[1].length())} {}

  void start(const ProductBlock& signs, const float* magnitudes, float twice_the_scale) override {
    HYPERBMS_ISA::quantize(signs, magnitudes, twice_the_scale, width_, height_, channel_[1]);
    channel_[0].take_across(channel_[1]);
  }

  bool take_turn(int turn) override {
    const size_t own = turn % 2;
    Strips& beliefs = turn == 0 ? channel_[own] : beliefs_[own];
    next_ = 1 - own;
    for (size_t strip = 0; strip < beliefs.count(); ++strip) {
      decoders_[own].run(beliefs[strip], channel_[own][strip], turn, renewed_[own].data());
      beliefs_[next_].take_across(renewed_[own].data(), strip);
    }
    for (size_t strip = 0; strip < beliefs_[next_].count(); ++strip) {
      if (!decoders_[next_].may_be_codewords(beliefs_[next_][strip])) return false;
    }
    return true;
  }

  void decide(ProductBlock& block) override {
    if (next_ == 0) beliefs_[1].take_across(beliefs_[0]);
    store_decisions(beliefs_[1], width_, height_, block.rows());
  }

 private:
  size_t width_, height_;
  std::array<StripDecoder, 2> decoders_;
  std::array<Strips, 2> channel_, beliefs_;
  std::array<std::vector<LineSlot>, 2> renewed_;
  size_t next_ = 0;  // the direction whose strips are the latest
};

}  // namespace
}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();

namespace hyperbms::simd::HYPERBMS_ISA {

static std::unique_ptr<Turbo> make_turbo(const std::array<TurboLines, 2>& directions) {
  return std::make_unique<VectorTurbo>(directions);
}

static std::unique_ptr<trellis::Viterbi> make_viterbi() {
  return std::make_unique<VectorViterbi>();
}

extern const SoftKernels kSoft{slice,    magnitudes, find_least,  make_turbo,
                               transmit, set_levels, make_viterbi};

}  // namespace hyperbms::simd::HYPERBMS_ISA
