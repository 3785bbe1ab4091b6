// Decodes words that are in host memory. Only the list of suspects and their patterns come back.
// The words are changed on the host alone, so a device that fails cannot leave one half corrected.
#include <algorithm>
#include <cstring>

#include "base/fail.h"
#include "kernels/launch/device_decoder.h"
#include "kernels/launch/self_check.h"
#include "kernels/staging/gpu_backend.h"
#include "kernels/staging/pipeline.h"

namespace hyperbms::kernels {
namespace {

template <class T>
struct Pinned {
  Pinned(Device& device, size_t count, size_t per_item)
      : memory(device.allocate(std::max<size_t>(count * per_item, 1) * sizeof(T), Memory::pinned)),
        each(per_item) {}
  [[nodiscard]] T* item(size_t index) const { return static_cast<T*>(memory.get()) + index * each; }

  Handle memory;
  size_t each;
};

/// What comes back from the device indexes the host's tables, so a wrong device must not get it
/// there.
template <class T>
void require_below(std::span<T> values, size_t bound) {
  if (std::all_of(values.begin(), values.end(), [&](size_t value) { return value < bound; }))
    return;
  fail(Status::device_error, "the GPU failed its self-check: it gave a value that cannot be");
}

/// The most that a chunk holds, whichever the placement.
struct ChunkSize {
  ChunkSize(const DeviceDecoder& decoder, size_t chunk_bytes) {
    size_t record_words = 0;
    size_t record_bytes = 0;
    for (const Placement* placement : decoder.placements()) {
      record_words = std::max(record_words, placement->words());
      record_bytes = std::max(record_bytes, placement->bytes());
    }
    // What may come back of a short word takes more room than the word.
    const size_t returned =
        decoder.syndrome_quads() * sizeof(Quad) + 6 * decoder.syndrome().code().t();
    records = std::max<size_t>(chunk_bytes / std::max(record_bytes, record_words * returned), 1);
    words = records * record_words;
    bytes = records * record_bytes;
  }

  size_t records, words, bytes;
};

struct DecodingRoom {
  DecodingRoom(const DeviceDecoder& decoder, ChunkSize size)
      : records(decoder.device(), size.bytes),
        found(decoder.device(), 1, 1),
        suspects(decoder.device(), size.words, 1),
        scratch(
            decoder.device().allocate(std::max(decoder.scratch(nullptr, size.words).bytes,
                                               decoder.scratch(nullptr, size.words, true).bytes),
                                      Memory::device)) {}

  StagingBuffer records;
  Pinned<uint32_t> found;
  Pinned<uint32_t> suspects;
  Handle scratch;
};

class GpuEngine final : public Engine {
 public:
  GpuEngine(std::shared_ptr<const DeviceDecoder> decoder, ChunkSize size, bool is_helper)
      : decoder_(std::move(decoder)),
        device_(decoder_->device()),
        lanes_(size.words),
        syndromes_(device_, lanes_, plan() != nullptr ? 0 : decoder_->syndrome_quads()),
        patterns_(device_, lanes_, plan() != nullptr ? Solving::pattern_size(*plan(), true) : 0),
        erasures_(device_, lanes_, plan() != nullptr ? Solving::erasures_size(*plan()) : 0),
        pipeline_(device_, is_helper, size.records, *decoder_, size) {}

  [[nodiscard]] const lockstep::Plan* plan() const override { return decoder_->host_plan(); }

  [[nodiscard]] size_t lanes() const override { return lanes_; }

  void begin(const Batch& batch, const Needs& needs) override {
    pipeline_.begin(batch.count);
    batch_ = batch;
    needs_ = needs;
    if (plan() != nullptr) patterns_.each = Solving::pattern_size(*plan(), needs.erasures);
  }

  Suspects screen() override {
    Suspects suspects{};
    pipeline_.next([&](const Chunk& chunk) { submit(chunk); },
                   [&](const Chunk& chunk) { suspects = collect(chunk); });
    return suspects;
  }

  lockstep::Patterns solve(lockstep::Way /*way*/, const Erasures* erasures,
                           lockstep::Probe* /*probe*/) override {
    if (erasures != nullptr)
      pipeline_.revisit([&](const Chunk& chunk) { solve_with(*erasures, chunk); });
    require_below(std::span(patterns_.item(0), listed_ * patterns_.each),
                  decoder_->syndrome().code().field().size());
    return {patterns_.item(0), patterns_.each, 1};
  }

  void syndrome(size_t suspect, std::span<Element> values) override {
    const Quad* const packed = syndromes_.item(suspect);
    decoder_->syndrome().unpack(reinterpret_cast<const uint8_t*>(packed), 1, values);
  }

 private:
  using Chunk = Pipeline<DecodingRoom>::Chunk;

  [[nodiscard]] Scratch scratch_of(const Chunk& chunk) const {
    return decoder_->scratch(chunk.room.scratch.get(), chunk.count * batch_.placement->words(),
                             needs_.erasures);
  }

