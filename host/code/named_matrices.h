// The matrices of other erasure coders, all over GF(256) with the polynomial 0x11d.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "algebra/field.h"

namespace hyperbms {

struct NamedMatrix {
  std::string_view name;
  /// Makes the factors of k rows of data in each of m rows of parity.
  std::vector<uint8_t> (*factors)(size_t k, size_t m);
  size_t only_parities = 0;  ///< the one m that it has, or 0 for any
};

std::span<const NamedMatrix> named_matrices();

/// The field of them all.
const Field& storage_field();

}  // namespace hyperbms
