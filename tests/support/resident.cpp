#include "tests/support/resident.h"

#include "api/resident_codec.h"

namespace hyperbms::test {
namespace {

void throw_unless_ok(hyperbms_status status) {
  if (status != HYPERBMS_OK) throw Error(static_cast<Status>(status), hyperbms_last_error());
}

template <class Handle, class Create>
std::shared_ptr<Handle> created(void (*destroy)(Handle*), Create create) {
  Handle* handle = nullptr;
  throw_unless_ok(create(&handle));
  return {handle, destroy};
}

}  // namespace

class Resident::Array {
 public:
  Array(const Resident& owner, size_t item_bytes, size_t count, Spacing spacing = {})
      : device_(*owner.device_),
        stream_(owner.stream_.get()),
        count_(count),
        item_bytes_(item_bytes),
        is_raw_(spacing.layout == Layout::raw),
        lines_(is_raw_ ? count : item_bytes),
        width_(is_raw_ ? item_bytes : count),
        pitch_(width_ + spacing.gap),
        memory_(device_.allocate(spacing.misalignment + (lines_ - 1) * pitch_ + width_,
                                 kernels::Memory::device)),
        view{static_cast<uint8_t*>(memory_.get()) + spacing.misalignment, pitch_,
             static_cast<int>(spacing.layout)} {}

  Array(const Resident& owner, const Bytes& items, size_t item_bytes, Spacing spacing)
      : Array(owner, item_bytes, items.size() / item_bytes, spacing) {
    const Bytes lines = is_raw_ ? items : transposed(items, count_);
    device_.copy_lines(view.data, lines.data(), {lines_, width_, pitch_, width_}, stream_);
    device_.synchronize(stream_);
  }

  [[nodiscard]] size_t count() const { return count_; }
  [[nodiscard]] Bytes fetch() const {
    Bytes lines(count_ * item_bytes_);
    device_.copy_lines(lines.data(), view.data, {lines_, width_, width_, pitch_}, stream_);
    device_.synchronize(stream_);
    return is_raw_ ? lines : transposed(lines, item_bytes_);
  }
  [[nodiscard]] Results results() const {
    const Bytes bytes = fetch();
    return {bytes.begin(), bytes.end()};
  }

 private:
  static Bytes transposed(const Bytes& bytes, size_t rows) {
    Bytes turned(bytes.size());
    for (size_t k = 0, width = bytes.size() / rows; k < bytes.size(); ++k)
      turned[k % width * rows + k / width] = bytes[k];
    return turned;
  }

  kernels::Device& device_;
  void* stream_;
  size_t count_, item_bytes_;
  bool is_raw_;
  size_t lines_, width_, pitch_;
  kernels::Handle memory_;

