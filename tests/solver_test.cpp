// Every solver, on syndromes that no screening made.
#include "api/backends.h"
#include "decode/reference_solver.h"
#include "tests/support/syndromes.h"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

/// Nothing for a word that failed; else its number of errors, and all its changes.
using Outcome = std::optional<std::pair<int, Changes>>;

std::vector<Outcome> outcomes_of(Solver& solver, const CodeModel& code, const Problem& problem) {
  const ErrataTable table(problem.count, code.max_erasures());
  solver.solve(problem, table.errata());
  std::vector<Outcome> outcomes(problem.count);
  for (size_t word = 0; word < problem.count; ++word) {
    const Errata errata = table.errata().from(word);
    if (errata.count() == kFailed) continue;
    Changes changes;
    for (int k = 0; k < errata.count(); ++k) changes[errata.position(k)] = errata.change(k);
    EXPECT_EQ(changes.size(), errata.count());
    outcomes[word].emplace(errata.errors(), changes);
  }
  return outcomes;
}

/// Within the code's reach the errata are those that were made up, and past it the reference's.
/// Then a limit and an extent each fail just the words that go past them.
void expect_solves(Solver& solver, const CodeModel& code, size_t count, bool with_erasures) {
  std::mt19937_64 random(count);
  const size_t most = code.max_erasures();
  MadeUpSyndromes made_up(code, count, code.n() % 2 == size_t{with_erasures});
  std::vector<size_t> errors(count), erasures(count);
  for (size_t k = 0; k < count; ++k) {
    erasures[k] = with_erasures && k > 0 ? random() % (most + 2) : 0;
    errors[k] = k == 0 ? 0 : random() % ((most + 1 - erasures[k]) / 2 + 2);
    made_up.add(errors[k], erasures[k], random);
  }
  Problem problem = made_up.problem();
  ReferenceSolver reference(code, Order::lex);
  std::vector<Outcome> expected = outcomes_of(reference, code, problem);
  for (size_t k = 0; k < count; ++k) {
    const Outcome made = std::pair(static_cast<int>(errors[k]), made_up.changes[k]);
    ASSERT_TRUE(2 * errors[k] + erasures[k] > most || expected[k] == made) << code.name();
    ASSERT_TRUE(erasures[k] <= most || !expected[k]) << code.name();
  }
  ASSERT_EQ(outcomes_of(solver, code, problem), expected) << code.name();

  std::vector<Extent> extents(count);
  problem.extents = extents.data();
  problem.max_errors = std::max(code.t() - 1, 0);
  for (size_t k = 0; k < count; ++k) {
    Outcome& outcome = expected[k];
    if (!outcome || outcome->second.empty()) continue;
    const Changes& changes = outcome->second;
    extents[k] = {changes.begin()->first + (k % 4 == 1), changes.rbegin()->first + (k % 4 != 2)};
    if (k % 4 == 1 || k % 4 == 2 || outcome->first > problem.max_errors) outcome.reset();
  }
  ASSERT_EQ(outcomes_of(solver, code, problem), expected) << code.name() << ", with limits";
}

std::vector<std::string> solver_specs() {
  std::vector<std::string> specs = binary_field_specs();
  specs.insert(specs.end(), {"rs255-223", "rs n=15 k=8 m=4", "bch m=8 t=9 k=100", "nand-bch4",
                             "rs n=90 k=47 first=3 prim=7", "rs n=300 k=289 m=16", "q=4 r=3x3 t=1",
                             "q=4 r=1x3 t=1", "rs n=255 k=120 first=200", "bch m=16 t=9 k=400",
                             "q=16 r=1x4095 t=6 tau=0:3 data=1x200 zeros=0:77"});
  return specs;
}

HYPERBMS_TEST_EACH_BACKEND(Solvers);

