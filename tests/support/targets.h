// The vector backends as their kernels, for tests that run one way alone.
#pragma once

#include "cpu_simd/dispatch/engine.h"
#include "cpu_simd/dispatch/targets.h"
#include "tests/support/words.h"

namespace hyperbms::test {

inline constexpr simd::Recipe kAcross{.along = false}, kAlong{.across = false};
/// Where a code has byte lanes, kAcross solves on those.
inline constexpr simd::Recipe kBitSliced{.along = false, .lanes = simd::LaneKind::bits};

/// The kernels with GFNI, on a model of its instructions.
const simd::Target* gfni_model_target();

/// Runs a test on each target of the build and on that model, and skips those that cannot run here.
class EachTarget : public testing::TestWithParam<std::string> {
 public:
  static std::vector<const simd::Target*> all() {
    std::vector<const simd::Target*> list;
    for (const simd::Target& target : simd::targets()) list.push_back(&target);
#ifdef HYPERBMS_MODEL_BASE
    list.push_back(gfni_model_target());
#endif
    return list;
  }
  static std::vector<std::string> names() {
    std::vector<std::string> list;
    for (const simd::Target* target : all()) list.emplace_back(target->name);
    return list;
  }

 protected:
  void SetUp() override {
    for (const simd::Target* target : all())
      target_ = target->name == GetParam() ? target : target_;
    if (!target_->supported()) GTEST_SKIP() << "this CPU lacks " << target_->description;
  }
  [[nodiscard]] const simd::Target& target() const { return *target_; }
  [[nodiscard]] Engine engine(const CodeModel& code, const simd::Recipe& screening,
                              const simd::Recipe& solving) const {
    return simd::make_engines(target(), code, {&code.placement(Form::whole)}, 1, screening, solving)
        .front();
  }

 private:
  const simd::Target* target_ = nullptr;
};

}  // namespace hyperbms::test

#define HYPERBMS_TEST_EACH_TARGET(suite) \
  struct suite : EachTarget {};          \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::ValuesIn(EachTarget::names()), name_of)
