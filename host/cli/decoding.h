// One run of `decode`. A Feed reads and decodes, and decoding.cpp writes what comes of that.
#pragma once

#include "cli/item_files.h"
#include "hyperbms/frame.hpp"

namespace hyperbms::cli {

/// The flags of `decode`. An empty path is one that was not given.
struct DecodeRequest {
  std::string code;
  std::optional<std::string> frame;
  std::string in, out, report, masks, key;
  FormatOptions format;
  Options options{.search = false};
  bool messages_only = false;
  bool drops_failed = false;
  bool is_ragged = false;

  /// Whether the input's bytes are those of the records, if perhaps out of step.
  [[nodiscard]] bool has_packed_bits() const {
    return options.input == Input::packed && !options.has_line_code();
  }
};

/// Returns the exit status.
int decode_files(const DecodeRequest& request);

/// Some records that have been decoded.
struct DecodedChunk {
  Received outcomes;                 ///< `starts` is empty unless they come from a stream
  std::vector<uint8_t>& written;     ///< the records or their messages; the writer may change it
  std::span<const uint8_t> marks{};  ///< the `?` of text, with a byte for each symbol
  std::span<int32_t> missing{};      ///< the symbols that each lacks, if they are ragged
};

/// Takes an input through the library, a chunk at a time.
class Feed {
 public:
  /// What the library has done.
  struct Work {
    std::string_view backend;
    Stopwatch stopwatch;
    Refusals refusals;
  };

  virtual ~Feed() = default;

  /// Calls `write` on each chunk, in their order.
  virtual void run(const std::function<void(const DecodedChunk&)>& write) = 0;
  [[nodiscard]] virtual DataFile& data() = 0;
  /// Whether a second thread would gain by writing while this goes on.
  [[nodiscard]] virtual bool leaves_threads_idle() const = 0;

  // These are complete after the run.
  [[nodiscard]] virtual const Tally& tally() const = 0;
  [[nodiscard]] virtual Work work() const = 0;
  /// Whether the input had more than the records, such as comments or bits between frames.
  [[nodiscard]] virtual bool has_skipped() const = 0;
  /// The lines on a search, if there was one.
  [[nodiscard]] virtual std::string search_summary() const { return ""; }
};

/// The arguments must outlive a feed. Its options are those of the request, with its key.
struct FeedPlan {
  const DecodeRequest& request;
  const Records& records;
  const Formats& formats;
  const Options& options;
};
/// Makes the feed of records that a file holds one after another, as bytes or as text.
std::unique_ptr<Feed> make_item_feed(const FeedPlan& plan);
/// Makes the feed of a receiver's stream.
std::unique_ptr<Feed> make_stream_feed(const FeedPlan& plan);

}  // namespace hyperbms::cli
