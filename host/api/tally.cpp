#include "hyperbms/tally.hpp"

#include <algorithm>
#include <cmath>

#include "api/record_model.h"
#include "decode/blank_pages.h"
#include "evidence/evidence.h"
#include "evidence/randomizer.h"

namespace hyperbms {

class Tally::Impl {
 public:
  explicit Impl(RecordKind kind) : kind_(std::move(kind)) {}

  void add(std::span<const uint8_t> records, std::span<const int8_t> results,
           const Details& details) {
    const size_t count =
        whole_items(records.size(), model_.placement.bytes(), model_.records_name());
    const Batch batch = model_.records_in({records}, count);
    require_size(results.size(), 1, batch.words(), "results");
    require_size(details.error_counts.size(), 1, batch.words(), "error counts");
    require_size(details.erasure_counts.size(), 1, batch.words(), "erasure counts");
    for (size_t k = 0; k < results.size(); ++k) {
      if (results[k] == kFailed) {
        add_failure(words_ + k, batch.word(k), details.erasure_counts[k]);
      } else {
        add_success(results[k], details.error_counts[k], details.erasure_counts[k]);
      }
    }
    words_ += results.size();
    if (model_.frame != nullptr && model_.frame->spec().presumes_scrambler)
      sample_frames(batch, results);
  }

  /// Erased pages and symbols say nothing about the code, and a weak one takes some noise for
  /// words.
  [[nodiscard]] bool doubts_code() const {
    return telling_failures() >= 2 && telling_failures() >= 3 * (counts.clean + counts.corrected);
  }

  /// Under a weak code most noise lies within t of a word, and only clean words show that it is
  /// none.
  [[nodiscard]] bool fits_like_noise() const {
    constexpr double kLeastBits = 8, kBitsEach = 1.0 / 16;
    if (counts.corrected == 0 || is_product_ || !is_weak(model_.code)) return false;
    // A code with few checks finds clean words in noise too, and twice as many may be by chance.
    const double by_chance = 2 * static_cast<double>(words_) * std::exp2(-check_bits(model_.code));
    const double clean = std::max(static_cast<double>(counts.clean) - by_chance, 0.0);
    const double evidence = corrections_evidence_ + clean * by_errors_.of(0) +
                            static_cast<double>(telling_failures()) * RunEvidence::kBeyond;
    return evidence < kLeastBits + kBitsEach * static_cast<double>(counts.corrected);
  }

  [[nodiscard]] bool doubts_scrambler() const {
    return !sample_.empty() && randomizer_decodes_ && derandomized_evidence_ > -kSureBits;
  }
  [[nodiscard]] bool seems_derandomized() const {
    return doubts_scrambler() && derandomized_evidence_ >= kSureBits;
  }

  Counts counts;

 private:
  [[nodiscard]] uint64_t telling_failures() const {
    return counts.failed - counts.failed_and_blank - counts.too_erased;
  }

  void add_success(int8_t result, int8_t errors, int32_t erasures) {
    if (result == 0) ++counts.clean;
    if (result == kBlank) ++counts.blank;
    if (result > 0) {
      ++counts.corrected;
      corrections_evidence_ += by_errors_.of(errors);
    }
    counts.errors += errors;
    counts.has_more_errors |= is_product_ && errors == INT8_MAX;
    if (result == kBlank || erasures == 0) return;
    counts.erasures += erasures;
    if (leaves_no_check(model_.code, erasures)) ++counts.unchecked;
  }

  void add_failure(uint64_t word, const StoredWord& stored, int32_t erasures) {
    constexpr size_t kNamed = 5;
    const StoredCode& code = model_.code;
    ++counts.failed;
    if (counts.first_failures.size() < kNamed) counts.first_failures.push_back(word);
    if (erasures > code.max_erasures()) {
      ++counts.too_erased;
      return;
    }
    if (!BlankPages::suit(code, stored.placement)) return;
    if (!blanks_) blanks_.emplace(code, stored.placement, code.t());
    if (blanks_->is_nearly_blank(stored.record, stored.index)) ++counts.failed_and_blank;
  }

  /// Gathers the first frames that have decoded, which may come one by one, and weighs them.
  void sample_frames(const Batch& frames, std::span<const int8_t> results) {
    const size_t bytes = kind_.bytes(), words = kind_.words(), known = sample_.size();
    for (size_t k = 0; k < frames.count && sample_.size() < kRandomizerSample * bytes; ++k) {
      const uint8_t* const frame = frames.parts[0].item(k);
      if (std::ranges::count(results.subspan(k * words, words), kFailed) == 0)
        sample_.insert(sample_.end(), frame, frame + bytes);
    }
    if (sample_.size() == known) return;
    derandomized_evidence_ = evidence_of_derandomizing(*model_.frame, sample_);
    if (known > 0) return;
    // Zeros as stored are the randomizer as the code sees it.
    const std::vector<uint8_t> zeros(bytes);
    std::vector<int8_t> verdicts(words);
    Decoder(kind_, {.backend = "reference", .any_codeword = true}).check(zeros, verdicts);
    randomizer_decodes_ = std::ranges::count(verdicts, kFailed) == 0;
  }

  RecordKind kind_;
  RecordModel model_{kind_};
  bool is_product_ = kind_.code().is_product();
  uint64_t words_ = 0;
  RunEvidence by_errors_{model_.code};
  double corrections_evidence_ = 0;
  std::optional<BlankPages> blanks_;  // made at the first failure

  std::vector<uint8_t> sample_;
  double derandomized_evidence_ = 0;
  bool randomizer_decodes_ = false;  // so that frames decode alike with it and without
};

Tally::Tally(const RecordKind& kind) : impl_(std::make_unique<Impl>(kind)) {}
Tally::Tally(Tally&&) noexcept = default;
Tally& Tally::operator=(Tally&&) noexcept = default;
Tally::~Tally() = default;

void Tally::add(std::span<const uint8_t> records, std::span<const int8_t> results,
                const Details& details) {
  impl_->add(records, results, details);
}

const Tally::Counts& Tally::counts() const noexcept { return impl_->counts; }
bool Tally::doubts_code() const { return impl_->doubts_code(); }
bool Tally::fits_like_noise() const { return impl_->fits_like_noise(); }
bool Tally::doubts_scrambler() const { return impl_->doubts_scrambler(); }

void Tally::require_scrambled(std::string_view suspicion) const {
  if (impl_->seems_derandomized()) refuse_as_derandomized("their payloads are plainer as stored");
  if (!suspicion.empty() && doubts_scrambler()) refuse_as_derandomized(suspicion);
}

}  // namespace hyperbms
