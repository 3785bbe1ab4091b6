// Works out which rows of a stripe give which others, and runs that product where the rows lie.
#pragma once

#include <bitset>
#include <memory>
#include <optional>

#include "code/stripe_matrix.h"
#include "stripe/stripe_map.h"

namespace hyperbms {

using RowSet = std::bitset<StripeMatrix::kMaxRows>;

/// The rows from `first` up to `end`.
inline RowSet rows_between(size_t first, size_t end) {
  return ~RowSet() >> (StripeMatrix::kMaxRows - (end - first)) << first;
}
RowSet row_set(std::span<const int32_t> rows);
std::vector<int32_t> row_list(const RowSet& rows);

/// How some rows that are wanted follow from those that are given.
struct StripePlan {
  RowSet given, wanted;
  std::vector<int32_t> inputs;
  /// First the `spare` rows, which are given but follow from the inputs too, and then the wanted.
  std::vector<int32_t> outputs;
  size_t spare = 0;
  std::vector<uint8_t> factors;  ///< one for each input, output after output
  StripeMap map;

  /// Whether an error in any one input would show in a spare row.
  [[nodiscard]] bool is_checked() const;
};

/// One serves one thread, but for its const calls.
class StripeCoder {
 public:
  /// Fewer columns fill no vector, and are better taken as words.
  static constexpr size_t kLeastColumns = 16;
  /// A lost disk stays lost for many stripes, so the latest plans are kept.
  static constexpr size_t kPlansKept = 64;

  StripeCoder(StripeMatrix matrix, const StripeKernels& kernels);

  [[nodiscard]] const StripeMatrix& matrix() const { return matrix_; }
  [[nodiscard]] const StripeKernels& kernels() const { return kernels_; }
  [[nodiscard]] RowSet all_rows() const { return rows_between(0, matrix_.n()); }
  /// Lays out any factors for the kernels, as StripeMap::assign does.
  void lay_out(std::span<const uint8_t> factors, size_t inputs, StripeMap& map) const {
    map.assign(factors, inputs, products_);
  }

  /// Gives null if the rows that are given do not fix all that are wanted. The two have none in
  /// common.
  std::shared_ptr<const StripePlan> plan(const RowSet& given, const RowSet& wanted);
  /// The plan that makes the parity of the data.
  const StripePlan& encoding();

  /// Writes the rows that a plan wants, and returns whether the spare ones agree with the inputs.
  /// Other rows may be null. `results` is as in StripeRows.
  bool run(const StripePlan& plan, const Stripe& stripe, int8_t* results = nullptr) const;
  /// Writes what each output of a plan differs by from what the stripe has there. The first few may
  /// be null instead. Returns whether those are zero.
  bool subtract(const StripePlan& plan, const Stripe& stripe, uint8_t* const* differences) const;
  void add(const RowChange& change, size_t columns) const {
    kernels_.add_multiples(products_, change, columns);
  }
  /// Restores the `lost` rows in each column that has no other error. The others get the result
  /// kFailed. Returns whether there are any of those.
  bool restore(const Stripe& stripe, std::span<const int32_t> lost, int8_t* results);

 private:
  bool interpolate(StripePlan& plan) const;
  bool eliminate(StripePlan& plan) const;

  StripeMatrix matrix_;
  const StripeKernels& kernels_;
  BitMatrices products_;
  std::shared_ptr<const StripePlan> encoding_;
  std::vector<std::shared_ptr<StripePlan>> plans_;  // the one that was used last comes first
};

}  // namespace hyperbms
