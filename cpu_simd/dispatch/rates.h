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
HYPERBMS_RATE(kTile, 22, 20, 16, 20, 17, 17, 1.4);
/// Transposing one byte of each record of a tile.
HYPERBMS_RATE(kTransposedByte, 2, 1.3, 1.3, 1.2, 0.93, 0.93, 0.23);
/// Loading one row of interleaved records.
HYPERBMS_RATE(kTileRow, 1.6, 1.3, 0.81, 1, 0.78, 0.78, 0.098);
/// One copy into a tile that is not full.
HYPERBMS_RATE(kTileCopy, 1.5, 1.4, 1.9, 1.4, 1.1, 1.1, 0.25);
/// One 8 x 8 bit matrix on one slot; and what it takes more from the second cache, and beyond.
HYPERBMS_RATE(kMatrix, 0.19, 0.19, 0.61, 0.39, 0.42, 0.42, 14);
HYPERBMS_RATE(kFarMatrix, 0.00021, 0.00025, 0.021, 0.002, 0.0028, 0.0028, 4.3);
HYPERBMS_RATE(kFarthestMatrix, 0.1, 0.1, 0.04, 0.049, 0.03, 0.03, 1.9);
/// The bookkeeping of one word along.
HYPERBMS_RATE(kWord, 6.9, 7.3, 7, 7.1, 11, 11, 20);
/// Fetching a byte of one interleaved word.
HYPERBMS_RATE(kScatteredByte, 0.52, 0.5, 0.53, 0.49, 0.57, 0.57, 0.78);
/// A carry-less product of a block, the reduction of a limb, and the parities of a block.
HYPERBMS_RATE(kCarryless, 0.7, 0.69, 0.69, 0.68, 260, 0.68, 290);
HYPERBMS_RATE(kLimb, 0.1, 0.031, 0.053, 0.074, 0.077, 0.074, 0.17);
HYPERBMS_RATE(kBlockParity, 0.027, 0.026, 0.036, 0.034, 1.2, 1.2, 1.3);
/// Choosing the table of a symbol, and multiplying 16 entries of its column.
HYPERBMS_RATE(kColumn, 0.13, 0.13, 0.13, 0.12, 0.078, 0.078, 0.067);
HYPERBMS_RATE(kColumnGroup, 0.23, 0.23, 0.23, 0.23, 0.51, 0.51, 21);
/// In a band, a strip times a factor; a vector of weights, and more from afar; and folding a check.
HYPERBMS_RATE(kBandFactor, 0.23, 0.23, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kBandWeight, 0.28, 0.13, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kFarWeight, 0.19, 0.17, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kBandCheck, 0.29, 1, 0.3, 0.3, 0.3, 0.3, 0.3);
/// One matrix in a step of Horner's rule, the value of a check, and picking 8 symbols.
HYPERBMS_RATE(kHornerStep, 0.18, 0.22, 0.58, 0.44, 0.5, 0.5, 19);
HYPERBMS_RATE(kHornerCheck, 2.2, 1.7, 1.3, 2.2, 1, 1, 0.43);
HYPERBMS_RATE(kHornerWindow, 1.3, 0.95, 0.88, 1.2, 1.1, 1.1, 0.54);
/// Looking up a byte of a digest, and adding 32 bytes of images from each level of memory.
HYPERBMS_RATE(kLookedUpByte, 1.2, 1.4, 1.2, 1.4, 1.3, 1.3, 0.69);
HYPERBMS_RATE(kImage, 0.0074, 0.0095, 0.0047, 0.0077, 0.016, 0.016, 0.043);
HYPERBMS_RATE(kFarImage, 0.037, 0.14, 0.027, 0.11, 0.23, 0.23, 0.38);
HYPERBMS_RATE(kFarthestImage, 0.3, 0.085, 0.28, 0.15, 0.071, 0.071, 0.17);
/// Solving for shared erasures: the call, a pair of rows, a byte of the word, and a bit for a byte.
HYPERBMS_RATE(kFiller, 16000, 16000, 15000, 16000, 15000, 15000, 16000);
HYPERBMS_RATE(kFillerRow, 6.3, 6.2, 6.2, 6.1, 6.2, 6.2, 6.1);
HYPERBMS_RATE(kFillerByte, 96, 95, 100, 95, 95, 95, 97);
HYPERBMS_RATE(kFillerMatrix, 0.0025, 0.0028, 0.0033, 0.0027, 0.0054, 0.0054, 0.0072);
/// In a stripe, a vector of one row times a constant, and loading or storing one.
HYPERBMS_RATE(kStripeProduct, 0.31, 0.24, 0.55, 0.45, 0.4, 0.4, 19);
HYPERBMS_RATE(kStripeRow, 0.068, 0.017, 0.051, 0.098, 0.34, 0.34, 0.39);
/// Loading a group into byte lanes, and an entry of its table.
HYPERBMS_RATE(kByteGroup, 160, 140, 300, 300, 300, 300, 300);
HYPERBMS_RATE(kByteEntry, 69, 77, 10, 10, 10, 10, 10);
/// BMS on byte lanes for each entry and error: in one row, in two dimensions, and with voting.
HYPERBMS_RATE(kByteStep, 5.3, 6.4, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kByteGridStep, 44, 58, 15, 15, 15, 15, 15);
HYPERBMS_RATE(kByteVote, 12, 10, 5, 5, 5, 5, 5);
/// A term or a seat at a run of points.
HYPERBMS_RATE(kByteRun, 1.6, 1.7, 1, 1, 1, 1, 1);
/// One word with GFNI: the call, a step of BMS, a vector in one, and a term at a vector of positions.
HYPERBMS_RATE(kByteWord, 36, 41, 20, 20, 20, 20, 20);
HYPERBMS_RATE(kByteWordStep, 3.1, 4.1, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kByteWordVector, 0.4, 0.4, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kByteWordTerm, 1, 0.82, 0.7, 0.7, 0.7, 0.7, 0.7);
/// Loading a group into bit-sliced lanes.
HYPERBMS_RATE(kSlicedGroup, 1700, 1200, 1600, 1200, 1300, 1300, 4400);
/// The call of a bit-sliced product, and one of its gates.
HYPERBMS_RATE(kSlicedProduct, 0.28, 0.066, 0.32, 0.095, 0.25, 0.25, 19);
HYPERBMS_RATE(kSlicedGate, 0.21, 0.22, 0.21, 0.21, 0.22, 0.22, 0.15);
/// A gate of BMS in two dimensions for each entry and error, and with voting for each pair of errors.
HYPERBMS_RATE(kSlicedGridStep, 1.4, 1.2, 1.4, 1.2, 1.1, 1.1, 3);
HYPERBMS_RATE(kSlicedVote, 0.36, 0.25, 0.36, 0.26, 0.22, 0.22, 0.51);
/// A gate of solving a quartic.
HYPERBMS_RATE(kQuartic, 1.9, 1.7, 1.9, 1.7, 1.6, 1.6, 3.2);
/// A load in evaluating at one point, and a plane of sorting its roots into seats.
HYPERBMS_RATE(kTrialLoad, 0.38, 0.29, 0.38, 0.27, 0.23, 0.23, 0.19);
HYPERBMS_RATE(kTrialPoint, 0.035, 0.25, 0.022, 0.072, 0.64, 0.64, 2.7);
/// A term of a Boolean function, a point of its truth table, and gathering one root of each lane.
HYPERBMS_RATE(kTableTerm, 1, 1.1, 1.1, 1.1, 0.83, 0.83, 0.68);
HYPERBMS_RATE(kTablePoint, 0.39, 0.3, 0.39, 0.28, 0.33, 0.33, 0.35);
HYPERBMS_RATE(kTableRoot, 940, 450, 700, 560, 500, 500, 1800);
/// What a point and a term take more if their tables are past the second cache.
HYPERBMS_RATE(kFarTablePoint, 0.073, 0.053, 0.081, 0.067, 0.058, 0.058, 0.064);
HYPERBMS_RATE(kFarTableTerm, 1.4, 1.7, 1.2, 1.3, 0.5, 0.5, 0.5);
/// Solving along one word: the call, an entry of the table, a step of BMS, and a vector in one.
HYPERBMS_RATE(kWordSolution, 43, 44, 54, 52, 45, 45, 6.1);
HYPERBMS_RATE(kWordEntry, 5.1, 4.9, 2.6, 2.6, 2.4, 2.4, 0.17);
HYPERBMS_RATE(kWordStep, 7.6, 7.2, 8.4, 8.7, 6.2, 6.2, 0.54);
HYPERBMS_RATE(kWordVector, 0.16, 0.44, 0.39, 0.51, 2, 2, 59);
/// A term of a polynomial at 16 points of a narrow field.
HYPERBMS_RATE(kWordPoints, 0.27, 0.28, 0.29, 0.28, 0.65, 0.65, 13);
/// An equation of a quartic over a wide field.
HYPERBMS_RATE(kWordQuartic, 16, 16, 16, 16, 18, 18, 71);
/// Finding the window of a term, and adding 256 positions of it.
HYPERBMS_RATE(kWindow, 5.8, 5.9, 4.8, 5, 6.2, 6.2, 39);
HYPERBMS_RATE(kWindowVector, 0.38, 0.39, 0.4, 0.38, 0.57, 0.57, 0.9);
/// A scalar product by logarithms, and what it takes more in the largest fields.
HYPERBMS_RATE(kWordLogarithm, 1, 0.9, 1.1, 1, 1.2, 1.2, 0.094);
HYPERBMS_RATE(kFarLogarithm, 0.85, 0.91, 1, 0.88, 1, 1, 2.2);
/// BMS on a scalar lane for each entry and error, without voting and with it.
HYPERBMS_RATE(kScalarGridStep, 12, 12, 12, 13, 11, 11, 0.24);
HYPERBMS_RATE(kScalarVote, 18, 18, 18, 19, 17, 17, 13);
#undef HYPERBMS_RATE
// clang-format on

}  // namespace hyperbms::simd
