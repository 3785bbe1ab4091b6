#pragma once

#include <array>
#include <optional>
#include <vector>

#include "kernels/device.h"

namespace hyperbms::kernels {

/// A code's tables in device memory. They never change, so any number of streams may read them.
class DeviceTables {
 public:
  DeviceTables(std::shared_ptr<Device> device, const CodeModel& code);

  [[nodiscard]] Device& device() const { return *device_; }
  [[nodiscard]] const SyndromeBits& syndrome() const { return syndrome_; }
  /// With Form::split a word on the device is its message followed by its parity.
  [[nodiscard]] const Columns& columns(Form form) const {
    return columns_[static_cast<size_t>(form)];
  }
  /// The plan for the host's side of the work; null if lockstep does not serve the code.
  [[nodiscard]] const lockstep::Plan* host_plan() const {
    return plan_tables_ ? &host_plan_ : nullptr;
  }

  [[nodiscard]] Scratch scratch(void* memory, size_t count) const {
    return {memory, count, columns(Form::whole), syndrome_.code().t()};
  }
  /// A pass over `count` words that lie back to back.
  [[nodiscard]] Work work(void* words, Form form, size_t count, void* scratch_memory,
                          Depth depth) const;

 private:
  template <class T>
  const T* upload(std::span<const T> table, void* stream);
  Columns upload_columns(Form form, void* stream);

  std::shared_ptr<Device> device_;
  SyndromeBits syndrome_;
  std::vector<Handle> memory_;
  std::array<Columns, 2> columns_{};
  std::optional<lockstep::PlanTables> plan_tables_;
  lockstep::Plan host_plan_{};
  lockstep::Plan device_plan_{};
};

}  // namespace hyperbms::kernels
