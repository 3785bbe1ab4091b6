// The nanoseconds that each operation of costs.cpp takes on each backend. scripts/fit-costs times
// the kernels on many codes, and rewrites the columns of the backends that it can run.
//
// These were fitted on an AMD Zen 5. No Arm CPU has been timed: `neon` has the rates of `ssse3`,
// whose vectors are as wide, and the carry-less product of `avx2`.
#pragma once

#include <array>
#include <string_view>

namespace hyperbms::simd {

inline constexpr std::array<std::string_view, 7> kRateColumns{
    "avx512-gfni", "avx2-gfni", "avx512", "avx2", "ssse3", "neon", "portable"};

struct Rate {
  std::string_view name;
  std::array<double, kRateColumns.size()> nanoseconds;
};

// clang-format off
#define HYPERBMS_RATE(name, ...) inline constexpr Rate name{#name, {__VA_ARGS__}}
/// Starting a circuit on a tile.
HYPERBMS_RATE(kTile, 30, 30, 30, 30, 30, 30, 30);
/// Transposing one byte of each record of a tile.
HYPERBMS_RATE(kTransposedByte, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
/// Loading one row of interleaved records.
HYPERBMS_RATE(kTileRow, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
/// One copy into a tile that is not full.
HYPERBMS_RATE(kTileCopy, 5, 5, 5, 5, 5, 5, 5);
/// One 8 x 8 bit matrix on one slot; and what it takes more from the second cache, and beyond.
HYPERBMS_RATE(kMatrix, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kFarMatrix, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05);
HYPERBMS_RATE(kFarthestMatrix, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1);
/// The bookkeeping of one word along.
HYPERBMS_RATE(kWord, 4, 4, 4, 4, 4, 4, 4);
/// Fetching a byte of one interleaved word.
HYPERBMS_RATE(kScatteredByte, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
/// A carry-less product of a block, the reduction of a limb, and the parities of a block.
HYPERBMS_RATE(kCarryless, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
HYPERBMS_RATE(kLimb, 2, 2, 2, 2, 2, 2, 2);
HYPERBMS_RATE(kBlockParity, 2, 2, 2, 2, 2, 2, 2);
/// Choosing the table of a symbol, and multiplying 16 entries of its column.
HYPERBMS_RATE(kColumn, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kColumnGroup, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15);
/// In a band, a strip times a factor; a vector of weights, and more from afar; and folding a check.
HYPERBMS_RATE(kBandFactor, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kBandWeight, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kFarWeight, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kBandCheck, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3);
/// One matrix in a step of Horner's rule, the value of a check, and picking 8 symbols.
HYPERBMS_RATE(kHornerStep, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3);
HYPERBMS_RATE(kHornerCheck, 1, 1, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kHornerWindow, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
/// Looking up a byte of a digest, and adding 32 bytes of images from each level of memory.
HYPERBMS_RATE(kLookedUpByte, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
HYPERBMS_RATE(kImage, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3);
HYPERBMS_RATE(kFarImage, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kFarthestImage, 1, 1, 1, 1, 1, 1, 1);
/// In solving for shared erasures, a pair of rows, and a bit for one byte of the word.
HYPERBMS_RATE(kFillerRow, 3, 3, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kFillerByte, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03);
/// In a stripe, a vector of one row times a constant, and loading or storing one.
HYPERBMS_RATE(kStripeProduct, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kStripeRow, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4);
/// Loading a group into byte lanes, and an entry of its table.
HYPERBMS_RATE(kByteGroup, 300, 300, 300, 300, 300, 300, 300);
HYPERBMS_RATE(kByteEntry, 10, 10, 10, 10, 10, 10, 10);
/// BMS on byte lanes for each entry and error: in one row, in two dimensions, and with voting.
HYPERBMS_RATE(kByteStep, 3, 3, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kByteGridStep, 15, 15, 15, 15, 15, 15, 15);
HYPERBMS_RATE(kByteVote, 5, 5, 5, 5, 5, 5, 5);
/// A term or a seat at a run of points.
HYPERBMS_RATE(kByteRun, 1, 1, 1, 1, 1, 1, 1);
/// One word with GFNI: the call, a step of BMS, a vector in one, and a term at a vector of positions.
HYPERBMS_RATE(kByteWord, 20, 20, 20, 20, 20, 20, 20);
HYPERBMS_RATE(kByteWordStep, 1, 1, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kByteWordVector, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kByteWordTerm, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7);
/// Loading a group into bit-sliced lanes.
HYPERBMS_RATE(kSlicedGroup, 300, 300, 300, 300, 300, 300, 300);
/// The call of a bit-sliced product, and one of its gates.
HYPERBMS_RATE(kSlicedProduct, 5, 5, 5, 5, 5, 5, 5);
HYPERBMS_RATE(kSlicedGate, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15);
/// A gate of BMS in two dimensions for each entry and error, and with voting for each pair of errors.
HYPERBMS_RATE(kSlicedGridStep, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8);
HYPERBMS_RATE(kSlicedVote, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3);
/// A gate of solving a quartic.
HYPERBMS_RATE(kQuartic, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9, 0.9);
/// A load in evaluating at one point, and a plane of sorting its roots into seats.
HYPERBMS_RATE(kTrialLoad, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kTrialPoint, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6);
/// A term of a Boolean function, a point of its truth table, and gathering one root of each lane.
HYPERBMS_RATE(kTableTerm, 1, 1, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kTablePoint, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kTableRoot, 900, 900, 900, 900, 900, 900, 900);
/// Solving along one word: the call, an entry of the table, a step of BMS, and a vector in one.
HYPERBMS_RATE(kWordSolution, 30, 30, 30, 30, 30, 30, 30);
HYPERBMS_RATE(kWordEntry, 2, 2, 2, 2, 2, 2, 2);
HYPERBMS_RATE(kWordStep, 8, 8, 8, 8, 8, 8, 8);
HYPERBMS_RATE(kWordVector, 1, 1, 1, 1, 1, 1, 1);
/// A term of a polynomial at 16 points of a narrow field.
HYPERBMS_RATE(kWordPoints, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4);
/// An equation of a quartic over a wide field.
HYPERBMS_RATE(kWordQuartic, 10, 10, 10, 10, 10, 10, 10);
/// Finding the window of a term, and adding 256 positions of it.
HYPERBMS_RATE(kWindow, 8, 8, 8, 8, 8, 8, 8);
HYPERBMS_RATE(kWindowVector, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3);
/// A scalar product by logarithms, and what it takes more in the largest fields.
HYPERBMS_RATE(kWordLogarithm, 1, 1, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kFarLogarithm, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5);
/// BMS on a scalar lane for each entry and error, without voting and with it.
HYPERBMS_RATE(kScalarGridStep, 14, 14, 14, 14, 14, 14, 14);
HYPERBMS_RATE(kScalarVote, 20, 20, 20, 20, 20, 20, 20);
#undef HYPERBMS_RATE
// clang-format on

}  // namespace hyperbms::simd
