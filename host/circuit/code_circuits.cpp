#include "circuit/code_circuits.h"

#include <algorithm>
#include <map>
#include <set>

#include "circuit/circuit_builder.h"
#include "circuit/power_sums.h"
#include "circuit/row_factoring.h"

namespace hyperbms {
namespace {

/// Beyond this, one matrix for every pair of bytes no longer stays in the L2 cache.
constexpr size_t kMaxDenseMatrices = 12288;

/// A circuit under construction, and the slots of its result so far.
struct Partial {
  CircuitBuilder builder;
  uint32_t output;
  size_t bytes;  ///< for each word

  Circuit finish(size_t words = 1) && { return std::move(builder).finish(output, words * bytes); }
};

/// The syndromes of the symbols at some positions in all the words of a record, each put through
/// `then` if there is one.
class RecordSyndromes {
 public:
  RecordSyndromes(const SyndromeBits& syndrome, const Placement& placement,
                  std::span<const int32_t> positions, const LinearMap* then)
      : syndrome_(syndrome),
        placement_(placement),
        then_(then),
        outputs_(then != nullptr ? then->outputs() : syndrome.bytes()) {
    for (size_t word = 0; word < placement.words(); ++word)
      words_.push_back(segments_of(placement, word, positions, syndrome.symbol_bits()));
  }

  /// Takes the cheapest way: as power sums, by rows and columns, or as one matrix.
  [[nodiscard]] Partial build() const {
    size_t products = 0;
    size_t matrices = 0;  // words that lie alike share theirs
    std::set<std::vector<ByteRoles>> distinct;
    for (const std::vector<Segment>& segments : words_) {
      for (const Segment& segment : segments) {
        products += segment.roles.size() * outputs_;
        if (matrices <= kMaxDenseMatrices && distinct.insert(segment.roles).second)
          matrices += segment.roles.size() * outputs_;
      }
    }
    Partial partial = PowerSums::suits(syndrome_.code(), words_)
                          ? staged(PowerSums(syndrome_))
                          : staged(RowFactoring(syndrome_, placement_.width()));
    if (matrices <= kMaxDenseMatrices && products <= partial.builder.cost()) partial = dense();
    add_constants(partial);
    return partial;
  }

 private:
  [[nodiscard]] Partial start(uint32_t temporaries) const {
    Partial partial{CircuitBuilder(placement_, words_, temporaries), 0, outputs_};
    partial.output = partial.builder.allocate(words_.size() * outputs_);
    return partial;
  }

  [[nodiscard]] LinearMap finished(const LinearMap& map) const {
    return then_ != nullptr ? map.followed_by(*then_) : map;
  }

  template <class Stages>
  [[nodiscard]] Partial staged(Stages stages) const {
    Partial partial = start(stages.temporaries());
    CircuitBuilder& builder = partial.builder;
    uint32_t output = partial.output;
    for (const std::vector<Segment>& segments : words_) {
      const uint32_t slot = then_ != nullptr ? builder.allocate(syndrome_.bytes()) : output;
      stages.add_word(builder, segments, slot);
      if (then_ != nullptr) builder.add_product(*then_, slot, output);
      output += outputs_;
    }
    return partial;
  }

  [[nodiscard]] Partial dense() const {
    Partial partial = start(0);
    CircuitBuilder& builder = partial.builder;
    std::map<std::vector<ByteRoles>, CircuitBuilder::Product> products;
    uint32_t output = partial.output;
    for (const std::vector<Segment>& segments : words_) {
      for (const Segment& segment : segments) {
        const auto [product, is_new] = products.try_emplace(segment.roles);
        if (is_new)
          product->second =
              builder.compile(finished(syndrome_.of_bytes(segment.roles)), Write::add);
        builder.apply(product->second, builder.load(segment), output);
      }
      output += outputs_;
    }
    return partial;
  }

  /// The placement's constant adds its own syndrome to each word's, so the sums start from that.
  void add_constants(Partial& partial) const {
    uint32_t output = partial.output;
    for (const std::vector<Segment>& segments : words_) {
      LinearMap sum(1, syndrome_.bytes());
      for (const Segment& segment : segments) {
        for (size_t k = 0; k < segment.offsets.size(); ++k)
          syndrome_.add(segment.roles[k], placement_.constant(segment.offsets[k]), sum.image(0));
      }
      partial.builder.start_from(output, finished(sum).image(0));
      output += outputs_;
    }
  }

  const SyndromeBits& syndrome_;
  const Placement& placement_;
  const LinearMap* then_;
  size_t outputs_;
  std::vector<std::vector<Segment>> words_;
};

/// Moves single bits from slot to slot, with one matrix for each pair of slots.
class Wiring {
 public:
  /// Both are 8 * slot + bit.
  void connect(size_t from, size_t to) {
    matrices_[{from / 8, to / 8}] |= uint64_t{1} << (from % 8 * 8 + to % 8);
  }
  void add_to(CircuitBuilder& builder) const {
    for (const auto& [slots, images] : matrices_) builder.wire(slots.first, slots.second, images);
  }

