#include "api/options.h"
#include "api/record_decoder.h"
#include "tools/capture/frame_search.h"
#include "tools/capture/stream_reader.h"

namespace hyperbms {
namespace {

/// Gives the options of the decoder, which gets records that are cut out, upright and past NRZ-M.
Options for_found_records(Options options) {
  const bool tunes_values = options.chase > 0 || options.max_cost || options.positive != 0;
  refuse_detail(tunes_values && !options.has_soft_input(), "a receiver of hard bits",
                "chase, max_cost or positive");
  options.nrzm = false;
  if (options.search) options.key = {};
  return options;
}

/// Whether the verdict on a word depends on the other words of its call. Those must then be the
/// same however the stream was cut into chunks.
bool weighs_words_together(const RecordKind& kind, const Options& options) {
  if (!options.has_soft_input() || options.any_codeword) return false;
  const StoredCode& code = stored_form(kind.code());
  return !options.search ||
         (!kind.code().is_product() && is_weak(code, *settled(options, code, true).chase));
}

std::unique_ptr<RecordFinder> make_finder(const RecordKind& kind, const Options& options,
                                          const StreamDetails& details) {
  const std::string& name = details.name;
  const bool fills_window = !details.prompt && weighs_words_together(kind, options);
  if (!options.search)
    return std::make_unique<StreamReader>(RecordModel(kind), options, fills_window, name);
  if (kind.frame() == nullptr || !kind.frame()->has_marker()) {
    fail(Status::invalid_argument,
         "a search needs a frame with a marker, sync=; with none, records must lie back to back");
  }
  return std::make_unique<FrameSearch>(*kind.frame(), options, fills_window, name);
}

}  // namespace

/// An array of the frames of one call, with so many entries for each. It only grows, so that no
/// call pays for clearing it.
template <class T>
class PerFrame {
 public:
  explicit PerFrame(size_t each) : each_(each) {}

  /// Makes room for `count` frames from the frame `first` on.
  std::span<T> room(size_t first, size_t count) {
    entries_.resize(std::max(entries_.size(), (first + count) * each_));
    return std::span(entries_).subspan(first * each_, count * each_);
  }

 private:
  size_t each_;
  std::vector<T> entries_;
};

class Receiver::Impl {
 public:
  Impl(const RecordKind& kind, const Options& options, StreamDetails details)
      : input(options.input),
        decoder(kind, for_found_records(options)),
        finder(make_finder(kind, options, details)),
        tally(kind),
        details_(std::move(details)),
        frames_(kind.bytes()),
        payloads_(details_.payloads ? kind.payload_bytes() : 0),
        uncorrected_(details_.changes ? kind.bytes() : 0),
        results_(kind.words()),
        error_counts_(kind.words()),
        erasure_counts_(kind.words()),
        positions_(details_.changes && !kind.code().is_product()
                       ? kind.words() * decoder.positions_each(options.has_soft_input())
                       : 0) {
    // A batch stays in the caches.
    constexpr size_t kBatchBytes = size_t{1} << 20, kBatchWords = 131072;
    batch_ = std::max<size_t>(std::min(kBatchBytes / kind.bytes(), kBatchWords / kind.words()), 1);
  }

  Received take(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
    if (is_broken_)
      fail(Status::invalid_argument, "the receiver has failed before, and cannot go on");
    if (has_ended_ && !bytes.empty()) fail(Status::invalid_argument, "{} has ended", details_.name);
    if (has_ended_) return {};
    finder->offer(bytes, flow);
    // An error from here on leaves a part of the bytes unread.
    is_broken_ = true;
    size_t count = 0;
    while (const size_t more = decode_next(count)) count += more;
    is_broken_ = false;
    has_ended_ = flow == StreamWindow::Flow::has_ended;
    return {starts_.room(0, count),    frames_.room(0, count),       payloads_.room(0, count),
            results_.room(0, count),   error_counts_.room(0, count), erasure_counts_.room(0, count),
            positions_.room(0, count), uncorrected_.room(0, count)};
  }

  const Input input;
  RecordDecoder decoder;
  std::unique_ptr<RecordFinder> finder;
  Tally tally;
  uint64_t total = 0;

 private:
  /// Adds a batch to the `known` frames of this call, and returns its size.
  size_t decode_next(size_t known) {
    const RecordFinder::Found found = finder->read(frames_.room(known, batch_));
    const size_t count = found.starts.size();
    if (count == 0) return 0;
    const std::span<uint8_t> frames = frames_.room(known, count);
    const std::span<int8_t> results = results_.room(known, count);
    std::ranges::copy(found.starts, starts_.room(known, count).begin());
    if (details_.changes) std::ranges::copy(frames, uncorrected_.room(known, count).begin());

    Details details{.positions = positions_.room(known, count),
                    .error_counts = error_counts_.room(known, count),
                    .erasure_counts = erasure_counts_.room(known, count),
                    .payloads = {payloads_.room(known, count)},
                    .offset = total * decoder.kind().bytes()};
    if (details_.erasures) details.erasures = details_.erasures(count);
    decoder.decode_found(frames, found.values, found.neighbours, results.data(), details);
    tally.add(frames, results, details);
    if (details_.payloads && !decoder.has_key()) tally.require_scrambled();
    total += count;
    return count;
  }

  StreamDetails details_;
  size_t batch_;
  bool has_ended_ = false, is_broken_ = false;
  PerFrame<uint64_t> starts_{1};
  PerFrame<uint8_t> frames_, payloads_, uncorrected_;
  PerFrame<int8_t> results_, error_counts_;
  PerFrame<int32_t> erasure_counts_, positions_;
};

Receiver::Receiver(const RecordKind& kind, const Options& options, StreamDetails details)
    : impl_(std::make_unique<Impl>(kind, options, std::move(details))) {}
Receiver::Receiver(Receiver&&) noexcept = default;
Receiver& Receiver::operator=(Receiver&&) noexcept = default;
Receiver::~Receiver() = default;

Received Receiver::push(std::span<const uint8_t> bytes) {
  return impl_->take(bytes, StreamWindow::Flow::goes_on);
}

Received Receiver::push(std::span<const int8_t> values) {
  refuse_detail(impl_->input != Input::int8, "a receiver of another input", "int8 values");
  return push({reinterpret_cast<const uint8_t*>(values.data()), values.size_bytes()});
}

Received Receiver::push(std::span<const float> values) {
  refuse_detail(impl_->input != Input::float32, "a receiver of another input", "floats");
  return push({reinterpret_cast<const uint8_t*>(values.data()), values.size_bytes()});
}

Received Receiver::flush() { return impl_->take({}, StreamWindow::Flow::pauses); }
Received Receiver::finish() { return impl_->take({}, StreamWindow::Flow::has_ended); }

Receiver::Totals Receiver::totals() const noexcept {
  Totals totals = impl_->finder->totals();
  totals.frames = impl_->total;
  return totals;
}

const Tally& Receiver::tally() const noexcept { return impl_->tally; }
const Refusals& Receiver::refusals() const noexcept { return impl_->decoder.refusals(); }
std::string_view Receiver::backend() const noexcept { return impl_->decoder.backend(); }

}  // namespace hyperbms
