// Compiled once for each Highway target.
#include "cpu_simd/screen/vector_tile.h"
#include "cpu_simd/vectors/gfni_map.h"
#include "cpu_simd/vectors/nibble_map.h"

namespace hyperbms::simd::HWY_NAMESPACE {

std::unique_ptr<Tile> make_tile() { return std::make_unique<VectorTile<NibbleMap>>(); }

#if HWY_TARGET == HWY_AVX3
std::unique_ptr<Tile> make_gfni_tile() { return std::make_unique<VectorTile<GfniMap>>(); }
#endif

}  // namespace hyperbms::simd::HWY_NAMESPACE
