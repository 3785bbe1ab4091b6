// What every function of the C API shares.
#pragma once

#include <exception>
#include <new>
#include <string_view>

#include "base/fail.h"
#include "hyperbms/frame.hpp"
#include "hyperbms/hyperbms.h"
#include "hyperbms/hyperbms.hpp"

struct hyperbms_code {
  hyperbms::Code code;
};

struct hyperbms_frame {
  hyperbms::Frame frame;
  hyperbms_code code;
};

namespace hyperbms {

Options options_of(const hyperbms_options* given);
/// Gives the spans of the details their sizes for `count` words.
Details details_of(const hyperbms_details* given, const Code& code, size_t count);
std::span<int8_t> results_of(int8_t* results, size_t count);
/// The bytes of `count` items that lie back to back.
std::span<uint8_t> bytes_of(const void* data, size_t item_bytes, size_t count,
                            std::string_view what);

/// Keeps `message` for hyperbms_last_error, without allocating.
hyperbms_status record_failure(Status status, const char* message) noexcept;

/// Runs `body`, and turns whatever it throws into a status.
template <class Body>
hyperbms_status guarded(Body body) noexcept {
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

/// Makes an encoder or a decoder for a code or a frame. On failure `*out` is NULL.
template <class Worker, class Subject, class Handle>
hyperbms_status create_worker(const Subject* subject, std::string_view name,
                              const hyperbms_options* options, const char* settings, Handle** out) {
  return guarded([&] {
    *not_null(out, "the output pointer") = nullptr;
    const Subject& shared = *not_null(subject, name);
    *out = new Handle{shared, Worker(shared, options_of(options), settings ? settings : "")};
  });
}

}  // namespace hyperbms
