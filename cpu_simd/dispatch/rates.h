// The nanoseconds that each operation of costs.h takes on each backend. scripts/fit-costs times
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
HYPERBMS_RATE(kTile, 21, 21, 15, 20, 15, 15, 0.84);
/// Transposing one byte of each record of a tile.
HYPERBMS_RATE(kTransposedByte, 2, 1.2, 1.2, 1, 0.95, 0.95, 0.16);
/// Loading one row of interleaved records.
HYPERBMS_RATE(kTileRow, 1.7, 1.1, 0.85, 0.98, 0.84, 0.84, 0.068);
/// One copy into a tile that is not full.
HYPERBMS_RATE(kTileCopy, 1.5, 1.2, 1.9, 1.4, 0.99, 0.99, 0.16);
/// One 8 x 8 bit matrix on one slot; and what it takes more from the second cache, and beyond.
HYPERBMS_RATE(kMatrix, 0.19, 0.19, 0.6, 0.39, 0.4, 0.4, 13);
HYPERBMS_RATE(kFarMatrix, 0.00017, 0.00021, 0.019, 0.0013, 0.012, 0.012, 4);
HYPERBMS_RATE(kFarthestMatrix, 0.1, 0.1, 0.023, 0.053, 0.017, 0.017, 1.8);
/// The bookkeeping of one word along.
HYPERBMS_RATE(kWord, 6.8, 7.1, 6.9, 6.9, 10, 10, 20);
/// Fetching a byte of one interleaved word.
HYPERBMS_RATE(kScatteredByte, 0.52, 0.48, 0.53, 0.48, 0.54, 0.54, 0.79);
/// A carry-less product of a block, the reduction of a limb, and the parities of a block.
HYPERBMS_RATE(kCarryless, 0.68, 0.68, 0.67, 0.67, 260, 0.67, 280);
HYPERBMS_RATE(kLimb, 0.14, 0.027, 0.074, 0.043, 0.052, 0.043, 0.089);
HYPERBMS_RATE(kBlockParity, 0.02, 0.018, 0.026, 0.023, 1, 1, 1.1);
/// Choosing the table of a symbol, and multiplying 16 entries of its column.
HYPERBMS_RATE(kColumn, 0.083, 0.11, 0.12, 0.12, 0.043, 0.043, 0.049);
HYPERBMS_RATE(kColumnGroup, 0.26, 0.23, 0.23, 0.23, 0.52, 0.52, 20);
/// In a band, a strip times a factor; a vector of weights, and more from afar; and folding a check.
HYPERBMS_RATE(kBandFactor, 0.24, 0.24, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kBandWeight, 0.34, 0.11, 0.17, 0.17, 0.17, 0.17, 0.17);
HYPERBMS_RATE(kFarWeight, 0.21, 0.16, 0.15, 0.15, 0.15, 0.15, 0.15);
HYPERBMS_RATE(kBandCheck, 0.38, 1.1, 0.3, 0.3, 0.3, 0.3, 0.3);
/// Folding one row of a band, or meshing one strip.
HYPERBMS_RATE(kBandRow, 0.85, 0.55, 0.4, 0.4, 0.4, 0.4, 0.4);
/// One matrix in a step of Horner's rule, the value of a check, and picking 8 symbols.
HYPERBMS_RATE(kHornerStep, 0.18, 0.21, 0.56, 0.44, 0.49, 0.49, 18);
HYPERBMS_RATE(kHornerCheck, 2.9, 1.6, 1.2, 2.5, 0.83, 0.83, 0.35);
HYPERBMS_RATE(kHornerWindow, 1.3, 1.2, 1.3, 0.9, 0.9, 0.9, 0.53);
/// Looking up a byte of a digest, and adding 32 bytes of images from each level of memory.
HYPERBMS_RATE(kLookedUpByte, 1.2, 1.4, 1.2, 1.4, 1.2, 1.2, 0.66);
HYPERBMS_RATE(kImage, 0.0058, 0.0075, 0.0036, 0.0062, 0.0095, 0.0095, 0.023);
HYPERBMS_RATE(kFarImage, 0.049, 0.14, 0.016, 0.16, 0.25, 0.25, 0.4);
HYPERBMS_RATE(kFarthestImage, 0.32, 0.066, 0.3, 0.059, 0.063, 0.063, 0.17);
/// Solving for shared erasures: the call, a pair of rows, a byte of the word, and a bit for a byte.
HYPERBMS_RATE(kFiller, 15000, 15000, 15000, 15000, 15000, 15000, 14000);
HYPERBMS_RATE(kFillerRow, 6.1, 5.9, 5.9, 5.9, 5.8, 5.8, 5.9);
HYPERBMS_RATE(kFillerByte, 110, 110, 110, 110, 110, 110, 110);
HYPERBMS_RATE(kFillerMatrix, 0.0016, 0.0018, 0.002, 0.0017, 0.003, 0.003, 0.0033);
/// In a stripe, a vector of one row times a constant, and loading or storing one.
HYPERBMS_RATE(kStripeProduct, 0.31, 0.23, 0.55, 0.44, 0.4, 0.4, 19);
HYPERBMS_RATE(kStripeRow, 0.03, 0.012, 0.037, 0.086, 0.24, 0.24, 0.4);
/// Loading a group into byte lanes, and an entry of its table.
HYPERBMS_RATE(kByteGroup, 150, 150, 300, 300, 300, 300, 300);
HYPERBMS_RATE(kByteEntry, 70, 72, 10, 10, 10, 10, 10);
/// BMS on byte lanes for each entry and error: in one row, in two dimensions, and with voting.
HYPERBMS_RATE(kByteStep, 5.4, 6.1, 3, 3, 3, 3, 3);
HYPERBMS_RATE(kByteGridStep, 47, 54, 15, 15, 15, 15, 15);
HYPERBMS_RATE(kByteVote, 11, 9.9, 5, 5, 5, 5, 5);
/// A term or a seat at a run of points.
HYPERBMS_RATE(kByteRun, 1.4, 1.7, 1, 1, 1, 1, 1);
/// On pairs of bytes: an entry of the table; and the stages but the roots for each entry and error,
/// by four residues and in a tower.
HYPERBMS_RATE(kPairEntry, 17, 10, 10, 10, 10, 10, 10);
HYPERBMS_RATE(kPairStep, 9.4, 9.8, 9.8, 9.8, 9.8, 9.8, 9.8);
HYPERBMS_RATE(kTowerStep, 5.5, 4.3, 4.3, 4.3, 4.3, 4.3, 4.3);
/// A product in splitting a polynomial, in those two ways.
HYPERBMS_RATE(kPairProduct, 3.4, 2.1, 2.1, 2.1, 2.1, 2.1, 2.1);
HYPERBMS_RATE(kTowerProduct, 1.7, 1, 1, 1, 1, 1, 1);
/// Moving a term through the queues, and a step of elimination in a quartic.
HYPERBMS_RATE(kPairTerm, 140, 130, 130, 130, 130, 130, 130);
HYPERBMS_RATE(kPairQuartic, 1.3, 1, 1, 1, 1, 1, 1);
/// One word with GFNI: the call, a step of BMS, a vector in one, and a term at a vector of positions.
HYPERBMS_RATE(kByteWord, 35, 42, 20, 20, 20, 20, 20);
HYPERBMS_RATE(kByteWordStep, 3.1, 3.8, 1, 1, 1, 1, 1);
HYPERBMS_RATE(kByteWordVector, 0.44, 0.42, 0.5, 0.5, 0.5, 0.5, 0.5);
HYPERBMS_RATE(kByteWordTerm, 0.92, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7);
/// Loading a group into bit-sliced lanes.
HYPERBMS_RATE(kSlicedGroup, 1600, 1200, 1700, 1300, 1200, 1200, 4300);
/// The call of a bit-sliced product, and one of its gates.
HYPERBMS_RATE(kSlicedProduct, 0.28, 0.049, 0.29, 0.067, 0.15, 0.15, 20);
HYPERBMS_RATE(kSlicedGate, 0.21, 0.21, 0.2, 0.21, 0.21, 0.21, 0.14);
/// A gate of BMS in two dimensions for each entry and error, and with voting for each pair of errors.
HYPERBMS_RATE(kSlicedGridStep, 1.4, 1.1, 1.3, 1.1, 1.1, 1.1, 3);
HYPERBMS_RATE(kSlicedVote, 0.33, 0.23, 0.32, 0.23, 0.21, 0.21, 0.47);
/// A gate of solving a quartic.
HYPERBMS_RATE(kQuartic, 1.8, 1.6, 1.8, 1.6, 1.6, 1.6, 3.2);
/// A gate of splitting a polynomial by traces, and moving one of its terms through the queues.
HYPERBMS_RATE(kTraceGate, 0.3, 0.42, 0.31, 0.46, 0.46, 0.46, 0.46);
HYPERBMS_RATE(kTraceTerm, 530, 530, 530, 510, 510, 510, 1500);
/// A load in evaluating at one point, and a plane of sorting its roots into seats.
HYPERBMS_RATE(kTrialLoad, 0.38, 0.28, 0.38, 0.27, 0.23, 0.23, 0.24);
HYPERBMS_RATE(kTrialPoint, 0.023, 0.18, 0.017, 0.051, 0.44, 0.44, 1.4);
/// A term of a Boolean function, a point of its truth table, and gathering one root of each lane.
HYPERBMS_RATE(kTableTerm, 0.95, 1.1, 1.2, 1.2, 0.83, 0.83, 0.62);
HYPERBMS_RATE(kTablePoint, 0.38, 0.29, 0.38, 0.28, 0.34, 0.34, 0.33);
HYPERBMS_RATE(kTableRoot, 1000, 390, 830, 380, 340, 340, 2000);
/// What a point and a term take more if their tables are past the second cache.
HYPERBMS_RATE(kFarTablePoint, 0.086, 0.066, 0.077, 0.087, 0.032, 0.032, 0.056);
HYPERBMS_RATE(kFarTableTerm, 1.1, 1.5, 1.1, 1.1, 0.5, 0.5, 0.5);
/// Solving along one word: the call, an entry of the table, a step of BMS, and a vector in one.
HYPERBMS_RATE(kWordSolution, 48, 41, 52, 50, 41, 41, 6);
HYPERBMS_RATE(kWordEntry, 4.8, 5.1, 2.7, 2.8, 2, 2, 0.099);
HYPERBMS_RATE(kWordStep, 6.2, 7, 8.1, 9, 6.3, 6.3, 0.29);
HYPERBMS_RATE(kWordVector, 1.1, 0.62, 0.37, 0.47, 1.8, 1.8, 57);
/// A term of a polynomial at 16 points of a narrow field.
HYPERBMS_RATE(kWordPoints, 0.25, 0.25, 0.3, 0.23, 0.63, 0.63, 13);
/// An equation of a quartic over a wide field.
HYPERBMS_RATE(kWordQuartic, 15, 15, 16, 15, 18, 18, 69);
/// Finding the window of a term, and adding 256 positions of it.
HYPERBMS_RATE(kWindow, 6.1, 5.7, 4.4, 4.4, 6, 6, 34);
HYPERBMS_RATE(kWindowVector, 0.37, 0.38, 0.39, 0.39, 0.57, 0.57, 0.95);
/// A scalar product by logarithms, and what it takes more in the largest fields.
HYPERBMS_RATE(kWordLogarithm, 0.77, 0.83, 1.1, 1, 1.2, 1.2, 0.043);
HYPERBMS_RATE(kFarLogarithm, 0.94, 0.83, 0.88, 0.88, 1.1, 1.1, 2.5);
/// BMS on a scalar lane for each entry and error, without voting and with it.
HYPERBMS_RATE(kScalarGridStep, 15, 12, 12, 12, 12, 12, 0.13);
HYPERBMS_RATE(kScalarVote, 18, 18, 18, 18, 17, 17, 11);
#undef HYPERBMS_RATE
// clang-format on

}  // namespace hyperbms::simd
