// Device pointers and streams are integers here, as they are in Python's protocols for them.
#include "hyperbms/device.hpp"

#include <nanobind/stl/tuple.h>

#include "hyperbms/device.h"
#include "python/bindings.h"

namespace hyperbms {
namespace {

/// An address, a stride, and whether the layout is interleaved.
using DeviceView = std::tuple<uintptr_t, size_t, bool>;

template <class T>
struct PythonType {
  using Type = std::conditional_t<std::is_pointer_v<T>, uintptr_t, T>;
};
template <>
struct PythonType<hyperbms_view> {
  using Type = DeviceView;
};
template <class Byte>
struct PythonType<std::span<Byte* const>> {
  using Type = std::vector<uintptr_t>;
};
template <class T>
using InPython = typename PythonType<T>::Type;

template <class T>
auto from_python(InPython<T> given) {
  if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<T>(given);  // NOLINT(performance-no-int-to-ptr)
  } else if constexpr (std::is_same_v<T, hyperbms_view>) {
    const auto [address, stride, is_interleaved] = given;
    return hyperbms_view{from_python<void*>(address), stride,
                         is_interleaved ? HYPERBMS_LAYOUT_INTERLEAVED : HYPERBMS_LAYOUT_RAW};
  } else if constexpr (std::is_same_v<InPython<T>, std::vector<uintptr_t>>) {
    std::vector<typename T::value_type> pointers;
    for (const uintptr_t address : given)
      pointers.push_back(from_python<typename T::value_type>(address));
    return pointers;
  } else {
    return given;
  }
}

/// Makes a method take addresses for its pointers and views.
template <class Result, class Self, class... Args>
auto by_address(Result (Self::*method)(Args...) const) {
  return [method](const Self& self, InPython<Args>... given) {
    return (self.*method)(from_python<Args>(given)...);
  };
}

/// The name that NumPy or PyTorch has for a type.
std::string name_of(nb::dlpack::dtype type) {
  constexpr std::array kKinds = {"int", "uint", "float", "opaque", "bfloat", "complex", "bool"};
  if (type.code >= kKinds.size() || type.lanes != 1) return "an unknown type";
  return kKinds[type.code] + std::to_string(type.bits);
}

/// Gives the address, shape, strides in bytes and type of a DLPack capsule, and whether it is
/// read-only. The capsule stays the owner of its tensor, so it must be kept meanwhile.
auto describe_capsule(nb::handle given) {
  struct Versioned {
    uint32_t major, minor;
    void* context;
    void (*deleter)(Versioned*);
    uint64_t flags;
    nb::dlpack::dltensor tensor;
  };
  constexpr uint64_t kReadOnly = 1;
  const auto capsule = nb::cast<nb::capsule>(given);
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
  std::vector<int64_t> strides = list(tensor.strides);
  for (int64_t& stride : strides) stride *= tensor.dtype.bits / 8;
  return std::tuple(reinterpret_cast<uintptr_t>(tensor.data) + tensor.byte_offset,
                    list(tensor.shape), strides, name_of(tensor.dtype),
                    versioned != nullptr && (versioned->flags & kReadOnly) != 0);
}

nb::object make_capsule(uintptr_t address, nb::handle owner, const std::vector<size_t>& shape,
                        bool is_signed, int ordinal) {
  return nb::cast(nb::ndarray<>(from_python<void*>(address), shape.size(), shape.data(), owner,
                                nullptr, is_signed ? nb::dtype<int8_t>() : nb::dtype<uint8_t>(),
                                nb::device::cuda::value, ordinal),
                  nb::rv_policy::reference);
}

}  // namespace

void bind_device(nb::module_& module) {
  module.def("describe_capsule", describe_capsule);
  module.def("make_capsule", make_capsule);
  module.def("owner_of",
             [](uintptr_t address) { return Gpu::owner_of(from_python<void*>(address)); });
  const nb::class_<Gpu::Event> event(module, "Event");
  nb::class_<Gpu::Memory>(module, "Memory").def_prop_ro("address", [](const Gpu::Memory& memory) {
    return reinterpret_cast<uintptr_t>(memory.start.get());
  });
  nb::class_<Gpu>(module, "Gpu")
      .def(nb::init<std::optional<int>>(), "ordinal"_a.none(), WithoutGil())
      .def_prop_ro("ordinal", &Gpu::ordinal)
      .def("visit", &Gpu::visit)
      .def("allocate", by_address(&Gpu::allocate), WithoutGil())
      .def("release_after", &Gpu::release_after)
      .def("copy_rows", by_address(&Gpu::copy_rows), WithoutGil())
      .def("mark", by_address(&Gpu::mark))
      .def("wait", by_address(&Gpu::wait))
      .def("synchronize", by_address(&Gpu::synchronize), WithoutGil())
      .def("finish", &Gpu::finish, WithoutGil());
  nb::class_<GpuEncoder>(module, "GpuEncoder")
      .def(nb::init<const RecordKind&, const Gpu&>(), WithoutGil())
      .def("encode", by_address(&GpuEncoder::encode), WithoutGil());
  nb::class_<GpuDecoder>(module, "GpuDecoder")
      .def(nb::init<const RecordKind&, const Options&, const Gpu&>(), WithoutGil())
      .def("decode", by_address(&GpuDecoder::decode), WithoutGil())
      .def("decode_int8", by_address(&GpuDecoder::decode_int8), WithoutGil())
      .def("decode_float32", by_address(&GpuDecoder::decode_float32), WithoutGil())
      .def("extract", by_address(&GpuDecoder::extract), WithoutGil());
  module.attr("SHARD_TILE") = static_cast<int>(HYPERBMS_SHARD_TILE);
  nb::class_<GpuShards>(module, "GpuShards")
      .def(nb::init<const Code&, const Gpu&>(), WithoutGil())
      .def("restore", by_address(&GpuShards::restore), WithoutGil())
      .def("check", by_address(&GpuShards::check), WithoutGil());
}

}  // namespace hyperbms
