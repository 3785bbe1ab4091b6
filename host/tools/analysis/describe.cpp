#include <algorithm>

#include "api/backends.h"
#include "code/derived_codes.h"
#include "code/hamming_code.h"
#include "code/matrix_code.h"
#include "hyperbms/analysis.hpp"
#include "tools/analysis/apparent_distance.h"

namespace hyperbms {

CodeInfo describe(const Code& code) {
  const StoredCode& stored = stored_form(code);
  if (stored.as<ProductCode>() != nullptr)
    fail(Status::unsupported,
         "a product has no defining set of its own; describe the code of its rows or columns");
  if (stored.as<HammingCode>() != nullptr)
    fail(Status::unsupported, "a hamming code is not cyclic, and has no defining set");
  if (stored.as<MatrixCode>() != nullptr)
    fail(Status::unsupported, "a code with a matrix is not cyclic, and has no defining set");
  const CodeModel& model = base_of(stored);
  const auto pair = [](Point p) { return Pair{p.i, p.j}; };
  CodeInfo info;
  info.shape = pair(model.shape());
  info.tau = pair(model.tau());
  info.field_size = model.field().size();
  info.polynomial = model.field().polynomial();

  for (const Check& check : model.checks()) {
    const Torus& torus = model.defining_set().torus();
    const std::vector<Point> members = torus.orbit(check.exponent);
    std::vector<Pair>& orbit = info.orbits.emplace_back();
    for (const Point p : torus.orbit(*std::min_element(members.begin(), members.end())))
      orbit.push_back(pair(p));
  }
  std::sort(info.orbits.begin(), info.orbits.end());
  for (const int32_t position : model.message_positions())
    info.message_cells.push_back(pair(model.cell(position)));
  for (const int32_t position : model.parity_positions()) {
    if (static_cast<size_t>(position) < stored.n())
      info.parity_cells.push_back(pair(model.cell(position)));
  }

  choose_backend(nullptr, Order::lex, [&](const Backend& backend) {
    backend.require_served(model);
    info.lockstep = &backend != &reference_backend() && lockstep::serves(model);
    info.backend = backend.name();
  });
  const auto [value, complete] = apparent_distance(model.defining_set(), 2 * model.t() + 1);
  info.apparent_distance =
      stored.n() > model.n() ? value + value % 2 : value - static_cast<int>(model.n() - stored.n());
  info.search_complete = complete;
  return info;
}

}  // namespace hyperbms
