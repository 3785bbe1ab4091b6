// The q-ary symmetric channel, and fixed numbers of errors. The threads are those of one encoder
// and one decoder.
#include <cstring>

#include "base/portable_math.h"
#include "tools/analysis/link.h"
#include "tools/analysis/points.h"

namespace hyperbms {
namespace {

class SymbolLink final : public Link {
 public:
  SymbolLink(const Code& code, const Options& options)
      : code_(stored_form(code)),
        run_words_(std::clamp<size_t>(kRunBytes / code_.word_bytes(), 1, 1024)),
        channel_(code_, 0),
        encoder_(code, {.backend = options.backend == "reference" ? "reference" : "cpu",
                        .threads = options.threads}),
        decoder_(code, options) {}

  [[nodiscard]] size_t run_words() const override { return run_words_; }
  [[nodiscard]] size_t most_runs() const override {
    return std::max<size_t>(64, kBatchBytes / code_.word_bytes()) / run_words_ + 1;
  }

  WordCounts send(const SimulationPoint& point, WordStretch stretch) override {
    const uint64_t first_run = stretch.first_run(run_words_), first = first_run * run_words_;
    const size_t count = stretch.end() - first, bytes = code_.word_bytes();
    const double level = level_of(point);
    const uint64_t key =
        random_bits(random_bits(point.seed, point.rate ? 1 : 2), same_bits<uint64_t>(level));
    // Each run has a seed for its messages, and another for its errors.
    const auto for_each_word = [&](uint64_t purpose, auto work) {
      for (size_t k = 0; k < count; ++k) {
        if (k % run_words_ == 0)
          channel_.reseed(random_bits(key, 2 * (first_run + k / run_words_) + purpose));
        work(k);
      }
    };

    messages_.resize(count * code_.message_bytes());
    sent_.resize(count * bytes);
    results_.resize(count);
    for_each_word(
        0, [&](size_t k) { channel_.randomize_message(&messages_[k * code_.message_bytes()]); });
    encoder_.encode(messages_, sent_);
    words_ = sent_;
    for_each_word(1, [&](size_t k) {
      if (point.rate) {
        channel_.add_noise(&words_[k * bytes], level);
      } else {
        channel_.add_errors(&words_[k * bytes], *point.weight);
      }
    });
    decoder_.decode(words_, results_);

    StretchCounter counter(stretch);
    for (size_t k = 0; k < count; ++k) {
      const size_t wrong = distance(&words_[k * bytes], &sent_[k * bytes]);
      if (wrong > 0) counter.add({first + k, results_[k] == kFailed, wrong});
    }
    return counter.counts();
  }

 private:
  static constexpr size_t kRunBytes = size_t{128} << 10, kBatchBytes = size_t{1} << 20;

  [[nodiscard]] size_t distance(const uint8_t* word, const uint8_t* other) const {
    if (std::memcmp(word, other, code_.word_bytes()) == 0) return 0;
    const Packing packing = code_.packing();
    const size_t per_step = std::max(1U, 8 / packing.bits);
    size_t wrong = 0;
    for (size_t first = 0; first < code_.n(); first += per_step) {
      if (per_step > 1 && word[first / per_step] == other[first / per_step]) continue;
      for (size_t k = first; k < first + per_step; ++k)
        wrong += packing.get(word, k) != packing.get(other, k) ? 1 : 0;
    }
    return wrong;
  }

  const StoredCode& code_;
  size_t run_words_;
  Channel channel_;
  Encoder encoder_;
  Decoder decoder_;
  std::vector<uint8_t> messages_, sent_, words_;
  std::vector<int8_t> results_;
};

}  // namespace

std::unique_ptr<Link> make_symbol_link(const Code& code, const Options& options) {
  return std::make_unique<SymbolLink>(code, options);
}

}  // namespace hyperbms