 private:
  std::map<std::pair<uint32_t, uint32_t>, uint64_t> matrices_;
};

/// The circuit takes the message of each word to its parity, packed as a bare parity is.
Partial packed_parity(const SyndromeBits& syndrome, const Placement& placement) {
  const LinearMap map = syndrome.parity_map();
  return RecordSyndromes(syndrome, placement, syndrome.code().message_positions(), &map).build();
}

/// Calls `visit(from, to)` on each bit of one word's parity, with its address in a packed parity
/// and in the record.
template <class Visit>
void for_each_parity_bit(const SyndromeBits& syndrome, const Placement& placement, size_t word,
                         Visit visit) {
  const CodeModel& code = syndrome.code();
  for (size_t index = 0; index < code.n() - code.k(); ++index) {
    for (unsigned bit = 0; bit < syndrome.symbol_bits(); ++bit) {
      visit(code.packing().bit_address(index, bit),
            address_of(placement.offset(word, code.parity_positions()[index], bit),
                       placement.order()));
    }
  }
}

/// Wires one word's packed parity, from the slot `input` on, to `slot_of(byte)` for each byte of
/// the record that holds some of it.
template <class SlotOf>
void place_parity(const SyndromeBits& syndrome, const Placement& placement, size_t word,
                  size_t input, SlotOf slot_of, CircuitBuilder& builder) {
  Wiring wiring;
  for_each_parity_bit(syndrome, placement, word, [&](size_t from, size_t to) {
    wiring.connect(input * 8 + from, slot_of(to / 8) * 8 + to % 8);
  });
  wiring.add_to(builder);
}

}  // namespace

Circuit syndrome_circuit(const SyndromeBits& syndrome, const Placement& placement) {
  return RecordSyndromes(syndrome, placement, syndrome.code().positions(), nullptr)
      .build()
      .finish(placement.words());
}

std::array<EncoderCircuit, 2> encoder_circuits(const SyndromeBits& syndrome) {
  const CodeModel& code = syndrome.code();
  const Placement& whole = code.placement(Form::whole);
  const Placement& split = code.placement(Form::split);
  Partial parity = packed_parity(syndrome, split);
  EncoderCircuit parity_alone{Partial(parity).finish(), 0};

  // The tail of the word mixes message and parity. A whole block of it can be stored directly.
  const size_t head =
      std::min(code.packing().first_byte(code.message_prefix()),
               code.word_bytes() - std::min<size_t>(code.word_bytes(), Circuit::kBlock));
  CircuitBuilder& builder = parity.builder;
  const uint32_t tail = builder.allocate(code.word_bytes() - head);
  const auto slot_of = [&](size_t byte) { return tail + byte - head; };
  for (const Segment& segment :
       segments_of(split, 0, code.message_positions(), syndrome.symbol_bits())) {
    if (segment.offsets.back() < head) continue;
    const size_t input = builder.load(segment);
    Wiring wiring;
    for (size_t from = 0; from < 8 * segment.roles.size(); ++from) {
      const SymbolBit role = segment.roles[from / 8][from % 8];
      if (!role.counts() || segment.offsets[from / 8] < head) continue;
      const size_t to = address_of(whole.offset(0, role.position, role.bit), whole.order());
      wiring.connect(input * 8 + from, slot_of(to / 8) * 8 + to % 8);
    }
    wiring.add_to(builder);
  }
  place_parity(syndrome, whole, 0, parity.output, slot_of, builder);
  return {EncoderCircuit{std::move(builder).finish(tail, code.word_bytes() - head), head},
          std::move(parity_alone)};
}

PatchCircuit parity_circuit(const SyndromeBits& syndrome, const Placement& placement) {
  Partial parity = packed_parity(syndrome, placement);
  std::set<uint32_t> bytes;
  for (size_t word = 0; word < placement.words(); ++word) {
    for_each_parity_bit(syndrome, placement, word,
                        [&](size_t /*from*/, size_t to) { bytes.insert(to / 8); });
  }
  const std::vector<uint32_t> targets(bytes.begin(), bytes.end());
  const uint32_t output = parity.builder.allocate(targets.size());
  const auto slot_of = [&](size_t byte) {
    return output + (std::lower_bound(targets.begin(), targets.end(), byte) - targets.begin());
  };
  for (size_t word = 0; word < placement.words(); ++word) {
    place_parity(syndrome, placement, word, parity.output + word * parity.bytes, slot_of,
                 parity.builder);
  }
  return {std::move(parity.builder).finish(output, targets.size()), targets};
}

std::optional<ErasureCircuit> erasure_circuit(const SyndromeBits& syndrome,
                                              const Placement& placement,
                                              std::span<const int32_t> erased) {
  if (placement.words() != 1) return std::nullopt;
  // Each symbol gets bytes of its own, and sits in them as it does in the record.
  std::vector<uint32_t> targets;
  std::vector<size_t> bits;
  std::vector<uint32_t> symbol_bytes;
  for (const int32_t position : erased) {
    const size_t first = targets.size();
    for (unsigned bit = 0; bit < syndrome.symbol_bits(); ++bit) {
      const int32_t offset = placement.offset(0, position, bit);
      if (offset == Placement::kUnstored) return std::nullopt;
      const auto byte = static_cast<uint32_t>(offset / 8);
      if (targets.size() == first || targets.back() != byte) targets.push_back(byte);
      bits.push_back((targets.size() - 1) * 8 + address_of(offset, placement.order()) % 8);
    }
    symbol_bytes.push_back(targets.size() - first);
  }
  const LinearMap map = syndrome.solve_for(erased, bits, targets.size());
  const RecordSyndromes syndromes(syndrome, placement, syndrome.code().positions(), &map);
  return ErasureCircuit{{syndromes.build().finish(), targets}, symbol_bytes};
}

}  // namespace hyperbms
