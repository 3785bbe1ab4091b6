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

const CodeModel& device_code(const RecordKind& kind) {
  return model_of(kind.code(), "device memory");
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

int resident_correction_limit(const CodeModel& code, const Options& options) {
  if (!lockstep::serves(code) || options.order != Order::lex || options.recognize_blank) {
    fail(Status::unsupported,
         "decoding on a device needs a code over GF(2^m) with t > 0, the lex order, "
         "and no blank pages");
  }
  require_binary_field(code);
  return correction_limit(options, code.t());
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

kernels::DeviceEncoder encoder_for(const RecordKind& kind,
                                   std::shared_ptr<kernels::Device> device) {
  const CodeModel& code = device_code(kind);
  require_binary_field(code);
  if (kind.frame() == nullptr) return {std::move(device), code};
  const FrameModel& frame = model_of(*kind.frame());
  frame.require_encodable();
  const kernels::Wiring filling = kernels::into_record(frame);
  return {std::move(device), code, frame.placement(), &filling};
}

}  // namespace

std::shared_ptr<kernels::Device> open_device(Options options) {
  refuse_detail(!options.key.empty() || options.nrzm, "a call on device memory", "a key or nrzm");
  if (asks_for_auto(options)) options.backend = "cuda";
  const auto* backend = dynamic_cast<const kernels::GpuBackend*>(named_backend(options));
  if (backend == nullptr)
    fail(Status::unsupported, "backend {} has no device memory", options.backend);
  return backend->open();
}

ResidentDecoder::ResidentDecoder(RecordKind kind, const Options& options,
                                 std::shared_ptr<kernels::Device> device)
    : kind_(std::move(kind)),
      max_corrections_(resident_correction_limit(device_code(kind_), options)),
      decoder_(device, device_code(kind_), model_.placements()),
      store_(std::move(device)) {
  kernels::check_decoder(decoder_);
  const kernels::Wiring wiring = model_.frame != nullptr
                                     ? kernels::out_of_record(*model_.frame)
                                     : kernels::out_of_record(device_code(kind_));
  extraction_ = kernels::Mover(store_, wiring);
  kernels::check_mover(extraction_, wiring);
  if (model_.frame != nullptr && !options.any_codeword)
    marking_ = marking_of(*model_.frame, store_);
}

size_t ResidentDecoder::scratch_bytes(size_t count) const {
  return decoder_.scratch_bytes(words_in(model_, count));
}

void ResidentDecoder::decode(const Batch& batch, int8_t* results, Queue queue) const {
  require_scratch(device(), queue, scratch_bytes(batch.count));
  device().require_reachable(not_null(results, "results"), "results");
  decoder_.decode(batch, max_corrections_, results, queue.scratch, queue.stream, marking_);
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
    : kind_(std::move(kind)), encoder_(encoder_for(kind_, std::move(device))) {}

size_t ResidentEncoder::scratch_bytes(size_t count) const {
  return words_in(model_, count) == 0 ? 0 : encoder_.scratch_bytes(count);
}

void ResidentEncoder::encode(hyperbms_view payloads, hyperbms_view records, size_t count,
                             Queue queue) const {
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const Items from =
      resident_items(device(), payloads, model_.payload_bytes, count, model_.payloads_name());
  const Items to =
      resident_items(device(), records, model_.placement.bytes(), count, model_.records_name());
  encoder_.encode(from, to, count, queue.scratch, queue.stream);
}

void ResidentEncoder::encode_parity(hyperbms_view messages, hyperbms_view parities, size_t count,
                                    Queue queue) const {
  model_.require_bare("separate parities");
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const StoredCode& code = model_.code;
  const Items from = resident_items(device(), messages, code.message_bytes(), count, "messages");
  const Items to = resident_items(device(), parities, code.parity_bytes(), count, "parities");
  encoder_.encode_parity(from, to, count, queue.scratch, queue.stream);
}

}  // namespace hyperbms
