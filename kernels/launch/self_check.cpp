#include "kernels/launch/self_check.h"

#include <algorithm>

#include "base/fail.h"
#include "code/channel.h"
#include "code/scalar_word.h"
#include "decode/orchestrator.h"
#include "decode/reference_backend.h"
#include "product/product_encoder.h"

namespace hyperbms::kernels {
namespace {

using Bytes = std::vector<uint8_t>;

/// The CPU works on these few *samples* alone, which lie back to back, and the device on a batch of
/// copies. The second half of the samples repeats the first, with errors if it is to be decoded.
constexpr size_t kSamples = 6;

/// A batch of copies of the samples.
struct Lot {
  size_t count = kSamples;
  bool is_interleaved = false;

  /// Enough records for a tile that touches neither end of its batch, and a part of one more.
  static Lot large(size_t record_bytes) {
    return {2 * kBlockThreads + sizeof(Tile::rows[0]) / record_bytes + 2};
  }
  static Lot interleaved() { return {kBlockThreads + 2, true}; }
  /// A check need not be larger than the launches that follow it.
  [[nodiscard]] Lot up_to(size_t most) const {
    return {std::min(count, std::max(most, kSamples)), is_interleaved};
  }

  /// Where the items of a lot lie, from their byte `first` on.
  [[nodiscard]] Items items(uint8_t* data, size_t item_bytes, size_t first = 0) const {
    return is_interleaved ? Items{data + first * count, 1, count} : Items{data + first, item_bytes};
  }
  [[nodiscard]] Batch batch(uint8_t* data, const Placement& placement) const {
    const size_t bytes = placement.bytes();
    const bool is_split = placement.part_bytes(1) > 0;
    return {{items(data, bytes), is_split ? items(data, bytes, placement.part_bytes(0)) : Items{}},
            &placement,
            count};
  }

  [[nodiscard]] Bytes copies_of(const Bytes& samples) const {
    const size_t bytes = samples.size() / kSamples;
    Bytes copies(count * bytes);
    const Items to = items(copies.data(), bytes);
    for (size_t index = 0; index < count; ++index) {
      const uint8_t* const sample = &samples[sample_at(index) * bytes];
      for (size_t byte = 0; byte < bytes; ++byte) to.byte(index, byte) = sample[byte];
    }
    return copies;
  }

  /// Solving is slow, so after the samples themselves only one record in eleven has errors.
  static size_t sample_at(size_t index) {
    constexpr size_t kHalf = kSamples / 2;
    return index < kSamples ? index : index % kHalf + (index % 11 == 0 ? kHalf : 0);
  }
};

void require_same(const Bytes& found, const Bytes& expected, std::string_view work) {
  if (found == expected) return;
  fail(Status::device_error,
       "the GPU failed its self-check: it {} test words of this code otherwise than the CPU", work);
}

/// Arrays on a device, and a stream for the work on them.
class Workbench {
 public:
  explicit Workbench(Device& device) : device_(device), stream_(device.create_stream()) {}

  [[nodiscard]] void* stream() const { return stream_.get(); }
  uint8_t* allocate(size_t bytes) {
    return static_cast<uint8_t*>(
        memory_.emplace_back(device_.allocate(bytes, Memory::device)).get());
  }
  uint8_t* send(const Bytes& bytes) {
    uint8_t* const there = allocate(bytes.size());
    device_.copy(there, bytes.data(), bytes.size(), stream());
    device_.synchronize(stream());
    return there;
  }
  void require(const uint8_t* there, const Bytes& expected, std::string_view work) {
    Bytes found(expected.size());
    device_.copy(found.data(), there, found.size(), stream());
    device_.synchronize(stream());
    require_same(found, expected, work);
  }

