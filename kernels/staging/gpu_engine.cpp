// Decodes words that are in host memory. Only the list of suspects and their seats come back.
// The words are changed on the host alone, so a device that fails cannot leave one half corrected.
#include <algorithm>
#include <cstring>

#include "base/fail.h"
#include "base/threads.h"
#include "decode/reference_solver.h"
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
  DecodingRoom(const DeviceDecoder& decoder, ChunkSize size, int threads)
      : records(decoder.device(), size.bytes, threads),
        found(decoder.device(), 1, 1),
        suspects(decoder.device(), size.words, 1),
        scratch(decoder.device().allocate(
            std::max(decoder.scratch_bytes(size.words), decoder.scratch_bytes(size.words, true)),
            Memory::device)) {}

  StagingBuffer records;
  Pinned<uint32_t> found;
  Pinned<uint32_t> suspects;
  Handle scratch;
};

/// All the stages are one object, since they take turns on the same streams. Only the calling
/// thread speaks to the device, so the number of calls does not grow with the threads.
class GpuEngine final : public Screener, public Solver, public Fusion {
 public:
  GpuEngine(std::shared_ptr<const DeviceDecoder> decoder, ChunkSize size, int threads)
      : decoder_(std::move(decoder)),
        device_(decoder_->device()),
        plan_(decoder_->host_plan()),
        lanes_(size.words),
        threads_(threads),
        syndromes_(device_, lanes_, decoder_->syndrome_quads()),
        seats_(device_, lanes_, plan_ != nullptr ? lockstep::Seats::size(*plan_, true) : 0),
        erasures_(device_, lanes_, decoder_->syndrome().code().max_erasures() + 1),
        pipeline_(device_, size.records, *decoder_, size, threads) {}

  [[nodiscard]] size_t lanes() const override { return lanes_; }

  void screen(const Batch& batch, Suspects& suspects) override {
    const auto collect = [&](const Chunk& chunk, const Scratch& scratch) {
      fetch(syndromes_, scratch.gathered, found_in(chunk), chunk);
      list_suspects(batch, chunk, [&](size_t k, size_t word) { suspects.add(word, packed(k)); });
    };
    next_chunk(batch, suspects, false, collect);
  }

  void screen_and_solve(const Batch& batch, Suspects& suspects, Errata errata) override {
    const auto collect = [&](const Chunk& chunk, const Scratch& scratch) {
      seats_.each = lockstep::Seats::size(*plan_, false);
      fetch(seats_, scratch.seats, found_in(chunk), chunk);
      list_suspects(batch, chunk, [&](size_t k, size_t word) { suspects.words()[k] = word; });
      suspects.size = found_in(chunk);
      for_each_slice(threads_, suspects.size, seats_.each * sizeof(Element),
                     [&](int /*thread*/, size_t first, size_t count) {
                       for (size_t k = first; k < first + count; ++k)
                         seats_of(k).to_errata(*plan_, {}, errata.from(k));
                     });
    };
    next_chunk(batch, suspects, true, collect);
  }

  void find(const Problem& problem, Errata errata) override {
    for (size_t first = 0; first < problem.count; first += lanes_) {
      const Problem some = problem.slice(first, std::min(lanes_, problem.count - first));
      pipeline_.borrow([&](const Chunk& chunk) { queue_solving(some, chunk); });
      for (size_t k = 0; k < some.count; ++k)
        seats_of(k).to_errata(*plan_, some.erasures.of(k), errata.from(first + k));
    }
  }

 private:
  using Chunk = Pipeline<DecodingRoom>::Chunk;

  [[nodiscard]] uint8_t* packed(size_t index) const {
    return reinterpret_cast<uint8_t*>(syndromes_.item(index));
  }
  [[nodiscard]] lockstep::Seats seats_of(size_t index) const {
    require_below(std::span(seats_.item(index), seats_.each), plan_->units + 1);
    return {seats_.item(index)};
  }
  static size_t found_in(const Chunk& chunk) { return *chunk.room.found.item(0); }

  template <class T>
  void fetch(const Pinned<T>& to, const T* from, size_t count, const Chunk& chunk) {
    if (count > 0) device_.copy(to.item(0), from, count * to.each * sizeof(T), chunk.stream);
  }

