#include "api/backends.h"

#include <algorithm>
#include <cstdlib>

#include "code/items.h"
#include "cpu_simd/dispatch/targets.h"
#include "kernels/staging/backends.h"
#include "soft/kernels.h"

namespace hyperbms {
namespace {

std::string backend_name(std::string_view text) {
  return text.empty() ? "auto" : in_lower_case(text);
}

}  // namespace

const std::vector<const Backend*>& all_backends() {
  static const std::vector<const Backend*> list = [] {
    std::vector<const Backend*> built;
    for (const Backend* backend : simd::backends()) built.push_back(backend);
    built.push_back(kernels::cuda_backend());
    built.push_back(kernels::cuda_on_host_backend());
    built.push_back(&reference_backend());
    std::erase(built, nullptr);
    return built;
  }();
  return list;
}

std::vector<const Backend*> cpu_backends(Order order) {
  std::vector<const Backend*> list;
  for (const Backend* backend : simd::backends()) {
    if (order == Order::lex && !backend->missing()) list.push_back(backend);
  }
  list.push_back(&reference_backend(order));
  return list;
}

const SoftKernels& soft_kernels_of(const Backend& backend) {
  const Backend& on_host = backend.has_device() ? *cpu_backends(Order::lex).front() : backend;
  return on_host.soft_kernels() != nullptr ? *on_host.soft_kernels() : scalar_soft_kernels();
}

const StripeKernels& stripe_kernels_of(std::string_view name) {
  const std::vector<const Backend*> on_host = cpu_backends(Order::lex);
  const auto named = std::ranges::find(on_host, name, &Backend::name);
  return (named != on_host.end() ? *named : on_host.front())->stripe_kernels();
}

bool asks_for_auto(const Options& options) { return backend_name(options.backend) == "auto"; }

const Backend* named_backend(const Options& options) {
  std::string name = backend_name(options.backend);
  const char* from_environment = name == "auto" ? std::getenv("HYPERBMS_BACKEND") : nullptr;
  if (from_environment != nullptr) name = backend_name(from_environment);
  if (name == "auto" || name == "cpu") return nullptr;

  const char* origin = from_environment != nullptr ? " (from HYPERBMS_BACKEND)" : "";
  std::string built = "auto, cpu";
  for (const Backend* backend : all_backends()) {
    built += fmt::format(", {}", backend->name());
    if (backend->name() != name) continue;
    if (const auto reason = backend->missing()) {
      fail(Status::unsupported, "backend {}{} cannot run here: {}", name, origin, *reason);
    }
    return backend;
  }
  if (name == "cuda" || name == "cuda-on-host") {
    fail(Status::unsupported,
         "backend {}{} is not in this build, which was made without the CUDA toolkit", name,
         origin);
  }
  fail(Status::unsupported, "unknown backend '{}'{}; this build has {}", name, origin, built);
}

const Backend* named_encoding_backend(const Options& options) {
  const Backend* named = named_backend(options);
  return named != nullptr && named->has_device() && asks_for_auto(options) ? nullptr : named;
}

std::vector<std::string> backends() {
  std::vector<std::string> names;
  for (const Backend* backend : all_backends()) {
    if (!backend->missing()) names.emplace_back(backend->name());
  }
  return names;
}

}  // namespace hyperbms
