#include "kernels/launch/derived_encoder.h"

#include "base/fail.h"
#include "decode/modified_engine.h"
#include "decode/reference_backend.h"
#include "kernels/launch/device_search.h"
#include "kernels/launch/self_check.h"

namespace hyperbms::kernels {
namespace {

BlockEncodingKernel::Code upload_generator(DeviceStore& store, const StoredCode& line) {
  const size_t k = line.k(), words_each = BlockEncodingKernel::kMaxWords;
  std::vector<uint8_t> messages(k * line.message_bytes()), words(k * line.word_bytes());
  const Items from{messages.data(), line.message_bytes()}, to{words.data(), line.word_bytes()};
  for (size_t bit = 0; bit < k; ++bit) line.packing().flip(from.item(bit), bit, 1);
  make_word_encoders(reference_backend(), line, line.bare_placements(), 1)
      .front()
      ->encode({{to}, &line.placement(Form::whole), k}, from);

  std::vector<uint32_t> generator(k * words_each);
  for (size_t bit = 0; bit < k; ++bit) {
    for (size_t at = 0; at < line.n(); ++at)
      generator[bit * words_each + at / 32] |= uint32_t{line.packing().get(to.item(bit), at)}
                                               << at % 32;
  }
  return {static_cast<uint32_t>(line.n()), static_cast<uint32_t>(k),
          store.put<uint32_t>(generator)};
}

}  // namespace

DerivedEncoder::DerivedEncoder(std::shared_ptr<Device> device, const StoredCode& code)
    : store_(device) {
  if (const auto* product = code.as<ProductCode>()) {
    require_served(*product);
    product_.row = upload_generator(store_, product->line(ProductCode::kRows));
    product_.column = upload_generator(store_, product->line(ProductCode::kColumns));
  } else {
    const CodeModel& base = served_base(code);
    base_.emplace(std::move(device), base);
    extension_.address = static_cast<uint32_t>(code.packing().bit_address(base.n(), 0));
    extension_.is_alone = code.word_bytes() > base.word_bytes();
  }
  check_derived_encoder(*this, code);
}

void DerivedEncoder::encode(Items messages, Items words, size_t count, void* scratch,
                            void* stream) const {
  const auto size = static_cast<uint32_t>(count);
  if (!base_) {
    return device().launch(
        BlockEncodingKernel{product_.row, product_.column, messages, words, size}, stream);
  }
  base_->encode(messages, words, count, scratch, stream);
  device().launch(ExtendKernel{words, size, extension_.address, extension_.is_alone}, stream);
}

}  // namespace hyperbms::kernels
