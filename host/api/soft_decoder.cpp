#include "api/record_decoder.h"
#include "api/settings.h"
#include "hyperbms/soft.hpp"

namespace hyperbms {

class SoftDecoder::Impl : public RecordDecoder {
 public:
  using RecordDecoder::RecordDecoder;
};

SoftDecoder::SoftDecoder(const Code& code, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(code, nullptr, with_soft_settings(options, settings), true)) {}
SoftDecoder::SoftDecoder(const Frame& frame, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(frame.code(), &frame, with_soft_settings(options, settings),
                                   true)) {}
SoftDecoder::SoftDecoder(SoftDecoder&&) noexcept = default;
SoftDecoder& SoftDecoder::operator=(SoftDecoder&&) noexcept = default;
SoftDecoder::~SoftDecoder() = default;

size_t SoftDecoder::values_each() const noexcept { return impl_->layout().values_each(); }

void SoftDecoder::decode(std::span<const int8_t> values, std::span<uint8_t> out,
                         std::span<int8_t> results) {
  impl_->decode_values({values.data(), sizeof(int8_t)}, values.size(), out, results);
}

void SoftDecoder::decode(std::span<const float> values, std::span<uint8_t> out,
                         std::span<int8_t> results) {
  impl_->decode_values({values.data(), sizeof(float)}, values.size(), out, results);
}

std::string_view SoftDecoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
