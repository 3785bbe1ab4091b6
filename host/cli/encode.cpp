#include <fmt/format.h>

#include <algorithm>
#include <variant>

#include "base/fail.h"
#include "cli/chunk_scrambler.h"
#include "cli/commands.h"
#include "cli/item_files.h"

namespace hyperbms::cli {
namespace {

using AnyEncoder = std::variant<Encoder, FrameEncoder>;

/// Notices the bits of messages that no record stores.
class LossWatch {
 public:
  explicit LossWatch(const Records& records) : records_(records) {}

  void see(std::span<const uint8_t> messages, std::span<const uint8_t> encoded) {
    const ItemShape shape = records_.message_shape();
    if (const Frame* frame = records_.frame()) {
      if (has_lost_ || model_of(*frame).keeps_any_payload()) return;
      std::vector<uint8_t> stored(messages.size());
      frame->extract_payloads(encoded, stored);
      has_lost_ = !std::equal(stored.begin(), stored.end(), messages.begin());
      return;
    }
    const uint8_t padding = shape.packing.padding(shape.symbols);
    for (size_t last = shape.bytes() - 1; last < messages.size(); last += shape.bytes())
      has_lost_ |= (messages[last] & padding) != 0;
  }

  [[nodiscard]] bool has_lost() const { return has_lost_; }

  [[nodiscard]] std::string warning() const {
    if (!has_lost_) return "";
    const ItemShape shape = records_.message_shape();
    const Frame* frame = records_.frame();
    const size_t bits =
        frame != nullptr ? model_of(*frame).payload_bits() : shape.symbols * shape.packing.bits;
    const std::string cause =
        bits % 8 == 0 ? "the marker is a part of the payload, and replaced other bytes there"
                      : fmt::format(
                            "a {} has {} bits, so the last {} bits of its {} bytes are padding; "
                            "some were set, and are not stored",
                            shape.noun, bits, shape.bytes() * 8 - bits, shape.bytes());
    return fmt::format("warning: {}. For arbitrary files use `hyperbms protect`.\n", cause);
  }

 private:
  const Records& records_;
  bool has_lost_ = false;
};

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
    add_ragged_option(app, is_ragged_)->excludes(pad, key, blank);
    add_backend_options(app, options_);
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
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
                     .most_shortening = shortening_of(records, is_ragged_)});
    ItemOutput output(out_, formats.out, records.shape(), {&input.file(), {{key_, kKeyRole}}});
    std::vector<uint8_t> buffer(chunk * records.bytes());
    Stopwatch stopwatch;
    LossWatch losses(records);
    while (input.next()) {
      const auto encoded = std::span(buffer).first(input.count() * records.bytes());
      stopwatch.time(
          [&] { std::visit([&](auto& any) { any.encode(input.items(), encoded); }, encoder); });
      losses.see(input.items(), encoded);
      if (key) key->apply(encoded, (input.total() - input.count()) * records.bytes());
      if (keeps_blank_) erase_blank_records(records, input.items(), encoded);
      output.write(buffer, input.count(), {}, input.starts());
    }
    output.commit(losses.has_lost() || input.has_skipped_text() ? Lacks::some_of_origin
                                                                : Lacks::nothing);

    fmt::print(stderr, "{}encoded {}; backend {}, {}\n", losses.warning(),
               records.name_count(input.total()),
               std::visit([](const auto& any) { return any.backend(); }, encoder),
               stopwatch.throughput(input.total() * shape.bytes()));
    return kSuccess;
  }

 private:
  FormatOptions format_;
  std::string spec_, key_, in_, out_;
  std::optional<std::string> frame_;
  bool pad_ = false, is_ragged_ = false, keeps_blank_ = false;
  Options options_;
};

}  // namespace

void add_encode(Commands& commands) {
  commands.add<Encode>("encode", "Messages to words, or payloads to frames",
                       "hyperbms encode --code page4k pages.bin words.bin");
}

}  // namespace hyperbms::cli
