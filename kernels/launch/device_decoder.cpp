#include "kernels/launch/device_decoder.h"

#include <algorithm>
#include <utility>

#include "kernels/launch/lookup_tables.h"
#include "kernels/launch/product_tables.h"

namespace hyperbms::kernels {

bool words_share_bytes(const Placement& placement, const StoredCode& code) {
  std::vector<bool> is_taken(placement.bytes());
  for (size_t word = 0; placement.words() > 1 && word < placement.words(); ++word) {
    for (const WordByte& byte : bytes_of(placement, word, code.positions(), placement.width())) {
      if (is_taken[byte.offset]) return true;
      is_taken[byte.offset] = true;
    }
  }
  return false;
}

DeviceDecoder::DeviceDecoder(std::shared_ptr<Device> device, const CodeModel& code,
                             Placements placements, size_t lane_budget)
    : lane_budget_(lane_budget),
      store_(std::move(device)),
      syndrome_(code),
      placements_(std::move(placements)) {
  const auto put = [&](auto table) { return store_.put(table); };
  for (const Placement* placement : placements_) {
    tables_.push_back({upload_matrices(store_, syndrome_, *placement, code.positions()),
                       placement->sites_at(put), words_share_bytes(*placement, code)});
  }
  if (!lockstep::serves(code)) return;
  host_plan_ = plan_tables_.emplace(syndrome_).plan();
  device_plan_ = plan_tables_->plan(put);
  lookup_tables_ = upload_lookup_tables(store_, code.field(), host_plan_);
}

Scratch DeviceDecoder::scratch(void* memory, size_t words, bool has_erasures) const {
  Scratch scratch;
  Carver carver{memory};
  scratch.compaction = carver.take_list(words, syndrome_quads());
  // Syndromes are gathered for the host, or else solved where they are, so the two share memory.
  Carver gathering = carver;
  scratch.gathered = gathering.take<Quad>(words * syndrome_quads());
  scratch.bytes = gathering.bytes;
  if (!plan_tables_) return scratch;

  const Shape shape = Solving::shape_of(host_plan_, has_erasures);
  const size_t lane_size = Solving::lane_size(host_plan_, has_erasures, shape);
  const SolverGrid grid = device().solver_grid(shape);
  const size_t most_lanes = size_t{grid.blocks} * grid.threads;
  scratch.lanes = std::min(words, std::clamp<size_t>(lane_budget_ / (lane_size * sizeof(uint32_t)),
                                                     WarpArray::kStride, most_lanes));
  scratch.lane_memory = carver.take<uint32_t>((scratch.lanes + WarpArray::kStride) * lane_size);
  scratch.seats = carver.take<Element>(words * lockstep::Seats::size(host_plan_, has_erasures));
  if (has_erasures) scratch.erasures = carver.take<int32_t>(words * (host_plan_.row_length[0] + 1));
  scratch.bytes = std::max(scratch.bytes, carver.bytes);
  return scratch;
}

void DeviceDecoder::screen(const Batch& batch, const Scratch& scratch, void* stream) const {
  enqueue_products(device(), tables_of(batch).matrices, batch.parts, batch.count,
                   scratch.compaction.list.syndromes, stream);
  device().launch(scratch.compaction, stream);
}

void DeviceDecoder::gather(const Scratch& scratch, void* stream) const {
  device().launch(GatherKernel{scratch.compaction.list, scratch.gathered}, stream);
}

void DeviceDecoder::solve(const Scratch& scratch, void* stream, size_t given) const {
  const uint32_t warps = (scratch.lanes + WarpArray::kStride - 1) / WarpArray::kStride;
  const Shape shape = Solving::shape_of(host_plan_, scratch.erasures != nullptr);
  SolverGrid grid = device().solver_grid(shape);
  grid.blocks = std::min(grid.blocks, warps);
  const Solving solving{
      device_plan_,    lookup_tables_,      scratch.compaction.list, grid,
      scratch.lanes,   scratch.lane_memory, scratch.seats,           static_cast<uint32_t>(given),
      scratch.erasures};
  switch (shape) {
    case Shape::grid: return device().launch(SolveKernel<Shape::grid>{solving}, stream);
    case Shape::small_grid: return device().launch(SolveKernel<Shape::small_grid>{solving}, stream);
    case Shape::row: return device().launch(SolveKernel<Shape::row>{solving}, stream);
    case Shape::long_row: return device().launch(SolveKernel<Shape::long_row>{solving}, stream);
  }
}

void DeviceDecoder::decode(const Batch& batch, int max_corrections, int8_t* results,
                           void* scratch_memory, void* stream, const Marking& marking) const {
  const Scratch room = scratch(scratch_memory, batch.words());
  const PlacementTables& tables = tables_of(batch);
  screen(batch, room, stream);
  solve(room, stream);
  device().launch(Clearing{results, batch.words()}, stream);
  if (marking.marker != nullptr) {
    device().launch(MarkerKernel{marking, batch.parts[0], static_cast<uint32_t>(batch.count),
                                 tables.matrices.words, results},
                    stream);
  }
  device().launch(CorrectKernel{device_plan_,
                                room.compaction.list,
                                room.seats,
                                {batch.parts[0], batch.parts[1]},
                                batch.placement->part_bytes(0),
                                tables.sites,
                                tables.matrices.words,
                                tables.shares_bytes,
                                batch.placement->is_complete(),
                                marking.marker != nullptr,
                                max_corrections,
                                results},
                  stream);
}

}  // namespace hyperbms::kernels
