#include "stripe/stripe_map.h"

#include <algorithm>

#include "code/errata.h"

namespace hyperbms {
namespace {

/// Calls `visit(first, length)` on the fewest parts of up to `most` that make `count`, as even as
/// can be.
template <class Visit>
void for_even_parts(uint32_t count, uint32_t most, Visit visit) {
  for (uint32_t first = 0, left = (count + most - 1) / most; left > 0; --left) {
    const uint32_t length = left == 1 ? count - first : (count - first) / left;
    visit(first, length);
    first += length;
  }
}

template <class Matrix>
void lay_out_matrices(const StripeMap& map, std::span<const uint8_t> factors,
                      const std::vector<Matrix>& products, std::vector<Matrix>& matrices) {
  matrices.resize(products.empty() ? 0 : factors.size());
  if (products.empty()) return;
  Matrix* next = matrices.data();
  for (const StripeMap::Pass pass : map.passes) {
    for (size_t in = pass.first_input; in < pass.first_input + pass.inputs; ++in) {
      for (size_t out = pass.first_output; out < pass.first_output + pass.outputs; ++out)
        *next++ = products[factors[out * map.inputs + in]];
    }
  }
}

uint8_t image_of(uint8_t byte, const BitMatrices::NibbleTables& tables) {
  return tables.low[byte % 16] ^ tables.high[byte / 16];
}

bool multiply_column(const StripeMap& map, const StripeRows& rows, size_t column) {
  std::array<uint8_t, 256> sums{};
  const BitMatrices::NibbleTables* tables = map.matrices.nibble_tables.data();
  for (const StripeMap::Pass& pass : map.passes) {
    for (size_t in = 0; in < pass.inputs; ++in) {
      const uint8_t byte = rows.inputs[pass.first_input + in][column];
      for (size_t out = 0; out < pass.outputs; ++out, ++tables)
        sums[pass.first_output + out] ^= image_of(byte, *tables);
    }
  }
  bool passes = true;
  int changes = 0;
  for (size_t out = 0; out < map.outputs; ++out) {
    const uint8_t addend = rows.addends[out] != nullptr ? rows.addends[out][column] : 0;
    if (rows.outputs[out] == nullptr) {
      passes &= sums[out] == addend;
    } else if (rows.results == nullptr) {
      rows.outputs[out][column] = sums[out] ^ addend;
    } else if (passes) {
      rows.outputs[out][column] = sums[out];
      changes += sums[out] != addend ? 1 : 0;
    }
  }
  if (rows.results != nullptr) rows.results[column] = passes ? result_of(changes) : kFailed;
  return passes;
}

bool multiply_bytewise(const StripeMap& map, const StripeRows& rows, size_t columns) {
  bool all_pass = true;
  for (size_t column = 0; column < columns; ++column)
    all_pass &= multiply_column(map, rows, column);
  return all_pass;
}

void add_multiples_bytewise(const BitMatrices& products, const RowChange& change, size_t columns) {
  for (size_t column = 0; column < columns; ++column) {
    const uint8_t byte =
        change.after[column] ^ (change.before != nullptr ? change.before[column] : 0);
    for (size_t k = 0; k < change.factors.size(); ++k)
      change.rows[k][column] ^= image_of(byte, products.nibble_tables[change.factors[k]]);
  }
}

size_t mark_nonzero_bytewise(const uint8_t* row, size_t columns, uint64_t* bits) {
  for (size_t column = 0; column < columns; ++column)
    bits[column / 64] |= static_cast<uint64_t>(row[column] != 0) << column % 64;
  return columns - std::count(row, row + columns, 0);
}

}  // namespace

void StripeMap::assign(std::span<const uint8_t> factors, size_t input_count,
                       const BitMatrices& products) {
  inputs = input_count;
  outputs = factors.empty() ? 0 : factors.size() / inputs;
  passes.clear();
  uint32_t used = 0;
  for_even_parts(outputs, kMaxOutputs, [&](uint32_t first_output, uint32_t some_outputs) {
    for_even_parts(inputs, kMaxInputs, [&](uint32_t first_input, uint32_t some_inputs) {
      passes.push_back({first_input, some_inputs, first_output, some_outputs, used});
      used += some_inputs * some_outputs;
    });
  });
  lay_out_matrices(*this, factors, products.affine, matrices.affine);
  lay_out_matrices(*this, factors, products.nibble_tables, matrices.nibble_tables);
}

const StripeKernels& scalar_stripe_kernels() {
  static constexpr StripeKernels kKernels{false, multiply_bytewise, add_multiples_bytewise,
                                          mark_nonzero_bytewise};
  return kKernels;
}

}  // namespace hyperbms
