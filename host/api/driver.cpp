#include "api/driver.h"

#include "api/backends.h"
#include "base/threads.h"

namespace hyperbms {

Driver::Driver(const RecordModel& records, const Options& options, bool takes_values)
    : placement_(records.placement),
      layout_(takes_values ? std::make_optional<ValueLayout>(records.code, placement_)
                           : std::nullopt),
      dispatcher_(records.code, records.placements(), options, named_backend(options),
                  layout_ ? &*layout_ : nullptr) {
  constexpr size_t kTileValues = 16384;
  if (layout_) tile_ = std::max<size_t>(kTileValues / layout_->values_each(), 1);
  if (options.any_codeword) return;
  if (layout_) {
    soft_review_.emplace(records.code, *layout_, dispatcher_.soft_kernels(), dispatcher_.options(),
                         [this](const Job& job) { dispatcher_.decode(job); });
  }
  if (records.frame != nullptr && !records.frame->spec().marker.empty()) {
    frame_review_.emplace(
        *records.frame, [this](std::span<uint8_t> one, std::span<int8_t> results) {
          dispatcher_.decode({{Items{one.data(), one.size()}}, &placement_, 1}, results.data());
        });
  }
}

void Driver::decode(const Job& job, Refusals& refusals, std::span<const Neighbours> neighbours) {
  const auto decode_words = [&](const Job& some) {
    if (soft_review_) return soft_review_->run(some, zeros_, tile_, refusals);
    dispatcher_.decode(some);
  };
  if (frame_review_) return frame_review_->run(job, neighbours, refusals, decode_words);
  decode_words(job);
}

void Driver::check(const Batch& batch, int8_t* results, Refusals& refusals) {
  const auto check_words = [&](const Job& some) { dispatcher_.check(some.batch, some.results); };
  if (frame_review_) return frame_review_->run({batch, results}, {}, refusals, check_words);
  dispatcher_.check(batch, results);
}

void Driver::slice(SoftValues values, size_t count, uint8_t* records) {
  if (records == nullptr && !soft_review_) return;
  const size_t each = layout_->values_each();
  zeros_.resize((count + tile_ - 1) / tile_);
  for_each_slice(
      dispatcher_.threads(), count, each * values.size,
      [&](int /*thread*/, size_t from, size_t length) {
        std::vector<uint8_t> stream;
        // Each tile goes to the slice in which it starts.
        for (size_t tile = (from + tile_ - 1) / tile_; tile * tile_ < from + length; ++tile) {
          const size_t first = tile * tile_;
          zeros_[tile] = slice_tile(
              values.from(first * each), std::min(tile_, count - first),
              records != nullptr ? records + first * placement_.bytes() : records, stream);
        }
      });
}

uint32_t Driver::slice_tile(SoftValues values, size_t count, uint8_t* records,
                            std::vector<uint8_t>& stream) const {
  const size_t each = layout_->values_each(), bytes = (count * each + 7) / 8;
  const bool is_direct = records != nullptr && layout_->is_verbatim();
  if (!is_direct) stream.resize(bytes);
  uint8_t* const bits = is_direct ? records : stream.data();
  const size_t zeros =
      dispatcher_.soft_kernels().slice(values, count * each, placement_.order(), bits);
  if (dispatcher_.options().positive == 1) invert_bytes({bits, bytes});
  for (size_t k = 0; records != nullptr && !is_direct && k < count; ++k)
    layout_->to_record(bits, k * each, records + k * placement_.bytes());
  return static_cast<uint32_t>(zeros);
}

}  // namespace hyperbms
