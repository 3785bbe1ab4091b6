#include "api/record_decoder.h"

#include "api/arguments.h"
#include "api/backends.h"
#include "base/threads.h"
#include "code/scalar_word.h"
#include "frame/frame_model.h"

namespace hyperbms {

RecordDecoder::RecordDecoder(Code code, const Frame* frame, const Settings& settings,
                             bool takes_values)
    : code_(std::move(code)),
      frame_(frame != nullptr ? std::optional(*frame) : std::nullopt),
      placement_(frame_ ? model_of(*frame_).placement()
                        : stored_form(code_).placement(Form::whole)),
      layout_(takes_values ? std::make_optional<ValueLayout>(stored_form(code_), placement_)
                           : std::nullopt),
      positive_is_one_(settings.positive_is_one),
      dispatcher_(stored_form(code_),
                  frame_ ? Placements{&placement_} : stored_form(code_).bare_placements(), settings,
                  named_backend(settings), layout_ ? &*layout_ : nullptr) {}

Batch RecordDecoder::batch_of(std::span<const uint8_t> records, std::span<int8_t> results) const {
  const size_t count = whole_items(records.size(), placement_.bytes(), frame_ ? "frames" : "words");
  require_size(results.size(), placement_.words(), count, "results");
  const Items items = items_at(records.data(), Layout::raw, 0, placement_.bytes(), count);
  if (!frame_) require_valid_symbols(stored_form(code_), items, code_.n(), count);
  return {{items}, &placement_, count};
}

void RecordDecoder::decode(std::span<uint8_t> records, std::span<int8_t> results,
                           const Details& details, SoftValues values, const int32_t* starts) {
  dispatcher_.decode(batch_of(records, results), results.data(), details,
                     layout_ ? &values : nullptr, starts);
}

void RecordDecoder::check(std::span<const uint8_t> records, std::span<int8_t> results) {
  dispatcher_.check(batch_of(records, results), results.data());
}

void RecordDecoder::decode_values(SoftValues values, size_t count, std::span<uint8_t> records,
                                  std::span<int8_t> results) {
  const size_t each = layout_->values_each(), bytes = placement_.bytes();
  if (count % each != 0) {
    fail(Status::invalid_argument,
         "{} values are not a whole number of {} of {} values, one for each bit", count,
         frame_ ? "frames" : "words", each);
  }
  require_size(records.size(), bytes, count / each, frame_ ? "frames" : "words");
  require_size(results.size(), placement_.words(), count / each, "results");
  for_each_slice(dispatcher_.threads(), count / each, each * values.size,
                 [&](int /*thread*/, size_t first, size_t length) {
                   slice(values.from(first * each), length, &records[first * bytes]);
                 });
  decode(records, results, {}, values);
}

/// Writes the hard decisions of `count` records.
void RecordDecoder::slice(SoftValues values, size_t count, uint8_t* records) const {
  const size_t each = layout_->values_each();
  const auto slice_stream = [&](size_t first, size_t length, uint8_t* bits) {
    dispatcher_.soft_kernels().slice(values.from(first * each), length * each, placement_.order(),
                                     bits);
    if (positive_is_one_) invert_bytes({bits, (length * each + 7) / 8});
  };
  if (layout_->is_verbatim()) return slice_stream(0, count, records);
  const size_t tile = std::min(count, size_t{1 << 16} / each + 1);
  std::vector<uint8_t> stream(tile * each / 8 + 1);
  for (size_t k = 0; k < count; ++k) {
    if (k % tile == 0) slice_stream(k, std::min(tile, count - k), stream.data());
    layout_->to_record(stream.data(), k % tile * each, records + k * placement_.bytes());
  }
}

}  // namespace hyperbms
