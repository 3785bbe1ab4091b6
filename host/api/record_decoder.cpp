#include "api/record_decoder.h"

#include "api/arguments.h"
#include "api/backends.h"
#include "api/settings.h"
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
                  named_backend(settings), layout_ ? &*layout_ : nullptr) {
  constexpr size_t kTileValues = 16384;
  if (layout_) tile_ = std::max<size_t>(kTileValues / layout_->values_each(), 1);
  if (settings.takes_any_codeword) return;
  if (layout_) {
    soft_review_.emplace(stored_form(code_), *layout_, dispatcher_.soft_kernels(),
                         settled(settings, stored_form(code_)),
                         [this](const Job& job) { dispatcher_.decode(job); });
  }
  if (frame_ && !model_of(*frame_).spec().marker.empty()) {
    frame_review_.emplace(model_of(*frame_),
                          [this](std::span<uint8_t> one, std::span<int8_t> results) {
                            dispatcher_.decode(batch_of(one, results), results.data());
                          });
  }
}

Batch RecordDecoder::batch_of(std::span<const uint8_t> records, std::span<int8_t> results) const {
  const size_t count = whole_items(records.size(), placement_.bytes(), frame_ ? "frames" : "words");
  require_size(results.size(), placement_.words(), count, "results");
  const Items items = items_at(records.data(), Layout::raw, 0, placement_.bytes(), count);
  if (!frame_) require_valid_symbols(stored_form(code_), items, code_.n(), count);
  return {{items}, &placement_, count};
}

void RecordDecoder::decode(std::span<uint8_t> records, std::span<int8_t> results,
                           const Details& details, const Reception& reception) {
  const Job job = dispatcher_.job_of(batch_of(records, results), results.data(), details,
                                     layout_ ? &reception.values : nullptr, reception.starts);
  if (soft_review_) slice(reception.values, job.batch.count, nullptr);
  run(job, reception.neighbours);
}

void RecordDecoder::run(const Job& job, std::span<const Neighbours> neighbours) {
  const auto decode_words = [&](const Job& some) {
    soft_review_ ? soft_review_->run(some, zeros_, tile_, refusals_) : dispatcher_.decode(some);
  };
  frame_review_ ? frame_review_->run(job, neighbours, refusals_, decode_words) : decode_words(job);
}

void RecordDecoder::check(std::span<const uint8_t> records, std::span<int8_t> results) {
  const Job job{batch_of(records, results), results.data()};
  const auto check_words = [&](const Job& some) { dispatcher_.check(some.batch, some.results); };
  frame_review_ ? frame_review_->run(job, {}, refusals_, check_words) : check_words(job);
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
  slice(values, count / each, records.data());
  run(dispatcher_.job_of(batch_of(records, results), results.data(), {}, &values), {});
}

/// Counts the zeros among the values of `count` records, and writes their hard decisions unless
/// `records` is null.
void RecordDecoder::slice(SoftValues values, size_t count, uint8_t* records) {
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

uint32_t RecordDecoder::slice_tile(SoftValues values, size_t count, uint8_t* records,
                                   std::vector<uint8_t>& stream) const {
  const size_t each = layout_->values_each(), bytes = (count * each + 7) / 8;
  const bool is_direct = records != nullptr && layout_->is_verbatim();
  if (!is_direct) stream.resize(bytes);
  uint8_t* const bits = is_direct ? records : stream.data();
  const size_t zeros =
      dispatcher_.soft_kernels().slice(values, count * each, placement_.order(), bits);
  if (positive_is_one_) invert_bytes({bits, bytes});
  for (size_t k = 0; records != nullptr && !is_direct && k < count; ++k)
    layout_->to_record(bits, k * each, records + k * placement_.bytes());
  return static_cast<uint32_t>(zeros);
}

}  // namespace hyperbms
