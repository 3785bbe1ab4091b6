#include "api/arguments.h"
#include "api/backends.h"
#include "api/record_decoder.h"
#include "api/settings.h"
#include "base/threads.h"
#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "product/product_encoder.h"

namespace hyperbms {

class FrameEncoder::Impl {
 public:
  Impl(const Frame& frame, const Options& options) : frame_(frame) {
    const FrameModel& model = model_of(frame_);
    model.require_encodable();
    encoders_ =
        choose_backend(named_encoding_backend(options), Order::lex, [&](const Backend& backend) {
          backend_ = backend.name();
          return make_any_encoders(backend, stored_form(model.code()), {&model.placement()},
                                   thread_count(options));
        });
  }

  [[nodiscard]] std::string_view backend() const { return backend_; }

  void encode(std::span<const uint8_t> payloads, std::span<uint8_t> frames) {
    const FrameModel& model = model_of(frame_);
    const size_t count = whole_items(payloads.size(), model.payload_bytes(), "payloads");
    require_size(frames.size(), model.bytes(), count, "frames");
    const Batch batch{{Items{frames.data(), model.bytes()}}, &model.placement(), count};
    const auto encode_slice = [&](int thread, size_t first, size_t length) {
      const size_t most = std::min(length, encoders_[thread]->tile());
      for (const size_t end = first + length; first < end; first += most) {
        const Batch tile = batch.slice(first, std::min(most, end - first));
        for (size_t k = 0; k < tile.count; ++k)
          model.assemble(&payloads[(first + k) * model.payload_bytes()], tile.parts[0].item(k));
        encoders_[thread]->encode(tile, {});
      }
    };
    for_each_slice(static_cast<int>(encoders_.size()), count, model.bytes(), encode_slice);
  }

 private:
  Frame frame_;
  std::string_view backend_;
  std::vector<std::unique_ptr<BatchEncoder>> encoders_;
};

FrameEncoder::FrameEncoder(const Frame& frame, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(frame, with_settings(options, settings))) {}
FrameEncoder::FrameEncoder(FrameEncoder&&) noexcept = default;
FrameEncoder& FrameEncoder::operator=(FrameEncoder&&) noexcept = default;
FrameEncoder::~FrameEncoder() = default;

void FrameEncoder::encode(std::span<const uint8_t> payloads, std::span<uint8_t> frames) {
  impl_->encode(payloads, frames);
}

std::string_view FrameEncoder::backend() const noexcept { return impl_->backend(); }

class FrameDecoder::Impl : public RecordDecoder {
 public:
  using RecordDecoder::RecordDecoder;
};

FrameDecoder::FrameDecoder(const Frame& frame, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(frame.code(), &frame, with_settings(options, settings), false)) {
}
FrameDecoder::FrameDecoder(FrameDecoder&&) noexcept = default;
FrameDecoder& FrameDecoder::operator=(FrameDecoder&&) noexcept = default;
FrameDecoder::~FrameDecoder() = default;

void FrameDecoder::decode(std::span<uint8_t> frames, std::span<int8_t> results,
                          const Details& details) {
  impl_->decode(frames, results, details);
}

void FrameDecoder::check(std::span<const uint8_t> frames, std::span<int8_t> results) {
  impl_->check(frames, results);
}

std::string_view FrameDecoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
