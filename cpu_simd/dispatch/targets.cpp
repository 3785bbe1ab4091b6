// Run-time dispatch: each row of targets.inc becomes a Backend.
#include "cpu_simd/dispatch/targets.h"

#include <fmt/format.h>

#include <deque>

#include "cpu_simd/dispatch/cpu_features.h"
#include "cpu_simd/dispatch/encoder.h"
#include "cpu_simd/dispatch/engine.h"
#include "cpu_simd/dispatch/odd_fields.h"

namespace hyperbms::simd {

#define HYPERBMS_TARGET(name, description, test, own, base, byte_solving) \
  namespace own {                                                         \
  extern const ScreeningKernels kScreening;                               \
  extern const StripeKernels kStripe;                                     \
  extern const SolvingKernels kByteSolving;                               \
  }                                                                       \
  namespace base {                                                        \
  MakeLockstepSolver make_sliced_solver;                                  \
  MakeWordSolver make_word_solver, make_lookup_solver;                    \
  extern const SoftKernels kSoft;                                         \
  }
#include "cpu_simd/dispatch/targets.inc"

namespace {

class SimdBackend final : public Backend {
 public:
  explicit SimdBackend(const Target& target) : target_(target) {}

  [[nodiscard]] std::string_view name() const override { return target_.name; }
  [[nodiscard]] std::string_view description() const override { return target_.description; }
  [[nodiscard]] std::optional<std::string> missing() const override {
    if (target_.supported()) return std::nullopt;
    return fmt::format("this CPU lacks {}", target_.description);
  }

  void require_served(const CodeModel& code) const override {
    code.q() % 2 == 0 ? require_binary_field(code) : along::Digits(code).require_room();
  }

  [[nodiscard]] std::vector<Engine> make_engines(const CodeModel& code,
                                                 const Placements& placements,
                                                 int threads) const override {
    if (code.q() % 2 != 0) return make_odd_engines(target_, code, threads);
    require_binary_field(code);
    return simd::make_engines(target_, code, placements, threads);
  }

  [[nodiscard]] std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, const Placements& placements, int threads) const override {
    if (code.q() % 2 != 0) return make_odd_encoders(target_, code, threads);
    require_binary_field(code);
    return simd::make_encoders(target_, code, placements, threads);
  }

  [[nodiscard]] Lengthener* lengthener() const override { return target_.screening.lengthen; }
  [[nodiscard]] const SoftKernels* soft_kernels() const override { return &target_.soft; }
  [[nodiscard]] const StripeKernels& stripe_kernels() const override { return target_.stripe; }

 private:
  const Target& target_;
};

}  // namespace

std::span<const Target> targets() {
#define HYPERBMS_TARGET(name, description, test, own, base, byte_solving)        \
  {name,                                                                         \
   description,                                                                  \
   [] { return test; },                                                          \
   own::kScreening,                                                              \
   {base::make_sliced_solver, base::make_word_solver, base::make_lookup_solver}, \
   byte_solving,                                                                 \
   base::kSoft,                                                                  \
   own::kStripe},
  static const std::vector<Target> built = {
#include "cpu_simd/dispatch/targets.inc"
  };
  return built;
}

const std::vector<const Backend*>& backends() {
  static const std::deque<SimdBackend> built(targets().begin(), targets().end());
  static const std::vector<const Backend*> list = [] {
    std::vector<const Backend*> pointers;
    pointers.reserve(built.size());
    for (const SimdBackend& backend : built) pointers.push_back(&backend);
    return pointers;
  }();
  return list;
}

}  // namespace hyperbms::simd
