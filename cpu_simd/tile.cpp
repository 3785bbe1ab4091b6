// Compiled once for each Highway target.
#include "cpu_simd/gfni_map.h"
#include "cpu_simd/nibble_map.h"
#include "cpu_simd/vector_tile.h"

namespace hyperbms::simd::HWY_NAMESPACE {

std::unique_ptr<Tile> make_tile() { return std::make_unique<VectorTile<NibbleMap>>(); }

#if HWY_TARGET == HWY_AVX3
std::unique_ptr<Tile> make_gfni_tile() { return std::make_unique<VectorTile<GfniMap>>(); }
#endif

}  // namespace hyperbms::simd::HWY_NAMESPACE
