#include "circuit/circuit_builder.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/fail.h"

namespace hyperbms {
namespace {

/// Bare words that `require_binary_field` lets through stay below this; a frame of many may not.
constexpr size_t kMaxMatrices = size_t{5} << 22;

}  // namespace

CircuitBuilder::CircuitBuilder(const Placement& placement,
                               std::span<const std::vector<Segment>> words, uint32_t temporaries)
    : part_bytes_{static_cast<uint32_t>(placement.part_bytes(0)),
                  static_cast<uint32_t>(placement.part_bytes(1))} {
  circuit_.slots = kFirstTemporary + temporaries;
  load_scattered_bytes(words);
  circuit_.first_zeroed = circuit_.slots;
}

uint32_t CircuitBuilder::allocate(size_t count) {
  return std::exchange(circuit_.slots, circuit_.slots + count);
}

void CircuitBuilder::start_from(uint32_t slot, std::span<const uint8_t> bytes) {
  for (size_t k = 0; k < bytes.size(); ++k) {
    if (bytes[k] != 0) circuit_.constants.emplace_back(slot + k, bytes[k]);
  }
}

/// It stops at the end of the part that it starts in.
Circuit::Load CircuitBuilder::load_of(uint32_t offset, uint32_t length) const {
  const uint32_t part = offset < part_bytes_[0] ? 0 : 1;
  offset -= part * part_bytes_[0];
  return {part, offset, std::min(length, part_bytes_[part] - offset), part_bytes_[part]};
}

void CircuitBuilder::append(const Circuit::Load& bytes) {
  circuit_.steps.push_back({.load = bytes});
  circuit_.prefetch_steps += bytes.length / 2;
}

/// Bytes in short runs, as in a spare area or in interleaved words, have other words' bytes for
/// neighbours. Their blocks are transposed once, at the start, into slots that mirror the record.
void CircuitBuilder::load_scattered_bytes(std::span<const std::vector<Segment>> words) {
  constexpr uint32_t kBlock = Circuit::kBlock;
  for (const std::vector<Segment>& segments : words) {
    for (const Segment& segment : segments) {
      if (segment.is_run) continue;
      for (const uint32_t offset : segment.offsets)
        slot_of_block_[offset - load_of(offset, 0).offset % kBlock] = 0;
    }
  }
  for (auto& [offset, slot] : slot_of_block_) {
    Circuit::Load block = load_of(offset, kBlock);
    Circuit::Load* last = circuit_.steps.empty() ? nullptr : &circuit_.steps.back().load;
    const bool follows =
        last != nullptr && last->part == block.part && last->offset + last->length == block.offset;
    if (!follows) allocate(kBlock);  // a short block may overlap backwards
    slot = block.slot = allocate(kBlock);
    if (follows && last->length < Circuit::kSegment) {
      last->length += block.length;
      circuit_.prefetch_steps += block.length / 2;
    } else {
      append(block);
    }
  }
}

std::vector<uint32_t> CircuitBuilder::scattered_slots(std::span<const uint32_t> offsets) const {
  std::vector<uint32_t> slots;
  for (const uint32_t offset : offsets) {
    const auto [block, slot] = *std::prev(slot_of_block_.upper_bound(offset));
    slots.push_back(slot + offset - block);
  }
  return slots;
}

std::vector<uint32_t> CircuitBuilder::load_anywhere(const Segment& segment, uint32_t first) {
  if (!segment.is_run) return scattered_slots(segment.offsets);
  Circuit::Load bytes = load_of(segment.offsets.front(), segment.offsets.size());
  bytes.slot = first;
  append(bytes);
  std::vector<uint32_t> slots(bytes.length);
  std::iota(slots.begin(), slots.end(), first);
  return slots;
}

uint32_t CircuitBuilder::gather(std::span<const uint32_t> offsets) {
  const std::vector<uint32_t> slots = scattered_slots(offsets);
  if (slots.back() - slots.front() + 1 == slots.size()) return slots.front();

  in_segment_.clear();
  for (uint32_t first = 0, end = 1; first < slots.size(); first = end++) {
    const uint32_t stride = end < slots.size() ? slots[end] - slots[first] : 1;
    while (end < slots.size() && slots[end] - slots[end - 1] == stride) ++end;
    append({.kind = Circuit::Kind::gather, .stride = stride},
           {slots[first], end - first, 0, Circuit::kSegmentSlot + first});
  }
  return Circuit::kSegmentSlot;
}

uint32_t CircuitBuilder::load(const Segment& segment) {
  if (!segment.is_run) return gather(segment.offsets);
  if (std::exchange(in_segment_, segment.offsets) != segment.offsets)
    append(load_of(segment.offsets.front(), segment.offsets.size()));
  return Circuit::kSegmentSlot;
}

void CircuitBuilder::append_matrix(uint64_t images) {
  if (circuit_.matrices.size() == kMaxMatrices) {
    fail(Status::unsupported, "the code needs more than the limit of {} vector tables",
         kMaxMatrices);
  }
  circuit_.matrices.append(images);
}

CircuitBuilder::Product CircuitBuilder::compile(const LinearMap& map, Write write) {
  const auto [known, is_new] = compiled_.try_emplace({write, map});
  Product& product = known->second;
  if (!is_new) return product;

  std::vector<uint32_t> targets;
  for (uint32_t output = 0; output < map.outputs(); ++output) {
    bool needed = write == Write::replace;
    for (size_t input = 0; !needed && input < map.inputs(); ++input) {
      needed = map.block(input, output) != 0;
    }
    if (needed) targets.push_back(output);
  }

  product.inputs = map.inputs();
  const size_t groups = (targets.size() + Circuit::kMaxWidth - 1) / Circuit::kMaxWidth;
  for (size_t group = 0; group < groups; ++group) {
    Circuit::Step step{.kind = Circuit::Kind::product, .accumulate = write == Write::add};
    for (size_t k = targets.size() * group / groups; k < targets.size() * (group + 1) / groups;
         ++k) {
      step.targets[step.width++] = targets[k];
    }
    product.groups.push_back({step, static_cast<uint32_t>(circuit_.matrices.size())});
    for (size_t input = 0; input < map.inputs(); ++input) {
      for (uint32_t k = 0; k < step.width; ++k) append_matrix(map.block(input, step.targets[k]));
    }
  }
  return product;
}

void CircuitBuilder::append(const Circuit::Step& step, const Circuit::Pass& pass) {
  const auto shape = [](const Circuit::Step& s) {
    return std::tie(s.kind, s.accumulate, s.width, s.stride, s.targets);
  };
  if (shape(circuit_.steps.back()) != shape(step)) {
    circuit_.steps.push_back(step);
    circuit_.steps.back().first_pass = circuit_.passes.size();
  }
  circuit_.passes.push_back(pass);
  circuit_.steps.back().end_pass = circuit_.passes.size();
}

void CircuitBuilder::apply(const Product& product, uint32_t input, uint32_t output,
                           uint32_t stride) {
  for (auto [step, matrix] : product.groups) {
    step.stride = stride;
    append(step, {input, product.inputs, matrix, output});
    circuit_.prefetch_steps += product.inputs;
  }
}

void CircuitBuilder::apply_to_row(const Product& product, uint32_t input, uint32_t output,
                                  uint32_t columns) {
  auto [step, matrix] = product.groups.front();
  step.kind = Circuit::Kind::row;
  append(step, {input, product.inputs, matrix, output, columns});
  circuit_.prefetch_steps += product.inputs;
}

void CircuitBuilder::sum(uint32_t input, uint32_t count, uint32_t output) {
  append({.kind = Circuit::Kind::sum}, {input, count, 0, output});
}

void CircuitBuilder::fold(uint32_t input, uint32_t output) {
  if (circuit_.steps.back().kind == Circuit::Kind::fold) {
    Circuit::Pass& last = circuit_.passes.back();
    if (last.input + last.count == input && last.output + last.count == output) {
      ++last.count;
      return;
    }
  }
  append({.kind = Circuit::Kind::fold}, {input, 1, 0, output});
}

void CircuitBuilder::wire(uint32_t input, uint32_t output, uint64_t images) {
  constexpr uint64_t kIdentity = 0x8040201008040201;
  if (images == kIdentity) return fold(input, output);
  const auto [matrix, is_new] = wires_.try_emplace(images, circuit_.matrices.size());
  if (is_new) append_matrix(images);
  append({.kind = Circuit::Kind::wire}, {input, 1, matrix->second, output});
}

void CircuitBuilder::butterflies(std::span<const uint32_t> inputs, uint32_t output, uint32_t stride,
                                 std::span<const uint64_t> matrices) {
  const auto [first, is_new] =
      twiddles_.try_emplace({matrices.begin(), matrices.end()}, circuit_.matrices.size());
  for (size_t k = 0; is_new && k < matrices.size(); ++k) append_matrix(matrices[k]);
  append({.kind = Circuit::Kind::butterflies, .stride = stride},
         {static_cast<uint32_t>(circuit_.sources.size()), Circuit::kRadix, first->second, output});
  circuit_.sources.insert(circuit_.sources.end(), inputs.begin(), inputs.end());
  circuit_.prefetch_steps += Circuit::kRadix;
}

size_t CircuitBuilder::cost() const {
  size_t total = 0;
  for (const Circuit::Step& step : circuit_.steps) {
    if (step.kind == Circuit::Kind::gather) continue;  // every circuit has the same
    total += 8;
    for (uint32_t pass = step.first_pass; pass < step.end_pass; ++pass) {
      const size_t count = circuit_.passes[pass].count;
      switch (step.kind) {
        case Circuit::Kind::wire: total += 2; break;
        case Circuit::Kind::butterflies: total += 4 * count; break;
        default: total += 3 + count * step.width + count / 2;
      }
    }
  }
  return total;
}

Circuit CircuitBuilder::finish(uint32_t output, size_t output_bytes) && {
  circuit_.cost = cost();
  circuit_.output = output;
  circuit_.output_bytes = output_bytes;
  return std::move(circuit_);
}

}  // namespace hyperbms
