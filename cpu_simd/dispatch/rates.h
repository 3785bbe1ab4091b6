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
HYPERBMS_RATE(kTile, 20, 19, 19, 19, 30, 30, 30);
/// Transposing one byte of each record of a tile.
HYPERBMS_RATE(kTransposedByte, 2.1, 1.2, 1.3, 1.2, 0.6, 0.6, 0.6);
/// Loading one row of interleaved records.
HYPERBMS_RATE(kTileRow, 1.7, 1.2, 0.97, 1.1, 0.6, 0.6, 0.6);
/// One copy into a tile that is not full.
HYPERBMS_RATE(kTileCopy, 1.5, 1.4, 1.9, 1.3, 5, 5, 5);
/// One 8 x 8 bit matrix on one slot; and what it takes more from the second cache, and beyond.
HYPERBMS_RATE(kMatrix, 0.2, 0.2, 0.6, 0.39, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kFarMatrix, 0.00061, 0.00057, 0.036, 0.0086, 0.05, 0.05, 0.05);
HYPERBMS_RATE(kFarthestMatrix, 0.1, 0.1, 0.04, 0.066, 0.1, 0.1, 0.1);
/// The bookkeeping of one word along.
HYPERBMS_RATE(kWord, 7.3, 7.3, 7.8, 7.2, 4, 4, 4);
/// Fetching a byte of one interleaved word.
HYPERBMS_RATE(kScatteredByte, 0.52, 0.51, 0.55, 0.51, 0.6, 0.6, 0.6);
/// A carry-less product of a block, the reduction of a limb, and the parities of a block.
HYPERBMS_RATE(kCarryless, 0.69, 0.69, 0.71, 0.68, 0.6, 0.6, 0.6);
HYPERBMS_RATE(kLimb, 0.071, 0.054, 0.063, 0.052, 2, 2, 2);
HYPERBMS_RATE(kBlockParity, 0.053, 0.061, 0.073, 0.06, 2, 2, 2);
/// Choosing the table of a symbol, and multiplying 16 entries of its column.
HYPERBMS_RATE(kColumn, 0.16, 0.18, 0.09, 0.11, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kColumnGroup, 0.22, 0.21, 0.26, 0.27, 0.15, 0.15, 0.15);
/// In a band, a strip times a factor; a vector of weights, and more from afar; and folding a check.
HYPERBMS_RATE(kBandFactor, 0.26, 0.26, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kBandWeight, 0.27, 0.14, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kFarWeight, 0.17, 0.13, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kBandCheck, 0.26, 0.95, 0.3, 0.3, 0.3, 0.3, 0.3);
/// One matrix in a step of Horner's rule, the value of a check, and picking 8 symbols.
HYPERBMS_RATE(kHornerStep, 0.16, 0.22, 0.59, 0.47, 0.3, 0.3, 0.3);
HYPERBMS_RATE(kHornerCheck, 2.7, 1.6, 1.2, 2.2, 1, 1, 1);
HYPERBMS_RATE(kHornerWindow, 0.98, 0.88, 0.91, 1.1, 0.6, 0.6, 0.6);
/// Looking up a byte of a digest, and adding 32 bytes of images from each level of memory.
HYPERBMS_RATE(kLookedUpByte, 1.2, 1.4, 1.2, 1.4, 0.6, 0.6, 0.6);
HYPERBMS_RATE(kImage, 0.0099, 0.017, 0.01, 0.018, 0.3, 0.3, 0.3);
HYPERBMS_RATE(kFarImage, 0.042, 0.13, 0.014, 0.15, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kFarthestImage, 0.27, 0.071, 0.33, 0.084, 1, 1, 1);
/// Solving for shared erasures: the call, a pair of rows, a byte of the word, and a bit for a byte.
HYPERBMS_RATE(kFiller, 16000, 16000, 18000, 16000, 20000, 20000, 20000);
HYPERBMS_RATE(kFillerRow, 6.6, 6.3, 6.3, 6.5, 3, 3, 3);
HYPERBMS_RATE(kFillerByte, 100, 99, 95, 94, 50, 50, 50);
HYPERBMS_RATE(kFillerMatrix, 0.013, 0.016, 0.016, 0.015, 0.5, 0.5, 0.5);
/// In a stripe, a vector of one row times a constant, and loading or storing one.
HYPERBMS_RATE(kStripeProduct, 0.27, 0.23, 0.55, 0.44, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kStripeRow, 0.12, 0.051, 0.11, 0.19, 0.4, 0.4, 0.4);
/// Loading a group into byte lanes, and an entry of its table.
HYPERBMS_RATE(kByteGroup, 170, 110, 300, 300, 300, 300, 300);
HYPERBMS_RATE(kByteEntry, 72, 80, 10, 10, 10, 10, 10);
/// BMS on byte lanes for each entry and error: in one row, in two dimensions, and with voting.
HYPERBMS_RATE(kByteStep, 5.9, 7.6, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kByteGridStep, 50, 59, 15, 15, 15, 15, 15);
HYPERBMS_RATE(kByteVote, 13, 11, 5, 5, 5, 5, 5);
/// A term or a seat at a run of points.
HYPERBMS_RATE(kByteRun, 1.8, 1.7, 1, 1, 1, 1, 1);
/// One word with GFNI: the call, a step of BMS, a vector in one, and a term at a vector of positions.
HYPERBMS_RATE(kByteWord, 35, 40, 20, 20, 20, 20, 20);
HYPERBMS_RATE(kByteWordStep, 3.2, 3.8, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kByteWordVector, 0.39, 0.29, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kByteWordTerm, 1.1, 1.2, 0.7, 0.7, 0.7, 0.7, 0.7);
/// Loading a group into bit-sliced lanes.
HYPERBMS_RATE(kSlicedGroup, 1600, 1100, 1500, 1200, 300, 300, 300);
/// The call of a bit-sliced product, and one of its gates.
HYPERBMS_RATE(kSlicedProduct, 2.2, 0.24, 3.5, 0.34, 5, 5, 5);
HYPERBMS_RATE(kSlicedGate, 0.18, 0.21, 0.18, 0.21, 0.15, 0.15, 0.15);
/// A gate of BMS in two dimensions for each entry and error, and with voting for each pair of errors.
HYPERBMS_RATE(kSlicedGridStep, 1.4, 1.2, 1.3, 1.1, 0.8, 0.8, 0.8);
HYPERBMS_RATE(kSlicedVote, 0.38, 0.25, 0.36, 0.25, 0.3, 0.3, 0.3);
/// A gate of solving a quartic.
HYPERBMS_RATE(kQuartic, 2, 1.7, 2.1, 1.7, 0.9, 0.9, 0.9);
/// A load in evaluating at one point, and a plane of sorting its roots into seats.
HYPERBMS_RATE(kTrialLoad, 0.4, 0.23, 0.37, 0.28, 0.2, 0.2, 0.2);
HYPERBMS_RATE(kTrialPoint, 0.091, 0.67, 0.05, 0.12, 0.6, 0.6, 0.6);
/// A term of a Boolean function, a point of its truth table, and gathering one root of each lane.
HYPERBMS_RATE(kTableTerm, 1, 1.3, 1.3, 1.3, 1, 1, 1);
HYPERBMS_RATE(kTablePoint, 0.41, 0.29, 0.4, 0.28, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kTableRoot, 1000, 380, 930, 380, 900, 900, 900);
/// Solving along one word: the call, an entry of the table, a step of BMS, and a vector in one.
HYPERBMS_RATE(kWordSolution, 51, 60, 63, 64, 30, 30, 30);
HYPERBMS_RATE(kWordEntry, 5.3, 6.2, 2.9, 3.1, 2, 2, 2);
HYPERBMS_RATE(kWordStep, 8.5, 6.1, 9.2, 8.8, 8, 8, 8);
HYPERBMS_RATE(kWordVector, 0.12, 0.12, 0.2, 0.3, 1, 1, 1);
/// A term of a polynomial at 16 points of a narrow field.
HYPERBMS_RATE(kWordPoints, 0.21, 0.31, 0.31, 0.3, 0.4, 0.4, 0.4);
/// An equation of a quartic over a wide field.
HYPERBMS_RATE(kWordQuartic, 18, 17, 19, 17, 10, 10, 10);
/// Finding the window of a term, and adding 256 positions of it.
HYPERBMS_RATE(kWindow, 6, 6.3, 5.4, 5.2, 8, 8, 8);
HYPERBMS_RATE(kWindowVector, 0.35, 0.35, 0.36, 0.35, 0.3, 0.3, 0.3);
/// A scalar product by logarithms, and what it takes more in the largest fields.
HYPERBMS_RATE(kWordLogarithm, 1.1, 1, 1.3, 1.3, 1, 1, 1);
HYPERBMS_RATE(kFarLogarithm, 1.1, 1.2, 1.4, 1.2, 0.5, 0.5, 0.5);
/// BMS on a scalar lane for each entry and error, without voting and with it.
HYPERBMS_RATE(kScalarGridStep, 14, 13, 12, 12, 14, 14, 14);
HYPERBMS_RATE(kScalarVote, 21, 17, 17, 17, 20, 20, 20);
#undef HYPERBMS_RATE
// clang-format on

}  // namespace hyperbms::simd
