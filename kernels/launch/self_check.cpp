#include "kernels/launch/self_check.h"

#include <algorithm>

#include "base/fail.h"
#include "code/channel.h"
#include "code/scalar_word.h"
#include "decode/orchestrator.h"
#include "decode/reference_backend.h"

namespace hyperbms::kernels {
namespace {

/// Records that lie back to back, and after them the results of their words.
class Trial {
 public:
  /// Each record holds the same random messages, and a parity of zero. Where a parity cannot be
  /// stored, the messages are zero too.
  Trial(const CodeModel& code, const Placement& placement, size_t count)
      : code_(code),
        placement_(placement),
        count_(count),
        bytes_(count * (placement.bytes() + placement.words())) {
    for (size_t byte = 0; byte < placement.bytes(); ++byte) bytes_[byte] = placement.constant(byte);
    Channel channel(code, placement, 1);
    for (size_t index = 0; index < placement.words() && stores_parity_; ++index) {
      const StoredWord word = batch().word(index);
      for (const int32_t position : code.message_positions())
        word.flip(position, channel.below(code.q()) & placement.stored_bits(index, position));
    }
    repeat_first();
  }

  /// Codewords with no error, with one, with `most` and with `most - 1`.
  static Trial damaged(const CodeModel& code, const Placement& placement, size_t most) {
    Trial trial(code, placement, 4);
    if (trial.stores_parity_) ScalarEncoder(code).encode(trial.batch().slice(0, 1), {});
    trial.repeat_first();
    Channel channel(code, placement, 2);
    most = std::min(most, channel.room());
    const size_t one = std::min<size_t>(most, 1);
    for (size_t index = 0; const size_t errors : {size_t{0}, one, most, most - one})
      channel.add_errors(trial.batch().parts[0].item(index++), errors);
    return trial;
  }

  [[nodiscard]] Batch batch() { return job_at(bytes_.data()).batch; }

  void decode(Orchestrator& orchestrator, const uint8_t* erasures = nullptr) {
    Job job = job_at(bytes_.data());
    job.erasures = erasures;
    orchestrator.decode(job);
  }

  /// Calls `work(job, scratch, stream)` on a copy in device memory, and fetches that.
  template <class Work>
  void run_on(Device& device, size_t scratch_bytes, Work work) {
    const Handle copy = device.allocate(bytes_.size(), Memory::device);
    const Handle scratch = device.allocate(scratch_bytes, Memory::device);
    const Handle stream = device.create_stream();
    device.copy(copy.get(), bytes_.data(), bytes_.size(), stream.get());
    work(job_at(static_cast<uint8_t*>(copy.get())), scratch.get(), stream.get());
    device.copy(bytes_.data(), copy.get(), bytes_.size(), stream.get());
    device.synchronize(stream.get());
  }

  void require_same(const Trial& on_cpu, std::string_view work) const {
    if (bytes_ == on_cpu.bytes_) return;
    fail(Status::device_error,
         "the GPU failed its self-check: it {} test words of this code otherwise than the CPU",
         work);
  }

 private:
  [[nodiscard]] Job job_at(uint8_t* data) const {
    const size_t stride = placement_.bytes();
    const Items first{data, stride}, second{data + placement_.part_bytes(0), stride};
    return {
        .batch = {{first, placement_.part_bytes(1) > 0 ? second : Items{}}, &placement_, count_},
        .results = reinterpret_cast<int8_t*>(data + count_ * stride)};
  }

  void repeat_first() {
    for (size_t index = 1; index < count_; ++index)
      std::copy_n(bytes_.data(), placement_.bytes(), &bytes_[index * placement_.bytes()]);
  }

  static bool stores_parity(const CodeModel& code, const Placement& placement) {
    for (size_t word = 0; word < placement.words(); ++word) {
      for (const int32_t position : code.parity_positions()) {
        if (placement.stored_bits(word, position) + 1 != 1U << placement.width()) return false;
      }
    }
    return true;
  }

  const CodeModel& code_;
  const Placement& placement_;
  size_t count_;
  std::vector<uint8_t> bytes_;
  bool stores_parity_ = stores_parity(code_, placement_);
};

Orchestrator reference_for(const CodeModel& code, const Placements& placements) {
  return {code, reference_backend().make_engines(code, placements, 1).front(), code.t()};
}

}  // namespace

void check_engine(Engine engine, const CodeModel& code, const Placements& placements) {
  Orchestrator device(code, std::move(engine), code.t());
  Orchestrator cpu = reference_for(code, placements);
  const auto compare = [&](const Placement& placement, int errors, const uint8_t* erasures) {
    Trial found = Trial::damaged(code, placement, errors), expected = found;
    found.decode(device, erasures);
    expected.decode(cpu, erasures);
    found.require_same(expected, "decodes");
  };
  for (const Placement* placement : placements) compare(*placement, code.t() + 1, nullptr);
  std::vector<uint8_t> mask(code.n());
  mask[code.n() / 2] = 1;
  compare(*placements.front(), std::max(code.t() - 1, 0), mask.data());
}

void check_decoder(const DeviceDecoder& decoder) {
  const CodeModel& code = decoder.syndrome().code();
  Orchestrator cpu = reference_for(code, decoder.placements());
  for (const Placement* placement : decoder.placements()) {
    Trial found = Trial::damaged(code, *placement, code.t() + 1), expected = found;
    found.run_on(decoder.device(), decoder.scratch_bytes(found.batch().words()),
                 [&](const Job& job, void* scratch, void* stream) {
                   decoder.decode(job.batch, code.t(), job.results, scratch, stream);
                 });
    expected.decode(cpu);
    found.require_same(expected, "decodes");
  }
}

void check_encoder(const DeviceEncoder& encoder, const CodeModel& code,
                   const Placement& placement) {
  Trial found(code, placement, 1), expected = found;
  found.run_on(encoder.device(), encoder.scratch_bytes(1),
               [&](const Job& job, void* scratch, void* stream) {
                 encoder.add_parity(job.batch.parts[0], 1, scratch, stream);
               });
  ScalarEncoder(code).encode(expected.batch(), {});
  found.require_same(expected, "encodes");
}

}  // namespace hyperbms::kernels
