#include "cpu_simd/dispatch/encoder.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "code/scalar_word.h"
#include "frame/bit_runs.h"

namespace hyperbms::simd {
namespace {

bool goes_along(const Speeds& speeds, const Tile& tile, const Circuit& circuit,
                const std::optional<along::WordMap>& map, const Batch& batch) {
  return map &&
         word_map_cost(speeds, *map, batch) < circuit_cost(speeds, circuit, tile.words(), batch);
}

struct EncoderTables {
  EncoderTables(const Speeds& speeds, const CodeModel& of)
      : code(of), syndrome(code), maps(along::parity_maps(syndrome, code.bare_placements())) {
    if (needs_circuit(speeds, maps[0]) || needs_circuit(speeds, maps[1]))
      circuits = encoder_circuits(syndrome);
    const unsigned bits = code.packing().bits;
    for (size_t index = head() * 8 / bits; index < code.k(); ++index) {
      const size_t offset = size_t{bits} * code.message_positions()[index];
      if (tail.empty() || tail.back().first + tail.back().second != offset)
        tail.emplace_back(offset, 0);
      tail.back().second += bits;
    }
  }

  /// The bytes that a message and its word have in common.
  [[nodiscard]] size_t head() const { return code.packing().first_byte(code.message_prefix()); }

  /// Makes the first word of the first message, with zeros for its parity.
  void place_message(const Items& messages, const Items& words) const {
    if (messages.step != 1 || words.step != 1) return place_interleaved(messages, words);
    std::memcpy(words.data, messages.data, head());
    clear_bytes(words, head(), code.word_bytes());
    size_t next = 8 * head();
    for (const auto& [offset, length] : tail) {
      copy_bits(messages.data, next, words.data, offset, length,
                code.placement(Form::whole).order());
      next += length;
    }
  }

  void place_interleaved(const Items& messages, const Items& words) const {
    const Packing packing = code.packing();
    for (size_t byte = 0; byte < head(); ++byte) words.byte(0, byte) = messages.byte(0, byte);
    clear_bytes(words, head(), code.word_bytes());
    for (size_t index = head() * 8 / packing.bits; index < code.k(); ++index) {
      packing.flip(words.data, code.message_positions()[index],
                   packing.get(messages.data, index, messages.step), words.step);
    }
  }

  const CodeModel& code;
  SyndromeBits syndrome;
  std::vector<std::pair<size_t, size_t>>
      tail;  // the rest of a message: offsets in the word, and lengths
  // By Form.
  std::vector<std::optional<along::WordMap>> maps;
  std::optional<std::array<EncoderCircuit, 2>> circuits;
};

class SimdEncoder final : public BatchEncoder {
 public:
  SimdEncoder(const Target& target, std::shared_ptr<const EncoderTables> tables)
      : speeds_(target.speeds), tables_(std::move(tables)), tile_(target.make_tile()) {
    for (size_t form = 0; form < runners_.size(); ++form) {
      if (const auto& circuits = tables_->circuits) tile_->reserve((*circuits)[form].circuit);
      if (const auto& map = tables_->maps[form]) runners_[form] = target.make_word_runner(*map);
    }
  }

  void encode(const Items& messages, const Items& out, Form form, size_t count) override {
    const CodeModel& code = tables_->code;
    const auto index = static_cast<size_t>(form);
    const auto& circuits = tables_->circuits;
    const EncoderCircuit* const encoder = circuits ? &(*circuits)[index] : nullptr;
    const Batch split{{messages, out}, &code.placement(Form::split), count};
    if (encoder != nullptr &&
        !goes_along(speeds_, *tile_, encoder->circuit, tables_->maps[index], split))
      return tile_->encode(*encoder, split, out);

    // A few words get their parity while they are still in the cache.
    constexpr size_t kFew = 8;
    const Batch batch = form == Form::split ? split : Batch{{out}, &code.placement(form), count};
    for (size_t first = 0; first < count; first += kFew) {
      const Batch few = batch.slice(first, std::min(kFew, count - first));
      for (size_t k = first; k < first + few.count; ++k) {
        form == Form::whole ? tables_->place_message(messages.from(k), out.from(k))
                            : clear_bytes(out.from(k), 0, code.parity_bytes());
      }
      runners_[index]->patch(few);
    }
  }

 private:
  Speeds speeds_;
  std::shared_ptr<const EncoderTables> tables_;
  std::unique_ptr<Tile> tile_;
  std::array<std::unique_ptr<WordRunner>, 2> runners_;
};

struct ParityTables {
  ParityTables(const Speeds& speeds, const CodeModel& code, const Placement& placement)
      : syndrome(code), map(std::move(along::parity_maps(syndrome, {&placement}).front())) {
    if (needs_circuit(speeds, map)) patcher = parity_circuit(syndrome, placement);
  }

  SyndromeBits syndrome;
  std::optional<along::WordMap> map;
  std::optional<PatchCircuit> patcher;
};

class SimdParityWriter final : public ParityWriter {
 public:
  SimdParityWriter(const Target& target, std::shared_ptr<const ParityTables> tables)
      : speeds_(target.speeds), tables_(std::move(tables)), tile_(target.make_tile()) {
    if (tables_->patcher) tile_->reserve(tables_->patcher->circuit);
    if (tables_->map) runner_ = target.make_word_runner(*tables_->map);
  }

  void write_parity(const Batch& batch) override {
    const auto& patcher = tables_->patcher;
    if (patcher && !goes_along(speeds_, *tile_, patcher->circuit, tables_->map, batch))
      return tile_->patch(*patcher, batch);
    runner_->patch(batch);
  }

 private:
  Speeds speeds_;
  std::shared_ptr<const ParityTables> tables_;
  std::unique_ptr<Tile> tile_;
  std::unique_ptr<WordRunner> runner_;
};

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> make_simd_encoders(const Target& target,
                                                              const CodeModel& code, int threads) {
  return one_for_each<BatchEncoder, SimdEncoder>(
      threads, target, std::make_shared<const EncoderTables>(target.speeds, code));
}

std::vector<std::unique_ptr<ParityWriter>> make_simd_parity_writers(const Target& target,
                                                                    const CodeModel& code,
                                                                    const Placement& placement,
                                                                    int threads) {
  return one_for_each<ParityWriter, SimdParityWriter>(
      threads, target, std::make_shared<const ParityTables>(target.speeds, code, placement));
}

}  // namespace hyperbms::simd