 public:
  hyperbms_view view;
};

Resident::Resident(const std::string& backend, const Code& code, const std::string& settings)
    : settings_("backend=" + backend + " " + settings),
      device_(open_device({.backend = backend})),
      stream_(device_->create_stream()),
      code_(created(hyperbms_code_destroy,
                    [&](auto** out) { return hyperbms_code_create(code.spec().c_str(), out); })),
      record_bytes_(code.word_bytes()),
      payload_bytes_(code.message_bytes()),
      parity_bytes_(code.parity_bytes()),
      kind_(code) {}

Resident::Resident(const std::string& backend, const Frame& frame, const std::string& settings)
    : Resident(backend, frame.code(), settings) {
  kind_ = RecordKind(frame);
  frame_ = created(hyperbms_frame_destroy, [&](auto** out) {
    return hyperbms_frame_create(frame.spec().c_str(), code_.get(), out);
  });
  record_bytes_ = frame.bytes();
  payload_bytes_ = frame.payload_bytes();
  words_ = frame.words();
}

const hyperbms_device_decoder* Resident::decoder() {
  if (decoder_) return decoder_.get();
  decoder_ = created(hyperbms_device_decoder_destroy, [&](auto** out) {
    return frame_
               ? hyperbms_device_decoder_create_for_frame(frame_.get(), settings_.c_str(), out)
               : hyperbms_device_decoder_create_with(code_.get(), nullptr, settings_.c_str(), out);
  });
  return decoder_.get();
}

const hyperbms_device_encoder* Resident::encoder() {
  if (encoder_) return encoder_.get();
  encoder_ = created(hyperbms_device_encoder_destroy, [&](auto** out) {
    return frame_ ? hyperbms_device_encoder_create_for_frame(frame_.get(), settings_.c_str(), out)
                  : hyperbms_device_encoder_create(code_.get(), settings_.c_str(), out);
  });
  return encoder_.get();
}

Results Resident::decode(Bytes& records, Spacing spacing) {
  const Array array(*this, records, record_bytes_, spacing);
  size_t bytes = 0;
  throw_unless_ok(hyperbms_device_scratch_bytes(decoder(), array.count(), &bytes));
  const Array results(*this, words_, array.count()), scratch(*this, bytes, 1);
  throw_unless_ok(hyperbms_device_decode(decoder(), array.view, array.count(),
                                         static_cast<int8_t*>(results.view.data), scratch.view.data,
                                         bytes, stream_.get()));
  records = array.fetch();
  return results.results();
}

Results Resident::decode(Bytes& messages, Bytes& parities, Spacing spacing) {
  const Array first(*this, messages, payload_bytes_, spacing);
  const Array second(*this, parities, parity_bytes_, {.gap = spacing.gap, .misalignment = 3});
  size_t bytes = 0;
  throw_unless_ok(hyperbms_device_scratch_bytes(decoder(), first.count(), &bytes));
  const Array results(*this, 1, first.count()), scratch(*this, bytes, 1);
  throw_unless_ok(hyperbms_device_decode_split(decoder(), first.view, second.view, first.count(),
                                               static_cast<int8_t*>(results.view.data),
                                               scratch.view.data, bytes, stream_.get()));
  messages = first.fetch();
  parities = second.fetch();
  return results.results();
}

template <class Value>
Decoded Resident::decode_soft(const std::vector<Value>& values, Spacing spacing) {
  const auto* const start = reinterpret_cast<const uint8_t*>(values.data());
  const Array from(*this, Bytes(start, start + values.size() * sizeof(Value)),
                   kind_.values_each() * sizeof(Value), {});
  size_t bytes = 0;
  throw_unless_ok(hyperbms_device_soft_scratch_bytes(decoder(), from.count(), &bytes));
  const Array records(*this, record_bytes_, from.count(), spacing);
  const Array results(*this, words_, from.count()), scratch(*this, bytes, 1);
  const auto call = std::get<std::is_same_v<Value, float>>(
      std::pair(&hyperbms_device_decode_int8, &hyperbms_device_decode_float32));
  throw_unless_ok(call(decoder(), static_cast<const Value*>(from.view.data), records.view,
                       from.count(), static_cast<int8_t*>(results.view.data), scratch.view.data,
                       bytes, stream_.get()));
  return {records.fetch(), results.results(), {}};
}
template Decoded Resident::decode_soft(const std::vector<int8_t>&, Spacing);
template Decoded Resident::decode_soft(const std::vector<float>&, Spacing);

Bytes Resident::encode(const Bytes& payloads, Spacing spacing) {
  return encode_with(hyperbms_device_encode, payloads, record_bytes_, spacing);
}

Bytes Resident::encode_parity(const Bytes& messages, Spacing spacing) {
  return encode_with(hyperbms_device_encode_parity, messages, parity_bytes_, spacing);
}

Bytes Resident::encode_with(decltype(hyperbms_device_encode)* call, const Bytes& payloads,
                            size_t item_bytes, Spacing spacing) {
  const Array from(*this, payloads, payload_bytes_, spacing);
  size_t bytes = 0;
  throw_unless_ok(hyperbms_device_encoder_scratch_bytes(encoder(), from.count(), &bytes));
  const Array to(*this, item_bytes, from.count(), spacing), scratch(*this, bytes, 1);
  throw_unless_ok(
      call(encoder(), from.view, to.view, from.count(), scratch.view.data, bytes, stream_.get()));
  return to.fetch();
}

Bytes Resident::extract(const Bytes& records, Spacing spacing) {
  const Array from(*this, records, record_bytes_, spacing);
  const Array to(*this, payload_bytes_, from.count(), spacing);
  throw_unless_ok(
      hyperbms_device_extract(decoder(), from.view, to.view, from.count(), stream_.get()));
  return to.fetch();
}

}  // namespace hyperbms::test
