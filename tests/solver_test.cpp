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
                             "q=4 r=1x3 t=1", "rs n=255 k=120 first=200"});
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
