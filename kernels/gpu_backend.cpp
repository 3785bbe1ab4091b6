// Words go to the device in chunks through pinned memory, on several streams in turn: while the
// host corrects one chunk, the next is being decoded and the one after it copied. Only the list of
// suspects and their patterns come back. The words themselves are changed on the host alone, so a
// device that fails cannot leave one half corrected.
#include "kernels/gpu_backend.h"

#include <algorithm>
#include <cstring>

#include "algebra/fail.h"
#include "kernels/device_tables.h"

namespace hyperbms::kernels {
namespace {

constexpr size_t kStreams = 3;
constexpr size_t kMaxChunkWords = size_t{1} << 18;

template <class T>
struct Pinned {
  Pinned(Device& device, size_t count)
      : memory(device.allocate(count * sizeof(T), Memory::pinned)) {}
  [[nodiscard]] T* data() const { return static_cast<T*>(memory.get()); }

  Handle memory;
};

/// One stream, and the memory of the chunk that it works on.
struct Chunk {
  Chunk(const DeviceTables& tables, Device& device, size_t capacity)
      : staged(device, capacity * tables.columns(Form::split).word_bytes),
        found(device, 1),
        suspects(device, capacity),
        syndromes(device, capacity * tables.syndrome().bytes()),
        patterns(device, capacity * 3 * tables.syndrome().code().t()),
        words(device.allocate(capacity * tables.columns(Form::split).word_bytes, Memory::device)),
        scratch(device.allocate(tables.scratch(nullptr, capacity).bytes, Memory::device)),
        stream(device.create_stream()) {}

  Pinned<uint8_t> staged;
  Pinned<uint32_t> found;
  Pinned<uint32_t> suspects;
  Pinned<uint8_t> syndromes;
  Pinned<Element> patterns;
  Handle words;
  Handle scratch;
  Handle stream;  // last, so that it is waited for before its memory goes
};

class GpuEngine final : public Engine {
 public:
  GpuEngine(std::shared_ptr<const DeviceTables> tables, size_t chunk_bytes)
      : tables_(std::move(tables)),
        device_(tables_->device()),
        code_(tables_->syndrome().code()),
        capacity_(std::clamp<size_t>(chunk_bytes / code_.word_bytes(), 1, kMaxChunkWords)) {
    chunks_.reserve(kStreams);
    while (chunks_.size() < kStreams) chunks_.emplace_back(*tables_, device_, capacity_);
  }

  [[nodiscard]] const lockstep::Plan* plan() const override { return tables_->host_plan(); }

  void begin(const Batch& batch, const Needs& needs) override {
    device_.bind();
    // A batch that ended in an error may have left chunks in flight.
    for (; collected_ < submitted_; ++collected_)
      device_.synchronize(chunk(collected_).stream.get());
    batch_ = batch;
    needs_ = needs;
    submitted_ = collected_ = 0;
  }

  Suspects screen() override {
    while (submitted_ < collected_ + kStreams && submitted_ * capacity_ < batch_.words())
      submit(submitted_++);
    const Suspects suspects = collect(collected_);
    ++collected_;
    return suspects;
  }

  lockstep::Patterns solve(lockstep::Way /*way*/, const Erasures* /*erasures*/,
                           lockstep::Probe* /*probe*/) override {
    return {chunk(collected_ - 1).patterns.data(), size_t{3} * code_.t(), 1};
  }

  void syndrome(size_t suspect, std::span<Element> values) override {
    const SyndromeBits& bits = tables_->syndrome();
    bits.unpack(chunk(collected_ - 1).syndromes.data() + suspect * bits.bytes(), 1, values);
  }

 private:
  [[nodiscard]] Chunk& chunk(size_t index) { return chunks_[index % kStreams]; }

  /// How the words lie on the device. Those of frames go there as whole words.
  [[nodiscard]] Form form() const {
    return batch_.placement == &code_.placement(Form::split) ? Form::split : Form::whole;
  }

  [[nodiscard]] Work work(size_t index) {
    return tables_->work(
        chunk(index).words.get(), form(), std::min(capacity_, batch_.words() - index * capacity_),
        chunk(index).scratch.get(), needs_.patterns ? Depth::patterns : Depth::suspects);
  }

