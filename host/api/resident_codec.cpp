#include "api/resident_codec.h"

#include "api/backends.h"
#include "api/c_boundary.h"
#include "api/options.h"
#include "decode/orchestrator.h"
#include "evidence/marker.h"
#include "kernels/launch/self_check.h"
#include "kernels/staging/gpu_backend.h"

namespace hyperbms {
namespace {

Items resident_items(const kernels::Device& device, hyperbms_view view, size_t item_bytes,
                     size_t count, std::string_view what) {
  const Items items = items_of(view_of(view), item_bytes, count, what);
  device.require_reachable(view.data, what);
  return items;
}

/// Throws if the words of so many records are too many for one call.
size_t words_in(const RecordModel& records, size_t count) {
  if (count > Orchestrator::kMaxBatch / records.placement.words()) {
    fail(Status::invalid_argument, "{} {} are past the limit of 2^30 words in one call", count,
         records.records_name());
  }
  return count * records.placement.words();
}

void require_scratch(const kernels::Device& device, Queue queue, size_t needed) {
  if (queue.scratch_bytes < needed) {
    fail(Status::invalid_argument, "the call needs {} bytes of scratch, not {}", needed,
         queue.scratch_bytes);
  }
  if (reinterpret_cast<uintptr_t>(queue.scratch) % kernels::kScratchAlignment != 0) {
    fail(Status::invalid_argument, "the scratch is not aligned to {} bytes",
         kernels::kScratchAlignment);
  }
  device.require_reachable(not_null(queue.scratch, "scratch"), "scratch");
}

kernels::Marking marking_of(const FrameModel& frame, kernels::DeviceStore& store) {
  const FrameSpec& spec = frame.spec();
  if (spec.marker.empty()) return {};
  return {store.put<uint8_t>(spec.marker),
          static_cast<uint32_t>(spec.marker.size()),
          static_cast<uint32_t>(spec.bytes),
          static_cast<uint32_t>(Marker(spec.marker, spec.order).tolerance()),
          frame.protects_marker(),
          spec.scrambler != Scrambler::none};
}

}  // namespace

std::shared_ptr<kernels::Device> open_device(Options options) {
  refuse_detail(!options.key.empty() || options.has_line_code(), "a call on device memory",
                "a key or nrzm, inner or qpsk");
  if (asks_for_auto(options)) options.backend = "cuda";
  const auto* backend = dynamic_cast<const kernels::GpuBackend*>(named_backend(options));
  if (backend == nullptr)
    fail(Status::unsupported, "backend {} has no device memory", options.backend);
  return backend->open();
}

ResidentDecoder::ResidentDecoder(RecordKind kind, const Options& options,
                                 std::shared_ptr<kernels::Device> device)
    : kind_(std::move(kind)), options_(options), device_(std::move(device)), store_(device_) {
  if (options.order != Order::lex)
    fail(Status::unsupported, "decoding on a device needs the lex order");
  if (options.recognize_blank)
    fail(Status::unsupported, "decoding on a device cannot recognize blank pages");
  expects_values(options) ? static_cast<void>(for_values()) : static_cast<void>(for_bits());
  const kernels::Wiring wiring = model_.frame != nullptr ? kernels::out_of_record(*model_.frame)
                                                         : kernels::out_of_record(model_.code);
  extraction_ = kernels::Mover(store_, wiring);
  kernels::check_mover(extraction_, wiring);
  if (model_.frame != nullptr && !options.any_codeword)
    marking_ = marking_of(*model_.frame, store_);
}

const ResidentDecoder::ForBits& ResidentDecoder::for_bits() const {
  const std::scoped_lock lock(setting_up_);
  if (for_bits_) return *for_bits_;
  auto made = std::make_unique<ForBits>();
  if (model_.code.as<CodeModel>() != nullptr) {
    made->max_corrections = correction_limit(options_, model_.code.t());
    kernels::check_decoder(
        made->pass.emplace(device_, kernels::served_base(model_.code), model_.placements()));
  } else {
    made->search.emplace(device_, model_.code, model_.placement, options_, false);
  }
  return *(for_bits_ = std::move(made));
}

const CheckedSearch& ResidentDecoder::for_values() const {
  const std::scoped_lock lock(setting_up_);
  if (!for_values_)
    for_values_ =
        std::make_unique<CheckedSearch>(device_, model_.code, model_.placement, options_, true);
  return *for_values_;
}

size_t ResidentDecoder::scratch_bytes(size_t count) const {
  const size_t words = words_in(model_, count);
  const ForBits& own = for_bits();
  if (own.pass) return frame_room() + own.pass->scratch_bytes(words);
  return frame_room() + std::max(own.search->scratch_bytes(count, 1), kernels::kScratchAlignment);
}

size_t ResidentDecoder::soft_scratch_bytes(size_t count) const {
  return frame_room() + for_values().scratch_bytes(count, words_in(model_, count) > 0 ? count : 1);
}

size_t ResidentDecoder::frame_room() const {
  kernels::Carver carver{nullptr};
  carver.take<uint8_t>(marking_.frame_bytes);
  return carver.bytes;
}

template <class Decode>
void ResidentDecoder::with_marking(Items records, size_t count, int8_t* results, Queue queue,
                                   int flips, Decode decode) const {
  device().require_reachable(not_null(results, "results"), "results");
  const Placement& placement = model_.placement;
  const auto words = static_cast<uint32_t>(placement.words());
  const uint32_t bytes_each = placement.is_bytewise() ? 1 : (placement.width() + 14) / 8;
  kernels::Marking marking = marking_;
  marking.most_changed_bytes = words * (model_.code.t() + flips) * bytes_each;
  marking.last_frame = static_cast<uint8_t*>(queue.scratch);
  decode(marking, marking.last_frame + frame_room());
  if (marking.marker == nullptr || marking.is_protected) return;
  device().launch(kernels::LastFrameKernel{marking, records.from(count - 1), words,
                                           results + (count - 1) * words},
                  queue.stream);
}

void ResidentDecoder::decode(const Batch& batch, int8_t* results, Queue queue) const {
  require_scratch(device(), queue, scratch_bytes(batch.count));
  const ForBits& own = for_bits();
  with_marking(batch.parts[0], batch.count, results, queue, 0,
               [&](const kernels::Marking& marking, void* scratch) {
                 if (own.pass)
                   return own.pass->decode(batch, own.max_corrections, results, scratch,
                                           queue.stream, marking);
                 own.search->decode({batch.parts[0], batch.count, results, {}, {}, marking},
                                    batch.count, scratch, queue.stream);
               });
}

void ResidentDecoder::decode(kernels::DeviceValues values, hyperbms_view records, size_t count,
                             int8_t* results, Queue queue) const {
  if (words_in(model_, count) == 0) return;
  device().require_reachable(not_null(values.data, "values"), "values");
  if (values.are_floats && reinterpret_cast<uintptr_t>(values.data) % sizeof(float) != 0)
    fail(Status::invalid_argument, "the values are not aligned as floats are");
  const Items items =
      resident_items(device(), records, model_.placement.bytes(), count, model_.records_name());
  require_scratch(device(), queue, soft_scratch_bytes(count));
  const int flips = *settled(options_, model_.code, true).chase;
  with_marking(items, count, results, queue, flips,
               [&](const kernels::Marking& marking, void* scratch) {
                 for_values().decode({items, count, results, values, {}, marking}, count, scratch,
                                     queue.stream);
               });
}

void ResidentDecoder::decode(hyperbms_view records, size_t count, int8_t* results,
                             Queue queue) const {
  if (words_in(model_, count) == 0) return;
  const Placement& placement = model_.placement;
  const Items items =
      resident_items(device(), records, placement.bytes(), count, model_.records_name());
  decode({{items}, &placement, count}, results, queue);
}

void ResidentDecoder::decode(hyperbms_view messages, hyperbms_view parities, size_t count,
                             int8_t* results, Queue queue) const {
  model_.require_bare("separate parities");
  model_of(model_.code, "a separate parity in device memory");
  if (words_in(model_, count) == 0) return;
  const Placement& split = model_.code.placement(Form::split);
  decode({{resident_items(device(), messages, split.part_bytes(0), count, "messages"),
           resident_items(device(), parities, split.part_bytes(1), count, "parities")},
          &split,
          count},
         results, queue);
}

void ResidentDecoder::extract(hyperbms_view records, hyperbms_view payloads, size_t count,
                              void* stream) const {
  if (words_in(model_, count) == 0) return;
  const Items from =
      resident_items(device(), records, model_.placement.bytes(), count, model_.records_name());
  const Items to =
      resident_items(device(), payloads, model_.payload_bytes, count, model_.payloads_name());
  extraction_.enqueue({from}, to, count, stream);
}

ResidentEncoder::ResidentEncoder(RecordKind kind, std::shared_ptr<kernels::Device> device)
    : kind_(std::move(kind)), device_(std::move(device)) {
  if (model_.frame == nullptr && model_.code.as<CodeModel>() == nullptr) {
    derived_.emplace(device_, model_.code);
    return;
  }
  const CodeModel& code = model_of(model_.code, "encoding frames in device memory");
  require_binary_field(code);
  if (model_.frame == nullptr) {
    plain_.emplace(device_, code);
    return;
  }
  model_.frame->require_encodable();
  const kernels::Wiring filling = kernels::into_record(*model_.frame);
  plain_.emplace(device_, code, model_.placement, &filling);
}

size_t ResidentEncoder::scratch_bytes(size_t count) const {
  if (words_in(model_, count) == 0) return 0;
  if (plain_) return plain_->scratch_bytes(count);
  return std::max(derived_->scratch_bytes(count), kernels::kScratchAlignment);
}

void ResidentEncoder::encode(hyperbms_view payloads, hyperbms_view records, size_t count,
                             Queue queue) const {
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const Items from =
      resident_items(device(), payloads, model_.payload_bytes, count, model_.payloads_name());
  const Items to =
      resident_items(device(), records, model_.placement.bytes(), count, model_.records_name());
  if (plain_) return plain_->encode(from, to, count, queue.scratch, queue.stream);
  derived_->encode(from, to, count, queue.scratch, queue.stream);
}

void ResidentEncoder::encode_parity(hyperbms_view messages, hyperbms_view parities, size_t count,
                                    Queue queue) const {
  model_.require_bare("separate parities");
  const CodeModel& code = model_of(model_.code, "a separate parity in device memory");
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const Items from = resident_items(device(), messages, code.message_bytes(), count, "messages");
  const Items to = resident_items(device(), parities, code.parity_bytes(), count, "parities");
  plain_->encode_parity(from, to, count, queue.scratch, queue.stream);
}

}  // namespace hyperbms
