#pragma once

#include "kernels/launch/device_store.h"

namespace hyperbms::kernels {

/// Builds the table for polynomials up to `degree`, on an axis that is in host memory.
TraceTable upload_traces(DeviceStore& store, const Field& field, lockstep::Axis axis, int degree);

}  // namespace hyperbms::kernels
