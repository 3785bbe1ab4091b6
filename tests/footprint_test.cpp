// The lockstep decoder is the reference's algorithm, not merely one with the same answers.
#include <map>

#include "code/scalar_word.h"
#include "decode/orchestrator.h"
#include "decode/reference_bms.h"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

class FootprintRecorder final : public lockstep::Probe {
 public:
  [[nodiscard]] bool wants_footprints() const override { return true; }
  void enter(lockstep::Stage stage) override { groups_ += stage == lockstep::Stage::bms ? 1 : 0; }
  explicit FootprintRecorder(size_t lanes) : lanes_(lanes) {}
  void in_footprint(size_t lane, Point l, Point cell) override {
    const size_t suspect = (groups_ - 1) * lanes_ + lane;
    auto& [footprint, cells] = seen_[{suspect, l}];
    footprint.cover(cell);
    ++cells;
  }

  /// A footprint, with the number of its cells. The walk passes over points where nothing can
  /// change.
  [[nodiscard]] std::pair<Footprint, int> after(size_t suspect, Point l) const {
    auto latest = seen_.upper_bound({suspect, l});
    if (latest == seen_.begin() || (--latest)->first.first != suspect) return {};
    return latest->second;
  }

 private:
  size_t lanes_, groups_ = 0;
  std::map<std::pair<size_t, Point>, std::pair<Footprint, int>> seen_;
};

/// Compares the footprints of 128 words. None is clean, so suspect k is word k.
void expect_equal_footprints(const simd::Target& target, const std::string& spec, uint64_t seed,
                             bool with_erasures) {
  Sample sample(Code(spec), 128, seed);
  const CodeModel& code = model_of(sample.code);
  std::vector<std::vector<int32_t>> erased(sample.count);
  Bytes mask(sample.count * code.n());
  for (size_t k = 0; k < sample.count; ++k) {
    const size_t erasures = with_erasures ? sample.channel.below(2 * code.t() - 1) : 0;
    const size_t room = (2 * code.t() - erasures) / 2;
    const auto positions =
        sample.crowded_positions(erasures + room - k % 2 * sample.channel.below(room));
    for (size_t index = 0; index < positions.size(); ++index) {
      if (index >= erasures || index % 3 != 0)
        sample.channel.damage(sample.word(k), positions[index]);
      if (index < erasures) mask[k * code.n() + erased[k].emplace_back(positions[index])] = 1;
    }
  }
  const auto batch_of = [&](Bytes& words) {
    return Batch{
        {Items{words.data(), code.word_bytes()}}, &code.placement(Form::whole), sample.count};
  };

  const Engine engine =
      simd::make_engines(target, code, code.bare_placements(), 1, {}, kAcross).front();
  FootprintRecorder recorder(engine.solver->lanes());
  Bytes words = sample.received;
  Results results(sample.count);
  Orchestrator orchestrator(code, {engine.screener, engine.solver}, code.t());
  orchestrator.set_probe(&recorder);
  orchestrator.decode({.batch = batch_of(words),
                       .results = results.data(),
                       .erasures = with_erasures ? mask.data() : nullptr,
                       .erasure_stride = code.n()});
  ASSERT_TRUE(words == sample.sent) << spec << " on " << target.name;

  ReferenceBms reference(code, Order::lex);
  std::vector<Element> syndrome(code.checks().size());
  for (size_t k = 0; k < sample.count; ++k) {
    compute_syndrome(code, batch_of(sample.received).word(k), syndrome);
    ASSERT_TRUE(reference.run(syndrome, erased[k], [&](Point l, std::span<const Vote> votes) {
      EXPECT_TRUE(votes.empty() || code.t() > 4 || with_erasures) << "B alone must suffice";
      const auto [footprint, cells] = recorder.after(k, l);
      EXPECT_TRUE(footprint == reference.footprint() && cells == reference.footprint().size())
          << spec << " on " << target.name << ": word " << k << " after " << l.i << ":" << l.j;
    }));
  }
}

HYPERBMS_TEST_EACH_TARGET(LockstepFootprint);

TEST_P(LockstepFootprint, EqualsTheReferencesAfterEveryStep) {
  for (const char* spec :
       {"bin75", "bin225", "q=2 r=7x7 t=4", "q=8 r=7x7 t=4", "q=4 r=15x15 t=3 tau=1:4",
        "q=16 r=5x5 t=1", "byte255", "q=16 r=1x15 t=4", "q=32 r=1x31 t=11"}) {
    for (uint64_t seed = 0; seed < 4; ++seed) expect_equal_footprints(target(), spec, seed, false);
  }
}

TEST_P(LockstepFootprint, EqualsTheReferencesWithVotesAndErasures) {
  uint64_t seed = 0;
  for (const char* spec : {"bin225", "q=8 r=7x7 t=2", "byte255", "q=2 r=15x15 t=5", "q=8 r=7x7 t=6",
                           "q=4 r=15x15 t=7 tau=1:4", "q=256 r=15x17 t=8", "q=2 r=31x33 t=9",
                           "q=16 r=15x15 t=12", "q=32 r=31x31 t=16"}) {
    for (const bool with_erasures : {false, true})
      expect_equal_footprints(target(), spec, ++seed, with_erasures);
  }
}

}  // namespace
}  // namespace hyperbms::test
