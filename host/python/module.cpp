// hyperbms._core: the C++ API as it is. The package around it checks arrays and gives them shapes.
#include "hyperbms/error.hpp"
#include "hyperbms/version.h"
#include "python/bindings.h"

namespace {

namespace nb = nanobind;

/// Makes a FileError raise what `open` would, in a class that is a hyperbms.Error as well.
void bind_file_errors(nb::module_& module, nb::handle error) {
  const auto name_of = [](nb::handle kind) { return nb::str(kind.attr("__name__")); };
  for (nb::handle kind : {PyExc_OSError, PyExc_FileNotFoundError, PyExc_PermissionError,
                          PyExc_IsADirectoryError, PyExc_NotADirectoryError}) {
    const std::string name = std::string("hyperbms._core.") + name_of(kind).c_str();
    module.attr(name_of(kind)) =
        nb::steal(PyErr_NewException(name.c_str(), nb::make_tuple(kind, error).ptr(), nullptr));
  }
  const auto translate = [](const std::exception_ptr& thrown, void* classes) {
    try {
      std::rethrow_exception(thrown);
    } catch (const hyperbms::FileError& failure) {
      const nb::handle core(static_cast<PyObject*>(classes));
      const nb::object usual = nb::handle(PyExc_OSError)(failure.number(), "");
      const nb::object kind =
          nb::getattr(core, usual.type().attr("__name__"), nb::object(core.attr("OSError")));
      const nb::object raised = kind(failure.what());
      raised.attr("errno") = failure.number();
      PyErr_SetObject(kind.ptr(), raised.ptr());
    }
  };
  nb::register_exception_translator(translate, module.ptr());
}

}  // namespace

NB_MODULE(_core, module) {
  // The typing module can keep overloads, and with them the package, to the very end.
  nanobind::set_leak_warnings(false);
  const nanobind::exception<hyperbms::Error> error(module, "Error", PyExc_ValueError);
  bind_file_errors(module, error);
  module.def("version", hyperbms_version);
  hyperbms::bind_codec(module);
  hyperbms::bind_shards(module);
  hyperbms::bind_receiver(module);
  hyperbms::bind_device(module);
  hyperbms::bind_analysis(module);
  hyperbms::bind_files(module);
}
