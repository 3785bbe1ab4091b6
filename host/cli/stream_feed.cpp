#include <fmt/format.h>

#include "base/fail.h"
#include "base/threads.h"
#include "cli/decoding.h"
#include "cli/erasure_masks.h"
#include "cli/stream_advice.h"

namespace hyperbms::cli {
namespace {

class StreamFeed final : public Feed {
 public:
  explicit StreamFeed(const FeedPlan& plan)
      : request_(plan.request), records_(plan.records), options_(checked_options(plan)) {}

  void run(const std::function<void(const DecodedChunk&)>& write) override try {
    constexpr size_t kChunkBytes = size_t{2} << 20, kHeadBytes = size_t{1} << 20;
    std::vector<uint8_t> buffer(kChunkBytes), written;
    const auto pass_on = [&](const auto& call) {
      Received outcomes;
      stopwatch_.time([&] { outcomes = call(); });
      if (outcomes.size() == 0) return;
      const auto wanted = request_.messages_only ? outcomes.payloads : outcomes.frames;
      written.assign(wanted.begin(), wanted.end());
      std::vector<int32_t> missing;
      for (const size_t length : outcomes.lengths)
        missing.push_back(static_cast<int32_t>(records_.payload_bytes() - length));
      write({outcomes, written, {}, missing});
    };
    Progress progress;
    while (const size_t count = read_promptly(source_, buffer, 1)) {
      progress.show(data_.file());
      const std::span<const uint8_t> chunk(buffer.data(), count);
      if (options_.search)
        head_.insert(head_.end(), chunk.data(),
                     chunk.data() + std::min(count, kHeadBytes - head_.size()));
      pass_on([&] { return receiver_.push(chunk); });
      // A live stream that pauses must not hold a frame back.
      if (!Patience().lasts_for(source_)) pass_on([&] { return receiver_.flush(); });
    }
    // The whole records are written even if the last is short.
    if (!options_.search) pass_on([&] { return receiver_.flush(); });
    pass_on([&] { return receiver_.finish(); });
    masks_.finish();
  } catch (const Error& error) {
    data_.explain(error);
    throw;
  }

  [[nodiscard]] DataFile& data() override { return data_; }
  [[nodiscard]] bool leaves_threads_idle() const override { return thread_count(options_) > 1; }
  [[nodiscard]] const Tally& tally() const override { return receiver_.tally(); }
  [[nodiscard]] Work work() const override {
    return {receiver_.backend(), stopwatch_, receiver_.refusals()};
  }
  [[nodiscard]] bool has_skipped() const override {
    return data_.is_array() || receiver_.totals().skipped_bits > 0;
  }

  [[nodiscard]] std::string search_summary() const override {
    if (!options_.search) return "";
    const Receiver::Totals totals = receiver_.totals();
    std::string text =
        fmt::format("found {} frames, {} of them inverted; skipped {} bits in {} gaps\n",
                    totals.frames, totals.inverted, totals.skipped_bits, totals.gaps);
    if (totals.frames > 0) return text;
    const std::string cause =
        totals.skipped_bits == 0 ? "It is empty." : why_no_frame(head_, records_, options_);
    return text + fmt::format("No frame was found in the input. {}\n", cause);
  }

 private:
  static Options checked_options(const FeedPlan& plan) {
    shortening_of(plan.records, plan.request.is_ragged);
    if (plan.options.search && !plan.records.frame()->has_marker())
      fail(Status::invalid_argument, "--search needs a marker, and the frame has no sync=");
    if (plan.formats.in != Format::raw) {
      fail(Status::invalid_argument, "{} reads a stream of bits, not text; see --format",
           plan.options.inner != Inner::none ? "--inner"
           : plan.options.nrzm               ? "--nrzm"
                                             : "--search");
    }
    return plan.options;
  }

  /// An array's header may change the type of the values in the options.
  Source& open_source() {
    const std::string_view noun = records_.shape().noun;
    if (options_.search) return data_.stream(options_.input, 0, noun);
    const bool is_packed = options_.input == Input::packed;
    const bool has_inner_code = options_.inner != Inner::none;
    const size_t bits = is_packed || has_inner_code ? 8 * records_.bytes() : records_.values_each();
    return data_.stream(options_.input, has_inner_code ? 2 * bits : bits, noun);
  }

  StreamDetails stream_details() {
    return {.payloads = request_.messages_only,
            .changes = !request_.report.empty(),
            .prompt = true,
            .name = source_.name(),
            .erasures = [this](size_t frames) { return masks_.next(frames); }};
  }

  const DecodeRequest& request_;
  const Records& records_;
  Options options_;
  DataFile data_{request_.in, request_.format};
  Source& source_ = open_source();
  Receiver receiver_{records_, options_, stream_details()};
  ErasureMasks masks_{request_.masks, false, records_.code().n(), records_.words(), 0};
  std::vector<uint8_t> head_;  // of the input, for advice
  Stopwatch stopwatch_;
};

}  // namespace

std::unique_ptr<Feed> make_stream_feed(const FeedPlan& plan) {
  return std::make_unique<StreamFeed>(plan);
}

}  // namespace hyperbms::cli
