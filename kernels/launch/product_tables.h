#pragma once

#include "circuit/syndrome_bits.h"
#include "kernels/device/product.h"
#include "kernels/launch/device_store.h"

namespace hyperbms::kernels {

/// The syndrome of the symbols at `positions` in each word of a placement, or what the map `then`
/// makes of that. The tables are put in `store`, in the order that its device wants.
WordMatrices upload_matrices(DeviceStore& store, const SyndromeBits& syndrome,
                             const Placement& placement, std::span<const int32_t> positions,
                             const LinearMap* then = nullptr);

/// Queues the products for `count` records.
void enqueue_products(Device& device, const WordMatrices& map, const std::array<Items, 2>& parts,
                      size_t count, Quad* products, void* stream);

}  // namespace hyperbms::kernels
