#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "base/threads.h"
#include "cli/decoding.h"
#include "cli/erasure_masks.h"
#include "cli/relay.h"

namespace hyperbms::cli {
namespace {

/// A thread of the relay, and the chunk that it has in hand.
struct Runner {
  int threads = 1;  // of its decoder
  std::optional<Decoder> decoder;
  Stopwatch stopwatch;

  uint64_t first = 0;  // the index of the chunk's first record
  size_t count = 0;
  std::vector<uint8_t> records, messages, uncorrected;
  std::span<const uint8_t> masks;
  std::vector<int32_t> missing, erasure_counts, positions;
  std::vector<int8_t> results, error_counts;
};

class ItemFeed final : public Feed {
 public:
  explicit ItemFeed(const FeedPlan& plan)
      : request_(plan.request),
        records_(plan.records),
        formats_(plan.formats),
        options_(plan.options) {}

  void run(const std::function<void(const DecodedChunk&)>& write) override {
    run_relay(static_cast<int>(runners_.size()),
              {[&](int thread) { return read(runners_[thread]); },
               [&](int thread) { decode(runners_[thread]); },
               [&](int thread) { write(count(runners_[thread])); }});
    masks_.finish();
  }

  [[nodiscard]] DataFile& data() override { return input_.data(); }
  [[nodiscard]] bool leaves_threads_idle() const override {
    return threads_ > 1 && runners_.size() == 1;
  }
  [[nodiscard]] const Tally& tally() const override { return tally_; }
  [[nodiscard]] bool has_skipped() const override { return input_.has_skipped_text(); }

  /// Only soft values lose to noise.
  [[nodiscard]] Work work() const override {
    Work all;
    for (const Runner& runner : runners_) {
      if (!runner.decoder) continue;
      all.backend = runner.decoder->backend();
      all.stopwatch = std::max(all.stopwatch, runner.stopwatch);
      all.refusals.inverted += runner.decoder->refusals().inverted;
      all.refusals.shifted += runner.decoder->refusals().shifted;
      all.refusals.flat_line += runner.decoder->refusals().flat_line;
    }
    return all;
  }

 private:
  bool read(Runner& runner) {
    runner.records.resize(chunk_ * records_.bytes());
    runner.first = input_.total();
    runner.count = input_.read_into(runner.records, masks_.text_marks());
    if (runner.count == 0) return false;
    runner.missing.assign(input_.missing().begin(), input_.missing().end());
    runner.masks = masks_.next(runner.count);
    return true;
  }

  void decode(Runner& runner) const {
    const Code& code = records_.code();
    const size_t words = runner.count * records_.words();
    const bool has_report = !request_.report.empty();
    const std::span<uint8_t> records = records_of(runner);
    if (has_report) runner.uncorrected.assign(records.begin(), records.end());
    runner.results.resize(words);
    runner.error_counts.resize(words);
    runner.erasure_counts.resize(words);
    runner.positions.resize(has_report && !code.is_product() ? words * code.t() : 0);
    runner.messages.resize(request_.messages_only ? chunk_ * records_.payload_bytes() : 0);

    const std::vector<size_t> lengths = lengths_of(runner.missing, code.n());
    const Details details{.erasures = runner.masks,
                          .positions = runner.positions,
                          .error_counts = runner.error_counts,
                          .erasure_counts = runner.erasure_counts,
                          .lengths = lengths,
                          .payloads = {runner.messages, records_.payload_bytes()},
                          .offset = runner.first * records_.bytes()};
    Decoder& decoder = decoder_of(runner);
    runner.stopwatch.time([&] {
      decoder.decode({records, records_.bytes()}, runner.results, details);
    });

    // A `?` has no value, so filling one in always counts as a change.
    for (size_t k = 0; has_marks_ && request_.masks.empty() && k < words; ++k) {
      const int changes =
          std::min(runner.error_counts[k] + runner.erasure_counts[k], int{INT8_MAX});
      if (runner.results[k] >= 0) runner.results[k] = static_cast<int8_t>(changes);
    }
  }