  /// Packs words back to back, whatever their layout.
  void stage(size_t first, size_t count, uint8_t* out) const {
    const Placement& bare = code_.placement(form());
    if (batch_.placement != &bare) return stage_from_frames(first, count, out);
    const Batch words = batch_.slice(first, count);
    if (form() == Form::whole && words.parts[0].stride == bare.bytes() &&
        words.parts[0].step == 1) {
      std::memcpy(out, words.parts[0].data, count * bare.bytes());
      return;
    }
    for (size_t word = 0; word < count; ++word) {
      for (size_t part = 0; part < words.parts.size(); ++part) {
        const Items items = words.parts[part];
        const size_t bytes = bare.part_bytes(part);
        if (items.step == 1) {
          out = std::copy_n(items.item(word), bytes, out);
        } else {
          for (size_t byte = 0; byte < bytes; ++byte) *out++ = items.byte(word, byte);
        }
      }
    }
  }

  void stage_from_frames(size_t first, size_t count, uint8_t* out) const {
    std::fill_n(out, count * code_.word_bytes(), 0);
    for (size_t word = first; word < first + count; ++word, out += code_.word_bytes()) {
      const StoredWord stored = batch_.word(word);
      for (size_t position = 0; position < code_.n(); ++position)
        code_.packing().flip(out, position, stored.read(position));
    }
  }

  void submit(size_t index) {
    const Chunk& own = chunk(index);
    const Work pass = work(index);
    stage(index * capacity_, pass.count, own.staged.data());
    device_.copy(pass.words, own.staged.data(), pass.count * pass.stride, own.stream.get());
    device_.enqueue(pass, own.stream.get());
    device_.copy(own.found.data(), pass.scratch.ranks + pass.count - 1, sizeof(uint32_t),
                 own.stream.get());
  }

  Suspects collect(size_t index) {
    const Chunk& own = chunk(index);
    const Work pass = work(index);
    device_.synchronize(own.stream.get());
    const size_t found = *own.found.data();
    if (found > 0) {
      const auto fetch = [&](const auto& to, const auto* from, size_t each) {
        device_.copy(to.data(), from, found * each * sizeof(*from), own.stream.get());
      };
      fetch(own.suspects, pass.scratch.suspects, 1);
      if (needs_.syndromes) fetch(own.syndromes, pass.scratch.packed, pass.columns.syndrome_bytes);
      if (needs_.patterns) fetch(own.patterns, pass.scratch.patterns, size_t{3} * code_.t());
      device_.synchronize(own.stream.get());
    }
    const std::span words(own.suspects.data(), found);
    for (uint32_t& word : words) word += index * capacity_;
    return {words.first(needs_.sieve != nullptr ? sift(own, found) : found),
            index * capacity_ + pass.count};
  }

  /// Closes up the suspects that the sieve does not settle, and returns their number.
  [[nodiscard]] size_t sift(const Chunk& own, size_t found) const {
    size_t kept = 0;
    for (size_t suspect = 0; suspect < found; ++suspect) {
      if (needs_.sieve->settles(own.suspects.data()[suspect])) continue;
      const auto keep = [&](const auto& list, size_t each) {
        std::memmove(list.data() + kept * each, list.data() + suspect * each,
                     each * sizeof *list.data());
      };
      keep(own.suspects, 1);
      if (needs_.syndromes) keep(own.syndromes, tables_->syndrome().bytes());
      if (needs_.patterns) keep(own.patterns, size_t{3} * code_.t());
      ++kept;
    }
    return kept;
  }

  std::shared_ptr<const DeviceTables> tables_;
  Device& device_;
  const CodeModel& code_;
  size_t capacity_;
  std::vector<Chunk> chunks_;
  Batch batch_;
  Needs needs_;
  size_t submitted_ = 0;
  size_t collected_ = 0;
};

}  // namespace

std::vector<std::unique_ptr<Engine>> GpuBackend::make_engines(const CodeModel& code,
                                                              const Placements& /*placements*/,
                                                              int threads) const {
  require_binary_field(code);
  return one_for_each<Engine, GpuEngine>(
      threads, std::make_shared<const DeviceTables>(open(), code), traits_.chunk_bytes / threads);
}

std::vector<std::unique_ptr<BatchEncoder>> GpuBackend::make_encoders(const CodeModel& /*code*/,
                                                                     int /*threads*/) const {
  fail(Status::unsupported, "it only decodes");
}

std::vector<std::unique_ptr<ParityWriter>> GpuBackend::make_parity_writers(
    const CodeModel& /*code*/, const Placement& /*placement*/, int /*threads*/) const {
  fail(Status::unsupported, "it only decodes");
}

}  // namespace hyperbms::kernels
