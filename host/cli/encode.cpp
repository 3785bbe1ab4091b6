#include <fmt/format.h>

#include <algorithm>
#include <variant>

#include "base/fail.h"
#include "cli/chunk_scrambler.h"
#include "cli/commands.h"
#include "cli/encode_into.h"
#include "cli/item_files.h"

namespace hyperbms::cli {
namespace {

using AnyEncoder = std::variant<Encoder, FrameEncoder>;

/// The first of some messages that has bits which its record does not store.
std::optional<size_t> first_lossy(const Records& records, std::span<const uint8_t> messages,
                                  std::span<const uint8_t> encoded) {
  const ItemShape shape = records.message_shape();
  if (const Frame* frame = records.frame()) {
    if (model_of(*frame).keeps_any_payload()) return std::nullopt;
    std::vector<uint8_t> stored(messages.size());
    frame->extract_payloads(encoded, stored);
    if (std::ranges::equal(stored, messages)) return std::nullopt;
    return (std::ranges::mismatch(stored, messages).in1 - stored.begin()) / shape.bytes();
  }
  const uint8_t padding = shape.packing.padding(shape.symbols);
  for (size_t last = shape.bytes() - 1; padding != 0 && last < messages.size();
       last += shape.bytes()) {
    if ((messages[last] & padding) != 0) return last / shape.bytes();
  }
  return std::nullopt;
}

[[noreturn]] void refuse_loss(const Records& records, const std::string& name, uint64_t index) {
  const ItemShape shape = records.message_shape();
  const Frame* frame = records.frame();
  const size_t bits =
      frame != nullptr ? model_of(*frame).payload_bits() : shape.symbols * shape.packing.bits;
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
    add_backend_options(app, options_);
    into_.declare(app, {"--format", "--header", "--pad", "--scramble", "--blank", "--lossy",
                        "--ragged", "--backend"});
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    if (into_.is_chosen()) return into_.run(spec_, frame_, options_.threads, in_, out_);
    const Records records(spec_, frame_);
    AnyEncoder encoder = records.frame() != nullptr
                             ? AnyEncoder(FrameEncoder(*records.frame(), options_))
                             : Encoder(records.code(), options_);
    const std::optional<Keystream> key = read_key(key_, in_, records);
    if (keeps_blank_ && records.code().q() != 1 << records.placement().width()) {
      fail(Status::invalid_argument,
           "--blank needs symbols that fill their bits: q = 2, 4, 16, 256 or 65536, or a --frame");
    }
    const Formats formats = choose_formats(format_, in_, out_);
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
      const auto encoded = std::span(buffer).first(input.count() * records.bytes());
      stopwatch.time(
          [&] { std::visit([&](auto& any) { any.encode(input.items(), encoded); }, encoder); });
      if (const auto lossy =
              has_lost ? std::nullopt : first_lossy(records, input.items(), encoded)) {
        if (!is_lossy_)
          refuse_loss(records, input.file().name(), input.total() - input.count() + *lossy);
        has_lost = true;
      }
      if (key) key->apply(encoded, (input.total() - input.count()) * records.bytes());
      if (keeps_blank_) erase_blank_records(records, input.items(), encoded);
      output.write(buffer, input.count(), {}, input.starts());
    }
    output.commit(has_lost || input.has_skipped_text() ? Lacks::some_of_origin : Lacks::nothing);

    fmt::print(stderr, "encoded {}; backend {}, {}\n", records.name_count(input.total()),
               std::visit([](const auto& any) { return any.backend(); }, encoder),
               stopwatch.throughput(input.total() * shape.bytes()));
    return kSuccess;
  }

 private:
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
