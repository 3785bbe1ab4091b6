#include "api/arguments.h"
#include "api/backends.h"
#include "api/dispatcher.h"
#include "api/settings.h"
#include "api/threads.h"
#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"

namespace hyperbms {
namespace {

Batch batch_of(const Frame& frame, std::span<const uint8_t> frames) {
  const size_t count = whole_items(frames.size(), frame.bytes(), "frames");
  return {{items_of(ConstView{frames}, frame.bytes(), count, "frames")},
          &model_of(frame).placement(),
          count};
}

}  // namespace

class FrameEncoder::Impl {
 public:
  Impl(const Frame& frame, const Options& options) : frame_(frame) {
    const FrameModel& model = model_of(frame_);
    model.require_encodable();
    encoders_ =
        choose_backend(named_encoding_backend(options), Order::lex, [&](const Backend& backend) {
          backend_ = backend.name();
          return backend.make_encoders(model_of(model.code()), {&model.placement()},
                                       thread_count(options));
        });
  }

  [[nodiscard]] std::string_view backend() const { return backend_; }

  void encode(std::span<const uint8_t> payloads, std::span<uint8_t> frames) {
    const FrameModel& model = model_of(frame_);
    const size_t count = whole_items(payloads.size(), model.payload_bytes(), "payloads");
    require_size(frames.size(), model.bytes(), count, "frames");
    const Batch batch = batch_of(frame_, frames);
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

class FrameDecoder::Impl {
 public:
  Impl(const Frame& frame, const Options& options)
      : frame_(frame),
        dispatcher_(model_of(frame_.code()), {&model_of(frame_).placement()}, options,
                    named_backend(options), {gpu_backend()}) {}

  [[nodiscard]] Dispatcher& dispatcher() { return dispatcher_; }

  [[nodiscard]] Batch batch(std::span<const uint8_t> frames, std::span<int8_t> results) const {
    const Batch batch = batch_of(frame_, frames);
    require_size(results.size(), frame_.words(), batch.count, "results");
    return batch;
  }

 private:
  Frame frame_;
  Dispatcher dispatcher_;
};

FrameDecoder::FrameDecoder(const Frame& frame, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(frame, with_settings(options, settings))) {}
FrameDecoder::FrameDecoder(FrameDecoder&&) noexcept = default;
FrameDecoder& FrameDecoder::operator=(FrameDecoder&&) noexcept = default;
FrameDecoder::~FrameDecoder() = default;

void FrameDecoder::decode(std::span<uint8_t> frames, std::span<int8_t> results,
                          const Details& details) {
  impl_->dispatcher().decode(impl_->batch(frames, results), results.data(), details);
}

void FrameDecoder::check(std::span<const uint8_t> frames, std::span<int8_t> results) {
  impl_->dispatcher().check(impl_->batch(frames, results), results.data());
}

std::string_view FrameDecoder::backend() const noexcept { return impl_->dispatcher().backend(); }

}  // namespace hyperbms
