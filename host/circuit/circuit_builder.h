#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "circuit/circuit.h"
#include "circuit/linear_map.h"
#include "circuit/word_bytes.h"

namespace hyperbms {

/// Whether a product adds to its outputs or replaces them.
enum class Write { add, replace };

/// Appends steps to a circuit, and merges those that one kernel call can run.
class CircuitBuilder {
 public:
  /// A linear map whose matrices are in the circuit, ready to be applied any number of times.
  struct Product {
    struct Group {
      Circuit::Step step;
      uint32_t matrix;
    };
    std::vector<Group> groups;
    uint32_t inputs = 0;
  };

  /// The circuit will load the segments of `words`. `temporaries` slots follow the
  /// segment's; nothing clears them.
  CircuitBuilder(const Placement& placement, std::span<const std::vector<Segment>> words,
                 uint32_t temporaries);

  static constexpr uint32_t kFirstTemporary = Circuit::kSegmentSlot + Circuit::kSegment;

  /// Slots that start each tile as zero. Successive calls give adjacent slots.
  uint32_t allocate(size_t count);
  /// Lets allocated slots start each tile as these bytes instead.
  void start_from(uint32_t slot, std::span<const uint8_t> bytes);

  /// Makes sure that the bytes are in adjacent slots, and returns the first.
  uint32_t load(const Segment& segment);
  /// Gives the slot of each byte. Those that must be transposed go to the slots from `first` on,
  /// and may spoil a block on either side.
  std::vector<uint32_t> load_anywhere(const Segment& segment, uint32_t first);
  /// A map that was compiled before shares its matrices.
  Product compile(const LinearMap& map, Write write);
  void apply(const Product& product, uint32_t input, uint32_t output, uint32_t stride = 1);
  void add_product(const LinearMap& map, uint32_t input, uint32_t output, uint32_t stride = 1) {
    apply(compile(map, Write::add), input, output, stride);
  }
  /// `product` replaces its outputs, and has from 1 to kMaxRowWidth of them.
  void apply_to_row(const Product& product, uint32_t input, uint32_t output, uint32_t columns);
  void sum(uint32_t input, uint32_t count, uint32_t output);
  void fold(uint32_t input, uint32_t output);
  /// Byte k of `images` is what bit k of the input adds to the output.
  void wire(uint32_t input, uint32_t output, uint64_t images);
  /// The matrices are given as for a wire.
  void butterflies(std::span<const uint32_t> inputs, uint32_t output, uint32_t stride,
                   std::span<const uint64_t> matrices);

  /// What Circuit::cost would be if the circuit ended here.
  [[nodiscard]] size_t cost() const;

  Circuit finish(uint32_t output, size_t output_bytes) &&;

 private:
  [[nodiscard]] Circuit::Load load_of(uint32_t offset, uint32_t length) const;
  void append(const Circuit::Load& bytes);
  void load_scattered_bytes(std::span<const std::vector<Segment>> words);
  [[nodiscard]] std::vector<uint32_t> scattered_slots(std::span<const uint32_t> offsets) const;
  uint32_t gather(std::span<const uint32_t> offsets);
  void append(const Circuit::Step& step, const Circuit::Pass& pass);
  void append_matrix(uint64_t images);

  std::array<uint32_t, 2> part_bytes_;
  Circuit circuit_;
  std::vector<uint32_t> in_segment_;            // the offsets of the bytes in the segment's slots
  std::map<uint32_t, uint32_t> slot_of_block_;  // by the offset of a block of scattered bytes
  std::map<std::vector<uint64_t>, uint32_t> twiddles_;  // where their matrices start
  std::unordered_map<uint64_t, uint32_t> wires_;
  std::map<std::pair<Write, LinearMap>, Product> compiled_;
};

}  // namespace hyperbms
