#include "code/messages.h"
#include "decode/hamming_engine.h"
#include "decode/matrix_engine.h"
#include "decode/modified_engine.h"
#include "decode/weights.h"

namespace hyperbms {
namespace {

/// The base writes its parity aside, where that gains its last bit or loses its end.
class ModifiedEncoder final : public BatchEncoder {
 public:
  ModifiedEncoder(const ModifiedCode& code, std::unique_ptr<BatchEncoder> base)
      : code_(code),
        base_(std::move(base)),
        parities_(kModifiedTile * (code.base().parity_bytes() + 1)) {}

  void encode(const Batch& batch, const Items& messages) override {
    const bool is_whole = messages.data != nullptr;
    if (!is_whole && batch.placement != &code_.placement(Form::split)) return encode_frames(batch);
    for (size_t first = 0; first < batch.count; first += kModifiedTile) {
      const Batch tile = batch.slice(first, std::min(kModifiedTile, batch.count - first));
      const Items from = is_whole ? messages.from(first) : tile.parts[0];
      place_messages(code_, tile, is_whole ? from : Items{});
      add_parities(parities_of(from, tile.count), tile.count, tile.parts[is_whole ? 0 : 1],
                   is_whole ? code_.k() * code_.packing().bits : 0);
    }
  }

 private:
  Items parities_of(const Items& messages, size_t count) {
    const CodeModel& base = code_.base();
    const Packing packing = code_.packing();
    const auto bytes = static_cast<uint32_t>(base.parity_bytes());
    const Items parities{parities_.data(), bytes + 1};
    std::fill_n(parities.data, count * parities.stride, 0);
    base_->encode({{messages, parities}, &base.placement(Form::split), count}, {});
    if (!code_.is_extended()) return parities;

    const auto last = static_cast<uint32_t>(code_.message_bytes() - 1);
    std::array<uint8_t, kModifiedTile> sums{};
    for (const Stretch stretch :
         {Stretch{0, last, 0xff}, {last, 1, static_cast<uint8_t>(~packing.padding(code_.k()))}})
      add_stretch(messages, stretch, count, sums.data());
    add_stretch(parities, {0, bytes, 0xff}, count, sums.data());
    fold_to_parities(sums.data(), count);
    for (size_t k = 0; k < count; ++k) packing.flip(parities.item(k), base.n() - base.k(), sums[k]);
    return parities;
  }

  /// Adds each parity to its item of `out`, from the bit `offset` on.
  void add_parities(const Items& parities, size_t count, const Items out, size_t offset) const {
    const size_t end = offset + (code_.n() - code_.k()) * code_.packing().bits;
    const BitOrder order = code_.placement(Form::whole).order();
    const bool is_high_first = order == BitOrder::high_first;
    for (size_t byte = 0; 8 * byte < end - offset; ++byte) {
      const size_t at = offset + 8 * byte, bits = std::min<size_t>(8, end - at);
      const unsigned kept = first_bits(bits, order), shift = at % 8;
      for (size_t k = 0; k < count; ++k) {
        const unsigned value = parities.byte(k, byte) & kept;
        out.byte(k, at / 8) ^= is_high_first ? value >> shift : value << shift;
        if (shift + bits > 8)
          out.byte(k, at / 8 + 1) ^= is_high_first ? value << (8 - shift) : value >> (8 - shift);
      }
    }
  }

  void encode_frames(const Batch& batch) {
    const Packing packing = code_.packing();
    for (size_t first = 0; first < batch.words(); first += kModifiedTile) {
      const size_t count = std::min(kModifiedTile, batch.words() - first);
      messages_.assign(count * code_.message_bytes(), 0);
      const Items messages{messages_.data(), code_.message_bytes()};
      for (size_t k = 0; k < count; ++k) {
        const StoredWord word = batch.word(first + k);
        for (size_t at = 0; at < code_.k(); ++at) packing.flip(messages.item(k), at, word.read(at));
      }
      const Items parities = parities_of(messages, count);
      for (size_t k = 0; k < count; ++k) {
        const StoredWord word = batch.word(first + k);
        for (size_t at = code_.k(); at < code_.n(); ++at)
          word.flip(at, packing.get(parities.item(k), at - code_.k()));
      }
    }
  }

  const ModifiedCode& code_;
  std::unique_ptr<BatchEncoder> base_;
  std::vector<uint8_t> parities_, messages_;
};

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> make_word_encoders(const Backend& backend,
                                                              const StoredCode& code,
                                                              const Placements& placements,
                                                              int threads) {
  if (const auto* hamming = code.as<HammingCode>())
    return make_hamming_encoders(backend, *hamming, placements, threads);
  if (const auto* given = code.as<MatrixCode>())
    return make_matrix_encoders(backend, *given, threads);
  const auto* modified = code.as<ModifiedCode>();
  if (modified == nullptr) return backend.make_encoders(base_of(code), placements, threads);
  auto encoders =
      backend.make_encoders(modified->base(), modified->base().bare_placements(), threads);
  for (auto& encoder : encoders)
    encoder = std::make_unique<ModifiedEncoder>(*modified, std::move(encoder));
  return encoders;
}

}  // namespace hyperbms