TEST_P(Solvers, TakeSyndromesFromAnywhere) {
  std::vector<std::string> specs = solver_specs();
  if (!is_gpu(GetParam())) specs.insert(specs.end(), {"q=3 r=8x8 t=2", "q=11 r=1x10 t=2"});
  for (const std::string& spec : specs) {
    const Code code(spec);
    const CodeModel& model = model_of(code);
    const Engine engine =
        named_backend(options())->make_engines(model, model.bare_placements(), 1).front();
    for (const bool with_erasures : {false, true})
      expect_solves(*engine.solver, model, 21, with_erasures);
  }
}

HYPERBMS_TEST_EACH_TARGET(VectorSolvers);

TEST_P(VectorSolvers, EachTakeSyndromesFromAnywhere) {
  for (const std::string& spec : solver_specs()) {
    const Code code(spec);
    for (const simd::Recipe& way : {kAcross, kBitSliced, kAlong}) {
      if (way.lanes && target().byte_solving == nullptr) continue;
      const Engine one_way = engine(model_of(code), kAlong, way);
      // Lockstep gets a second group, which it does not fill.
      const size_t count = way.across ? one_way.solver->lanes() + 3 : 50;
      expect_solves(*one_way.solver, model_of(code), count, false);
      expect_solves(*one_way.solver, model_of(code), 50, true);
    }
  }
}

/// The syndrome of a Reed-Solomon word for which Berlekamp-Massey finds a locator of this degree.
/// Its roots are stored positions but for one flaw: 1 repeats a root, 2 puts one anywhere in the
/// field, and 3 adds a quadratic factor, which has no roots half of the time.
std::vector<Element> syndrome_with_locator(const CodeModel& code, size_t degree, size_t flaw,
                                           std::mt19937_64& random) {
  const Field& field = code.field();
  const auto any_unit = [&] { return static_cast<Element>(1 + random() % field.units()); };
  std::vector<Element> locator{1};
  const auto multiply = [&](Element linear, Element quadratic) {
    locator.resize(locator.size() + (quadratic != 0 ? 2 : 1));
    for (size_t k = locator.size() - 1; k > 0; --k) {
      locator[k] ^= field.mul(locator[k - 1], linear);
      if (k > 1) locator[k] ^= field.mul(locator[k - 2], quadratic);
    }
  };
  if (flaw == 2) multiply(any_unit(), 0);
  if (flaw == 3) multiply(1, any_unit());
  for (bool repeats = flaw == 1; locator.size() <= degree; repeats = false) {
    const Element root = code.monomial_value(code.cell(random() % code.n()), {0, 1});
    multiply(root, 0);
    if (repeats) multiply(root, 0);
  }
  std::vector<Element> sequence, syndrome(code.checks().size());
  for (size_t j = 0; j < syndrome.size(); ++j) {
    Element next = j + 1 < locator.size() ? any_unit() : 0;
    for (size_t k = 1; j + 1 >= locator.size() && k < locator.size(); ++k)
      next ^= field.mul(locator[k], sequence[j - k]);
    sequence.push_back(next);
    syndrome[code.defining_set().conjugate(code.tau() + Point{0, static_cast<int>(j)}).check] =
        next;
  }
  return syndrome;
}