  /// Keeps the streams busy with the batch, and has `collect` fetch what the oldest chunk gave.
  template <class Collect>
  void next_chunk(const Batch& batch, Suspects& suspects, bool solves, Collect collect) {
    if (suspects.record == 0) pipeline_.begin(batch.count);
    const size_t each = batch.placement->words();
    const auto scratch_of = [&](const Chunk& chunk) {
      return decoder_->scratch(chunk.room.scratch.get(), chunk.count * each);
    };
    pipeline_.next([&](const Chunk& chunk) { submit(batch, chunk, scratch_of(chunk), solves); },
                   [&](const Chunk& chunk) {
                     const Scratch scratch = scratch_of(chunk);
                     require_below(std::span(chunk.room.found.item(0), 1), chunk.count * each + 1);
                     fetch(chunk.room.suspects, scratch.compaction.list.words, found_in(chunk),
                           chunk);
                     collect(chunk, scratch);
                     suspects.record = chunk.first + chunk.count;
                   });
  }

  void submit(const Batch& whole, const Chunk& chunk, const Scratch& scratch, bool solves) {
    Batch batch = whole.slice(chunk.first, chunk.count);
    for (size_t part = 0, at = 0; part < batch.parts.size(); ++part) {
      const size_t bytes = batch.placement->part_bytes(part);
      if (bytes == 0) continue;
      batch.parts[part] =
          chunk.room.records.send(batch.parts[part], bytes, chunk.count, at, chunk.stream);
      at += bytes * chunk.count;
    }
    decoder_->screen(batch, scratch, chunk.stream);
    solves ? decoder_->solve(scratch, chunk.stream) : decoder_->gather(scratch, chunk.stream);
    const SuspectList& list = scratch.compaction.list;
    fetch(chunk.room.found, list.ranks + list.count - 1, 1, chunk);
  }

  /// Waits for the copies, and calls `visit(index, word)` on each suspect of the chunk.
  template <class Visit>
  void list_suspects(const Batch& batch, const Chunk& chunk, Visit visit) {
    const std::span words(chunk.room.suspects.item(0), found_in(chunk));
    if (!words.empty()) device_.synchronize(chunk.stream);
    const size_t each = batch.placement->words();
    require_below(words, chunk.count * each);
    for (size_t k = 0; k < words.size(); ++k) visit(k, chunk.first * each + words[k]);
  }

  void queue_solving(const Problem& problem, const Chunk& chunk) {
    const bool has_erasures = problem.erasures.lists != nullptr;
    const Scratch scratch =
        decoder_->scratch(chunk.room.scratch.get(), problem.count, has_erasures);
    for (size_t k = 0; k < problem.count; ++k) {
      for (size_t b = 0; b < decoder_->syndrome().bytes(); ++b)
        packed(k)[b] = problem.syndromes.byte(k, b);
      const std::span<const int32_t> erased = problem.erasures.of(k);
      *erasures_.item(k) = static_cast<int32_t>(erased.size());
      std::copy(erased.begin(), erased.end(), erasures_.item(k) + 1);
    }
    const auto send = [&](auto* to, const auto& from) {
      device_.copy(to, from.item(0), problem.count * from.each * sizeof *to, chunk.stream);
    };
    send(scratch.compaction.list.syndromes, syndromes_);
    if (has_erasures) send(scratch.erasures, erasures_);
    decoder_->solve(scratch, chunk.stream, problem.count);
    seats_.each = lockstep::Seats::size(*plan_, has_erasures);
    fetch(seats_, scratch.seats, problem.count, chunk);
  }

  std::shared_ptr<const DeviceDecoder> decoder_;
  Device& device_;
  const lockstep::Plan* plan_;
  size_t lanes_;
  int threads_;
  Pinned<Quad> syndromes_;
  Pinned<Element> seats_;
  Pinned<int32_t> erasures_;
  Pipeline<DecodingRoom> pipeline_;
};

/// A code that lockstep does not serve is solved on the host, a chunk's suspects at a time.
struct HostSolver final : Solver {
  HostSolver(const CodeModel& code, size_t words) : reference(code, Order::lex), chunk(words) {}
  [[nodiscard]] size_t lanes() const override { return chunk; }
  void find(const Problem& problem, Errata errata) override { reference.find(problem, errata); }

  ReferenceSolver reference;
  size_t chunk;
};

}  // namespace

std::vector<Engine> GpuBackend::make_engines(const CodeModel& code, const Placements& placements,
                                             int threads) const {
  require_binary_field(code);
  const auto decoder =
      std::make_shared<const DeviceDecoder>(open(), code, placements, 8 * traits_.chunk_bytes);
  const ChunkSize size(*decoder, traits_.chunk_bytes);
  const auto stages = std::make_shared<GpuEngine>(decoder, size, threads);
  Engine engine{.screener = stages, .solver = stages, .fusion = stages, .threads = threads};
  if (decoder->host_plan() == nullptr)
    engine = {stages, std::make_shared<HostSolver>(code, stages->lanes())};
  check_engine(engine, code, placements, size.records);
  return {engine};
}

}  // namespace hyperbms::kernels
