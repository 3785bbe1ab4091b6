#include <fmt/format.h>

#include <algorithm>

#include "base/fail.h"
#include "cli/commands.h"
#include "cli/encode_into.h"
#include "cli/item_files.h"
#include "cli/key_file.h"
#include "hyperbms/frame.hpp"

namespace hyperbms::cli {
namespace {

/// Finds the first message of a chunk that has bits which its record does not store.
std::optional<size_t> find_lossy(const Records& records, ItemInput& input) {
  if (input.missing().empty()) return records.find_lossy(input.items());
  const ItemShape shape = records.message_shape();
  for (size_t k = 0; k < input.count(); ++k) {
    const size_t symbols = shape.symbols - input.missing()[k];
    const uint8_t padding = shape.packing.padding(symbols);
    const size_t end = k * shape.bytes() + shape.packing.bytes(symbols);
    if (padding != 0 && (input.items()[end - 1] & padding) != 0) return k;
  }
  return std::nullopt;
}

[[noreturn]] void refuse_loss(const Records& records, const std::string& name, uint64_t index) {
  const ItemShape shape = records.message_shape();
  const size_t bits = records.payload_bits();
  const std::string cause =
      bits % 8 == 0 ? "the marker is a part of the payload, and would replace other bytes there"
                    : fmt::format(
                          "a {} has {} bits, so the last {} bits of its {} bytes are padding, and "
                          "some are set",
                          shape.noun, bits, shape.bytes() * 8 - bits, shape.bytes());
  fail(Status::invalid_data,
       "{}, {} {}: {}; --lossy drops those bits, and `hyperbms protect` takes any file", name,
       shape.noun, index, cause);
}

/// A file system such as UBI writes to such a page later, which it cannot once that has a parity.
void erase_blank_records(const Records& records, std::span<const uint8_t> messages,
                         std::span<uint8_t> encoded) {
  const ItemShape shape = records.message_shape();
  const uint8_t padding = shape.packing.padding(shape.symbols);
  for (size_t k = 0; k < messages.size() / shape.bytes(); ++k) {
    const std::span message = messages.subspan(k * shape.bytes(), shape.bytes());
    if ((message.back() | padding) == 0xff &&
        std::all_of(message.begin(), message.end() - 1, [](uint8_t byte) { return byte == 0xff; }))
      std::ranges::fill(encoded.subspan(k * records.bytes(), records.bytes()), 0xff);
  }
}

class Encode {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_);
    add_frame_option(app, frame_);
    add_format_options(app, format_);
    CLI::Option* pad = app.add_flag("--pad", pad_, "Fill a short last message with zeros");
    CLI::Option* key = add_scramble_option(app, key_);
    CLI::Option* blank = app.add_flag(
        "--blank", keeps_blank_, "Leave a page erased, with no parity, if its data is all ones");
    app.add_flag("--lossy", is_lossy_,
                 "Drop set padding bits, and let a marker replace the payload under it");
    add_ragged_option(app, is_ragged_, format_)->excludes(pad, key, blank);
    add_inner_option(
        app, options_,
        "Pass the stream through the convolutional code of CCSDS: 171, then 133 inverted")
        ->excludes(key, blank);
    app.add_flag("--nrzm", options_.nrzm,
                 "Send a 1 as a change of the level, before any inner code")
        ->excludes(key, blank);
    add_backend_options(app, options_);
    into_.declare(app, {"--format", "--header", "--pad", "--scramble", "--blank", "--lossy",
                        "--ragged", "--backend", "--inner", "--nrzm"});
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    if (into_.is_chosen()) return into_.run(spec_, frame_, options_.threads, in_, out_);
    const Records records(spec_, frame_);
    const std::vector<uint8_t> key = read_key(key_, in_, records);
    Options options = options_;
    options.key = key;
    const bool is_stream =
        options.has_line_code() || (records.frame() != nullptr && records.frame()->needs_stream());
    std::optional<Transmitter> transmitter;
    std::optional<Encoder> encoder;
    is_stream ? static_cast<void>(transmitter.emplace(records, options))
              : static_cast<void>(encoder.emplace(records, options));
    if (keeps_blank_) records.require_full_symbols("--blank");
    if (is_stream && (keeps_blank_ || (is_ragged_ && !records.has_packets())))
      fail(Status::invalid_argument, "a stream of bits takes no --blank or --ragged");
    const Formats formats = is_stream ? formats_of_stream() : choose_formats(format_, in_, out_);
    const ItemShape shape = records.message_shape();
    const size_t chunk = chunk_records(records, formats.has_text());
    ItemInput input(in_, formats, shape, chunk,
                    {.pads = pad_,
                     .advice = "; --pad fills it with zeros",
                     .most_shortening = shortening_of(records, is_ragged_)},
                    Holds::messages);
    ItemOutput output(out_, formats.out, records.shape(), {&input.file(), {{key_, kKeyRole}}});
    std::vector<uint8_t> buffer(chunk * records.bytes());
    Stopwatch stopwatch;
    bool has_lost = false;
    while (input.next()) {
      const uint64_t first = input.total() - input.count();
      if (const auto lossy = has_lost ? std::nullopt : find_lossy(records, input)) {
        if (!is_lossy_) refuse_loss(records, input.file().name(), first + *lossy);
        has_lost = true;
      }
      const auto encoded = std::span(buffer).first(input.count() * records.bytes());
      const std::vector<size_t> lengths = lengths_of(input.missing(), shape.symbols);
      if (transmitter) {
        std::span<const uint8_t> sent;
        stopwatch.time([&] { sent = transmitter->send(input.items(), lengths); });
        output.write_raw(sent);
        continue;
      }
      stopwatch.time([&] {
        encoder->encode({input.items(), shape.bytes()}, {encoded, records.bytes()}, input.count(),
                        {.lengths = lengths, .offset = first * records.bytes()});
      });
      if (keeps_blank_) erase_blank_records(records, input.items(), encoded);
      output.write(buffer, input.count(), {}, input.missing());
    }
    output.commit(has_lost || input.has_skipped_text() ? Lacks::some_of_origin : Lacks::nothing);

    fmt::print(stderr, "encoded {}; backend {}, {}\n", records.name_count(input.total()),
               is_stream ? transmitter->backend() : encoder->backend(),
               stopwatch.throughput(input.total() * shape.bytes()));
    return kSuccess;
  }

 private:
  /// The messages may be text, but a stream has no lines.
  [[nodiscard]] Formats formats_of_stream() const {
    if (choose_formats({}, "", out_).out != Format::raw)
      fail(Status::invalid_argument,
           "this writes a stream of bits, not text; give OUT another name");
    return {choose_formats(format_, in_, out_).in, Format::raw, format_};
  }

  FormatOptions format_;
  std::string spec_, key_, in_, out_;
  std::optional<std::string> frame_;
  bool pad_ = false, is_ragged_ = false, keeps_blank_ = false, is_lossy_ = false;
  Options options_;
  EncodeInto into_;
};

}  // namespace

void add_encode(Commands& commands) {
  commands.add<Encode>("encode", "Messages to words, payloads to frames, or an image into its dump",
                       "hyperbms encode --code page4k pages.bin words.bin");
}

}  // namespace hyperbms::cli
