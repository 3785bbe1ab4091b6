// Times each kernel alone on many codes, and prints a line of JSON for each trial: its nanoseconds,
// and its work as cpu_simd/dispatch/costs.h counts it. bench/fit_costs.py fits the rates to
// these.
#include <fmt/format.h>

#include <chrono>

#include "code/channel.h"
#include "cpu_simd/dispatch/rates.h"
#include "cpu_simd/dispatch/targets.h"
#include "decode/stripes.h"
#include "tests/support/syndromes.h"

namespace hyperbms::simd {
namespace {

constexpr const char* kSpecs[] = {"bin75",
                                  "bin225",
                                  "bin961",
                                  "bin3969",
                                  "sector512",
                                  "nibble225",
                                  "byte255",
                                  "page4k",
                                  "page4k-t8",
                                  "q=256 r=51x85 t=4 data=50x81",
                                  "q=256 r=85x85 t=6 tau=3:7 data=32x64",
                                  "q=256 r=15x17 t=6",
                                  "q=16 r=15x15 t=7",
                                  "q=32 r=31x31 t=8",
                                  "q=1024 r=31x33 t=3",
                                  "q=4 r=21x63 t=2",
                                  "rs n=32 k=28",
                                  "rs255-247",
                                  "rs204-188",
                                  "rs255-223",
                                  "rs n=255 k=191",
                                  "rs n=255 k=127",
                                  "rs n=60 k=40",
                                  "rs n=15 k=9 m=4",
                                  "rs n=63 k=47 m=6",
                                  "rs n=127 k=97 m=7",
                                  "rs n=544 k=514 m=10",
                                  "rs n=1023 k=943 m=10",
                                  "rs n=100 k=92 m=12",
                                  "rs n=2000 k=1840 m=12",
                                  "rs n=2048 k=2016 m=16",
                                  "q=256 r=1x4369 t=4 data=1x4096",
                                  "bch m=6 t=3 k=45",
                                  "bch m=8 t=8 k=191",
                                  "bch m=8 t=18 k=131",
                                  "bch m=10 t=4 k=895",
                                  "bch m=10 t=12 k=800",
                                  "nand-bch4",
                                  "nand-bch8",
                                  "bch m=13 t=2 bytes=512",
                                  "bch m=14 t=16 bytes=1024",
                                  "bch m=14 t=40 bytes=1024",
                                  "bch m=16 t=12 bytes=4000",
                                  "bch m=15 t=24 bytes=2048",
                                  "bch m=16 t=40 bytes=4000",
                                  "bch m=15 t=70 bytes=2048",
                                  "rs n=2000 k=1952 m=16",
                                  "rs n=1023 k=979 m=10"};

class Trials {
 public:
  Trials(const Target& target, const char* spec)
      : target_(target),
        machine_(target.machine()),
        spec_(spec),
        owner_(spec),
        code_(model_of(owner_)),
        bits_(code_) {}

  void time_screening() const {
    const size_t width = machine_.width, bytes = code_.word_bytes();
    const size_t count = std::max<size_t>((64 << 10) / bytes / width, 1) * width;
    std::vector<uint8_t> messages(count * code_.message_bytes()), raw(count * bytes),
        rows((count + 64) * bytes);
    Channel channel(code_, 1);
    for (size_t k = 0; k < count; ++k)
      channel.randomize_message(&messages[k * code_.message_bytes()]);
    Encoder(owner_).encode(messages, raw);
    for (size_t k = 0; k < raw.size(); ++k) rows[k % bytes * (count + 64) + k / bytes] = raw[k];

    const Placement& placement = code_.placement(Form::whole);
    const Circuit circuit = syndrome_circuit(bits_, placement);
    const auto tile = target_.screening.make_tile();
    tile->reserve(circuit);
    along::MapBuilder builder(bits_, placement.order(), target_.screening.vectors);
    std::vector<along::WordMap> maps = builder.drafts(placement, code_.positions());
    std::erase_if(maps, [&](along::WordMap& map) { return !builder.finish_as_syndromes(map); });
    Suspects suspects(count, bits_.bytes());
    for (const bool interleaved : {false, true}) {
      const Batch batch{
          {interleaved ? Items{rows.data(), 1, count + 64} : Items{raw.data(), bytes}},
          &placement,
          count};
      for (const size_t records : {count, width / 2}) {
        time("tile", tile_work(machine_, circuit, std::min(records, width), interleaved),
             (records + width - 1) / width,
             [&] { suspects.start(), tile->screen(circuit, batch.slice(0, records), suspects); });
      }
      for (const along::WordMap& map : maps) {
        const auto runner = target_.screening.make_word_runner(map);
        time("record", record_work(machine_, map, false, interleaved), width,
             [&] { suspects.start(), runner->screen(batch.slice(0, width), suspects); });
      }
    }
    if (code_.is_byte_reed_solomon()) {
      std::vector<uint8_t*> starts(bytes);
      list_rows({rows.data(), 1, count + 64}, bytes, starts.data());
      const auto coder = target_.make_stripe_coder(code_);
      time("stripe", stripe_work(code_), count / width, [&] {
        coder->run(coder->encoding(), {starts.data(), 0, count});
      });
    }
    if (bits_.bytes() > 64) return;
    const auto erased = code_.positions().first(code_.t());
    time("filler", filler_work(bits_, placement), 1,
         [&] { erasure_circuit(bits_, placement, erased); });
  }

