// The stages that work on the card. Each prints its findings, and returns whether all were right.
#pragma once

#include "bench/gpu/probe/card.h"

namespace hyperbms::bench {

bool describe_card(const Card& card);
bool measure_ceilings(const Card& card);
/// A million words of every preset against the CPU, by both multipliers.
bool check_presets(const Card& card);
/// The same for a few words of codes that between them run every kernel, for a sanitizer to watch.
bool check_every_kernel(const Card& card);
bool check_large_batch(const Card& card);
bool sweep(const Card& card);
/// Decodes and encodes one batch while a profiler is told to watch.
bool run_for_profiler(const Card& card, const std::string& spec);

/// Simulates and decodes soft values on the CPU and the GPU, which must agree.
bool race_soft(const Card& card);
/// These two do for the kernels on soft values what check_every_kernel and run_for_profiler do.
bool check_soft_kernels(const Card& card);
bool simulate_for_profiler(const Card& card, const std::string& name);

/// Encodes, restores and checks shards on the device, which must give the CPU's bytes.
bool race_shards(const Card& card);
/// The same for a few columns, for a sanitizer to watch.
bool check_shard_kernels(const Card& card);

}  // namespace hyperbms::bench
