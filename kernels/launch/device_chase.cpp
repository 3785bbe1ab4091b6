// The launches of Chase, and of the review that follows it.
#include "base/fail.h"
#include "decode/backend.h"
#include "decode/syndrome_table.h"
#include "evidence/carrier.h"
#include "kernels/launch/device_search.h"
#include "soft/rules.h"

namespace hyperbms::kernels {
namespace {

constexpr size_t kMaxMatrixBytes = size_t{256} << 20;

/// The columns of the base's parity-check matrix. That of an extended code's last bit is zero.
std::vector<Quad> base_columns(const StoredCode& code, size_t quads) {
  const CodeModel& base = base_of(code);
  const size_t width = std::countr_zero<unsigned>(code.q());
  if (code.n() * width * quads * sizeof(Quad) > kMaxMatrixBytes) {
    fail(Status::unsupported,
         "the code's parity-check matrix is past the limit of {} MiB for Chase on a device",
         kMaxMatrixBytes >> 20);
  }
  const SyndromeBits syndrome(base);
  std::vector<Quad> columns(code.n() * width * quads);
  for (size_t bit = 0; bit < base.n() * width; ++bit) {
    syndrome.add(base.cell(bit / width), base.element(1U << bit % width),
                 {reinterpret_cast<uint8_t*>(&columns[bit * quads]), syndrome.bytes()});
  }
  return columns;
}

/// What a placement's constant adds to the weight of each of its binary words.
std::vector<uint8_t> constant_weights(const Placement& placement) {
  std::vector<uint8_t> zeros(placement.bytes()), weights(placement.words());
  for (size_t word = 0; word < weights.size(); ++word) {
    for (size_t position = 0; position < placement.n(); ++position)
      weights[word] ^= placement.read(Record{{zeros.data()}}, word, position);
  }
  return weights;
}

class DeviceChase final : public DeviceSearch {
 public:
  DeviceChase(std::shared_ptr<Device> device, const StoredCode& code, const Placement& placement,
              const ValueLayout* layout, const Options& options)
      : base_(served_base(code)),
        words_(placement.words()),
        base_placement_(is_extended(code) ? code.as<ModifiedCode>()->base_placement(placement)
                                          : placement),
        decoder_(device, base_, {&base_placement_}),
        store_(std::move(device)),
        shares_bytes_(words_share_bytes(placement, code)),
        is_reviewed_(layout != nullptr && !options.any_codeword) {
    const auto put = [&](auto table) { return store_.put(table); };
    const Placement& of_values = layout != nullptr ? layout->placement() : placement;
    pass_.plan = decoder_.device_plan();
    pass_.rules = chase_rules(code, options);
    pass_.last_bit = {is_extended(code) ? code.positions().back() : -1, code.max_erasures()};
    pass_.sites = placement.sites_at(put);
    pass_.is_complete = placement.is_complete();
    pass_.soft = {
        .values = {},
        .values_each = layout != nullptr ? static_cast<uint32_t>(layout->values_each()) : 0,
        .words = static_cast<uint32_t>(words_),
        .sites = &of_values == &placement ? pass_.sites : of_values.sites_at(put),
        .is_sequence = of_values.is_sequence()};
    if (is_extended(code)) constant_weights_ = store_.put<uint8_t>(constant_weights(placement));
    if (pass_.rules.flips > 0)
      columns_ = store_.put<Quad>(base_columns(code, decoder_.syndrome_quads()));
    if (is_reviewed_) silence_ = silence_rules(code, options, store_.put<double>(log2_balls(code)));
    if (is_reviewed_ && needs_carrier(code, options)) carrier_ = CarrierJudge(code).rules_at(put);

    // A pass has many trials for each lane of the solver, since most are not needed.
    constexpr size_t kTrialsEachLane = 64, kTrialBytes = size_t{512} << 20;
    const SolverGrid grid = store_.device().solver_grid(Shape::row);
    const size_t bytes_each = decoder_.syndrome_quads() * sizeof(Quad) + 8 + 6 * base_.t();
    const size_t trials =
        std::min(kTrialsEachLane * grid.blocks * grid.threads, kTrialBytes / bytes_each);
    pass_records_ = std::max<size_t>((trials >> std::max(pass_.rules.flips, 3)) / words_, 1);
  }

  [[nodiscard]] size_t scratch_bytes(size_t count, size_t run) const override {
    Carver carver{nullptr};
    carve(carver, count, run);
    return carver.bytes;
  }

  void decode(const SearchCall& call, void* scratch, void* stream) const override {
    Device& device = store_.device();
    Carver carver{scratch};
    const auto words = static_cast<uint32_t>(call.count * words_);
    const bool is_reviewed = call.soundings.zeros != nullptr, has_carrier = is_reviewed && carrier_;
    const Room room = carve(carver, call.count, is_reviewed ? call.soundings.run : call.count);
    ChasePass pass = pass_;
    pass.soft.values = call.values;
    pass.best = room.best;
    pass.entrants = room.entrants;
    pass.found = room.found;
    for (size_t first = 0; first < call.count; first += pass_records_) {
      const size_t count = std::min(pass_records_, call.count - first);
      pass.first = static_cast<uint32_t>(first * words_);
      pass.count = static_cast<uint32_t>(count * words_);
      const Scratch hard = decoder_.scratch(room.hard, pass.count);
      decoder_.screen({{call.records.from(first)}, &base_placement_, count}, hard, stream);
      decoder_.solve(hard, stream);
      pass.hard = solutions_in(hard);
      chase(pass, call, room, stream);
      if (is_reviewed) review(pass, call, room, stream);
    }

    if (has_carrier) {
      using Step = CarrierKernel::Step;
      auto [found, passages] = room.passages;
      for (const Step step : {Step::weigh, Step::reconsider, Step::conclude}) {
        device.launch(
            CarrierKernel{step, *carrier_, pass.soft, words,
                          static_cast<uint32_t>(call.soundings.run * words_), room.errors,
                          room.steadiness, room.best, room.own, room.earlier, found, passages},
            stream);
        std::swap(found, passages);
      }
    }
    const bool is_marked = call.marking.marker != nullptr;
    if (is_marked) {
      device.launch(Clearing{call.results, words}, stream);
      device.launch(MarkerKernel{call.marking, call.records, static_cast<uint32_t>(call.count),
                                 pass.soft.words, call.results},
                    stream);
    }
    device.launch(ApplyKernel{room.best, call.records, pass.sites, pass.soft.words,
                              shares_bytes_ ? pass.soft.words : 1, words, is_marked, call.results},
                  stream);
  }

