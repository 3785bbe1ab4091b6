#include "cpu_simd/dispatch/encoder.h"

#include <algorithm>

#include "code/messages.h"

namespace hyperbms::simd {
namespace {

struct EncoderTables {
  EncoderTables(const Target& target, const CodeModel& code, Placements served,
                const Recipe& recipe)
      : syndrome(code), placements(std::move(served)) {
    const Machine machine = target.machine();
    along::MapBuilder builder(syndrome, placements.front()->order(), target.screening.vectors);
    for (const Placement* placement : placements) {
      ways.emplace_back(machine, builder, builder.drafts(*placement, code.message_positions()),
                        &along::MapBuilder::finish_as_parities, recipe);
    }
    if (!ways.front().wants_circuit && !ways.back().wants_circuit) return;
    if (placements == code.bare_placements()) {
      bare = encoder_circuits(syndrome);
      for (size_t form = 0; form < 2; ++form) ways[form].weigh(machine, (*bare)[form].circuit);
    } else {
      framed = parity_circuit(syndrome, *placements.front());
      ways.front().weigh(machine, framed->circuit);
    }
  }

  SyndromeBits syndrome;
  Placements placements;
  std::vector<Ways> ways;
  std::optional<std::array<EncoderCircuit, 2>> bare;  // by Form
  std::optional<PatchCircuit> framed;
};

class CheapestEncoder final : public BatchEncoder {
 public:
  CheapestEncoder(const Target& target, std::shared_ptr<const EncoderTables> tables)
      : tables_(std::move(tables)), tile_(target.screening.make_tile()) {
    const CodeModel& code = tables_->syndrome.code();
    if (tables_->placements == code.bare_placements() && code.is_byte_reed_solomon())
      stripes = target.make_stripe_coder(code);
    if (tables_->framed) tile_->reserve(tables_->framed->circuit);
    for (const Ways& ways : tables_->ways) {
      if (tables_->bare) tile_->reserve((*tables_->bare)[runners_.size()].circuit);
      runners_.push_back(ways.map ? target.screening.make_word_runner(*ways.map) : nullptr);
    }
  }

  void encode(const Batch& batch, const Items& messages) override {
    const size_t index = index_in(tables_->placements, *batch.placement);
    const size_t across = tables_->ways[index].across(batch);
    if (across > 0 && tables_->framed) tile_->patch(*tables_->framed, batch.slice(0, across));
    if (across > 0 && tables_->bare) {
      const Batch from{
          {index == 0 ? messages : batch.parts[0]}, tables_->placements.back(), across};
      tile_->encode((*tables_->bare)[index], from, batch.parts[index]);
    }
    // A few words get their parity while they are still in the cache.
    constexpr size_t kFew = 16;
    for (size_t first = across; first < batch.count; first += kFew) {
      const Batch few = batch.slice(first, std::min(kFew, batch.count - first));
      place_messages(tables_->syndrome.code(), few, messages.from(first));
      runners_[index]->patch(few);
    }
  }

 private:
  std::shared_ptr<const EncoderTables> tables_;
  std::unique_ptr<Tile> tile_;
  std::vector<std::unique_ptr<WordRunner>> runners_;  // for each placement; null if it has no map
};

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> make_encoders(const Target& target,
                                                         const CodeModel& code,
                                                         const Placements& placements, int threads,
                                                         const Recipe& recipe) {
  const auto tables = std::make_shared<const EncoderTables>(target, code, placements, recipe);
  const bool can_encode =
      std::all_of(tables->ways.begin(), tables->ways.end(),
                  [](const Ways& ways) { return ways.map || ways.wants_circuit; });
  return one_for_each<std::unique_ptr<BatchEncoder>>(threads, [&](int /*thread*/) {
    return can_encode ? std::make_unique<CheapestEncoder>(target, tables) : nullptr;
  });
}

}  // namespace hyperbms::simd