 private:
  Device& device_;
  std::vector<Handle> memory_;
  Handle stream_;  // last, so that it is waited for before the memory goes
};

/// Requires `enqueue(from, to, count, scratch, stream)` to make `outputs` of `inputs`.
template <class Enqueue>
void check_map(Device& device, const Bytes& inputs, const Bytes& outputs, size_t scratch_each,
               std::string_view work, Enqueue enqueue) {
  const size_t in_bytes = inputs.size() / kSamples, out_bytes = outputs.size() / kSamples;
  for (const Lot lot : {Lot::large(in_bytes), Lot::interleaved()}) {
    Workbench bench(device);
    const Bytes expected = lot.copies_of(outputs);
    uint8_t* const from = bench.send(lot.copies_of(inputs));
    uint8_t* const to = bench.send(Bytes(expected.size(), 0x5a));
    enqueue(lot.items(from, in_bytes), lot.items(to, out_bytes), lot.count,
            bench.allocate(lot.count * scratch_each + 1), bench.stream());
    bench.require(to, expected, work);
  }
}

bool stores_parity(const CodeModel& code, const Placement& placement) {
  for (size_t word = 0; word < placement.words(); ++word) {
    for (const int32_t position : code.parity_positions()) {
      if (placement.stored_bits(word, position) + 1 != 1U << placement.width()) return false;
    }
  }
  return true;
}

/// Samples with random messages and a parity of zero. Where a parity cannot be stored, the messages
/// are zero too.
Bytes unencoded_samples(const CodeModel& code, const Placement& placement) {
  Bytes samples(kSamples * placement.bytes());
  const size_t half = samples.size() / 2;
  for (size_t byte = 0; byte < half; ++byte)
    samples[byte] = placement.constant(byte % placement.bytes());
  const Batch batch = Lot{kSamples / 2}.batch(samples.data(), placement);
  const size_t words = stores_parity(code, placement) ? batch.words() : 0;
  Channel channel(code, placement, 1);
  for (size_t index = 0; index < words; ++index) {
    const StoredWord word = batch.word(index);
    for (const int32_t position : code.message_positions())
      word.flip(position, channel.below(code.q()) & placement.stored_bits(word.index, position));
  }
  std::copy_n(samples.data(), half, &samples[half]);
  return samples;
}

Bytes encoded(Bytes samples, const CodeModel& code, const Placement& placement) {
  if (stores_parity(code, placement))
    ScalarEncoder(code).encode(Lot{kSamples / 2}.batch(samples.data(), placement), {});
  std::copy_n(samples.data(), samples.size() / 2, &samples[samples.size() / 2]);
  return samples;
}

/// Damaged samples, and what the reference backend makes of them.
struct Decoding {
  /// The damaged ones have one error, `most` and `most - 1`.
  Decoding(const CodeModel& code, const Placement& placement, size_t most,
           const uint8_t* erasures = nullptr)
      : received(encoded(unencoded_samples(code, placement), code, placement)),
        results(kSamples * placement.words()) {
    Channel channel(code, placement, 2);
    most = std::min(most, channel.room());
    const size_t one = std::min<size_t>(most, 1);
    for (size_t index = kSamples / 2; const size_t errors : {one, most, most - one})
      channel.add_errors(&received[index++ * placement.bytes()], errors);
    decoded = received;
    Orchestrator(code, reference_backend().make_engines(code, {&placement}, 1).front(), code.t())
        .decode({Lot{}.batch(decoded.data(), placement), as_results(results.data()), erasures});
  }

  static int8_t* as_results(uint8_t* bytes) { return reinterpret_cast<int8_t*>(bytes); }
  /// Results lie back to back whatever the layout of the records.
  [[nodiscard]] Bytes results_of(Lot lot) const { return Lot{lot.count}.copies_of(results); }

