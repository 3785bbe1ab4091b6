// The parts of hyperbms._core. Each needs those before it.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <span>

/// A vector of bytes is `bytes` in Python, and not a list of numbers.
template <>
struct nanobind::detail::type_caster<std::vector<uint8_t>> {
  NB_TYPE_CASTER(std::vector<uint8_t>, const_name("bytes"))

  bool from_python(handle source, uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    if (!isinstance<bytes>(source)) return false;
    const auto given = borrow<bytes>(source);
    value.assign(given.c_str(), given.c_str() + given.size());
    return true;
  }
  static handle from_cpp(const Value& made, rv_policy /*policy*/, cleanup_list* /*cleanup*/) {
    return bytes(made.data(), made.size()).release();
  }
};

namespace hyperbms {

namespace nb = nanobind;
using namespace nb::literals;  // NOLINT(google-build-using-namespace)

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;
/// An array with no gaps. None is an empty one.
template <class T>
using Flat = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<T> span_of(const Flat<T>& array) {
  return {array.data(), array.size()};
}

void bind_codec(nb::module_& module);
void bind_shards(nb::module_& module);
void bind_receiver(nb::module_& module);
void bind_device(nb::module_& module);
void bind_analysis(nb::module_& module);
void bind_files(nb::module_& module);

}  // namespace hyperbms
