// What every function of the C API shares.
#pragma once

#include <exception>
#include <memory>
#include <new>
#include <string_view>

#include "api/arguments.h"
#include "hyperbms/hyperbms.h"

struct hyperbms_code {
  hyperbms::RecordKind kind;
  std::unique_ptr<hyperbms_code> of_words{};  ///< the code of a frame
};

namespace hyperbms {

/// Gives the options that a call names. Either argument may be null.
Options options_of(const hyperbms_options* given, const char* settings);

/// Keeps `message` for hyperbms_last_error, without allocating.
hyperbms_status record_failure(Status status, const char* message) noexcept;

/// Runs `body`, and turns whatever it throws into a status.
template <class Body>
[[gnu::always_inline]] inline hyperbms_status guarded(Body body) noexcept {
  try {
    body();
    return HYPERBMS_OK;
  } catch (const Error& error) {
    return record_failure(error.status(), error.what());
  } catch (const std::bad_alloc&) {
    return record_failure(Status::out_of_memory, "out of memory");
  } catch (const std::exception& error) {
    return record_failure(Status::internal_error, error.what());
  } catch (...) {
    return record_failure(Status::internal_error, "unknown failure");
  }
}

template <class T>
T* not_null(T* pointer, std::string_view name) {
  if (pointer == nullptr) fail(Status::invalid_argument, "{} is NULL", name);
  return pointer;
}

template <class Byte = const uint8_t>
BasicView<Byte> view_of(const hyperbms_view& view) {
  return {
      {static_cast<Byte*>(view.data), kUnknownSize}, view.stride, static_cast<Layout>(view.layout)};
}

/// Makes a handle of a code or a frame, and of options. On failure `*out` is NULL.
template <class Handle>
hyperbms_status create_handle(const hyperbms_code* code, const hyperbms_options* options,
                              const char* settings, Handle** out) {
  return guarded([&] {
    *not_null(out, "the output pointer") = nullptr;
    *out = new Handle(not_null(code, "code")->kind, options_of(options, settings));
  });
}

}  // namespace hyperbms
