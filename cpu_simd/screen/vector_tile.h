// Screening, encoding and filling across words: each runs a circuit on a tile of records, and
// differs only in what it does with the output slots.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <span>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/screen/circuit_runner.h"

namespace hyperbms::simd {

/// For each set of eight lanes, the shuffle that moves them to the front.
inline constexpr auto kCompactions = [] {
  std::array<std::array<uint8_t, 8>, 256> shuffles{};
  for (unsigned set = 0; set < 256; ++set) {
    size_t next = 0;
    for (unsigned rest = set; rest != 0; rest &= rest - 1)
      shuffles[set][next++] = std::countr_zero(rest);
  }
  return shuffles;
}();

}  // namespace hyperbms::simd

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class VectorTile final : public Tile {
 public:
  void reserve(const Circuit& circuit) override { runner_.reserve(circuit); }

  void screen(const Circuit& circuit, const Batch& batch, Suspects& queue) override {
    const size_t words = batch.placement->words();
    const size_t bytes = circuit.output_bytes / words;
    size_t record = queue.record, word = queue.word;
    const bool can_overlap =
        batch.count >= kWidth && batch.parts[0].stride != 1 && batch.parts[1].stride != 1;
    queue.interleave();
    if (record == 0) runner_.start();
    while (record < batch.count && !queue.is_full()) {
      // The last tile goes back over records that are done, which is quicker than to copy its own.
      const size_t start = can_overlap ? std::min(record, batch.count - kWidth) : record;
      if (word == 0) runner_.run(circuit, batch.slice(start, batch.count - start));
      const std::span<const Slot> syndromes(runner_.slots() + circuit.output + word * bytes, bytes);
      const size_t lanes = std::min(kWidth, batch.count - record);
      const uint64_t suspects =
          ~lanes_of(all_zero(syndromes)) & ~uint64_t{0} >> (64 - lanes) << (record - start);
      if (suspects != 0) enqueue(syndromes, suspects, start * words + word, words, queue);
      if (++word < words) continue;
      record += lanes;
      word = 0;
    }
    queue.record = record, queue.word = word;
  }

  void encode(const EncoderCircuit& encoder, const Batch& messages, const Items& out) override {
    const Circuit& circuit = encoder.circuit;
    runner_.start();
    for (size_t first = 0; first < messages.count; first += kWidth) {
      const Batch rest = messages.slice(first, messages.count - first);
      runner_.run(circuit, rest);
      copy_heads(rest, encoder.head_bytes, out.from(first));
      runner_.store(runner_.slots() + circuit.output, circuit.output_bytes, out.from(first),
                    encoder.head_bytes, rest.count);
    }
  }

  void patch(const PatchCircuit& patcher, const Batch& batch) override {
    const Slot* const outputs = runner_.slots() + patcher.circuit.output;
    runner_.start();
    for (size_t first = 0; first < batch.count; first += kWidth) {
      const Batch rest = batch.slice(first, batch.count - first);
      runner_.run(patcher.circuit, rest);
      add_to_bytes(rest, patcher.targets, outputs);
    }
  }

  bool fill(const ErasureCircuit& filler, const Batch& batch, int8_t* results) override {
    const std::span<const Slot> outputs(runner_.slots() + filler.circuit.output,
                                        filler.circuit.output_bytes);
    bool some_failed = false;
    runner_.start();
    for (size_t first = 0; first < batch.count; first += kWidth) {
      const Batch rest = batch.slice(first, batch.count - first);
      runner_.run(filler.circuit, rest);
      const auto solved = all_zero(outputs.subspan(filler.targets.size()));
      for (size_t k = 0; k < filler.targets.size(); ++k)
        add_to_byte(rest, filler.targets[k], hn::IfThenElseZero(solved, read(outputs[k])));
      Bytes changed = hn::Zero(kBytes);
      size_t symbol = 0;
      for (const size_t bytes : filler.symbol_bytes) {
        const auto same = all_zero(outputs.subspan(symbol, bytes));
        changed = hn::Min(changed + hn::IfThenZeroElse(same, hn::Set(kBytes, 1)),
                          hn::Set(kBytes, INT8_MAX));
        symbol += bytes;
      }
      Slot verdicts;
      write(verdicts,
            hn::IfThenElse(solved, changed, hn::Set(kBytes, static_cast<uint8_t>(kFailed))));
      std::memcpy(results + first, verdicts.bytes, std::min(kWidth, rest.count));
      some_failed |= !hn::AllTrue(kBytes, solved);
    }
    return some_failed;
  }

 private:
  static constexpr size_t kCopyLookahead = 2048;
  /// Fewer neighbouring bytes do not repay a transposition.
  static constexpr size_t kLeastRun = 8;

  HWY_INLINE static hn::Mask<ByteTag> all_zero(std::span<const Slot> slots) {
    Bytes any = hn::Zero(kBytes);
    for (const Slot& slot : slots) any = any | read(slot);
    return any == hn::Zero(kBytes);
  }

  /// Compaction: appends the lanes in `suspects` to the queue, eight lanes to a shuffle. Their
  /// words are `spacing` apart, from `first`.
  static void enqueue(std::span<const Slot> syndromes, uint64_t suspects, size_t first,
                      size_t spacing, Suspects& queue) {
    const size_t pitch = queue.syndromes.step;
    uint8_t* tail = queue.syndromes.item(queue.size);
    uint32_t* word = queue.words() + queue.size;
    queue.size += std::popcount(suspects);
    if (std::popcount(suspects) == kWidth) {
      for (size_t lane = 0; lane < kWidth; ++lane) word[lane] = first + lane * spacing;
      for (size_t b = 0; b < syndromes.size(); ++b)
        hn::StoreU(read(syndromes[b]), kBytes, tail + b * pitch);
      return;
    }
    for (uint64_t rest = suspects; rest != 0; rest &= rest - 1)
      *word++ = first + std::countr_zero(rest) * spacing;
    const hn::Full64<uint8_t> eight;
    while (suspects != 0) {
      const int lane = std::countr_zero(suspects) / 8 * 8;
      const auto set = static_cast<uint8_t>(suspects >> lane);
      const auto shuffle = hn::LoadU(eight, kCompactions[set].data());
      for (size_t b = 0; b < syndromes.size(); ++b) {
        const auto bytes = hn::LoadU(eight, syndromes[b].bytes + lane);
        hn::StoreU(hn::TableLookupBytes(bytes, shuffle), eight, tail + b * pitch);
      }
      tail += std::popcount(set);
      suspects ^= uint64_t{set} << lane;
    }
  }

  /// Copies the start of each message of a tile to its word. It may write a little further.
  void copy_heads(const Batch& rest, size_t head, const Items& words) {
    if (head == 0) return;  // the output may be the parity alone, with no room for more
    const Items messages = rest.parts[0];
    const size_t message_bytes = rest.placement->part_bytes(0);
    if (messages.step != 1 || words.step != 1) {
      for (uint32_t offset = 0; offset < head; offset += Circuit::kSegment) {
        const auto length = std::min<uint32_t>(Circuit::kSegment, head - offset);
        runner_.load(messages, rest.count,
                     {0, offset, length, static_cast<uint32_t>(message_bytes)});
        runner_.store(runner_.slots() + Circuit::kSegmentSlot, length, words, offset, rest.count);
      }
      return;
    }
    const size_t lanes = std::min(kWidth, rest.count);
    const auto for_each_word = [=](auto copy) HWY_ATTR {
      for (size_t lane = 0; lane < lanes; ++lane) copy(messages.item(lane), words.item(lane));
    };
    if (head >= kWidth) {
      for_each_word([=](auto* from, auto* to) HWY_ATTR { copy_vectors(from, to, head); });
    } else if (head <= kBlock && kBlock <= message_bytes) {
      for_each_word([](auto* from, auto* to) { std::memcpy(to, from, kBlock); });
    } else {
      for_each_word([=](auto* from, auto* to) { std::memcpy(to, from, head); });
    }
  }

  /// Copies at least one vector. The C library's copy is slow on unaligned words of a few
  /// kilobytes.
  HWY_INLINE static void copy_vectors(const uint8_t* from, uint8_t* to, size_t bytes) {
    const size_t last = bytes - kWidth;
    for (size_t k = 0; k < last; k += kWidth) {
      __builtin_prefetch(to + k + kCopyLookahead, 1);
      hn::StoreU(hn::LoadU(kBytes, from + k), kBytes, to + k);
    }
    hn::StoreU(hn::LoadU(kBytes, from + last), kBytes, to + last);
  }

  /// Adds a slot to each of some bytes of the records of the tile that starts `rest`.
  void add_to_bytes(const Batch& rest, std::span<const uint32_t> offsets, const Slot* changes) {
    const size_t boundary = rest.placement->part_bytes(0);
    for (size_t first = 0, end = 1; first < offsets.size(); first = end++) {
      while (end < offsets.size() && end - first < Circuit::kSegment &&
             offsets[end] == offsets[end - 1] + 1 && offsets[end] != boundary)
        ++end;
      const size_t part = offsets[first] < boundary ? 0 : 1;
      if (end - first >= kLeastRun && rest.parts[part].step == 1) {
        runner_.add(changes + first, end - first, rest.parts[part],
                    offsets[first] - part * boundary, rest.count);
        continue;
      }
      for (size_t k = first; k < end; ++k) add_to_byte(rest, offsets[k], read(changes[k]));
    }
  }

  /// Adds a lane of `change` to one byte of each record of the tile that starts `rest`.
  static void add_to_byte(const Batch& rest, size_t offset, Bytes change) {
    uint8_t* const first = &rest.record(0)[offset];
    const size_t stride = rest.parts[offset < rest.placement->part_bytes(0) ? 0 : 1].stride;
    const size_t lanes = std::min(kWidth, rest.count);
    if (stride == 1 && lanes == kWidth) {
      hn::StoreU(hn::LoadU(kBytes, first) ^ change, kBytes, first);
      return;
    }
    Slot changes;
    write(changes, change);
    for (size_t lane = 0; lane < lanes; ++lane) first[lane * stride] ^= changes.bytes[lane];
  }

  CircuitRunner runner_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
