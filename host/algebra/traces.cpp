#include "algebra/traces.h"

namespace hyperbms {

std::vector<Element> trace_table(const Field& field, int q, int degree) {
  int size = 1;
  for (int k = 0; k < degree; ++k) size *= q;
  std::vector<Element> traces(field.size());
  std::vector<bool> known(field.size());
  for (int log = 0; log < field.units(); log += field.units() / (size - 1)) {
    Element x = field.exp(log);
    if (known[x]) continue;
    Element sum = 0;
    for (int k = 0; k < degree; ++k, x = field.pow(x, q)) sum = field.add(sum, x);
    for (; !known[x]; x = field.pow(x, q)) {
      known[x] = true;
      traces[x] = sum;
    }
  }
  return traces;
}

}  // namespace hyperbms
