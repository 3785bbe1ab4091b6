#include <fmt/core.h>

#include "cli/commands.h"
#include "cli/item_files.h"

namespace hyperbms::cli {
namespace {

class Encode {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_)->required();
    add_format_option(app, format_);
    app.add_flag("--pad", pad_, "Fill a short last message with zeros");
    add_backend_options(app, options_);
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    const Code code(spec_);
    Encoder encoder(code, options_);
    const Formats formats = choose_formats(format_, in_, out_);
    const ItemShape shape = message_shape(code);
    const size_t chunk = chunk_words(code, formats.has_text());
    ItemInput input(in_, formats.in, shape, chunk,
                    pad_ ? ShortItem::pad : ShortItem::refuse_and_offer_padding);
    ItemOutput output(out_, formats.out, word_shape(code));
    std::vector<uint8_t> words(chunk * code.word_bytes());
    Stopwatch stopwatch;
    uint8_t last_bytes = 0;
    while (input.next()) {
      stopwatch.time([&] { encoder.encode(ConstView{input.items()}, View{words}, input.count()); });
      for (size_t k = 1; k <= input.count(); ++k)
        last_bytes |= input.items()[k * shape.bytes() - 1];
      output.write(words, input.count());
    }
    output.commit();

    if ((last_bytes & shape.packing.padding(code.k())) != 0) {
      fmt::print(
          stderr,
          "warning: a message has {} symbols, so the last {} bits of its {} bytes are padding; "
          "some were set, and are not stored. For arbitrary files use `hyperbms protect`.\n",
          code.k(), shape.bytes() * 8 - code.k() * shape.packing.bits, shape.bytes());
    }
    fmt::print(stderr, "encoded {} words; backend {}, {}\n", input.total(), encoder.backend(),
               stopwatch.throughput(input.total() * shape.bytes()));
    return kSuccess;
  }

 private:
  std::string spec_, format_, in_, out_;
  bool pad_ = false;
  Options options_;
};

}  // namespace

void add_encode(Commands& commands) {
  commands.add<Encode>("encode", "Messages to words",
                       "hyperbms encode --code page4k --pad photo.jpg photo.words");
}

}  // namespace hyperbms::cli
