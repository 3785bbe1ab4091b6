#include "cli/decoding.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "api/backends.h"
#include "api/record_decoder.h"
#include "base/fail.h"
#include "base/threads.h"
#include "cli/chunk_scrambler.h"
#include "cli/erasure_masks.h"
#include "cli/item_files.h"
#include "cli/randomizer_watch.h"
#include "cli/relay.h"
#include "cli/report.h"
#include "cli/stream_advice.h"
#include "tools/capture/stream_reader.h"

namespace hyperbms::cli {
namespace {

/// The `?` that stay in the output: those of failed words, among the symbols that are written.
std::vector<uint8_t> remaining_marks(std::span<const uint8_t> marks,
                                     std::span<const int8_t> results,
                                     std::span<const int32_t> written, size_t n) {
  std::vector<uint8_t> remaining(marks.empty() ? 0 : results.size() * written.size());
  for (size_t k = 0; !marks.empty() && k < results.size(); ++k) {
    for (size_t index = 0; results[k] == kFailed && index < written.size(); ++index) {
      remaining[k * written.size() + index] = marks[k * n + written[index]];
    }
  }
  return remaining;
}

/// Closes up the items whose `words` results have no failure, and returns their number.
size_t drop_failed(std::span<uint8_t> items, size_t item_bytes, std::span<const int8_t> results,
                   size_t words) {
  size_t kept = 0;
  for (size_t k = 0; k < results.size() / words; ++k) {
    if (std::count(&results[k * words], &results[k * words] + words, kFailed) == 0)
      std::memmove(&items[kept++ * item_bytes], &items[k * item_bytes], item_bytes);
  }
  return kept;
}

/// A thread of the relay, and the chunk that it has in hand.
struct Runner {
  int threads = 1;  // of its decoder
  std::unique_ptr<RecordDecoder> decoder;
  std::optional<ChunkScrambler> scrambler;
  std::vector<uint8_t> buffer, messages;
  size_t count = 0;
  uint64_t offset = 0;
  std::span<const uint8_t> masks;
  SoftValues values;
  std::vector<int32_t> starts;
  Outcomes outcomes;
  Stopwatch stopwatch;
};

Formats formats_of(const DecodeRequest& request) {
  if (request.signalling.kind == InputKind::packed)
    return choose_formats(request.format, request.in, request.out);
  return {Format::raw, choose_formats(request.format, "", request.out).out, request.format};
}

class Decoding {
 public:
  explicit Decoding(const DecodeRequest& request) : request_(request) {
    if (!request.report.empty()) {
      Origin origin{&input_.file(), asides()};
      origin.asides.push_back({request.in, "the input"});
      report_.emplace(request.report, records_, origin);
    }
    if (threads_ == 1 || runners_.size() > 1) output_.write_in_foreground();
  }

  int run() {
    decode_all();
    // A frame that has passed with its marker is proof of packed frames.
    const bool has_marker =
        records_.frame() != nullptr && !model_of(*records_.frame()).spec().marker.empty();
    if (!has_marker || tally_.failed() == input_.total() * records_.words())
      input_.data().review(records_.code());
    if (search_ != nullptr && input_.total() == 0) {
      fmt::print(stderr, "{}", search_summary(*search_, *records_.frame(), 0));
      return kUncorrected;
    }
    output_.seal();
    if (report_) report_->commit();
    const bool is_in_vain =
        search_ != nullptr && tally_.failed() == input_.total() * records_.words();
    output_.commit(is_in_vain      ? Lacks::some_of_itself
                   : loses_input() ? Lacks::some_of_origin
                                   : Lacks::nothing);
    summarize();
    return tally_.failed() == 0 ? kSuccess : kUncorrected;
  }

 private:
  void decode_all() {
    run_relay(static_cast<int>(runners_.size()),
              {[&](int thread) { return read(runners_[thread]); },
               [&](int thread) { work(runners_[thread]); },
               [&](int thread) { write(runners_[thread]); }});
    masks_.finish();
    output_.flush();
  }

  /// Whether the input had more than noise that cannot be had back from the output. Under the wrong
  /// code that includes the corrections, for they were none.
  [[nodiscard]] bool loses_input() const {
    const bool drops_failures =
        request_.messages_only || request_.drops_failed || request_.searches;
    return (drops_failures && tally_.failed() > 0) || tally_.doubts_corrections() ||
           drops_spare_bits_ || !request_.signalling.is_plain() ||
           (request_.settings.best_effort && tally_.failed() > 0) || input_.has_skipped_text() ||
           (search_ != nullptr && search_->totals().skipped_bits > 0);
  }

  /// Runs it all once with no output, to see whether the input may be written over.
  [[nodiscard]] bool rehearse() const {
    if (request_.masks == "-" || request_.key == "-") return false;
    DecodeRequest trial = request_;
    trial.out = "/dev/null";
    trial.report.clear();
    trial.format.format = Format::raw;
    // Standard input shares its position with every descriptor that is made from it.
    const off_t start = lseek(input_.file().descriptor(), 0, SEEK_CUR);
    Decoding rehearsal(trial);
    rehearsal.watches_spare_bits_ = true;
    rehearsal.decode_all();
    return lseek(input_.file().descriptor(), start, SEEK_SET) == start && !rehearsal.loses_input();
  }