  Bytes received, decoded, results;
};

/// Words of zeros as int8, in which some values are weak and wrong: about t + 1 in a word, or in a
/// product somewhat fewer in a line.
struct NoisySamples {
  NoisySamples(const StoredCode& code, const Placement& placement, int positive)
      : count(code.as<ProductCode>() != nullptr ? 2 : kSamples),
        received(count * placement.bytes()) {
    const auto* product = code.as<ProductCode>();
    const StoredCode& line = product != nullptr ? product->line(ProductCode::kRows) : code;
    const size_t bits = line.n() * std::countr_zero<unsigned>(code.q());
    const size_t one_in = bits * (product != nullptr ? 2 : 1) / (line.t() + 1) + 1;
    const std::vector<uint32_t> addresses = ValueLayout(code, placement).addresses();
    uint64_t seed = 1;
    for (size_t index = 0; index < count; ++index) {
      for (const uint32_t address : addresses) {
        const bool is_wrong = split_mix(seed) % one_in == 0;
        const bool is_one = is_wrong != (placement.constant(address / 8) >> address % 8 & 1);
        const auto magnitude = static_cast<int>(1 + split_mix(seed) % (is_wrong ? 12 : 60));
        received[index * placement.bytes() + address / 8] |= (is_one ? 1 : 0) << address % 8;
        values.push_back(is_one != (positive == 1) ? -magnitude : magnitude);
      }
    }
  }

