#include "cli/decoding.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "cli/key_file.h"
#include "cli/outcomes.h"
#include "cli/report.h"
#include "tools/io/containers.h"

namespace hyperbms::cli {
namespace {

/// Gives the `?` that stay in the output: those of failed words, among the symbols that are
/// written.
std::vector<uint8_t> remaining_marks(const DecodedChunk& chunk, const Code& code,
                                     bool messages_only) {
  const std::span<const int8_t> results = chunk.outcomes.results;
  const size_t written = messages_only ? code.k() : code.n();
  std::vector<uint8_t> remaining(chunk.marks.empty() ? 0 : results.size() * written);
  for (size_t k = 0; !chunk.marks.empty() && k < results.size(); ++k) {
    if (results[k] != kFailed) continue;
    const size_t missing = chunk.missing.empty() ? 0 : chunk.missing[k];
    for (size_t index = missing; index < written; ++index) {
      const size_t position = messages_only ? code.message_positions()[index] : index;
      remaining[k * written + index - missing] = chunk.marks[k * code.n() + position - missing];
    }
  }
  return remaining;
}

/// Closes up the records of a chunk in which no word has failed, and returns their number.
size_t drop_failed(const DecodedChunk& chunk, size_t item_bytes, size_t words) {
  const std::span<const int8_t> results = chunk.outcomes.results;
  size_t kept = 0;
  for (size_t k = 0; k < results.size() / words; ++k) {
    if (std::ranges::count(results.subspan(k * words, words), kFailed) > 0) continue;
    std::memmove(&chunk.written[kept * item_bytes], &chunk.written[k * item_bytes], item_bytes);
    if (!chunk.missing.empty()) chunk.missing[kept] = chunk.missing[k];
    ++kept;
  }
  return kept;
}

bool needs_stream(const Records& records) {
  return records.frame() != nullptr && records.frame()->needs_stream();
}

Formats formats_of(const DecodeRequest& request) {
  if (request.options.input == Input::packed)
    return choose_formats(request.format, request.in, request.out);
  return {Format::raw, choose_formats(request.format, "", request.out).out, request.format};
}

class Decoding {
 public:
  explicit Decoding(const DecodeRequest& request) : request_(request) {
    if (!request.report.empty()) {
      Origin origin{&feed_->data().file(), asides()};
      origin.asides.push_back({request.in, "the input"});
      report_.emplace(request.report, records_, origin);
    }
    if (!feed_->leaves_threads_idle()) output_.write_in_foreground();
  }

  int run() {
    decode_all();
    const uint64_t failed = feed_->tally().counts().failed;
    const bool all_failed = failed == total_ * records_.words();
    // A frame that has passed with its marker is proof of packed frames.
    const bool has_marker = records_.frame() != nullptr && records_.frame()->has_marker();
    if (!has_marker || all_failed) feed_->data().review(records_.code());
    if (options_.search && total_ == 0) {
      fmt::print(stderr, "{}", feed_->search_summary());
      return kUncorrected;
    }
    output_.seal();
    if (report_) report_->commit();
    Lacks lacks = loses_input() ? Lacks::some_of_origin : Lacks::nothing;
    if (options_.search && all_failed) lacks = Lacks::some_of_itself;
    output_.commit(lacks);
    summarize();
    return failed == 0 ? kSuccess : kUncorrected;
  }

 private:
  void decode_all() {
    feed_->run([this](const DecodedChunk& chunk) { write(chunk); });
    output_.flush();
  }

  void write(const DecodedChunk& chunk) {
    const size_t count = chunk.outcomes.results.size() / records_.words();
    feed_->data().see(chunk.outcomes.results);
    if (unscrambles_payloads())
      feed_->tally().require_scrambled(
          has_ending(request_.in, ".cadu") ? "the input's name ends in .cadu" : "");
    if (watches_spare_bits_ && !drops_spare_bits_)
      drops_spare_bits_ = drops_spare_bits(chunk.outcomes.frames);
    if (report_) report_->write(chunk.outcomes);
    total_ += count;
    if (request_.drops_failed) {
      const size_t kept = drop_failed(chunk, written_.bytes(), records_.words());
      return output_.write(chunk.written, kept, {}, chunk.missing);
    }
    output_.write(chunk.written, count,
                  remaining_marks(chunk, records_.code(), request_.messages_only), chunk.missing);
  }

