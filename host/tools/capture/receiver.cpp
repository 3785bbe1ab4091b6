#include "api/options.h"
#include "api/record_decoder.h"
#include "tools/capture/frame_search.h"
#include "tools/capture/line_decoder.h"
#include "tools/capture/packet_search.h"
#include "tools/capture/stream_reader.h"

namespace hyperbms {
namespace {

bool has_pairs(const Options& options) { return options.inner != Inner::none || options.qpsk; }

/// Throws unless the options suit the records, and gives those for the stream after a LineDecoder.
Options for_plain_line(const RecordKind& kind, const Options& options) {
  const Frame* const frame = kind.frame();
  if (options.search && (frame == nullptr || !frame->has_marker())) {
    fail(Status::invalid_argument,
         "a search needs a frame with a marker, sync=; with none, records must lie back to back");
  }
  if (!options.search && frame != nullptr && frame->has_length())
    fail(Status::invalid_argument, "packets have no one size, so they need a search");
  if (!has_pairs(options)) return options;
  if (options.inner != Inner::none && options.inner != Inner::k7)
    fail(Status::invalid_argument, "the inner code is neither none nor k7");
  if (!options.search && options.qpsk)
    fail(Status::invalid_argument, "qpsk needs a search, to find how it is turned");
  refuse_detail(!options.key.empty(), "an inner code or qpsk", "a key");
  refuse_detail(frame != nullptr && frame->needs_stream(), "an inner code or qpsk",
                "packets, or a scrambler that synchronises itself");
  refuse_detail(options.inner != Inner::none && (options.chase > 0 || options.max_cost),
                "an inner code, which gives hard bits,", "chase or max_cost");
  return LineDecoder::after(options);
}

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
  if (kind.frame()->has_length())
    return std::make_unique<PacketSearch>(*kind.frame(), options, name);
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
  /// `options` are those that for_plain_line makes of the `given` ones.
  Impl(const RecordKind& kind, const Options& given, const Options& options, StreamDetails details)
      : input(given.input),
        decoder(kind, for_found_records(options)),
        finder(make_finder(kind, options, details)),
        tally(kind),
        details_(std::move(details)),
        packets_(dynamic_cast<const PacketSearch*>(finder.get())),
        frames_(kind.bytes()),
        payloads_(details_.payloads ? kind.payload_bytes() : 0),
        uncorrected_(details_.changes ? kind.bytes() : 0),
        results_(kind.words()),
        error_counts_(kind.words()),
        erasure_counts_(kind.words()),
        positions_(!details_.changes || kind.code().is_product() ? 0
                   : packets_ != nullptr
                       ? packets_->most_errors()
                       : kind.words() * decoder.positions_each(options.has_soft_input())),
        lengths_(packets_ != nullptr ? 1 : 0) {
    if (has_pairs(given)) line_.emplace(kind, given);
    // A batch stays in the caches.
    constexpr size_t kBatchBytes = size_t{1} << 20, kBatchWords = 131072;
    batch_ = std::max<size_t>(std::min(kBatchBytes / kind.bytes(), kBatchWords / kind.words()), 1);
  }

  Received take(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
    if (is_broken_)
      fail(Status::invalid_argument, "the receiver has failed before, and cannot go on");
    if (has_ended_ && !bytes.empty()) fail(Status::invalid_argument, "{} has ended", details_.name);
    if (has_ended_) return {};
    if (line_) {
      require_input(input, bytes, flow == StreamWindow::Flow::has_ended, details_.name, offset_);
    } else {
      finder->offer(bytes, flow);
    }
    // An error from here on leaves a part of the bytes unread.
    is_broken_ = true;
    const size_t count = line_ ? decode_line(bytes, flow) : decode_offer(0);
    is_broken_ = false;
    has_ended_ = flow == StreamWindow::Flow::has_ended;
    return {starts_.room(0, count),    frames_.room(0, count),       payloads_.room(0, count),
            results_.room(0, count),   error_counts_.room(0, count), erasure_counts_.room(0, count),
            positions_.room(0, count), uncorrected_.room(0, count),  lengths_.room(0, count)};
  }

  const Input input;
  RecordDecoder decoder;
  std::unique_ptr<RecordFinder> finder;
  Tally tally;
  uint64_t total = 0;

 private:
  /// Takes the bytes through the first stage, in pieces that stay in the cache.
  size_t decode_line(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
    constexpr size_t kSymbols = size_t{1} << 18;
    const size_t piece = input == Input::packed    ? kSymbols / 8
                         : input == Input::float32 ? kSymbols * sizeof(float)
                                                   : kSymbols;
    offset_ += bytes.size();
    size_t count = 0;
    const auto pass_on = [&](std::span<const uint8_t> stream, StreamWindow::Flow its_flow) {
      finder->offer(stream, its_flow);
      count = decode_offer(count);
    };
    for (size_t first = 0; first < bytes.size(); first += piece)
      pass_on(line_->take(bytes.subspan(first, std::min(piece, bytes.size() - first)), flow), flow);
    if (flow == StreamWindow::Flow::goes_on) return count;
    // The finder is told of a pause or of the end with no bytes.
    pass_on(line_->take({}, flow), StreamWindow::Flow::goes_on);
    pass_on({}, flow);
    return count;
  }

  /// Adds all that the finder has been offered to the `known` frames of this call, and counts them.
  size_t decode_offer(size_t known) {
    while (const size_t more = decode_next(known)) known += more;
    return known;
  }

  /// Adds a batch to the `known` frames of this call, and returns its size.
  size_t decode_next(size_t known) {
    const RecordFinder::Found found = finder->read(frames_.room(known, batch_));
    const size_t count = found.starts.size();
    if (count == 0) return 0;
    const std::span<uint8_t> frames = frames_.room(known, count);
    const std::span<int8_t> results = results_.room(known, count);
    std::ranges::transform(found.starts, starts_.room(known, count).begin(),
                           [&](uint64_t bit) { return line_ ? line_->symbol_of(bit) : bit; });
    if (details_.changes) std::ranges::copy(frames, uncorrected_.room(known, count).begin());

    Details details{.positions = positions_.room(known, count),
                    .error_counts = error_counts_.room(known, count),
                    .erasure_counts = erasure_counts_.room(known, count),
                    .payloads = {payloads_.room(known, count)},
                    .offset = total * decoder.kind().bytes()};
    if (details_.erasures) details.erasures = details_.erasures(count);
    if (packets_ != nullptr) {
      refuse_detail(!details.erasures.empty(), "a receiver of packets", "erasures");
      packets_->correct(frames, results, details, lengths_.room(known, count));
    } else {
      decoder.decode_found(frames, found.values, found.neighbours, results.data(), details);
    }
    tally.add(frames, results, details);
    if (details_.payloads && !decoder.has_key()) tally.require_scrambled();
    total += count;
    return count;
  }

  StreamDetails details_;
  const PacketSearch* packets_;  // the finder, if it is one
  size_t batch_;
  bool has_ended_ = false, is_broken_ = false;
  PerFrame<uint64_t> starts_{1};
  PerFrame<uint8_t> frames_, payloads_, uncorrected_;
  PerFrame<int8_t> results_, error_counts_;
  PerFrame<int32_t> erasure_counts_, positions_;
  PerFrame<size_t> lengths_;
  std::optional<LineDecoder> line_;
  uint64_t offset_ = 0;  // in the input of that
};

Receiver::Receiver(const RecordKind& kind, const Options& options, StreamDetails details)
    : impl_(std::make_unique<Impl>(kind, options, for_plain_line(kind, options),
                                   std::move(details))) {}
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
