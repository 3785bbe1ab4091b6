#include "kernels/device_tables.h"

#include <algorithm>

#include "algebra/fail.h"

namespace hyperbms::kernels {

DeviceTables::DeviceTables(std::shared_ptr<Device> device, const CodeModel& code)
    : device_(std::move(device)), syndrome_(code) {
  const Handle stream = device_->create_stream();
  columns_ = {upload_columns(Form::whole, stream.get()), upload_columns(Form::split, stream.get())};
  if (!lockstep::serves(code, Lanes::kMaxErrors)) return;
  host_plan_ = plan_tables_.emplace(syndrome_).plan();
  device_plan_ = plan_tables_->plan([&](auto table) { return upload(table, stream.get()); });
}

template <class T>
const T* DeviceTables::upload(std::span<const T> table, void* stream) {
  if (table.empty()) return nullptr;
  void* memory = memory_.emplace_back(device_->allocate(table.size_bytes(), Memory::device)).get();
  device_->copy(memory, table.data(), table.size_bytes(), stream);
  device_->synchronize(stream);
  return static_cast<const T*>(memory);
}

Columns DeviceTables::upload_columns(Form form, void* stream) {
  constexpr size_t kMaxEntries = (size_t{1} << 30) / sizeof(Quad);
  const CodeModel& code = syndrome_.code();
  const size_t length = code.placement(form).bytes();
  Columns columns{nullptr, static_cast<uint32_t>(length), static_cast<uint32_t>(syndrome_.bytes())};
  if (length * 8 * columns.quads() > kMaxEntries)
    fail(Status::unsupported, "the code's table is past the limit of 1 GiB");

  std::vector<Quad> entries(length * 8 * columns.quads());
  for (const Segment& segment :
       segments_of(code.placement(form), 0, code.positions(), syndrome_.symbol_bits())) {
    const LinearMap map = syndrome_.of_bytes(segment.roles);
    for (size_t bit = 0; bit < 8 * map.inputs(); ++bit) {
      for (size_t k = 0; k < map.outputs(); ++k) {
        Quad& entry = entries[(k / 16 * 8 + bit % 8) * length + segment.offsets[bit / 8]];
        entry.words[k / 4 % 4] |= uint32_t{map.image(bit)[k]} << k % 4 * 8;
      }
    }
  }
  columns.entries = upload<Quad>(entries, stream);
  return columns;
}

Work DeviceTables::work(void* words, Form form, size_t count, void* scratch_memory,
                        Depth depth) const {
  return {.words = static_cast<uint8_t*>(words),
          .stride = columns(form).word_bytes,
          .count = static_cast<uint32_t>(count),
          .columns = columns(form),
          .plan = device_plan_,
          .scratch = scratch(scratch_memory, count),
          .depth = depth,
          .results = nullptr,
          .max_corrections = 0};
}

}  // namespace hyperbms::kernels
