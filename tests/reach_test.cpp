// Most tests take binary_field_specs, so a kernel that none of those reaches would go untested.
#include <algorithm>

#include "circuit/code_circuits.h"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_TARGET(ChosenSpecs);

/// Whether the costs give a lone word of this code to the kernel of `Map`.
template <class Map>
bool goes_along_by(const simd::Target& target, const std::string& spec) {
  const Code code(spec);
  const CodeModel& model = model_of(code);
  const Placement& placement = model.placement(Form::whole);
  const SyndromeBits syndrome(model);
  along::MapBuilder builder(syndrome, placement.order(), target.screening.vectors);
  simd::Ways ways(target.machine(), builder, builder.drafts(placement, model.positions()),
                  &along::MapBuilder::finish_as_syndromes, {});
  if (ways.wants_circuit) ways.weigh(target.machine(), syndrome_circuit(syndrome, placement));
  return ways.map && std::holds_alternative<Map>(ways.map->digest) &&
         ways.crossovers[0].across(1) == 0;
}

template <class Map>
bool some_spec_goes_along_by(const simd::Target& target) {
  return std::ranges::any_of(binary_field_specs(), [&](const std::string& spec) {
    return goes_along_by<Map>(target, spec);
  });
}

TEST_P(ChosenSpecs, ReachEachKernelAlongOneWord) {
  EXPECT_TRUE(some_spec_goes_along_by<along::HornerMap>(target()));
  EXPECT_TRUE(some_spec_goes_along_by<along::RemainderMap>(target()));
  EXPECT_TRUE(some_spec_goes_along_by<along::NoDigest>(target()));
  EXPECT_TRUE(target().machine().has_gfni ? some_spec_goes_along_by<along::BandMap>(target())
                                          : some_spec_goes_along_by<along::ColumnMap>(target()));
}

}  // namespace
}  // namespace hyperbms::test
