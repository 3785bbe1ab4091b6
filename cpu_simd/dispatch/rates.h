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
HYPERBMS_RATE(kTile, 32, 31, 27, 27, 34, 30, 3.2);
/// Transposing one byte of each record of a tile.
HYPERBMS_RATE(kTransposedByte, 2.7, 1.9, 1.8, 1.8, 1.7, 0.6, 0.31);
/// Loading one row of interleaved records.
HYPERBMS_RATE(kTileRow, 2.5, 1.9, 1.5, 1.8, 1.7, 0.6, 0.16);
/// One copy into a tile that is not full.
HYPERBMS_RATE(kTileCopy, 2.4, 1.9, 2.9, 2.1, 1.1, 5, 0.48);
/// One 8 x 8 bit matrix on one slot; and what it takes more from the second cache, and beyond.
HYPERBMS_RATE(kMatrix, 0.21, 0.24, 0.63, 0.45, 0.47, 0.2, 17);
HYPERBMS_RATE(kFarMatrix, 0.0003, 0.00041, 0.006, 0.0021, 0.0039, 0.05, 5.9);
HYPERBMS_RATE(kFarthestMatrix, 0.1, 0.1, 0.26, 0.056, 0.24, 0.1, 3.8);
/// The bookkeeping of one word along.
HYPERBMS_RATE(kWord, 11, 11, 10, 12, 17, 4, 21);
/// Fetching a byte of one interleaved word.
HYPERBMS_RATE(kScatteredByte, 0.63, 0.6, 0.66, 0.6, 0.72, 0.6, 1);
/// A carry-less product of a block, the reduction of a limb, and the parities of a block.
HYPERBMS_RATE(kCarryless, 0.92, 0.86, 0.84, 0.83, 270, 0.6, 310);
HYPERBMS_RATE(kLimb, 0.11, 0.045, 0.042, 0.12, 0.52, 2, 0.41);
HYPERBMS_RATE(kBlockParity, 0.04, 0.036, 0.052, 0.058, 1.5, 2, 1.6);
/// Choosing the table of a symbol, and multiplying 16 entries of its column.
HYPERBMS_RATE(kColumn, 0.16, 0.2, 0.14, 0.12, 0.19, 0.2, 0.11);
HYPERBMS_RATE(kColumnGroup, 0.3, 0.26, 0.31, 0.29, 0.7, 0.15, 24);
/// In a band, a strip times a factor; a vector of weights, and more from afar; and folding a check.
HYPERBMS_RATE(kBandFactor, 0.25, 0.27, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kBandWeight, 0.22, 0.13, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kFarWeight, 0.26, 0.18, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kBandCheck, 0.75, 1.3, 0.3, 0.3, 0.3, 0.3, 0.3);
/// One matrix in a step of Horner's rule, the value of a check, and picking 8 symbols.
HYPERBMS_RATE(kHornerStep, 0.17, 0.2, 0.65, 0.49, 0.54, 0.3, 25);
HYPERBMS_RATE(kHornerCheck, 3.9, 2.5, 0.73, 3.1, 1.3, 1, 0.58);
HYPERBMS_RATE(kHornerWindow, 1.7, 2.5, 0.74, 1.1, 0.31, 0.6, 0.56);
/// Looking up a byte of a digest, and adding 32 bytes of images from each level of memory.
HYPERBMS_RATE(kLookedUpByte, 1.5, 1.8, 1.6, 1.7, 1.2, 0.6, 1.1);
HYPERBMS_RATE(kImage, 0.014, 0.014, 0.0075, 0.01, 0.049, 0.3, 0.17);
HYPERBMS_RATE(kFarImage, 0.091, 0.17, 0.16, 0.03, 0.35, 0.5, 0.27);
HYPERBMS_RATE(kFarthestImage, 0.39, 0.19, 0.33, 0.29, 0.13, 1, 0.33);
/// Solving for shared erasures: the call, a pair of rows, a byte of the word, and a bit for a byte.
HYPERBMS_RATE(kFiller, 24000, 23000, 23000, 22000, 23000, 20000, 24000);
HYPERBMS_RATE(kFillerRow, 8.3, 8.2, 8, 8.1, 7.9, 3, 7.7);
HYPERBMS_RATE(kFillerByte, 130, 140, 140, 140, 120, 50, 150);
HYPERBMS_RATE(kFillerMatrix, 0.0042, 0.0053, 0.0053, 0.0051, 0.015, 0.5, 0.026);
/// In a stripe, a vector of one row times a constant, and loading or storing one.
HYPERBMS_RATE(kStripeProduct, 0.34, 0.29, 0.6, 0.55, 0.43, 0.15, 23);
HYPERBMS_RATE(kStripeRow, 0.27, 0.024, 0.081, 0.12, 0.52, 0.4, 0.4);
/// Loading a group into byte lanes, and an entry of its table.
HYPERBMS_RATE(kByteGroup, 250, 140, 300, 300, 300, 300, 300);
HYPERBMS_RATE(kByteEntry, 92, 94, 10, 10, 10, 10, 10);
/// BMS on byte lanes for each entry and error: in one row, in two dimensions, and with voting.
HYPERBMS_RATE(kByteStep, 7.1, 8.9, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kByteGridStep, 61, 76, 15, 15, 15, 15, 15);
HYPERBMS_RATE(kByteVote, 20, 16, 5, 5, 5, 5, 5);
/// A term or a seat at a run of points.
HYPERBMS_RATE(kByteRun, 2.4, 2.3, 1, 1, 1, 1, 1);
/// One word with GFNI: the call, a step of BMS, a vector in one, and a term at a vector of positions.
HYPERBMS_RATE(kByteWord, 37, 41, 20, 20, 20, 20, 20);
HYPERBMS_RATE(kByteWordStep, 3.7, 4.6, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kByteWordVector, 0.61, 0.44, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kByteWordTerm, 1, 1.3, 0.7, 0.7, 0.7, 0.7, 0.7);
/// Loading a group into bit-sliced lanes.
HYPERBMS_RATE(kSlicedGroup, 1800, 1600, 1800, 1800, 1700, 300, 6400);
/// The call of a bit-sliced product, and one of its gates.
HYPERBMS_RATE(kSlicedProduct, 0.3, 0.11, 0.4, 0.15, 0.57, 5, 28);
HYPERBMS_RATE(kSlicedGate, 0.26, 0.27, 0.24, 0.26, 0.25, 0.15, 0.16);
/// A gate of BMS in two dimensions for each entry and error, and with voting for each pair of errors.
HYPERBMS_RATE(kSlicedGridStep, 1.6, 1.5, 1.6, 1.4, 1.4, 0.8, 3.7);
HYPERBMS_RATE(kSlicedVote, 0.52, 0.34, 0.43, 0.33, 0.31, 0.3, 0.7);
/// A gate of solving a quartic.
HYPERBMS_RATE(kQuartic, 2.4, 1.8, 2.3, 1.6, 1.6, 0.9, 3.6);
/// A load in evaluating at one point, and a plane of sorting its roots into seats.
HYPERBMS_RATE(kTrialLoad, 0.57, 0.42, 0.49, 0.31, 0.27, 0.2, 0.12);
HYPERBMS_RATE(kTrialPoint, 0.047, 0.3, 0.03, 0.076, 0.61, 0.6, 5.3);
/// A term of a Boolean function, a point of its truth table, and gathering one root of each lane.
HYPERBMS_RATE(kTableTerm, 1.1, 1.2, 2, 1.1, 1.3, 1, 0.82);
HYPERBMS_RATE(kTablePoint, 0.51, 0.35, 0.41, 0.34, 0.36, 0.17, 0.4);
HYPERBMS_RATE(kTableRoot, 1400, 720, 1500, 820, 950, 900, 2200);
/// What a point and a term take more if their tables are past the second cache.
HYPERBMS_RATE(kFarTablePoint, 0.075, 0.064, 0.15, 0.1, 0.2, 0.5, 0.13);
HYPERBMS_RATE(kFarTableTerm, 4.8, 1.7, 0.87, 2.3, 0.5, 0.5, 0.5);
/// Solving along one word: the call, an entry of the table, a step of BMS, and a vector in one.
HYPERBMS_RATE(kWordSolution, 51, 44, 83, 74, 65, 30, 7.9);
HYPERBMS_RATE(kWordEntry, 7.7, 6.6, 4.4, 3.9, 3.1, 2, 0.4);
HYPERBMS_RATE(kWordStep, 9.2, 12, 5.4, 10, 5, 8, 1.8);
HYPERBMS_RATE(kWordVector, 0.12, 0.26, 0.73, 0.83, 3.4, 1, 80);
/// A term of a polynomial at 16 points of a narrow field.
HYPERBMS_RATE(kWordPoints, 0.33, 0.25, 0.45, 0.27, 0.98, 0.4, 21);
/// An equation of a quartic over a wide field.
HYPERBMS_RATE(kWordQuartic, 19, 19, 20, 19, 21, 10, 80);
/// Finding the window of a term, and adding 256 positions of it.
HYPERBMS_RATE(kWindow, 9.2, 8.6, 12, 7.6, 8.7, 8, 35);
HYPERBMS_RATE(kWindowVector, 0.47, 0.4, 0.36, 0.44, 0.73, 0.3, 1.1);
/// A scalar product by logarithms, and what it takes more in the largest fields.
HYPERBMS_RATE(kWordLogarithm, 1.4, 1.2, 1.3, 1.3, 1.2, 1, 0.32);
HYPERBMS_RATE(kFarLogarithm, 2.4, 2.3, 1.6, 1.5, 1.8, 0.5, 2);
/// BMS on a scalar lane for each entry and error, without voting and with it.
HYPERBMS_RATE(kScalarGridStep, 8.1, 11, 8.4, 9.3, 7.1, 14, 0.7);
HYPERBMS_RATE(kScalarVote, 23, 23, 22, 20, 21, 20, 15);
#undef HYPERBMS_RATE
// clang-format on

}  // namespace hyperbms::simd