TEST_P(VectorSolvers, FindTheRootsOfAnyLocatorInAnyField) {
  bool some_sliced_lanes_split = false;
  for (const char* spec :
       {"rs n=7 k=1 m=3", "rs n=29 k=11 m=5", "rs n=50 k=30 m=6", "rs n=100 k=80 m=7",
        "rs n=200 k=160", "rs n=300 k=276 m=9", "rs n=544 k=514 m=10 poly=0x409 first=0",
        "rs n=700 k=688 m=11", "rs n=700 k=680 m=12 prim=11", "rs n=900 k=884 m=13",
        "rs n=900 k=880 m=14", "rs n=4000 k=3982 m=15", "rs n=4000 k=3976 m=16 poly=0x1002d"}) {
    const Code code(spec);
    const CodeModel& model = model_of(code);
    // These many fill the queues of factors, and leave some for their end.
    constexpr size_t kWords = 600;
    std::mt19937_64 random(code.n());
    MadeUpSyndromes made_up(model, kWords, true);
    for (size_t k = 0; k < kWords; ++k) {
      const size_t degree = k < kWords / 2 ? code.t() : 1 + random() % code.t();
      made_up.add_syndrome(syndrome_with_locator(model, degree, random() % 6, random));
    }
    ReferenceSolver reference(model, Order::lex);
    const std::vector<Outcome> expected = outcomes_of(reference, model, made_up.problem());
    const size_t failures = std::count(expected.begin(), expected.end(), std::nullopt);
    ASSERT_TRUE(failures > kWords / 10 && failures < kWords * 9 / 10) << spec;
    for (const simd::Recipe& way : {kAcross, kBitSliced, kAlong}) {
      if (way.lanes && target().byte_solving == nullptr) continue;
      const Engine one_way = engine(model, kAlong, way);
      EXPECT_EQ(outcomes_of(*one_way.solver, model, made_up.problem()), expected) << spec;
    }
    const SyndromeBits bits(model);
    const lockstep::PlanTables tables(bits);
    const simd::SolverChoices choices(target().machine(), tables.plan());
    some_sliced_lanes_split |= choices.most_for(simd::RootSearch::traces) == code.t();
  }
  EXPECT_TRUE(some_sliced_lanes_split);
}

/// The choice of lanes follows the errors of the latest words, and no result does.
TEST_P(VectorSolvers, FollowErrorsThatChangeFromBatchToBatch) {
  const Code code("bch m=13 t=24 bytes=512");
  const CodeModel& model = model_of(code);
  const Engine cheapest = engine(model, kAlong, {});
  std::mt19937_64 random(5);
  for (const size_t errors : {24, 1, 6, 6, 24, 1}) {
    constexpr size_t kWords = 540;
    MadeUpSyndromes made_up(model, kWords, true);
    std::vector<Outcome> expected;
    for (size_t k = 0; k < kWords; ++k) {
      made_up.add(errors, 0, random);
      expected.emplace_back(std::in_place, errors, made_up.changes[k]);
    }
    EXPECT_EQ(outcomes_of(*cheapest.solver, model, made_up.problem()), expected) << errors;
  }
}

/// Counts the words that it passes on.
struct CountingSolver final : Solver {
  explicit CountingSolver(std::unique_ptr<Solver> real) : solver(std::move(real)) {}
  void find(const Problem& problem, Errata errata) override {
    words += problem.count;
    solver->find(problem, errata);
  }

  std::unique_ptr<Solver> solver;
  size_t words = 0;
};

TEST_P(VectorSolvers, SetAsideAWornWordAmongManyFreshOnes) {
  for (const char* spec : {"bch m=14 t=24 bytes=1024", "rs n=1000 k=960 m=10"}) {
    const Code code(spec);
    const SyndromeBits bits(model_of(code));
    const lockstep::PlanTables plan_tables(bits);
    const lockstep::Plan plan = plan_tables.plan();
    const simd::SolverTables tables(target().machine(), bits, plan);
    CountingSolver alone(target().solving.along(tables));
    const auto solver = target().solving.across(tables, false, &alone);

    std::mt19937_64 random(3);
    MadeUpSyndromes made_up(model_of(code), 120, true);
    for (size_t k = 0; k < 120; ++k) made_up.add(k == 77 ? code.t() : k % 2, 0, random);
    const std::vector<Outcome> outcomes = outcomes_of(*solver, model_of(code), made_up.problem());
    for (size_t k = 0; k < 120; ++k)
      EXPECT_EQ(outcomes[k], Outcome({made_up.changes[k].size(), made_up.changes[k]})) << spec;
    EXPECT_GE(alone.words, 1) << spec;
    EXPECT_LE(alone.words, 60) << spec;
  }
}

}  // namespace
}  // namespace hyperbms::test
