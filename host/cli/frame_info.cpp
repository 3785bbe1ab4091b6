#include "cli/frame_info.h"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "frame/frame_model.h"

namespace hyperbms::cli {
namespace {

using Use = FrameModel::Use;

/// `count` runs of `length` bits, `pitch` apart from `first` on.
struct BitRuns {
  size_t first, length;
  size_t count = 1, pitch = 0;
};

struct WordPlace {
  std::vector<BitRuns> message, parity;
};

void append_run(std::vector<BitRuns>& all, size_t first, size_t length) {
  constexpr size_t kMaxInterleavedBits = 16;
  if (!all.empty() && all.back().length == length && length <= kMaxInterleavedBits) {
    BitRuns& last = all.back();
    if (last.count == 1) last.pitch = first - last.first;
    if (first == last.first + last.count * last.pitch) {
      ++last.count;
      return;
    }
  }
  all.push_back({first, length});
}

std::vector<WordPlace> places_of(const FrameModel& frame) {
  std::vector<WordPlace> places(frame.placement().words());
  const auto owners = frame.owners();
  for (size_t first = 0, end = 0; first < owners.size(); first = end) {
    const auto [use, word] = owners[first];
    while (end < owners.size() && owners[end].use == use && owners[end].word == word) ++end;
    if (use == Use::message) append_run(places[word].message, first, end - first);
    if (use == Use::parity) append_run(places[word].parity, first, end - first);
  }
  return places;
}

/// Names the runs in bytes where they are whole, and otherwise in bits.
std::string name_runs(const std::vector<BitRuns>& all) {
  const bool in_bytes = std::all_of(all.begin(), all.end(), [](const BitRuns& runs) {
    return (runs.first | runs.length | runs.pitch) % 8 == 0;
  });
  const size_t unit = in_bytes ? 8 : 1;
  std::string text = all.empty() ? "nowhere" : in_bytes ? "bytes" : "bits";
  for (const BitRuns& runs : all) {
    const size_t end = runs.first + (runs.count - 1) * runs.pitch + runs.length;
    text +=
        fmt::format("{} {}-{}", &runs == all.data() ? "" : ",", runs.first / unit, end / unit - 1);
    if (runs.count > 1)
      text += fmt::format(" ({} in every {})", runs.length / unit, runs.pitch / unit);
  }
  return text;
}

char letter_of(size_t word, Use use) {
  return static_cast<char>((use == Use::message ? 'A' : 'a') + word % 26);
}

char mark_of(const FrameModel& frame, size_t byte) {
  char mark = byte < frame.spec().marker.size() ? '=' : '.';
  bool is_taken = false;
  for (const auto [use, word] : frame.owners().subspan(8 * byte, 8)) {
    if (use != Use::message && use != Use::parity) continue;
    if (is_taken && mark != letter_of(word, use)) return '+';
    mark = letter_of(word, use);
    is_taken = true;
  }
  return mark;
}

std::string draw_frame(const FrameModel& frame) {
  // Whole turns of the interleaving make the lines of a message alike.
  const size_t depth = frame.spec().groups.front().interleave;
  const size_t line_bytes = depth <= 64 ? 64 / depth * depth : 64;
  std::string marks;
  for (size_t byte = 0; byte < frame.bytes(); ++byte) marks += mark_of(frame, byte);
  std::string text =
      "\nA byte is: A, B, ... of a word's message; a, b, ... of its parity; + shared; = the "
      "marker;\n"
      ". unprotected. A line that is left out repeats the one above.\n";
  for (size_t first = 0; first < marks.size(); first += line_bytes) {
    const std::string line = marks.substr(first, line_bytes);
    if (first == 0 || first + line_bytes >= marks.size() ||
        line != marks.substr(first - line_bytes, line_bytes)) {
      text += fmt::format("{:>7}  {}\n", first, line);
    }
  }
  return text;
}

}  // namespace

std::string draw_words(const Frame& frame) {
  std::string text;
  size_t word = 0;
  for (const auto& [message, parity] : places_of(model_of(frame))) {
    text += fmt::format("  {} word {}: message in {}; parity in {}\n",
                        letter_of(word, Use::message), word, name_runs(message), name_runs(parity));
    ++word;
  }
  return text + draw_frame(model_of(frame));
}

std::string frame_as_text(const Frame& frame) {
  const Code& code = frame.code();
  return fmt::format(
      "frame    {}\ncode     {}\nsize     {} bytes\npayload  {} bytes\n"
      "words    {}, each of n = {} symbols with k = {} and t = {}\n{}",
      frame.spec(), code.spec(), frame.bytes(), frame.payload_bytes(), frame.words(), code.n(),
      code.k(), code.t(), draw_words(frame));
}

nlohmann::ordered_json frame_as_json(const Frame& frame) {
  const auto pieces = [](const std::vector<BitRuns>& all) {
    std::vector<std::array<size_t, 2>> list;
    for (const BitRuns& runs : all) {
      for (size_t k = 0; k < runs.count; ++k)
        list.push_back({runs.first + k * runs.pitch, runs.length});
    }
    return list;
  };
  auto places = nlohmann::ordered_json::array();
  for (const auto& [message, parity] : places_of(model_of(frame)))
    places.push_back({{"message_bits", pieces(message)}, {"parity_bits", pieces(parity)}});
  return {{"spec", frame.spec()},
          {"bytes", frame.bytes()},
          {"payload_bytes", frame.payload_bytes()},
          {"words", frame.words()},
          {"places", places}};
}

}  // namespace hyperbms::cli
