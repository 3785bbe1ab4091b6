#include "circuit/stripe_map.h"

#include <algorithm>

namespace hyperbms {
namespace {

/// The bounds that cut `count` into the fewest parts of up to `most`, as even as can be.
std::vector<uint32_t> even_cuts(size_t count, size_t most) {
  const size_t parts = (count + most - 1) / most;
  std::vector<uint32_t> cuts;
  for (size_t part = 0; part <= parts; ++part) cuts.push_back(count * part / parts);
  return cuts;
}

}  // namespace

StripeMap::StripeMap(const CodeModel& code, std::span<const int32_t> lost)
    : spare(code.n() - code.k() - lost.size()) {
  for (const int32_t position : code.positions()) {
    if (std::binary_search(lost.begin(), lost.end(), position)) continue;
    (inputs.size() < code.k() ? inputs : outputs).push_back(position);
  }
  outputs.insert(outputs.end(), lost.begin(), lost.end());

  // The checks say that the sum of c y^tau f(y) over a word is zero for each f of degree under
  // n - k. With the f that vanishes at all the outputs but one, that gives this one.
  const Field& field = code.field();
  const auto y = [&](int32_t position) { return code.monomial_value(code.cell(position), {0, 1}); };
  std::vector<Element> weights;  // y^tau times the product of the distances to the other outputs
  for (const int32_t position : code.positions()) {
    Element& weight = weights.emplace_back(code.monomial_value(code.cell(position), code.tau()));
    for (const int32_t other : outputs)
      weight = other == position ? weight : field.mul(weight, y(position) ^ y(other));
  }

  const std::vector<uint32_t> across = even_cuts(outputs.size(), kMaxOutputs);
  const std::vector<uint32_t> down = even_cuts(inputs.size(), kMaxInputs);
  for (size_t a = 0; a + 1 < across.size(); ++a) {
    for (size_t d = 0; d + 1 < down.size(); ++d) {
      const Pass pass = passes.emplace_back(Pass{down[d], down[d + 1] - down[d], across[a],
                                                 across[a + 1] - across[a],
                                                 static_cast<uint32_t>(matrices.size())});
      for (const int32_t in : std::span(inputs).subspan(pass.first_input, pass.inputs)) {
        for (const int32_t out : std::span(outputs).subspan(pass.first_output, pass.outputs)) {
          const Element factor = field.div(weights[in], field.mul(weights[out], y(in) ^ y(out)));
          matrices.append(images_under(
              [&](Symbol bit) { return code.symbol(field.mul(factor, code.element(bit))); }));
        }
      }
    }
  }
}

}  // namespace hyperbms