  /// Whether it is a preset's scrambler alone that comes off the payloads.
  [[nodiscard]] bool unscrambles_payloads() const { return request_.messages_only && key_.empty(); }

  /// Whether --message leaves out bits of the next frames that encoding would not give back.
  [[nodiscard]] bool drops_spare_bits(std::span<const uint8_t> stored) const {
    if (!request_.messages_only || records_.frame() == nullptr || records_.has_packets())
      return false;
    std::vector<uint8_t> frames(stored.begin(), stored.end());
    const uint64_t offset = total_ * records_.bytes();
    for (size_t k = 0; !key_.empty() && !options_.search && k < frames.size(); ++k)
      frames[k] ^= key_[(offset + k) % key_.size()];
    return records_.frame()->hold_more_than_payloads(frames);
  }

  /// Whether the input had more than noise that cannot be had back from the output. Under the wrong
  /// code that includes the corrections, for they were none.
  [[nodiscard]] bool loses_input() const {
    const Tally& tally = feed_->tally();
    const bool drops_failures =
        request_.messages_only || request_.drops_failed || options_.search || options_.best_effort;
    const bool doubts_corrections =
        tally.counts().corrected > 0 && (tally.doubts_code() || tally.fits_like_noise());
    return (drops_failures && tally.counts().failed > 0) || doubts_corrections ||
           drops_spare_bits_ || !request_.has_packed_bits() || needs_stream(records_) ||
           feed_->has_skipped();
  }

  /// Runs it all once with no output, to see whether the input may be written over.
  [[nodiscard]] bool rehearse() const {
    if (request_.masks == "-" || request_.key == "-") return false;
    DecodeRequest trial = request_;
    trial.out = "/dev/null";
    trial.report.clear();
    trial.format.format = Format::raw;
    // Standard input shares its position with every descriptor that is made from it.
    const int descriptor = feed_->data().file().descriptor();
    const off_t start = lseek(descriptor, 0, SEEK_CUR);
    Decoding rehearsal(trial);
    rehearsal.watches_spare_bits_ = true;
    rehearsal.decode_all();
    return lseek(descriptor, start, SEEK_SET) == start && !rehearsal.loses_input();
  }

  [[nodiscard]] std::vector<Origin::Aside> asides() const {
    return {{request_.masks, "the mask of --erasures"}, {request_.key, kKeyRole}};
  }

  [[nodiscard]] Origin origin() const {
    Origin origin{&feed_->data().file(), asides()};
    if (!formats_.has_text()) origin.may_overwrite = [this] { return rehearse(); };
    return origin;
  }

  void summarize() const {
    const Feed::Work work = feed_->work();
    const Tally& tally = feed_->tally();
    fmt::print(stderr, "{}decoded {}: {}; backend {}, {}\n{}{}", feed_->search_summary(),
               records_.name_count(total_), summary_of(tally), work.backend,
               work.stopwatch.throughput(total_ * records_.payload_bytes()),
               doubts_of(tally, unscrambles_payloads()),
               advice_on_failures(tally, work.refusals, records_, options_));
  }

  std::unique_ptr<Feed> open_feed() {
    options_.key = key_;
    options_.search |= records_.has_packets();
    const FeedPlan plan{request_, records_, formats_, options_};
    return options_.search || !request_.has_packed_bits() || needs_stream(records_)
               ? make_stream_feed(plan)
               : make_item_feed(plan);
  }

  // In the order in which they are checked and opened.
  const DecodeRequest& request_;
  Records records_{request_.code, request_.frame};
  Formats formats_ = formats_of(request_);
  std::vector<uint8_t> key_ = read_key(request_.key, request_.in, records_);
  Options options_ = request_.options;
  std::unique_ptr<Feed> feed_ = open_feed();
  ItemShape written_ = request_.messages_only ? records_.message_shape() : records_.shape();
  ItemOutput output_{request_.out, formats_.out, written_, origin()};
  std::optional<Report> report_;
  bool watches_spare_bits_ = output_.replaces_origin();
  bool drops_spare_bits_ = false;
  uint64_t total_ = 0;  // the records that have been written or dropped
};

}  // namespace

int decode_files(const DecodeRequest& request) { return Decoding(request).run(); }

}  // namespace hyperbms::cli
