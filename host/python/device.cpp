// Device pointers and streams are integers here, as they are in Python's protocols for them.
#include <nanobind/stl/tuple.h>

#include "api/resident_codec.h"
#include "kernels/launch/cuda_device.h"
#include "python/bindings.h"

namespace hyperbms {
namespace {

/// An address, a stride, and whether the layout is interleaved.
using DeviceView = std::tuple<uintptr_t, size_t, bool>;

void* pointer_to(uintptr_t address) {
  return reinterpret_cast<void*>(address);  // NOLINT(performance-no-int-to-ptr)
}

hyperbms_view c_view(const DeviceView& view) {
  const auto [address, stride, is_interleaved] = view;
  return {pointer_to(address), stride,
          is_interleaved ? HYPERBMS_LAYOUT_INTERLEAVED : HYPERBMS_LAYOUT_RAW};
}

struct Held {
  std::shared_ptr<void> released_on;  // the stream that memory needs when it goes
  kernels::Handle handle;
};

struct Gpu {
  std::shared_ptr<kernels::CudaDevice> device;
  /// Arrays are given back on a stream of ours, since the caller's may be gone by then.
  std::shared_ptr<void> releases = device->create_stream();

  /// Calls `work` with scratch that is given back as soon as the stream is done with it.
  template <class Work>
  void with_scratch(size_t bytes, uintptr_t stream, Work work) const {
    const kernels::Handle scratch =
        device->allocate_on(pointer_to(stream), std::max<size_t>(bytes, 1), pointer_to(stream));
    work(Queue{scratch.get(), bytes, pointer_to(stream)});
  }
};

struct DecoderOnGpu {
  template <class Subject>
  DecoderOnGpu(const Subject& subject, const Options& options, const Gpu& on)
      : gpu(on), decoder(RecordKind(subject), options, on.device) {}

  Gpu gpu;
  ResidentDecoder decoder;
};

struct EncoderOnGpu {
  template <class Subject>
  EncoderOnGpu(const Subject& subject, const Gpu& on)
      : gpu(on), encoder(RecordKind(subject), on.device) {}

