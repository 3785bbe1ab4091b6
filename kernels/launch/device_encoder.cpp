#include "kernels/launch/device_encoder.h"

#include "kernels/launch/product_tables.h"
#include "kernels/launch/self_check.h"

namespace hyperbms::kernels {
namespace {

WordMatrices upload_parity_matrices(DeviceStore& store, const CodeModel& code,
                                    const Placement& placement) {
  const SyndromeBits syndrome(code);
  const LinearMap to_parity = syndrome.parity_map();
  return upload_matrices(store, syndrome, placement, code.message_positions(), &to_parity);
}

}  // namespace

DeviceEncoder::DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code)
    : store_(std::move(device)),
      matrices_(upload_parity_matrices(store_, code, code.placement(Form::split))),
      is_bare_(true),
      to_record_(store_,
                 with_parity(into_record(code), code, code.placement(Form::whole), pitch())),
      to_parity_(store_, with_parity(Wiring({}, code.parity_bytes()), code,
                                     code.placement(Form::split), pitch())) {
  check_word_encoder(*this, code);
}

DeviceEncoder::DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code,
                             const Placement& placement, const Wiring* filling, size_t most_frames)
    : store_(std::move(device)),
      matrices_(upload_parity_matrices(store_, code, placement)),
      is_bare_(false),
      to_parity_(store_, with_parity(Wiring({}, placement.bytes()), code, placement, pitch()),
                 true) {
  check_frame_encoder(*this, code, placement, most_frames);
  if (filling == nullptr) return;
  to_record_ = Mover(store_, *filling);
  check_mover(to_record_, *filling);
}

void DeviceEncoder::run(const Mover& mover, Items from, Items to, size_t count, void* scratch,
                        void* stream) const {
  enqueue_products(device(), matrices_, {from}, count, static_cast<Quad*>(scratch), stream);
  mover.enqueue({from, Items{static_cast<uint8_t*>(scratch), scratch_bytes(1)}}, to, count, stream);
}

void DeviceEncoder::encode(Items from, Items records, size_t count, void* scratch,
                           void* stream) const {
  if (is_bare_) return run(to_record_, from, records, count, scratch, stream);
  to_record_.enqueue({from}, records, count, stream);
  add_parity(records, count, scratch, stream);
}

void DeviceEncoder::add_parity(Items frames, size_t count, void* scratch, void* stream) const {
  run(to_parity_, frames, frames, count, scratch, stream);
}

void DeviceEncoder::encode_parity(Items messages, Items parities, size_t count, void* scratch,
                                  void* stream) const {
  run(to_parity_, messages, parities, count, scratch, stream);
}

}  // namespace hyperbms::kernels
