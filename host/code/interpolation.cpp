#include "code/interpolation.h"

#include <algorithm>

namespace hyperbms {

Interpolation::Interpolation(const Field& field, const Traces& traces, const DefiningSet& zeros,
                             std::span<const Element> roots, int first)
    : field_(field), traces_(traces), zeros_(zeros), weights_(roots.size() * zeros.size()) {
  const int q = zeros.torus().q;
  std::vector<Element> generator{1};  // the highest power first
  for (size_t c = 0; c < roots.size(); ++c) {
    const int degree = zeros.checks()[c].orbit_size;
    Element root = roots[c];
    for (int k = 0; k < degree; ++k, root = field.pow(root, q)) {
      generator.push_back(0);
      for (size_t u = generator.size() - 1; u > 0; --u)
        generator[u] = field.sub(generator[u], field.mul(root, generator[u - 1]));
    }
  }

  // The generator over X - root vanishes at all the other roots. Those of its conjugates are the
  // conjugates of this one, which is why `solve` takes a trace.
  const size_t length = zeros.size();
  for (size_t c = 0; c < roots.size(); ++c) {
    const std::span weights(&weights_[c * length], length);
    Element coefficient = 0;
    Element value = 0;
    for (size_t u = 0; u < length; ++u) {
      coefficient = field.add(field.mul(coefficient, roots[c]), generator[u]);
      value = field.add(field.mul(value, roots[c]), coefficient);
      weights[length - 1 - u] = coefficient;
    }
    value = field.mul(value, field.pow(roots[c], first));
    for (Element& weight : weights) weight = field.div(weight, value);
  }
}

void Interpolation::solve(std::span<const Element> syndrome, std::span<Element> run) const {
  std::fill(run.begin(), run.end(), 0);
  for (size_t c = 0; c < syndrome.size(); ++c) {
    if (syndrome[c] == 0) continue;
    const Element* const trace = traces_[zeros_.checks()[c].orbit_size].data();
    const Element* const weights = &weights_[c * run.size()];
    for (size_t u = 0; u < run.size(); ++u)
      run[u] = field_.add(run[u], trace[field_.mul(syndrome[c], weights[u])]);
  }
}

}  // namespace hyperbms
