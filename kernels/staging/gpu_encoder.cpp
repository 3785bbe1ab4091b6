// Encodes records that are in host memory, for a caller who names a GPU backend.
#include "kernels/launch/device_encoder.h"
#include "kernels/staging/gpu_backend.h"
#include "kernels/staging/pipeline.h"

namespace hyperbms::kernels {
namespace {

struct EncodingRoom {
  EncodingRoom(const DeviceEncoder& encoder, size_t records, size_t input_bytes,
               size_t output_bytes)
      : input(encoder.device(), records * std::max<size_t>(input_bytes, 1)),
        output(encoder.device(), records * output_bytes),
        scratch(encoder.device().allocate(encoder.scratch_bytes(records), Memory::device)) {}

  StagingBuffer input, output;
  Handle scratch;
};

class GpuEncoder final : public BatchEncoder, public ParityWriter {
 public:
  GpuEncoder(std::shared_ptr<const DeviceEncoder> encoder, const CodeModel* code, size_t records,
             size_t input_bytes, size_t output_bytes, bool is_helper)
      : encoder_(std::move(encoder)),
        code_(*code),
        pipeline_(encoder_->device(), is_helper, records, *encoder_, records, input_bytes,
                  output_bytes) {}

  void encode(const Items& messages, const Items& out, Form form, size_t count) override {
    const size_t bytes = form == Form::whole ? code_.word_bytes() : code_.parity_bytes();
    const auto encode =
        form == Form::whole ? &DeviceEncoder::encode : &DeviceEncoder::encode_parity;
    run(out, bytes, count, [&](const Chunk& chunk) {
      const Items from = chunk.room.input.send(messages.from(chunk.first), code_.message_bytes(),
                                               chunk.count, 0, chunk.stream);
      std::invoke(encode, *encoder_, from, chunk.room.output.on_device(out, bytes, chunk.count),
                  chunk.count, chunk.room.scratch.get(), chunk.stream);
    });
  }

  void write_parity(const Batch& batch) override {
    const size_t bytes = batch.placement->bytes();
    run(batch.parts[0], bytes, batch.count, [&](const Chunk& chunk) {
      const Items records = chunk.room.output.send(batch.parts[0].from(chunk.first), bytes,
                                                   chunk.count, 0, chunk.stream);
      encoder_->add_parity(records, chunk.count, chunk.room.scratch.get(), chunk.stream);
    });
  }

  [[nodiscard]] size_t tile() const override { return SIZE_MAX; }

 private:
  using Chunk = Pipeline<EncodingRoom>::Chunk;

  /// `work` queues what fills a chunk's output.
  template <class Work>
  void run(Items out, size_t bytes, size_t count, Work work) {
    for (pipeline_.begin(count); !pipeline_.is_done();) {
      pipeline_.next(
          [&](const Chunk& chunk) {
            work(chunk);
            chunk.room.output.fetch(out.from(chunk.first), bytes, chunk.count, chunk.stream);
          },
          [&](const Chunk& chunk) {
            chunk.room.output.land(out.from(chunk.first), bytes, chunk.count);
          });
    }
  }

  std::shared_ptr<const DeviceEncoder> encoder_;
  const CodeModel& code_;
  Pipeline<EncodingRoom> pipeline_;
};

size_t records_in(size_t chunk_bytes, const DeviceEncoder& encoder, size_t record_bytes) {
  return std::max<size_t>(chunk_bytes / std::max(record_bytes, encoder.scratch_bytes(1)), 1);
}

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> GpuBackend::make_encoders(const CodeModel& code,
                                                                     int threads) const {
  require_binary_field(code);
  const auto encoder = std::make_shared<const DeviceEncoder>(open(), code);
  return for_threads<BatchEncoder, GpuEncoder>(
      threads, encoder, &code,
      records_in(traits_.chunk_bytes / threads, *encoder, code.word_bytes()), code.message_bytes(),
      code.word_bytes());
}

std::vector<std::unique_ptr<ParityWriter>> GpuBackend::make_parity_writers(
    const CodeModel& code, const Placement& placement, int threads) const {
  require_binary_field(code);
  const auto encoder = std::make_shared<const DeviceEncoder>(open(), code, placement, nullptr);
  return for_threads<ParityWriter, GpuEncoder>(
      threads, encoder, &code,
      records_in(traits_.chunk_bytes / threads, *encoder, placement.bytes()), size_t{0},
      placement.bytes());
}

}  // namespace hyperbms::kernels