  void time_solving() const {
    const lockstep::PlanTables plan_tables(bits_);
    const lockstep::Plan plan = plan_tables.plan();
    const SolverTables tables(machine_, bits_, plan);
    const bool votes = plan.votes(false);
    const auto along = target_.make_solver_along(tables);
    for (int errors = plan.t; errors > 1; errors = plan.one_row && errors > 4 ? 4 : 0) {
      // The words change from call to call, so that no branch predictor learns them.
      constexpr size_t kWords = 1024, kGroup = 256;
      std::mt19937_64 random(1);
      test::MadeUpSyndromes made_up(code_, kWords, true);
      for (size_t k = 0; k < kWords; ++k) made_up.add(errors, 0, random);
      const ErrataTable table(kWords, code_.max_erasures());
      size_t turn = 0;
      const auto solve = [&](Solver& solver, size_t count) {
        solver.find(made_up.problem().slice(turn++ * count % kWords, count), table.errata());
      };
      for (const LaneKind lanes : {LaneKind::bits, LaneKind::bytes}) {
        if (lanes == LaneKind::bytes && !machine_.has_byte_lanes(plan)) continue;
        const auto across = target_.make_lockstep_solver(tables, lanes, votes, nullptr);
        const bool are_pairs = lanes == LaneKind::bytes && machine_.has_pair_lanes(plan);
        time("lockstep", lockstep_work(machine_, plan, lanes, errors, votes),
             are_pairs ? kPairLaneGroups : 1, [&] { solve(*across, across->lanes()); });
      }
      time("word", word_work(machine_, plan, errors, votes), kGroup,
           [&] { solve(*along, kGroup); });
    }
  }

 private:
  /// A neighbour on a shared core only adds time, so the least of several runs is taken.
  template <class Run>
  void time(const char* kernel, const Work& work, size_t units, Run run) const {
    using Clock = std::chrono::steady_clock;
    const auto end = Clock::now() + std::chrono::milliseconds(3);
    auto least = Clock::duration::max();
    for (int turn = 0; turn < 3 || (turn < 16 && Clock::now() < end); ++turn) {
      const auto start = Clock::now();
      run();
      least = std::min(least, Clock::now() - start);
    }
    std::string terms;
    for (const auto& [rate, count] : work)
      terms += fmt::format(R"({}["{}", {}])", terms.empty() ? "" : ", ", rate->name, count);
    fmt::print(R"({{"backend": "{}", "trial": "{} of {}", "nanoseconds": {}, "work": [{}]}})"
               "\n",
               target_.name, kernel, spec_,
               std::chrono::duration<double, std::nano>(least).count() / units, terms);
  }

  const Target& target_;
  Machine machine_;
  const char* spec_;
  Code owner_;
  const CodeModel& code_;
  SyndromeBits bits_;
};

}  // namespace
}  // namespace hyperbms::simd

int main() try {
  using hyperbms::simd::Trials;
  // Each trial comes three times, far apart, since a neighbour may be busy for a while.
  for (int round = 0; round < 3; ++round) {
    for (const hyperbms::simd::Target& target : hyperbms::simd::targets()) {
      for (const char* spec : hyperbms::simd::kSpecs) {
        if (!target.supported()) continue;
        const Trials trials(target, spec);
        trials.time_screening();
        trials.time_solving();
      }
    }
  }
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "hyperbms_time_kernels: %s\n", error.what()));
  return 2;
}