 private:
  struct Room {
    // These are for all the words of a call. All but the first are for the CarrierKernel.
    Errata best;
    int8_t* errors = nullptr;
    Steadiness* steadiness = nullptr;
    Odds *own = nullptr, *earlier = nullptr;
    std::array<WindowPassages*, 2> passages{};
    // These are for those of a pass.
    Entrant* entrants = nullptr;
    Errata found;
    void *hard = nullptr, *trials = nullptr;
  };

  Room carve(Carver& carver, size_t count, size_t run) const {
    const size_t words = count * words_, in_pass = std::min(count, pass_records_) * words_;
    // An extended code's last bit may be one change too many, and is written before that shows.
    const size_t changes =
        std::max(is_reviewed_ ? base_.max_erasures() : 0, base_.t() + pass_.rules.flips) + 1;
    Room room;
    room.best = {carver.take<int32_t>(words * Errata::rows(changes)), words};
    if (carrier_) {
      room.errors = carver.take<int8_t>(words);
      room.steadiness = carver.take<Steadiness>(words);
      room.own = carver.take<Odds>(words);
      room.earlier = carver.take<Odds>(words);
      const size_t windows = (count + run - 1) / run * CarrierRules::windows_in(run * words_);
      room.passages = {carver.take<WindowPassages>(windows), carver.take<WindowPassages>(windows)};
    }
    room.entrants = carver.take<Entrant>(in_pass);
    room.found = {carver.take<int32_t>(in_pass * Errata::rows(changes)), in_pass};
    room.hard = carver.take<char>(decoder_.scratch_bytes(in_pass));
    room.trials = carver.take<char>(
        std::max(pass_.rules.flips > 0 ? decoder_.scratch_bytes(in_pass << pass_.rules.flips) : 0,
                 is_reviewed_ ? decoder_.scratch_bytes(in_pass, true) : 0));
    return room;
  }

  [[nodiscard]] Solutions solutions_in(const Scratch& scratch) const {
    return {scratch.compaction.list, scratch.seats,
            static_cast<uint32_t>(lockstep::Seats::size(pass_.plan, scratch.erasures != nullptr))};
  }

  void solve(const Scratch& trials, void* stream) const {
    store_.device().launch(trials.compaction, stream);
    decoder_.solve(trials, stream);
  }

  void chase(ChasePass pass, const SearchCall& call, const Room& room, void* stream) const {
    Device& device = store_.device();
    const bool has_trials = pass.rules.flips > 0;
    Scratch trials;
    if (has_trials) {
      trials = decoder_.scratch(room.trials, size_t{pass.count} << pass.rules.flips);
      const SuspectList& list = trials.compaction.list;
      device.launch(Clearing{list.syndromes, size_t{list.count} * list.quads * sizeof(Quad)},
                    stream);
    }
    pass.trials = solutions_in(trials);
    device.launch(TrialKernel{pass, call.records, constant_weights_, columns_}, stream);
    if (has_trials) solve(trials, stream);
    device.launch(ChoiceKernel{pass}, stream);
  }

  void review(ChasePass pass, const SearchCall& call, const Room& room, void* stream) const {
    Device& device = store_.device();
    const Scratch trials = decoder_.scratch(room.trials, pass.count, true);
    pass.trials = solutions_in(trials);
    const ReviewPass reviewing{pass, silence_, call.soundings, trials.erasures};
    device.launch(SilenceKernel{reviewing}, stream);
    solve(trials, stream);
    device.launch(VerdictKernel{reviewing, room.errors, room.steadiness}, stream);
  }

  const CodeModel& base_;
  size_t words_;  // in a record
  Placement base_placement_;
  DeviceDecoder decoder_;
  DeviceStore store_;
  bool shares_bytes_, is_reviewed_;
  ChasePass pass_{};  // what all passes share
  const uint8_t* constant_weights_ = nullptr;
  const Quad* columns_ = nullptr;
  SilenceRules silence_{};
  std::optional<CarrierRules> carrier_;
  size_t pass_records_;
};

}  // namespace

const CodeModel& served_base(const StoredCode& code) {
  if (code.as<HammingCode>() != nullptr || is_punctured(code)) {
    fail(Status::unsupported, "work that stays on a GPU takes no {} code",
         code.as<HammingCode>() != nullptr ? "hamming" : "punctured");
  }
  const CodeModel& base = base_of(code);
  if (!lockstep::serves(base))
    fail(Status::unsupported, "decoding on a device needs a code over GF(2^m) with t > 0");
  require_binary_field(base);
  return base;
}

std::unique_ptr<DeviceSearch> make_chase(std::shared_ptr<Device> device, const StoredCode& code,
                                         const Placement& placement, const ValueLayout* layout,
                                         const Options& options) {
  return std::make_unique<DeviceChase>(std::move(device), code, placement, layout, options);
}

}  // namespace hyperbms::kernels
