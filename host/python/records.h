// Plain structs as Python classes that print, compare and pickle by their fields.
#pragma once

#include "python/bindings.h"

namespace hyperbms {

template <class Record, class Value>
struct Member {
  const char* name;
  Value Record::*pointer;
};
template <class Record, class Value>
Member(const char*, Value Record::*) -> Member<Record, Value>;

/// Shows the fields that `__getstate__` gives. A long list or key is cut.
inline std::string show_record(nb::handle record) {
  constexpr size_t kMostItems = 6;
  std::string text;
  for (const auto [name, value] : nb::cast<nb::dict>(record.attr("__getstate__")())) {
    std::string shown = nb::repr(value).c_str();
    const bool is_sequence = nb::isinstance<nb::list>(value) || nb::isinstance<nb::bytes>(value);
    if (is_sequence && nb::len(value) > kMostItems) {
      shown = nb::repr(value[nb::slice(kMostItems)]).c_str();
      shown += "... (" + std::to_string(nb::len(value)) + " in all)";
    }
    text += (text.empty() ? "" : ", ") + std::string(nb::str(name).c_str()) + "=" + shown;
  }
  return nb::str(record.type().attr("__name__")).c_str() + ("(" + text + ")");
}

template <class Record, class... Values>
nb::class_<Record> bind_record(nb::module_& module, const char* name, const char* doc,
                               Member<Record, Values>... members) {
  nb::class_<Record> type(module, name, doc);
  (type.def_ro(members.name, members.pointer), ...);
  const auto state = [=](const Record& record) {
    nb::dict fields;
    ((fields[members.name] = nb::cast(record.*members.pointer, nb::rv_policy::copy)), ...);
    return fields;
  };
  type.def("__getstate__", state);
  type.def("__setstate__", [=](Record& record, const nb::dict& fields) {
    Record whole;
    ((whole.*members.pointer = nb::cast<Values>(fields[members.name])), ...);
    new (&record) Record(std::move(whole));
  });
  type.def(
      "__eq__", [=](const Record& a, const Record& b) { return state(a).equal(state(b)); },
      nb::is_operator());
  type.def("__hash__", [](nb::handle record) { return nb::hash(nb::repr(record)); });
  type.def("__repr__", show_record);
  return type;
}

}  // namespace hyperbms
