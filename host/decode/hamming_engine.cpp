#include "decode/hamming_engine.h"

#include "code/messages.h"
#include "decode/layered_screener.h"

namespace hyperbms {
namespace {

uint32_t syndrome_at(const Items& syndromes, size_t index) {
  uint32_t syndrome = 0;
  for (size_t byte = 0; byte < HammingCode::kSyndromeBytes; ++byte)
    syndrome |= uint32_t{syndromes.byte(index, byte)} << 8 * byte;
  return syndrome;
}

/// The base sees the messages of one kind of record, and this adds their stored parity.
class HammingLayer {
 public:
  static constexpr size_t kTile = 1024;

  HammingLayer(const HammingCode& code, const Placement& placement)
      : own(&placement),
        base({placement.part_bytes(0), placement.part_bytes(1)}, placement.words(), code.base().n(),
             1, placement.order()),
        stored_(placement.words()) {
    place_messages_by_number(code);
    for (size_t sums = 0; sums < 2 * code.k(); ++sums)
      parities_.push_back(code.parity_of(sums % code.k(), sums >= code.k()));
    for (size_t word = 0; word < placement.words(); ++word) {
      for (const WordByte& byte : bytes_of(placement, word, code.parity_positions(), 1))
        stored_[word].push_back(tabulate(code, byte));
    }
  }

  static bool is_transparent() { return false; }

  void complete(const Batch& tile, SyndromeTable& table) const {
    const Items syndromes = table.items();
    for (size_t k = 0, index = 0; k < tile.count; ++k) {
      const Record record = tile.record(k);
      for (const std::vector<ParityByte>& bytes : stored_) {
        uint32_t syndrome = parities_[syndrome_at(syndromes, index)];
        for (const ParityByte& byte : bytes) syndrome ^= byte.syndromes[record[byte.offset]];
        for (size_t byte = 0; byte < HammingCode::kSyndromeBytes; ++byte)
          syndromes.byte(index, byte) = static_cast<uint8_t>(syndrome >> 8 * byte);
        ++index;
      }
    }
  }

  const Placement* own;
  Placement base;

 private:
  /// A byte of the record that holds parity, and what each of its values adds to the syndrome.
  struct ParityByte {
    uint32_t offset;
    std::array<uint32_t, 256> syndromes{};
  };

  void place_messages_by_number(const HammingCode& code) {
    const SyndromeBits bits(code.base());
    for (const int32_t position : code.base().positions()) {
      std::array<uint8_t, HammingCode::kSyndromeBytes> packed{};
      bits.add(code.base().cell(position), 1, packed);
      const size_t column = syndrome_at({packed.data()}, 0);
      for (size_t word = 0; word < base.words(); ++word) {
        const std::array offset{
            column < code.k() ? Placement::kUnstored
                              : own->offset(word, HammingCode::renumbered(column - code.k()), 0)};
        base.place(word, position, offset);
      }
    }
    base.set_constant(own->constant());
  }

  [[nodiscard]] ParityByte tabulate(const HammingCode& code, const WordByte& byte) const {
    ParityByte table{byte.offset};
    const unsigned constant = own->constant(byte.offset);
    for (unsigned bit = 0; bit < 8; ++bit) {
      const uint32_t column = byte.roles[bit].counts() ? code.column(byte.roles[bit].position) : 0;
      for (unsigned low = 0; low < 1U << bit; ++low)
        table.syndromes[(low | 1U << bit) ^ constant] = table.syndromes[low ^ constant] ^ column;
    }
    return table;
  }

  std::vector<uint32_t> parities_;               // by the syndrome of the base
  std::vector<std::vector<ParityByte>> stored_;  // for each word
};

/// A syndrome spells the position of its error, so there is nothing to search for.
class HammingSolver final : public Solver {
 public:
  explicit HammingSolver(const HammingCode& code) : code_(code) {}

  [[nodiscard]] size_t lanes() const override { return Suspects::kOverrun; }

  void find(const Problem& problem, Errata errata) override {
    for (size_t k = 0; k < problem.count; ++k) {
      const uint32_t syndrome = syndrome_at(problem.syndromes, k);
      const Errata word = errata.from(k);
      word.set_errors(0);
      if (const auto erased = problem.erasures.of(k); syndrome == 0 || !erased.empty()) {
        fill(syndrome, erased, word);
      } else if (const auto position = code_.position_of(syndrome)) {
        word.set(0, *position, 1);
        word.set_errors(1);
      } else {
        word.fail();
      }
    }
  }

 private:
  /// An erasure leaves no room for an error, so some of the erased bits must account for it all.
  void fill(uint32_t syndrome, std::span<const int32_t> erased, Errata word) const {
    for (unsigned wrong = 0; wrong < 1U << erased.size(); ++wrong) {
      uint32_t rest = syndrome;
      word.set_errors(0);
      for (size_t k = 0; k < erased.size(); ++k) {
        if ((wrong >> k & 1) == 0) continue;
        rest ^= code_.column(erased[k]);
        word.add_erasure(erased[k], 1);
      }
      if (rest == 0) return;
    }
    word.fail();
  }

  const HammingCode& code_;
};

/// The syndrome of a word whose parity is zero is the parity that it needs.
class HammingEncoder final : public BatchEncoder {
 public:
  HammingEncoder(const HammingCode& code, const Engine& engine)
      : code_(code),
        screener_(engine.screener),
        suspects_(engine.solver->lanes(), HammingCode::kSyndromeBytes) {}

  void encode(const Batch& batch, const Items& messages) override {
    place_messages(code_, batch, messages);
    for (suspects_.start(); suspects_.record < batch.count; suspects_.size = 0) {
      screener_->screen(batch, suspects_);
      for (size_t k = 0; k < suspects_.size; ++k) {
        const StoredWord word = batch.word(suspects_.words()[k]);
        for (uint32_t rest = syndrome_at(suspects_.syndromes, k); rest != 0; rest &= rest - 1)
          word.flip(code_.k() + std::countr_zero(rest), 1);
      }
    }
  }

 private:
  const HammingCode& code_;
  std::shared_ptr<Screener> screener_;
  Suspects suspects_;
};

}  // namespace

std::vector<Engine> make_hamming_engines(const Backend& backend, const HammingCode& code,
                                         const Placements& placements, int threads) {
  require_cpu(backend, "a hamming code");
  std::vector<Engine> engines =
      LayeredScreener<HammingLayer>::make_engines(backend, code, placements, threads);
  for (Engine& engine : engines) engine.solver = std::make_shared<HammingSolver>(code);
  return engines;
}

std::vector<std::unique_ptr<BatchEncoder>> make_hamming_encoders(const Backend& backend,
                                                                 const HammingCode& code,
                                                                 const Placements& placements,
                                                                 int threads) {
  std::vector<std::unique_ptr<BatchEncoder>> encoders;
  for (const Engine& engine : make_hamming_engines(backend, code, placements, threads))
    encoders.push_back(std::make_unique<HammingEncoder>(code, engine));
  return encoders;
}

}  // namespace hyperbms
