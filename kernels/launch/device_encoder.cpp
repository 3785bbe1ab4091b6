#include "kernels/launch/device_encoder.h"

#include "kernels/launch/product_tables.h"
#include "kernels/launch/self_check.h"

namespace hyperbms::kernels {

DeviceEncoder::DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code)
    : DeviceEncoder(std::move(device), code, code.placement(Form::whole), nullptr) {
  filling_ = upload_moves(store_, into_record(code));
  split_ = upload_parity(code, code.placement(Form::split));
}

DeviceEncoder::DeviceEncoder(std::shared_ptr<Device> device, const CodeModel& code,
                             const Placement& placement, const Wiring* filling)
    : store_(std::move(device)), whole_(upload_parity(code, placement)) {
  if (filling != nullptr) filling_ = upload_moves(store_, *filling);
  check_encoder(*this, code, placement);
}

DeviceEncoder::Parity DeviceEncoder::upload_parity(const CodeModel& code,
                                                   const Placement& placement) {
  const SyndromeBits syndrome(code);
  const LinearMap to_parity = syndrome.parity_map();
  const WordMatrices matrices =
      upload_matrices(store_, syndrome, placement, code.message_positions(), &to_parity);
  const Wiring wiring = parity_wiring(code, placement, matrices.quads() * sizeof(Quad));
  return {matrices, upload_moves(store_, wiring, placement.part_bytes(1) == 0)};
}

void DeviceEncoder::write_parity(const Parity& parity, Items from, Items to, size_t count,
                                 void* scratch, void* stream) const {
  enqueue_products(device(), parity.matrices, {from}, count, static_cast<Quad*>(scratch), stream);
  const Items products{static_cast<uint8_t*>(scratch), pitch()};
  device().launch(MoveKernel{parity.moves, products, to, static_cast<uint32_t>(count)}, stream);
}

void DeviceEncoder::encode(Items from, Items records, size_t count, void* scratch,
                           void* stream) const {
  device().launch(MoveKernel{filling_, from, records, static_cast<uint32_t>(count)}, stream);
  add_parity(records, count, scratch, stream);
}

void DeviceEncoder::add_parity(Items records, size_t count, void* scratch, void* stream) const {
  write_parity(whole_, records, records, count, scratch, stream);
}

void DeviceEncoder::encode_parity(Items messages, Items parities, size_t count, void* scratch,
                                  void* stream) const {
  write_parity(split_, messages, parities, count, scratch, stream);
}

}  // namespace hyperbms::kernels
