#include "kernels/launch/trace_tables.h"

namespace hyperbms::kernels {

TraceTable upload_traces(DeviceStore& store, const Field& field, lockstep::Axis axis, int degree) {
  if (degree < 2 || !TraceTable::searches(axis, degree)) return {};
  constexpr size_t kQuads = TraceTable::kEntryQuads;
  const size_t units = field.units();
  const int64_t step = axis.count > 1 ? units - field.log(axis.points[1]) : 0;
  const Element trace_bits = field.trace_bits();

  std::vector<Quad> entries;
  std::vector<Quad> by_element(field.size() * kQuads);
  for (int64_t power = 1; power <= degree; power += 2) {
    // An entry is linear in its factor.
    for (size_t known = 1; known <= units; known *= 2) {
      Quad image[kQuads] = {};
      for (int point = 0; point < TraceTable::kPoints; ++point) {
        const Element value = field.mul(known, field.exp(point * power * step));
        image[point / 128].words[point / 32 % 4] |=
            uint32_t{__builtin_parity(value & trace_bits) != 0} << point % 32;
      }
      for (size_t k = 0; k < known * kQuads; ++k)
        by_element[known * kQuads + k] = by_element[k] ^ image[k % kQuads];
    }
    for (size_t log = 0; log <= units; ++log) {
      const Quad* const entry = &by_element[log < units ? field.exp_table()[log] * kQuads : 0];
      entries.insert(entries.end(), entry, entry + kQuads);
    }
  }
  return {store.put<Quad>(entries), static_cast<uint32_t>(step * TraceTable::kPoints % units)};
}

}  // namespace hyperbms::kernels
