#pragma once

#include <optional>
#include <vector>

#include "kernels/launch/device_store.h"
#include "kernels/launch/scratch.h"

namespace hyperbms::kernels {

/// Whether some byte of a record has bits of two words.
bool words_share_bytes(const Placement& placement, const StoredCode& code);

/// The device memory that one pass over some words needs, carved from one block.
struct Scratch {
  Compaction compaction{};
  Quad* gathered = nullptr;
  Element* seats = nullptr;
  uint32_t* lane_memory = nullptr;
  int32_t* erasures = nullptr;  ///< as in Solving, if it was asked for
  uint32_t lanes = 0;
  size_t bytes = 0;
};

/// A code's tables on a device, and the launches that use them. None of those waits for the device,
/// and they are for at least one record.
class DeviceDecoder {
 public:
  /// The code and the placements must outlive it. The solver runs no more threads than have room in
  /// `lane_budget` bytes of the scratch.
  DeviceDecoder(std::shared_ptr<Device> device, const CodeModel& code, Placements placements,
                size_t lane_budget = size_t{256} << 20);

  [[nodiscard]] Device& device() const { return store_.device(); }
  [[nodiscard]] const SyndromeBits& syndrome() const { return syndrome_; }
  [[nodiscard]] size_t syndrome_quads() const { return tables_.front().matrices.quads(); }
  [[nodiscard]] const Placements& placements() const { return placements_; }
  /// The plan for the host's side of the work; null if lockstep does not serve the code.
  [[nodiscard]] const lockstep::Plan* host_plan() const {
    return plan_tables_ ? &host_plan_ : nullptr;
  }
  [[nodiscard]] const lockstep::Plan& device_plan() const { return device_plan_; }

  [[nodiscard]] Scratch scratch(void* memory, size_t words, bool has_erasures = false) const;
  /// The memory that `scratch` carves up. Fewer words never need more.
  [[nodiscard]] size_t scratch_bytes(size_t words, bool has_erasures = false) const {
    return scratch(nullptr, words, has_erasures).bytes;
  }

  /// Fills the list of suspects, for a batch in device memory.
  void screen(const Batch& batch, const Scratch& scratch, void* stream) const;
  /// After screening, these fill `gathered` and `seats`. `given` is as in Solving.
  void gather(const Scratch& scratch, void* stream) const;
  void solve(const Scratch& scratch, void* stream, size_t given = 0) const;
  /// Screens, solves and corrects a batch in place.
  void decode(const Batch& batch, int max_corrections, int8_t* results, void* scratch_memory,
              void* stream, const Marking& marking = {}) const;

 private:
  struct PlacementTables {
    WordMatrices matrices;
    Sites sites;
    bool shares_bytes;
  };

  [[nodiscard]] const PlacementTables& tables_of(const Batch& batch) const {
    return tables_[index_in(placements_, *batch.placement)];
  }

  size_t lane_budget_;
  DeviceStore store_;
  SyndromeBits syndrome_;
  Placements placements_;
  std::vector<PlacementTables> tables_;
  std::optional<lockstep::PlanTables> plan_tables_;
  lockstep::Plan host_plan_{};
  lockstep::Plan device_plan_{};
  LookupTables lookup_tables_{};
};

}  // namespace hyperbms::kernels
