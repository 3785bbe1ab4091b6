#include "kernels/launch/device_stripes.h"

#include <algorithm>
#include <random>

#include "base/fail.h"

namespace hyperbms::kernels {
namespace {

std::vector<FactorTables> factor_tables(const StripeMatrix& matrix) {
  std::vector<FactorTables> all(256);
  for (Element factor = 0; factor < 256; ++factor) {
    const auto products = [&](std::array<uint8_t, 4> bytes) {
      for (uint8_t& byte : bytes)
        byte = matrix.byte(matrix.field().mul(factor, matrix.element(byte)));
      return std::bit_cast<uint32_t>(bytes);
    };
    all[factor] = {{{products({0, 1, 2, 3}), products({4, 5, 6, 7}),
                     products({0, 0x10, 0x20, 0x30}), products({0x40, 0x50, 0x60, 0x70})}},
                   products({0, 0x08, 0x80, 0x88})};
  }
  return all;
}

}  // namespace

DeviceStripes::DeviceStripes(std::shared_ptr<Device> device, StripeCoder& coder)
    : store_(std::move(device)), tables_(store_.put<FactorTables>(factor_tables(coder.matrix()))) {
  check_against(coder);
}

void DeviceStripes::enqueue(const StripePlan& plan, const Stripe& stripe, int8_t* results,
                            void* stream) const {
  for (size_t first = 0; stripe.count > 0 && first < plan.outputs.size(); first += 4) {
    plan.outputs.size() - first <= 2 ? enqueue_outputs<2>(plan, stripe, first, results, stream)
                                     : enqueue_outputs<4>(plan, stripe, first, results, stream);
  }
}

template <uint32_t kOutputs>
void DeviceStripes::enqueue_outputs(const StripePlan& plan, const Stripe& stripe, size_t first,
                                    int8_t* results, void* stream) const {
  StripeKernel<kOutputs> kernel{};
  kernel.tables = tables_;
  const size_t inputs = plan.inputs.size();
  kernel.input_count = inputs + inputs % 2;
  kernel.output_count = std::min<size_t>(kOutputs, plan.outputs.size() - first);
  kernel.checks = std::min<size_t>(kOutputs, plan.spare - std::min(plan.spare, first));
  kernel.columns = stripe.count;
  kernel.results = results;
  kernel.is_first = first == 0;
  uintptr_t addresses = 0;
  const auto start_of = [&](int32_t row) {
    addresses |= reinterpret_cast<uintptr_t>(stripe.rows[row] + stripe.first);
    return stripe.rows[row] + stripe.first;
  };
  std::ranges::transform(plan.inputs, kernel.inputs, start_of);
  if (inputs % 2 != 0) kernel.inputs[inputs] = kernel.inputs[0];  // with factors of zero
  for (size_t out = 0; out < kernel.output_count; ++out) {
    kernel.outputs[out] = start_of(plan.outputs[first + out]);
    for (size_t in = 0; in < inputs; ++in)
      kernel.factors[in * kOutputs + out] = plan.factors[(first + out) * inputs + in];
  }
  kernel.is_aligned = addresses % sizeof(Quad) == 0;
  device().launch(kernel, stream);
}

/// Encodes a whole tile and a part of one, and checks them with an error in the second.
void DeviceStripes::check_against(StripeCoder& coder) const {
  constexpr size_t kColumns = kTile + 48, kTiles = 2;
  const size_t n = coder.matrix().n(), size = n * kColumns;
  std::vector<uint8_t> sent(size + kTiles), found(sent.size());
  std::generate_n(sent.begin(), size, std::minstd_rand());  // NOLINT(cert-*): any bytes will do
  const Handle stream = device().create_stream(),
               memory = device().allocate(sent.size(), Memory::device);
  auto* const start = static_cast<uint8_t*>(memory.get());
  std::vector<uint8_t*> on_host, on_device;
  for (size_t at = 0; at < size; at += kColumns)
    on_host.push_back(&sent[at]), on_device.push_back(start + at);

  device().copy(start, sent.data(), sent.size(), stream.get());
  enqueue(coder.encoding(), {on_device.data(), 0, kColumns}, nullptr, stream.get());
  device().synchronize(stream.get());
  coder.run(coder.encoding(), {on_host.data(), 0, kColumns});
  sent[size - 1] ^= 1;
  device().copy(start + size - 1, &sent[size - 1], 1, stream.get());
  enqueue(*coder.plan(coder.all_rows(), {}), {on_device.data(), 0, kColumns},
          reinterpret_cast<int8_t*>(start + size), stream.get());
  device().copy(found.data(), start, found.size(), stream.get());
  device().synchronize(stream.get());
  sent.back() = static_cast<uint8_t>(kFailed);
  if (found != sent)
    fail(Status::device_error, "the device fails its self-check: its shards differ from the CPU's");
}

}  // namespace hyperbms::kernels