  Gpu gpu;
  ResidentEncoder encoder;
};

/// Looks into a DLPack capsule. That stays the owner of its tensor, so it must be kept meanwhile.
nb::tuple describe_capsule(const nb::capsule& capsule) {
  struct Versioned {
    uint32_t major, minor;
    void* context;
    void (*deleter)(Versioned*);
    uint64_t flags;
    nb::dlpack::dltensor tensor;
  };
  constexpr uint64_t kReadOnly = 1;
  const std::string_view name = capsule.name() != nullptr ? capsule.name() : "";
  const auto* versioned =
      name == "dltensor_versioned" ? static_cast<Versioned*>(capsule.data()) : nullptr;
  if (versioned != nullptr ? versioned->major != 1 : name != "dltensor")
    throw nb::type_error("expected an unused DLPack capsule of version 0 or 1");
  const auto& tensor = versioned != nullptr ? versioned->tensor
                                            : *static_cast<nb::dlpack::dltensor*>(capsule.data());
  const auto list = [&](const int64_t* values) {
    return values != nullptr ? std::vector(values, values + tensor.ndim) : std::vector<int64_t>();
  };
  return nb::make_tuple(reinterpret_cast<uintptr_t>(tensor.data) + tensor.byte_offset,
                        list(tensor.shape), list(tensor.strides),
                        tensor.dtype == nb::dtype<uint8_t>(),
                        versioned != nullptr && (versioned->flags & kReadOnly) != 0);
}

void bind_memory(nb::module_& module) {
  nb::class_<Held>(module, "Held").def_prop_ro("address", [](const Held& held) {
    return reinterpret_cast<uintptr_t>(held.handle.get());
  });

  nb::class_<Gpu>(module, "Gpu")
      .def(
          "__init__",
          [](Gpu* self, std::optional<int> ordinal) {
            if (const auto reason = kernels::cuda_missing())
              throw Error(Status::unsupported, "device arrays cannot be used: " + *reason);
            new (self) Gpu{kernels::open_cuda_device(ordinal)};
          },
          nb::arg("ordinal").none(), WithoutGil())
      .def_prop_ro("ordinal", [](const Gpu& gpu) { return gpu.device->ordinal(); })
      .def(
          "allocate",
          [](const Gpu& gpu, size_t bytes, uintptr_t stream) {
            return Held{gpu.releases,
                        gpu.device->allocate_on(pointer_to(stream), std::max<size_t>(bytes, 1),
                                                gpu.releases.get())};
          },
          WithoutGil())
      .def("release_after",
           [](const Gpu& gpu, const Held& event) {
             gpu.device->await(gpu.releases.get(), event.handle);
           })
      .def(
          "finish", [](const Gpu& gpu) { gpu.device->finish(); }, WithoutGil())
      .def("visit",
           [](const Gpu& gpu, const nb::callable& work) {
             nb::object result;
             gpu.device->visit([&] { result = work(); });
             return result;
           })
      .def("mark",
           [](const Gpu& gpu, uintptr_t stream) {
             return Held{{}, gpu.device->mark(pointer_to(stream))};
           })
      .def("wait", [](const Gpu& gpu, uintptr_t stream,
                      const Held& event) { gpu.device->await(pointer_to(stream), event.handle); })
      .def(
          "copy_rows",
          [](const Gpu& gpu, uintptr_t to, uintptr_t from, size_t rows, size_t width, size_t stride,
             uintptr_t stream) {
            gpu.device->copy_lines(pointer_to(to), pointer_to(from), {rows, width, width, stride},
                                   pointer_to(stream));
          },
          WithoutGil())
      .def(
          "synchronize",
          [](const Gpu& gpu, uintptr_t stream) { gpu.device->synchronize(pointer_to(stream)); },
          WithoutGil());

  module.def("device_of", [](uintptr_t address) {
    return kernels::cuda_missing() ? std::nullopt : kernels::cuda_device_of(pointer_to(address));
  });
  module.def("describe_capsule", describe_capsule);
  module.def("make_capsule", [](uintptr_t address, nb::handle owner,
                                const std::vector<size_t>& shape, bool is_signed, int ordinal) {
    return nb::cast(nb::ndarray<>(pointer_to(address), shape.size(), shape.data(), owner, nullptr,
                                  is_signed ? nb::dtype<int8_t>() : nb::dtype<uint8_t>(),
                                  nb::device::cuda::value, ordinal),
                    nb::rv_policy::reference);
  });
}

}  // namespace

void bind_device(nb::module_& module) {
  bind_memory(module);

  nb::class_<DecoderOnGpu>(module, "DeviceDecoder")
      .def(nb::init<const Code&, const Options&, const Gpu&>(), WithoutGil())
      .def(nb::init<const Frame&, const Options&, const Gpu&>(), WithoutGil())
      .def(
          "decode",
          [](const DecoderOnGpu& self, const DeviceView& records, size_t count, uintptr_t results,
             uintptr_t stream) {
            self.gpu.with_scratch(self.decoder.scratch_bytes(count), stream, [&](Queue queue) {
              self.decoder.decode(c_view(records), count, static_cast<int8_t*>(pointer_to(results)),
                                  queue);
            });
          },
          WithoutGil())
      .def(
          "extract",
          [](const DecoderOnGpu& self, const DeviceView& records, const DeviceView& payloads,
             size_t count, uintptr_t stream) {
            self.decoder.extract(c_view(records), c_view(payloads), count, pointer_to(stream));
          },
          WithoutGil());

  nb::class_<EncoderOnGpu>(module, "DeviceEncoder")
      .def(nb::init<const Code&, const Gpu&>(), WithoutGil())
      .def(nb::init<const Frame&, const Gpu&>(), WithoutGil())
      .def(
          "encode",
          [](const EncoderOnGpu& self, const DeviceView& payloads, const DeviceView& records,
             size_t count, uintptr_t stream) {
            self.gpu.with_scratch(self.encoder.scratch_bytes(count), stream, [&](Queue queue) {
              self.encoder.encode(c_view(payloads), c_view(records), count, queue);
            });
          },
          WithoutGil());
}

}  // namespace hyperbms