  [[nodiscard]] bool gathers() const { return needs_.solving && plan() == nullptr; }
  /// Which symbols are erased is only worked out for the suspects, so there solving has to wait.
  [[nodiscard]] bool solves_at_once() const {
    return needs_.solving && plan() != nullptr && !needs_.erasures;
  }

  void submit(const Chunk& chunk) {
    Batch batch = batch_.slice(chunk.first, chunk.count);
    for (size_t part = 0, at = 0; part < batch.parts.size(); ++part) {
      const size_t bytes = batch.placement->part_bytes(part);
      if (bytes == 0) continue;
      batch.parts[part] =
          chunk.room.records.send(batch.parts[part], bytes, chunk.count, at, chunk.stream);
      at += bytes * chunk.count;
    }
    const Scratch scratch = scratch_of(chunk);
    decoder_->screen(batch, scratch, chunk.stream);
    if (gathers()) decoder_->gather(scratch, chunk.stream);
    if (solves_at_once()) decoder_->solve(scratch, chunk.stream);
    const SuspectList& list = scratch.compaction.list;
    device_.copy(chunk.room.found.item(0), list.ranks + list.count - 1, sizeof(uint32_t),
                 chunk.stream);
  }

  /// Calls `visit(on the host, on the device)` on the lists that are wanted, by suspect.
  template <class Visit>
  void for_each_list(const Chunk& chunk, Visit visit) const {
    const Scratch scratch = scratch_of(chunk);
    visit(chunk.room.suspects, scratch.compaction.list.words);
    if (gathers()) visit(syndromes_, scratch.gathered);
    if (solves_at_once()) visit(patterns_, scratch.patterns);
  }

  Suspects collect(const Chunk& chunk) {
    const size_t per_record = batch_.placement->words();
    require_below(std::span(chunk.room.found.item(0), 1), chunk.count * per_record + 1);
    const size_t found = *chunk.room.found.item(0);
    if (found > 0) {
      for_each_list(chunk, [&](const auto& to, const auto* from) {
        device_.copy(to.item(0), from, found * to.each * sizeof *from, chunk.stream);
      });
      device_.synchronize(chunk.stream);
    }
    const std::span words(chunk.room.suspects.item(0), found);
    require_below(words, chunk.count * per_record);
    for (uint32_t& word : words) word += chunk.first * per_record;
    listed_ = needs_.sieve != nullptr ? sift(chunk, found) : found;
    return {words.first(listed_), (chunk.first + chunk.count) * per_record};
  }

  void solve_with(const Erasures& erasures, const Chunk& chunk) {
    for (size_t suspect = 0; suspect < listed_; ++suspect) {
      int32_t* const entry = erasures_.item(suspect);
      const std::span<const int32_t> positions = erasures.of(suspect);
      entry[0] = *chunk.room.suspects.item(suspect) - chunk.first * batch_.placement->words();
      entry[1] = positions.size();
      std::copy(positions.begin(), positions.end(), entry + 2);
    }
    const Scratch scratch = scratch_of(chunk);
    device_.copy(scratch.erasures, erasures_.item(0), listed_ * erasures_.each * sizeof(int32_t),
                 chunk.stream);
    decoder_->solve(scratch, chunk.stream, listed_);
    device_.copy(patterns_.item(0), scratch.patterns, listed_ * patterns_.each * sizeof(Element),
                 chunk.stream);
  }

  /// Closes up the suspects that the sieve does not settle, and returns their number.
  [[nodiscard]] size_t sift(const Chunk& chunk, size_t found) const {
    size_t kept = 0;
    for (size_t suspect = 0; suspect < found; ++suspect) {
      if (needs_.sieve->settles(*chunk.room.suspects.item(suspect))) continue;
      for_each_list(chunk, [&](const auto& list, const auto* type) {
        std::memmove(list.item(kept), list.item(suspect), list.each * sizeof *type);
      });
      ++kept;
    }
    return kept;
  }

  std::shared_ptr<const DeviceDecoder> decoder_;
  Device& device_;
  size_t lanes_;
  // For the suspects of the chunk that was collected last.
  Pinned<Quad> syndromes_;
  Pinned<Element> patterns_;
  Pinned<int32_t> erasures_;
  size_t listed_ = 0;
  Pipeline<DecodingRoom> pipeline_;
  Batch batch_;
  Needs needs_;
};

}  // namespace

std::vector<std::unique_ptr<Engine>> GpuBackend::make_engines(const CodeModel& code,
                                                              const Placements& placements,
                                                              int threads) const {
  require_binary_field(code);
  // The threads share the device, so its memory is divided among them.
  const size_t chunk_bytes = traits_.chunk_bytes / threads;
  const auto decoder =
      std::make_shared<const DeviceDecoder>(open(), code, placements, 8 * chunk_bytes);
  const ChunkSize small(*decoder, std::min<size_t>(chunk_bytes, 64 << 10));
  check_engine(std::make_unique<GpuEngine>(decoder, small, false), code, placements);
  return for_threads<Engine, GpuEngine>(threads, decoder, ChunkSize(*decoder, chunk_bytes));
}

}  // namespace hyperbms::kernels
