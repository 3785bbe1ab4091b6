#pragma once

#include <deque>

#include "code/derived_codes.h"
#include "decode/backend.h"
#include "decode/syndrome_table.h"

namespace hyperbms {

/// Screens a code by the screener of its base. A `Layer` is made from the code and one placement,
/// and has `own` and `base`: where the words of the two lie. Its `complete(tile, table)` makes the
/// code's syndromes of the base's, and `is_transparent()` says that the two are the same.
template <class Layer>
class LayeredScreener final : public Screener {
 public:
  /// Makes engines with this screener, and the solver of the base.
  template <class Kind>
  static std::vector<Engine> make_engines(const Backend& backend, const Kind& code,
                                          const Placements& placements, int threads) {
    const auto layers = std::make_shared<std::deque<Layer>>();
    Placements shared;
    for (const Placement* placement : placements)
      shared.push_back(&layers->emplace_back(code, *placement).base);
    std::vector<Engine> engines = backend.make_engines(code.base(), shared, threads);
    for (Engine& engine : engines)
      engine = {std::make_shared<LayeredScreener>(code, layers, engine), engine.solver};
    return engines;
  }

  LayeredScreener(const StoredCode& code, std::shared_ptr<const std::deque<Layer>> layers,
                  const Engine& base)
      : layers_(std::move(layers)),
        base_(base.screener),
        base_suspects_(base.solver->lanes(), syndrome_bytes(base_of(code))),
        table_(std::max(Layer::kTile, layers_->front().base.words()), syndrome_bytes(code)) {}

  void screen(const Batch& batch, Suspects& suspects) override {
    const Layer& layer =
        layers_->front().own == batch.placement ? layers_->front() : layers_->back();
    const Batch shared{batch.parts, &layer.base, batch.count};
    if (layer.is_transparent()) return base_->screen(shared, suspects);

    // A word that is clean to the base may be wrong in a bit of the layer, so all are looked at.
    const size_t each = layer.base.words();
    const Batch tile = shared.slice(
        suspects.record,
        std::min(std::max<size_t>(Layer::kTile / each, 1), batch.count - suspects.record));
    if (suspects.word == 0) {
      table_.screen(*base_, tile, base_suspects_);
      layer.complete(tile, table_);
    }
    const size_t end = std::min(tile.words(), suspects.word + suspects.group),
                 first = suspects.record * each;
    indices_.resize(suspects.group);
    const size_t found = table_.list_nonzero(suspects.word, end, indices_.data());
    table_.copy_out({indices_.data(), found}, suspects.syndromes.item(suspects.size));
    uint32_t* const words = suspects.words() + suspects.size;
    for (size_t k = 0; k < found; ++k) words[k] = static_cast<uint32_t>(first + indices_[k]);
    suspects.size += found;
    suspects.word = end % tile.words();
    if (suspects.word == 0) suspects.record += tile.count;
  }

 private:
  std::shared_ptr<const std::deque<Layer>> layers_;
  std::shared_ptr<Screener> base_;
  Suspects base_suspects_;
  SyndromeTable table_;
  std::vector<int32_t> indices_;
};

}  // namespace hyperbms
