// The GPU against the CPU by batch size: with the transfers, and with the words on the device.
#include <fmt/format.h>

#include "api/backends.h"
#include "bench/loads.h"
#include "hyperbms/device.h"
#include "kernels/staging/gpu_backend.h"

namespace hyperbms::bench {
namespace {

void time_resident(benchmark::State& state, const std::string& preset, const std::string& gpu,
                   Load load, size_t count) {
  const auto codec = make_hyperbms(preset, "auto");
  Workload work(*codec, load, count);
  work.damage();
  const auto device =
      dynamic_cast<const kernels::GpuBackend&>(*named_backend({.backend = gpu})).open();

  hyperbms_options options{};
  options.backend = gpu.c_str();
  hyperbms_code* code = nullptr;
  hyperbms_device_decoder* decoder = nullptr;
  size_t scratch_bytes = 0;
  require(hyperbms_code_create(preset.c_str(), &code));
  require(hyperbms_device_decoder_create(code, &options, &decoder));
  require(hyperbms_device_scratch_bytes(decoder, count, &scratch_bytes));
  const auto words = device->allocate(work.words.size(), kernels::Memory::device);
  const auto results = device->allocate(count, kernels::Memory::device);
  const auto scratch = device->allocate(scratch_bytes, kernels::Memory::device);
  const auto stream = device->create_stream();
  const auto copy = [&](void* to, const void* from, size_t bytes) {
    device->copy(to, from, bytes, stream.get());
    device->synchronize(stream.get());
  };

  measure(
      state, count, codec->dimensions().k * codec->dimensions().packing.bits,
      [&] { copy(words.get(), work.words.data(), work.words.size()); },
      [&] {
        require(hyperbms_device_decode(decoder, {words.get(), 0, HYPERBMS_LAYOUT_RAW}, count,
                                       static_cast<int8_t*>(results.get()), scratch.get(),
                                       scratch_bytes, stream.get()));
        device->synchronize(stream.get());
      },
      [&] {
        copy(work.words.data(), words.get(), work.words.size());
        copy(work.results.data(), results.get(), count);
        return work.is_restored();
      });
  hyperbms_device_decoder_destroy(decoder);
  hyperbms_code_destroy(code);
}

}  // namespace

void add_gpu_sweep(const std::string& gpu) {
  if (skip_if_missing("gpu/all/all/" + gpu, gpu)) return;
  const std::string cpu(cpu_backends(Order::lex).front()->name());
  for (const std::string preset : {"bin225", "sector512", "page4k", "rs255-223"}) {
    for (const Load load : {Load::clean, Load::full}) {
      for (size_t count = 100;
           count <= 1'000'000 && count * Code(preset).word_bytes() < 1'000'000'000; count *= 10) {
        const auto name = [&](const std::string& who) {
          return fmt::format("gpu/{}/{} x {}/{}", preset, name_of(load), count, who);
        };
        add_load(
            name("peer:" + cpu), [=] { return make_hyperbms(preset, cpu); }, load, count, count);
        add_load(
            name(gpu + " with transfers"), [=] { return make_hyperbms(preset, gpu); }, load, count,
            count);
        add_benchmark(name(gpu + " resident"), [=](benchmark::State& state) {
          time_resident(state, preset, gpu, load, count);
        });
      }
    }
  }
}

}  // namespace hyperbms::bench