  size_t count;
  Bytes received, values;
};

/// The ways of the kernels are the same for every placement, so one large lot is enough.
std::vector<Lot> lots_for(const Placement& placement, const Placements& placements) {
  if (&placement != placements.front()) return {Lot{}};
  return {Lot::large(placement.bytes()), Lot::interleaved()};
}

}  // namespace

void check_engine(const Engine& engine, const CodeModel& code, const Placements& placements,
                  size_t most_records) {
  Orchestrator device(code, engine, code.t());
  const auto compare = [&](const Placement& placement, const Decoding& samples, Lot lot,
                           const uint8_t* erasures) {
    lot = lot.up_to(most_records);
    Bytes records = lot.copies_of(samples.received), results(lot.count * placement.words());
    device.decode(
        {lot.batch(records.data(), placement), Decoding::as_results(results.data()), erasures});
    require_same(records, lot.copies_of(samples.decoded), "decodes");
    require_same(results, samples.results_of(lot), "decodes");
  };
  for (const Placement* placement : placements) {
    const Decoding samples(code, *placement, code.t() + 1);
    for (const Lot lot : lots_for(*placement, placements))
      compare(*placement, samples, lot, nullptr);
  }
  Bytes mask(code.n());
  mask[code.n() / 2] = 1;
  const Placement& first = *placements.front();
  compare(first, Decoding(code, first, std::max(code.t() - 1, 0), mask.data()), {}, mask.data());
}

void check_decoder(const DeviceDecoder& decoder) {
  const CodeModel& code = decoder.syndrome().code();
  for (const Placement* placement : decoder.placements()) {
    const Decoding samples(code, *placement, code.t() + 1);
    for (const Lot lot : lots_for(*placement, decoder.placements())) {
      Workbench bench(decoder.device());
      uint8_t* const records = bench.send(lot.copies_of(samples.received));
      const Batch batch = lot.batch(records, *placement);
      uint8_t* const results = bench.send(Bytes(batch.words(), 0x5a));
      decoder.decode(batch, code.t(), Decoding::as_results(results),
                     bench.allocate(decoder.scratch_bytes(batch.words())), bench.stream());
      bench.require(records, lot.copies_of(samples.decoded), "decodes");
      bench.require(results, samples.results_of(lot), "decodes");
    }
  }
}

void check_word_encoder(const DeviceEncoder& encoder, const CodeModel& code) {
  const Placement &whole = code.placement(Form::whole), &split = code.placement(Form::split);
  // Both placements get the same messages.
  const Bytes words = encoded(unencoded_samples(code, whole), code, whole);
  const Bytes pairs = encoded(unencoded_samples(code, split), code, split);
  Bytes messages, parities;
  for (auto pair = pairs.begin(); pair != pairs.end(); pair += split.bytes()) {
    messages.insert(messages.end(), pair, pair + split.part_bytes(0));
    parities.insert(parities.end(), pair + split.part_bytes(0), pair + split.bytes());
  }
  check_map(encoder.device(), messages, words, encoder.scratch_bytes(1), "encodes",
            [&](auto... arguments) { encoder.encode(arguments...); });
  check_map(encoder.device(), messages, parities, encoder.scratch_bytes(1), "encodes",
            [&](auto... arguments) { encoder.encode_parity(arguments...); });
}

void check_frame_encoder(const DeviceEncoder& encoder, const CodeModel& code,
                         const Placement& placement, size_t most_records) {
  const Bytes samples = unencoded_samples(code, placement);
  const Bytes expected = encoded(samples, code, placement);
  for (const Lot whole : {Lot::large(placement.bytes()), Lot::interleaved()}) {
    const Lot lot = whole.up_to(most_records);
    Workbench bench(encoder.device());
    uint8_t* const frames = bench.send(lot.copies_of(samples));
    encoder.add_parity(lot.items(frames, placement.bytes()), lot.count,
                       bench.allocate(encoder.scratch_bytes(lot.count)), bench.stream());
    bench.require(frames, lot.copies_of(expected), "encodes");
  }
}

void check_derived_encoder(const DerivedEncoder& encoder, const StoredCode& code) {
  Bytes messages(kSamples * code.message_bytes()), words(kSamples * code.word_bytes());
  const Items from{messages.data(), code.message_bytes()};
  Channel channel(code, 1);
  for (size_t index = 0; index < kSamples; ++index) channel.randomize_message(from.item(index));
  make_any_encoders(reference_backend(), code, code.bare_placements(), 1)
      .front()
      ->encode(Lot{}.batch(words.data(), code.placement(Form::whole)), from);

  // Its own kernels take the same way for any batch.
  Workbench bench(encoder.device());
  uint8_t* const to = bench.send(Bytes(words.size(), 0x5a));
  encoder.encode({bench.send(messages), from.stride}, {to, code.word_bytes()}, kSamples,
                 bench.allocate(encoder.scratch_bytes(kSamples) + 1), bench.stream());
  bench.require(to, words, "encodes");
}

void check_search(Device& device, const DeviceSearch& search, const DeviceSlicer* slicer,
                  const StoredCode& code, const Placement& placement, int positive,
                  const std::function<void(const Job&)>& decode_on_cpu) {
  const NoisySamples samples(code, placement, positive);
  Bytes decoded = samples.received, results(samples.count * placement.words());
  const SoftValues values(samples.values.data(), 1);
  decode_on_cpu({.batch = Lot{samples.count}.batch(decoded.data(), placement),
                 .results = Decoding::as_results(results.data()),
                 .values = slicer != nullptr ? &values : nullptr});

  Workbench bench(device);
  uint8_t* const records = bench.send(slicer != nullptr ? Bytes(decoded.size()) : samples.received);
  uint8_t* const found = bench.send(Bytes(results.size(), 0x5a));
  SearchCall call{{records, placement.bytes()}, samples.count, Decoding::as_results(found)};
  if (slicer != nullptr) {
    call.values = {bench.send(samples.values), false};
    slicer->slice(call, call.count, bench.allocate(slicer->scratch_bytes(call.count)),
                  bench.stream());
    call.soundings = {};
  }
  search.decode(call, bench.allocate(search.scratch_bytes(call.count, call.count) + 1),
                bench.stream());
  bench.require(records, decoded, "decodes");
  bench.require(found, results, "decodes");
}

void check_mover(const Mover& mover, const Wiring& wiring) {
  uint64_t seed = 1;
  Bytes inputs(kSamples * wiring.input_bytes[0]), outputs;
  std::ranges::generate(inputs, [&] { return split_mix(seed); });
  for (size_t first = 0; first < inputs.size(); first += wiring.input_bytes[0])
    std::ranges::copy(wiring.apply(&inputs[first]), std::back_inserter(outputs));
  check_map(mover.device(), inputs, outputs, 0, "copies",
            [&](Items from, Items to, size_t count, void* /*scratch*/, void* stream) {
              mover.enqueue({from}, to, count, stream);
            });
}

}  // namespace hyperbms::kernels
