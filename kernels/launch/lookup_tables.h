#pragma once

#include "kernels/launch/device_store.h"

namespace hyperbms::kernels {

/// Builds the solver's tables for a plan that is in host memory.
LookupTables upload_lookup_tables(DeviceStore& store, const Field& field,
                                  const lockstep::Plan& plan);

}  // namespace hyperbms::kernels