  /// Adds a runner's chunk to the tally, and gives it.
  DecodedChunk count(Runner& runner) {
    tally_.add(records_of(runner), runner.results,
               {.error_counts = runner.error_counts, .erasure_counts = runner.erasure_counts});
    const Received outcomes{{},
                            records_of(runner),
                            {},
                            runner.results,
                            runner.error_counts,
                            runner.erasure_counts,
                            runner.positions,
                            runner.uncorrected};
    return {outcomes, request_.messages_only ? runner.messages : runner.records,
            masks_.text_marks(), runner.missing};
  }

  [[nodiscard]] std::span<uint8_t> records_of(Runner& runner) const {
    return std::span(runner.records).first(runner.count * records_.bytes());
  }

  Decoder& decoder_of(Runner& runner) const {
    if (runner.decoder) return *runner.decoder;
    Options options = options_;
    options.threads = runner.threads;
    return runner.decoder.emplace(records_, options);
  }

  /// The first gets its decoder at once, so that bad options are refused before any file is
  /// touched.
  [[nodiscard]] std::vector<Runner> make_runners() const {
    constexpr int kLegs = 3;
    std::vector<Runner> runners(is_bulk() && !options_.uses_device() ? std::min(threads_, kLegs)
                                                                     : 1);
    for (size_t k = 0; k < runners.size(); ++k)
      runners[k].threads = static_cast<int>((threads_ + k) / runners.size());
    decoder_of(runners.front());
    return runners;
  }

  /// Whether the input is a long file of raw records that needs nothing beside it. Masks, marks and
  /// reports keep the state of one chunk, and a read that waits on a pipe would hold up an error.
  [[nodiscard]] bool is_bulk() const {
    if (formats_.in != Format::raw || !request_.masks.empty() || !request_.report.empty())
      return false;
    struct stat status {};
    const int failure =
        request_.in == "-" ? fstat(STDIN_FILENO, &status) : stat(request_.in.c_str(), &status);
    const size_t two_chunks = 2 * chunk_records(records_, false) * records_.bytes();
    const bool is_long_file =
        S_ISREG(status.st_mode) && static_cast<size_t>(status.st_size) > two_chunks;
    return failure == 0 && (is_long_file || S_ISBLK(status.st_mode));
  }

  /// A GPU takes a bulk input from one runner, in chunks that fill its streams.
  [[nodiscard]] size_t count_chunk() const {
    constexpr size_t kDeviceChunkBytes = size_t{48} << 20;
    const size_t usual = chunk_records(records_, formats_.has_text() || !request_.masks.empty());
    if (formats_.has_text() || !is_bulk() || !options_.uses_device()) return usual;
    return usual * (kDeviceChunkBytes / std::max(usual * records_.bytes(), size_t{1} << 20));
  }

  [[nodiscard]] std::string_view advice_on_length() const {
    if (records_.frame() != nullptr)
      return "; check size= in --frame, or let --search find the frames of a capture";
    return "; --frame describes words that lie in pages or frames, and --search finds those in a "
           "capture";
  }

  // In the order in which they are checked and opened.
  const DecodeRequest& request_;
  const Records& records_;
  const Formats& formats_;
  const Options& options_;
  std::optional<size_t> shortening_ = shortening_of(records_, request_.is_ragged);
  int threads_ = thread_count(options_);
  bool has_marks_ = formats_.in == Format::text && records_.frame() == nullptr;
  size_t chunk_ = count_chunk();
  std::vector<Runner> runners_ = make_runners();
  ItemInput input_{request_.in,
                   formats_,
                   records_.shape(),
                   chunk_,
                   {.advice = advice_on_length(), .most_shortening = shortening_}};
  ErasureMasks masks_{request_.masks, has_marks_, records_.code().n(), records_.words(), chunk_};
  Tally tally_{records_};
};

}  // namespace

std::unique_ptr<Feed> make_item_feed(const FeedPlan& plan) {
  return std::make_unique<ItemFeed>(plan);
}

}  // namespace hyperbms::cli