  [[nodiscard]] std::vector<Origin::Aside> asides() const {
    return {{request_.masks, "the mask of --erasures"}, {request_.key, kKeyRole}};
  }

  [[nodiscard]] Origin origin() const {
    Origin origin{&input_.file(), asides()};
    if (!formats_.has_text()) origin.may_overwrite = [this] { return rehearse(); };
    return origin;
  }

  bool read(Runner& runner) {
    runner.buffer.resize(chunk_ * records_.bytes());
    runner.offset = input_.total() * records_.bytes();
    runner.count = input_.read_into(runner.buffer, masks_.text_marks());
    if (runner.count == 0) return false;
    if (report_) report_->remember(items_of(runner));
    runner.values = input_.values();
    runner.starts.assign(input_.starts().begin(), input_.starts().end());
    runner.masks = masks_.next(runner.count);
    return true;
  }

  void work(Runner& runner) {
    if (!runner.decoder) equip(runner);
    const std::span<uint8_t> items = items_of(runner);
    if (runner.scrambler) runner.scrambler->unscramble(items, runner.offset);
    const Details details =
        runner.outcomes.prepare(runner.count * records_.words(),
                                report_ ? runner.decoder->positions_each() : 0, runner.masks);
    runner.stopwatch.time([&] {
      runner.decoder->decode(
          items, runner.outcomes.results, details,
          {runner.values, runner.starts.empty() ? nullptr : runner.starts.data(),
           search_ != nullptr ? search_->neighbours() : std::span<const Neighbours>()});
    });
    if (request_.messages_only) {
      runner.messages.resize(chunk_ * written_.bytes());
      records_.extract_messages(items,
                                std::span(runner.messages).first(runner.count * written_.bytes()));
      if (watches_spare_bits_ && !drops_spare_bits_ && records_.hold_more_than_messages(items))
        drops_spare_bits_ = true;
    }
    if (runner.scrambler) runner.scrambler->scramble_again();
    runner.outcomes.count_positions_from(runner.starts);
    if (has_marks_ && request_.masks.empty()) runner.outcomes.count_marks_as_changes();
  }

  void write(Runner& runner) {
    const std::span<const int8_t> results = runner.outcomes.results;
    tally_.add(runner.outcomes, items_of(runner));
    input_.data().see(results);
    randomizer_.see(items_of(runner), results);
    if (report_) {
      report_->write(runner.outcomes, items_of(runner),
                     search_ != nullptr ? search_->places() : std::span<uint64_t>());
    }
    std::vector<uint8_t>& buffer = request_.messages_only ? runner.messages : runner.buffer;
    if (request_.drops_failed) {
      const std::span starts(reinterpret_cast<uint8_t*>(runner.starts.data()),
                             runner.starts.size() * sizeof(int32_t));
      if (!starts.empty()) drop_failed(starts, sizeof(int32_t), results, 1);
      return output_.write(buffer, drop_failed(buffer, written_.bytes(), results, records_.words()),
                           {}, runner.starts);
    }
    const StoredCode& code = stored_form(records_.code());
    const auto positions = request_.messages_only ? code.message_positions() : code.positions();
    output_.write(buffer, runner.count,
                  remaining_marks(masks_.text_marks(), results, positions, code.n()),
                  runner.starts);
  }

  void summarize() const {
    Stopwatch slowest;
    Refusals refusals;
    for (const Runner& runner : runners_) {
      slowest = std::max(slowest, runner.stopwatch);
      if (runner.decoder) refusals += runner.decoder->refusals();
    }
    fmt::print(
        stderr, "{}decoded {}: {}; backend {}, {}\n{}{}",
        search_ != nullptr ? search_summary(*search_, *records_.frame(), input_.total()) : "",
        records_.name_count(input_.total()), tally_.summary(), runners_.front().decoder->backend(),
        slowest.throughput(input_.total() * records_.message_shape().bytes()),
        tally_.doubts() + randomizer_.doubt(),
        tally_.advice(request_.searches, request_.signalling, refusals));
  }

  [[nodiscard]] std::span<uint8_t> items_of(Runner& runner) const {
    return std::span(runner.buffer).first(runner.count * records_.bytes());
  }

  void equip(Runner& runner) const {
    Settings settings = request_.settings;
    settings.threads = runner.threads;
    runner.decoder = std::make_unique<RecordDecoder>(records_.code(), records_.frame(), settings,
                                                     request_.signalling.is_soft());
    if (key_ && !request_.searches) runner.scrambler.emplace(*key_, records_, request_.settings);
  }

  /// The first is equipped at once, so that bad options are refused before any file is touched.
  [[nodiscard]] std::vector<Runner> make_runners() const {
    std::vector<Runner> runners(count_runners());
    for (size_t k = 0; k < runners.size(); ++k)
      runners[k].threads = static_cast<int>((threads_ + k) / runners.size());
    equip(runners.front());
    return runners;
  }

