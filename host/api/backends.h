// The list of backends, and the choice among them.
#pragma once

#include <string_view>
#include <vector>

#include "base/fail.h"
#include "decode/reference_backend.h"

namespace hyperbms {

/// Every backend in this build, whether or not it can run here. "auto" prefers the first.
const std::vector<const Backend*>& all_backends();

/// Whether the options say "auto" in any case, or nothing.
bool asks_for_auto(const Options& options);

/// The backend that the options or HYPERBMS_BACKEND name; null for "auto" and "cpu".
/// Throws if there is no such backend, or if it cannot run here.
const Backend* named_backend(const Options& options);

/// The backend that is named for encoding. HYPERBMS_BACKEND may choose a GPU for a program's
/// decoders; its encoders then stay on the CPU.
const Backend* named_encoding_backend(const Options& options);

/// What "auto" tries on the CPU, in order. The last serves every code.
std::vector<const Backend*> cpu_backends(Order order);

/// Gives the soft kernels of a backend. One with a device leaves the host's part to the fastest.
const SoftKernels& soft_kernels_of(const Backend& backend);

/// Likewise for stripes, by the name of a backend.
const StripeKernels& stripe_kernels_of(std::string_view name);

/// `make(backend)` for the backend that is named, or else for the first on the CPU that serves.
template <class Make>
auto choose_backend(const Backend* named, Order order, Make make) {
  if (named != nullptr && named != &reference_backend() && order != Order::lex) {
    fail(Status::unsupported, "backend {} runs only the lex order; graded needs auto or reference",
         named->name());
  }
  if (named == &reference_backend()) named = &reference_backend(order);
  for (const Backend* backend : named != nullptr ? std::vector{named} : cpu_backends(order)) {
    try {
      return make(*backend);
    } catch (const Error& error) {
      if (error.status() != Status::unsupported) throw;
      if (named == nullptr) continue;
      fail(Status::unsupported, "backend {} cannot do this: {}", named->name(), error.what());
    }
  }
  fail(Status::internal_error, "no backend serves the code");
}

}  // namespace hyperbms
