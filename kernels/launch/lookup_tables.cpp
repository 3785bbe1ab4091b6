#include "kernels/launch/lookup_tables.h"

namespace hyperbms::kernels {
namespace {

/// Gives each table a place in shared memory while there is room, and else in global memory.
class TablePlacer {
 public:
  explicit TablePlacer(DeviceStore& store) : store_(store) {}

  template <class T>
  LookupTable<T> place(std::span<const T> table) {
    const size_t first = image_.size();
    const size_t end = first + (table.size_bytes() + sizeof(Quad) - 1) / sizeof(Quad);
    if (end * sizeof(Quad) > kMaxSharedBytes) return {store_.put(table), 0};
    image_.resize(end);
    std::memcpy(&image_[first], table.data(), table.size_bytes());
    return {nullptr, static_cast<uint32_t>(first)};
  }

  [[nodiscard]] DeviceStore& store() const { return store_; }
  [[nodiscard]] std::span<const Quad> image() const { return image_; }

 private:
  /// Shared memory is taken from the cache, which the lanes' own memory needs.
  static constexpr size_t kMaxSharedBytes = 32 << 10;

  DeviceStore& store_;
  std::vector<Quad> image_;
};

TraceWindows upload_windows(TablePlacer& placer, const Field& field, lockstep::Axis axis,
                            int degree) {
  if (degree < 2 || !TraceWindows::searches(axis, degree)) return {};
  const uint32_t units = field.units();
  const uint32_t first_step = axis.count > 1 ? units - field.log(axis.points[1]) : 0;
  const Element trace_bits = field.trace_bits();

  std::vector<TraceWindows::Power> powers;
  std::vector<uint32_t> words;
  uint32_t size = axis.count;  // in bits, and the first window is zero
  for (int power = 1; power <= degree; power += 2) {
    const uint32_t step = power * first_step % units;
    const along::LogCosets cosets(step, units);
    const uint32_t pitch = cosets.period() + axis.count;
    powers.push_back({cosets, size, pitch});
    words.resize((size + cosets.count() * pitch) / 32 + 1);
    for (uint32_t coset = 0; coset < cosets.count(); ++coset) {
      for (uint32_t point = 0, log = coset; point < pitch; ++point, ++size) {
        const uint32_t trace = parity(field.exp_table()[log] & trace_bits);
        words[size / 32] |= trace << size % 32;
        log = lockstep::wrap_log(log + step, units);
      }
    }
  }

  std::vector<Quad> entries(words.size() + 4 * TraceWindows::kMaxQuads);
  words.resize(entries.size() + 4);
  for (size_t k = 0; k < entries.size(); ++k) std::copy_n(&words[k], 4, entries[k].words);
  return {placer.place<Quad>(entries), placer.store().put<TraceWindows::Power>(powers)};
}

}  // namespace

LookupTables upload_lookup_tables(DeviceStore& store, const Field& field,
                                  const lockstep::Plan& plan) {
  TablePlacer placer(store);
  const int degree = Solving::max_degree(plan, true);
  LookupTables tables{};
  tables.trace_bits = field.trace_bits();
  // Small fields fit beside their windows. Where that is not so, the search looks up the most.
  tables.y_windows = upload_windows(placer, field, plan.y_axis, degree);
  tables.log = placer.place(field.log_table());
  tables.exp = placer.place(field.exp_table());
  if (!plan.one_row) tables.x_windows = upload_windows(placer, field, plan.x_axis, degree);
  tables.shared_image = store.put(placer.image());
  tables.shared_quads = placer.image().size();
  return tables;
}

}  // namespace hyperbms::kernels
