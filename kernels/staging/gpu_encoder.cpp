// Encodes records that are in host memory, for a caller who names a GPU backend.
#include "base/fail.h"
#include "kernels/launch/derived_encoder.h"
#include "kernels/staging/gpu_backend.h"
#include "kernels/staging/pipeline.h"

namespace hyperbms::kernels {
namespace {

struct EncodingRoom {
  template <class OnDevice>
  EncodingRoom(const OnDevice& encoder, size_t records, size_t input_bytes, size_t output_bytes,
               int threads)
      : input(encoder.device(), records * std::max<size_t>(input_bytes, 1), threads),
        output(encoder.device(), records * output_bytes, threads),
        scratch(encoder.device().allocate(encoder.scratch_bytes(records) + 1, Memory::device)) {}

  StagingBuffer input, output;
  Handle scratch;
};

/// `OnDevice` is a DeviceEncoder, or a DerivedEncoder, which makes only whole words.
template <class OnDevice>
class GpuEncoder final : public BatchEncoder {
 public:
  GpuEncoder(std::shared_ptr<const OnDevice> encoder, size_t records, size_t message_bytes,
             size_t record_bytes, int threads)
      : encoder_(std::move(encoder)),
        message_bytes_(message_bytes),
        pipeline_(encoder_->device(), records, *encoder_, records, message_bytes, record_bytes,
                  threads) {}

  void encode(const Batch& batch, const Items& messages) override {
    const bool is_split = batch.placement->part_bytes(1) != 0;
    const Items in = is_split ? batch.parts[0] : messages, out = batch.parts[is_split ? 1 : 0];
    const size_t bytes = batch.placement->part_bytes(is_split ? 1 : 0);
    const auto submit = [&](const Chunk& chunk) {
      const auto& [room, stream, first, count] = chunk;
      const Items to = room.output.on_device(out, bytes, count);
      const Items from = in.data != nullptr
                             ? room.input.send(in.from(first), message_bytes_, count, 0, stream)
                             : Items{};
      if (in.data != nullptr && !is_split) {
        encoder_->encode(from, to, count, room.scratch.get(), stream);
      } else if constexpr (std::is_same_v<OnDevice, DerivedEncoder>) {
        fail(Status::unsupported, "a product's separate parity needs a backend on the CPU");
      } else if (is_split) {
        encoder_->encode_parity(from, to, count, room.scratch.get(), stream);
      } else {
        encoder_->add_parity(room.output.send(out.from(first), bytes, count, 0, stream), count,
                             room.scratch.get(), stream);
      }
      room.output.fetch(out.from(first), bytes, count, stream);
    };
    const auto collect = [&](const Chunk& chunk) {
      chunk.room.output.land(out.from(chunk.first), bytes, chunk.count);
    };
    for (pipeline_.begin(batch.count); !pipeline_.is_done();) pipeline_.next(submit, collect);
  }

  [[nodiscard]] size_t tile() const override { return SIZE_MAX; }

 private:
  using Chunk = Pipeline<EncodingRoom>::Chunk;

  std::shared_ptr<const OnDevice> encoder_;
  size_t message_bytes_;
  Pipeline<EncodingRoom> pipeline_;
};

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> GpuBackend::make_encoders(const CodeModel& code,
                                                                     const Placements& placements,
                                                                     int threads) const {
  require_binary_field(code);
  const Placement& whole = *placements.front();
  const bool is_bare = &whole == &code.placement(Form::whole);
  const auto encoder =
      is_bare ? std::make_shared<const DeviceEncoder>(open(), code)
              : std::make_shared<const DeviceEncoder>(open(), code, whole, nullptr,
                                                      traits_.chunk_bytes / whole.bytes() + 1);
  const size_t each = std::max(whole.bytes(), encoder->scratch_bytes(1));
  const size_t records = std::max<size_t>(traits_.chunk_bytes / each, 1);
  std::vector<std::unique_ptr<BatchEncoder>> one;
  one.push_back(std::make_unique<GpuEncoder<DeviceEncoder>>(
      encoder, records, is_bare ? code.message_bytes() : 0, whole.bytes(), threads));
  return one;
}

std::unique_ptr<BatchEncoder> GpuBackend::make_block_encoder(const StoredCode& product,
                                                             int threads) const {
  return std::make_unique<GpuEncoder<DerivedEncoder>>(
      std::make_shared<const DerivedEncoder>(open(), product),
      traits_.chunk_bytes / product.word_bytes() + 1, product.message_bytes(), product.word_bytes(),
      threads);
}

}  // namespace hyperbms::kernels