  /// Whether the input is a long file of raw records that needs nothing beside it. Masks, marks,
  /// reports and the search keep the state of one chunk, and a read that waits on a pipe would hold
  /// up an error.
  [[nodiscard]] bool is_bulk() const {
    struct stat status {};
    if ((request_.in == "-" ? fstat(STDIN_FILENO, &status) : stat(request_.in.c_str(), &status)) !=
        0)
      return false;
    const size_t two_chunks = 2 * chunk_records(records_, false) * records_.bytes();
    const bool is_long =
        S_ISBLK(status.st_mode) ||
        (S_ISREG(status.st_mode) && static_cast<size_t>(status.st_size) > two_chunks);
    return is_long && formats_.in == Format::raw && request_.masks.empty() &&
           request_.report.empty() && !request_.searches && request_.signalling.is_plain();
  }

  /// A GPU takes a bulk input from one runner, in chunks that fill its streams.
  [[nodiscard]] size_t count_chunk() const {
    constexpr size_t kDeviceChunkBytes = size_t{48} << 20;
    const size_t usual = chunk_records(records_, formats_.has_text() || !request_.masks.empty());
    if (formats_.has_text() || !is_bulk() || !names_device(request_.settings)) return usual;
    return usual * (kDeviceChunkBytes / std::max(usual * records_.bytes(), size_t{1} << 20));
  }

  [[nodiscard]] size_t count_runners() const {
    constexpr int kLegs = 3;
    return is_bulk() && !names_device(request_.settings) ? std::min(threads_, kLegs) : 1;
  }

  ItemInput open_input() {
    const Frame* const frame = records_.frame();
    Signalling signalling = request_.signalling;
    if (!request_.signalling.is_plain() && formats_.in != Format::raw)
      fail(Status::invalid_argument, "--nrzm reads a stream of bits, not text; see --format");
    if (!request_.searches && !request_.signalling.is_plain()) {
      return {request_.in, request_.format, records_.bytes(), chunk_, [&](DataFile& data) {
                const StoredCode& code = stored_form(records_.code());
                const std::string_view noun = records_.shape().noun;
                const size_t values = ValueLayout(code, records_.placement()).values_each();
                const bool is_packed = signalling.kind == InputKind::packed;
                Source& file =
                    data.stream(signalling, is_packed ? 8 * records_.bytes() : values, noun);
                return std::make_unique<StreamReader>(file, signalling, code, records_.placement(),
                                                      noun);
              }};
    }
    if (!request_.searches) {
      return {
          request_.in,
          formats_,
          records_.shape(),
          chunk_,
          {.advice = frame != nullptr
                         ? "; check size= in --frame, or let --search find the frames of a capture"
                         : "; --frame describes words that lie in pages or frames, and "
                           "--search finds those in a capture",
           .most_shortening = shortening_}};
    }
    if (model_of(*frame).spec().marker.empty())
      fail(Status::invalid_argument, "--search needs a marker, and the frame has no sync=");
    if (formats_.in != Format::raw)
      fail(Status::invalid_argument, "--search reads a stream of bits, not text; see --format");
    return {request_.in, request_.format, records_.bytes(), chunk_, [&](DataFile& data) {
              Source& file = data.stream(signalling, 0, "frame");
              auto reader = std::make_unique<FrameSearch>(file, *frame, request_.settings,
                                                          key_ ? &*key_ : nullptr, signalling);
              search_ = reader.get();
              return reader;
            }};
  }

  // In the order in which they are checked and opened.
  const DecodeRequest& request_;
  Records records_{request_.code, request_.frame};
  std::optional<size_t> shortening_ = shortening_of(records_, request_.is_ragged);
  int threads_ = thread_count(request_.settings);
  Formats formats_ = formats_of(request_);
  bool has_marks_ = formats_.in == Format::text && records_.frame() == nullptr;
  size_t chunk_ = count_chunk();
  std::optional<Keystream> key_ = read_key(request_.key, request_.in, records_);
  std::vector<Runner> runners_ = make_runners();
  const FrameSearch* search_ = nullptr;  // with --search, the input's reader
  ItemInput input_ = open_input();
  ErasureMasks masks_{request_.masks, has_marks_, records_.code().n(), records_.words(), chunk_};
  ItemShape written_ = request_.messages_only ? records_.message_shape() : records_.shape();
  ItemOutput output_{request_.out, formats_.out, written_, origin()};
  bool watches_spare_bits_ = output_.replaces_origin();
  std::atomic<bool> drops_spare_bits_ = false;
  std::optional<Report> report_;
  Tally tally_{records_};
  RandomizerWatch randomizer_{request_.messages_only && !key_ ? records_.frame() : nullptr,
                              request_.in};
};

}  // namespace

int decode_files(const DecodeRequest& request) { return Decoding(request).run(); }

}  // namespace hyperbms::cli
