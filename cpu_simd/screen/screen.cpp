// The kernels that screen and encode. Compiled once for each backend.
#include "cpu_simd/dispatch/cpu_features.h"
#include "cpu_simd/screen/column_digester.h"
#include "cpu_simd/screen/digit_product.h"
#include "cpu_simd/screen/horner_digester.h"
#include "cpu_simd/screen/lengthen.h"
#include "cpu_simd/screen/remainder_digester.h"
#include "cpu_simd/screen/vector_tile.h"
#include "cpu_simd/screen/word_runner.h"
#if HYPERBMS_GFNI
#include "cpu_simd/screen/band_digester.h"
#endif

namespace hyperbms::simd::HYPERBMS_ISA {
namespace {

/// With no algorithm, all the bytes of a word are loose.
struct NoDigester {
  static constexpr size_t kMinPart = 0;
  NoDigester(const along::WordMap& /*all*/, along::NoDigest /*map*/) {}
  static void digest(const Records& /*records*/, size_t /*index*/, Digests /*out*/) {}
};

template <class Digester, class Algorithm>
std::unique_ptr<WordRunner> runner(const along::WordMap& map) {
  return std::make_unique<VectorWordRunner<Digester>>(map, std::get<Algorithm>(map.digest));
}

std::unique_ptr<WordRunner> remainder_runner(const along::WordMap& map) {
  using along::RemainderMap;
#if HYPERBMS_GFNI == 1
  return runner<RemainderDigester<WideCarryless>, RemainderMap>(map);
#elif HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  if (has_vpclmulqdq()) return runner<RemainderDigester<WideCarryless>, RemainderMap>(map);
  return runner<RemainderDigester<HighwayCarryless>, RemainderMap>(map);
#elif HWY_TARGET == HWY_NEON
  if (has_pmull()) return runner<RemainderDigester<PmullCarryless>, RemainderMap>(map);
  return runner<RemainderDigester<BytewiseCarryless>, RemainderMap>(map);
#else
  return runner<RemainderDigester<IntegerCarryless>, RemainderMap>(map);
#endif
}

std::unique_ptr<WordRunner> make_word_runner(const along::WordMap& map) {
  using along::ColumnMap, along::HornerMap, std::holds_alternative;
  if (holds_alternative<along::RemainderMap>(map.digest)) return remainder_runner(map);
  if (holds_alternative<ColumnMap>(map.digest)) return runner<ColumnDigester, ColumnMap>(map);
  if (holds_alternative<HornerMap>(map.digest)) return runner<HornerDigester, HornerMap>(map);
#if HYPERBMS_GFNI
  if (holds_alternative<along::BandMap>(map.digest))
    return runner<BandDigester, along::BandMap>(map);
#endif
  return runner<NoDigester, along::NoDigest>(map);
}

std::unique_ptr<Tile> make_tile() { return std::make_unique<VectorTile>(); }

}  // namespace

extern const ScreeningKernels kScreening{
    {kWidth, kPieceBlock, kHasGfni}, make_tile, make_word_runner, digit_product, lengthen};

}  // namespace hyperbms::simd::HYPERBMS_ISA
