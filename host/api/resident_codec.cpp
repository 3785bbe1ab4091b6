#include "api/resident_codec.h"

#include "api/arguments.h"
#include "api/backends.h"
#include "api/c_boundary.h"
#include "decode/orchestrator.h"
#include "evidence/marker.h"
#include "kernels/launch/self_check.h"
#include "kernels/staging/gpu_backend.h"

namespace hyperbms {
namespace {

Items resident_items(const kernels::Device& device, hyperbms_view view, size_t item_bytes,
                     size_t count, std::string_view what) {
  const auto layout = static_cast<Layout>(view.layout);
  view_extent(layout, view.stride, item_bytes, count, what);
  device.require_reachable(not_null(view.data, what), what);
  return items_at(view.data, layout, view.stride, item_bytes, count);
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
  require_binary_field(kind.code());
  if (kind.frame() == nullptr) return {std::move(device), kind.code()};
  kind.frame()->require_encodable();
  const kernels::Wiring filling = kernels::into_record(*kind.frame());
  return {std::move(device), kind.code(), kind.placement(), &filling};
}

}  // namespace

std::shared_ptr<kernels::Device> open_device(Options options) {
  if (asks_for_auto(options)) options.backend = "cuda";
  const auto* backend = dynamic_cast<const kernels::GpuBackend*>(named_backend(options));
  if (backend == nullptr)
    fail(Status::unsupported, "backend {} has no device memory", options.backend);
  return backend->open();
}

size_t RecordKind::words_in(size_t count) const {
  if (count > Orchestrator::kMaxBatch / placement().words()) {
    fail(Status::invalid_argument, "{} {} are past the limit of 2^30 words in one call", count,
         records_name());
  }
  return count * placement().words();
}

void RecordKind::require_bare() const {
  if (frame_) fail(Status::invalid_argument, "a frame is not split into a message and a parity");
}

ResidentDecoder::ResidentDecoder(const RecordKind& kind, const Options& options,
                                 std::shared_ptr<kernels::Device> device)
    : kind_(kind),
      max_corrections_(resident_correction_limit(kind.code(), options)),
      decoder_(
          device, kind.code(),
          kind.frame() != nullptr ? Placements{&kind.placement()} : kind.code().bare_placements()),
      store_(std::move(device)) {
  kernels::check_decoder(decoder_);
  const kernels::Wiring wiring = kind.frame() != nullptr ? kernels::out_of_record(*kind.frame())
                                                         : kernels::out_of_record(kind.code());
  extraction_ = kernels::Mover(store_, wiring);
  kernels::check_mover(extraction_, wiring);
  if (kind.frame() != nullptr) marking_ = marking_of(*kind.frame(), store_);
}

size_t ResidentDecoder::scratch_bytes(size_t count) const {
  return decoder_.scratch_bytes(kind_.words_in(count));
}

void ResidentDecoder::decode(const Batch& batch, int8_t* results, Queue queue) const {
  require_scratch(device(), queue, scratch_bytes(batch.count));
  device().require_reachable(not_null(results, "results"), "results");
  decoder_.decode(batch, max_corrections_, results, queue.scratch, queue.stream, marking_);
}

void ResidentDecoder::decode(hyperbms_view records, size_t count, int8_t* results,
                             Queue queue) const {
  if (kind_.words_in(count) == 0) return;
  const Placement& placement = kind_.placement();
  const Items items =
      resident_items(device(), records, placement.bytes(), count, kind_.records_name());
  decode({{items}, &placement, count}, results, queue);
}

void ResidentDecoder::decode(hyperbms_view messages, hyperbms_view parities, size_t count,
                             int8_t* results, Queue queue) const {
  kind_.require_bare();
  if (kind_.words_in(count) == 0) return;
  const Placement& split = kind_.code().placement(Form::split);
  decode({{resident_items(device(), messages, split.part_bytes(0), count, "messages"),
           resident_items(device(), parities, split.part_bytes(1), count, "parities")},
          &split,
          count},
         results, queue);
}

void ResidentDecoder::extract(hyperbms_view records, hyperbms_view payloads, size_t count,
                              void* stream) const {
  if (kind_.words_in(count) == 0) return;
  const Items from =
      resident_items(device(), records, kind_.placement().bytes(), count, kind_.records_name());
  const Items to =
      resident_items(device(), payloads, kind_.payload_bytes(), count, kind_.payloads_name());
  extraction_.enqueue({from}, to, count, stream);
}

ResidentEncoder::ResidentEncoder(RecordKind kind, std::shared_ptr<kernels::Device> device)
    : kind_(std::move(kind)), encoder_(encoder_for(kind_, std::move(device))) {}

size_t ResidentEncoder::scratch_bytes(size_t count) const {
  return kind_.words_in(count) == 0 ? 0 : encoder_.scratch_bytes(count);
}

void ResidentEncoder::encode(hyperbms_view payloads, hyperbms_view records, size_t count,
                             Queue queue) const {
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const Items from =
      resident_items(device(), payloads, kind_.payload_bytes(), count, kind_.payloads_name());
  const Items to =
      resident_items(device(), records, kind_.placement().bytes(), count, kind_.records_name());
  encoder_.encode(from, to, count, queue.scratch, queue.stream);
}

void ResidentEncoder::encode_parity(hyperbms_view messages, hyperbms_view parities, size_t count,
                                    Queue queue) const {
  kind_.require_bare();
  if (count == 0) return;
  require_scratch(device(), queue, scratch_bytes(count));
  const CodeModel& code = kind_.code();
  const Items from = resident_items(device(), messages, code.message_bytes(), count, "messages");
  const Items to = resident_items(device(), parities, code.parity_bytes(), count, "parities");
  encoder_.encode_parity(from, to, count, queue.scratch, queue.stream);
}

}  // namespace hyperbms
