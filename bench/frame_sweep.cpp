// Frames beside bare words of the same code, blank pages among damaged ones, and the search.
#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "api/backends.h"
#include "bench/loads.h"
#include "code/channel.h"
#include "tools/capture/frame_search.h"

namespace hyperbms::bench {
namespace {

struct NamedFrame {
  const char* name;
  const char* code = nullptr;  // with a preset's name alone, null
  const char* items = nullptr;

  [[nodiscard]] Frame frame() const { return code ? Frame(items, Code(code)) : Frame(name); }
};

constexpr NamedFrame kFrames[] = {
    {"nand-linux-2k"},
    {"nand-qualcomm-2k"},
    {"ccsds-4"},
    {"ccsds-5"},
    {"dvb-ts"},
    {"ethernet", "rs n=544 k=514 poly=0x409 first=0",
     "size=680 unit=bit order=lsb message=0:5140 parity=5140:300"},
    {"otn", "rs n=255 k=239 first=0", "size=4080 interleave=16 message=0:3824 parity=3824:256"},
    {"imx", "bch m=13 t=4 bytes=522",
     "size=2112 unit=bit order=lsb message=0:4176 parity=4176:52;"
     "words=3 message=4228+4148w:4096 parity=8324+4148w:52"},
    {"page-8k", "bch m=14 t=16 bytes=1024",
     "size=8640 words=8 message=1024w:1024 parity=8416+28w:28"},
};

constexpr size_t kFrameWords = 4096;

/// Frames with about kFrameWords distinct words, and their damage as a list of bytes to flip.
struct FrameLoad {
  /// With `blanks`, every other frame on average is erased, and has one bit flipped.
  FrameLoad(const Frame& frame, Load its_load, bool blanks = false)
      : load(its_load),
        count(kFrameWords / frame.words()),
        encoder(frame),
        decoder(frame, {.recognize_blank = blanks}),
        payloads(count * frame.payload_bytes()),
        sent(count * frame.bytes()),
        results(count * frame.words()) {
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    encoder.encode(payloads, sent);
    frames = sent;
    Channel channel(stored_form(frame.code()), model_of(frame).placement(), 1);
    for (size_t first = 0; load == Load::full && first < sent.size(); first += frame.bytes()) {
      if (blanks && channel.below(2) == 0) {
        for (auto* bytes : {&sent, &frames}) std::fill_n(&(*bytes)[first], frame.bytes(), 0xff);
        frames[first + channel.below(frame.payload_bytes())] = 0xfe;
      } else {
        channel.add_errors(&frames[first], frame.code().t());
      }
    }
    for (size_t byte = 0; byte < sent.size(); ++byte) {
      if (frames[byte] != sent[byte]) flips.emplace_back(byte, frames[byte] ^ sent[byte]);
    }
    frames = sent;
  }

  double seconds_for_a_word() {
    for (const auto& [byte, change] : flips) frames[byte] ^= change;
    const auto run = [&] {
      load == Load::encode ? encoder.encode(payloads, frames) : decoder.decode(frames, results);
    };
    return seconds_of(run) / static_cast<double>(results.size());
  }
  [[nodiscard]] bool verify() const { return frames == sent; }

  Load load;
  size_t count;
  Encoder encoder;
  Decoder decoder;
  std::vector<uint8_t> payloads, sent, frames;
  std::vector<int8_t> results;
  std::vector<std::pair<size_t, uint8_t>> flips;
};

void time_frames(benchmark::State& state, FrameLoad own, auto peer) {
  time_in_turns(
      state, [&] { return own.seconds_for_a_word(); }, [&] { return peer.seconds_for_a_word(); },
      [&] { return own.verify() && peer.verify(); });
}

/// The unit of this one is a byte of the stream.
void time_search(benchmark::State& state, const Frame& frame, bool is_noise) {
  std::vector<uint8_t> stream(size_t{4} << 20);
  std::generate(stream.begin(), stream.end(), std::mt19937(2));
  if (!is_noise) stream = FrameLoad(frame, Load::clean).sent;
  std::optional<FrameSearch> search;
  std::vector<uint8_t> frames(1024 * frame.bytes());
  size_t found = 0;
  const auto start = [&] {
    search.emplace(frame, Options{}, false, "");
    found = 0;
  };
  const auto run = [&] {
    if (!search) return;
    search->offer(stream, StreamWindow::Flow::has_ended);
    while (const size_t count = search->read(frames).starts.size()) found += count;
  };
  // Under a marker of one byte, a few megabytes of noise hold a word of the code.
  measure(state, stream.size(), 8, start, run,
          [&] { return is_noise ? found < 8 : found == stream.size() / frame.bytes(); });
}

}  // namespace

void add_frame_sweep() {
  const std::string backend(cpu_backends(Order::lex).front()->name());
  for (const NamedFrame& layout : kFrames) {
    const Frame frame = layout.frame();
    for (const Load load : {Load::clean, Load::full, Load::encode}) {
      const Contender bare{[=] { return make_hyperbms(frame.code().spec(), "auto"); }, kFrameWords,
                           kFrameWords};
      add_turns(fmt::format("frame/{}/{}/bare words", layout.name, name_of(load)),
                [=](benchmark::State& state) {
                  time_frames(state, FrameLoad(frame, load), Trial(load, bare));
                });
    }
  }

  add_turns("blank/nand-bch4/half blank/damaged pages alone", [](benchmark::State& state) {
    const Frame pages("size=2112 words=4 message=512w:512 parity=2084+7w:7", Code("nand-bch4"));
    time_frames(state, FrameLoad(pages, Load::full, true), FrameLoad(pages, Load::full));
  });

  for (const char* preset : {"ccsds-4", "dvb-ts"}) {
    for (const bool is_noise : {true, false}) {
      add_benchmark(fmt::format("search/{}/{}/{}", preset, is_noise ? "noise" : "frames", backend),
                    [=](benchmark::State& state) { time_search(state, Frame(preset), is_noise); });
    }
  }
}

}  // namespace hyperbms::bench
