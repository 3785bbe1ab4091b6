#pragma once

#include "kernels/launch/device_store.h"
#include "stripe/stripe_coder.h"

namespace hyperbms::kernels {

/// Runs the plans of one matrix on a device. It is immutable.
class DeviceStripes {
 public:
  /// A result stands for so many columns.
  static constexpr size_t kTile = StripeKernel<4>::kTile;

  /// It throws an Error with Status::device_error unless the device then matches the CPU.
  DeviceStripes(std::shared_ptr<Device> device, StripeCoder& coder);

  [[nodiscard]] Device& device() const { return store_.device(); }
  /// Queues what StripeCoder::run does. `results` may be null if the plan has no spare row.
  void enqueue(const StripePlan& plan, const Stripe& stripe, int8_t* results, void* stream) const;

 private:
  template <uint32_t kOutputs>
  void enqueue_outputs(const StripePlan& plan, const Stripe& stripe, size_t first, int8_t* results,
                       void* stream) const;
  void check_against(StripeCoder& coder) const;

  DeviceStore store_;
  const FactorTables* tables_;
};

}  // namespace hyperbms::kernels
