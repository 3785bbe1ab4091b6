#include "frame/frame_spec.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "code/items.h"

namespace hyperbms {
namespace {

constexpr std::string_view kCcsdsCode = "rs n=255 k=223 poly=0x187 first=112 prim=11 basis=dual";
constexpr std::string_view kAx100Code = "rs n=255 k=223 poly=0x187 first=112 prim=11";

// Stored frames depend on these: an entry may be added, never changed.
constexpr std::array<FramePreset, 14> kFramePresets = {{
    {"ccsds-1", kCcsdsCode, "size=259 sync=1acffc1d scramble=ccsds message=4:223 parity=227:32"},
    {"ccsds-2", kCcsdsCode,
     "size=514 sync=1acffc1d scramble=ccsds interleave=2 message=4:446 parity=450:64"},
    {"ccsds-3", kCcsdsCode,
     "size=769 sync=1acffc1d scramble=ccsds interleave=3 message=4:669 parity=673:96"},
    {"ccsds-4", kCcsdsCode,
     "size=1024 sync=1acffc1d scramble=ccsds interleave=4 message=4:892 parity=896:128"},
    {"ccsds-5", kCcsdsCode,
     "size=1279 sync=1acffc1d scramble=ccsds interleave=5 message=4:1115 parity=1119:160"},
    {"ccsds-8", kCcsdsCode,
     "size=2044 sync=1acffc1d scramble=ccsds interleave=8 message=4:1784 parity=1788:256"},
    {"ccsds-tc", "q=2 r=1x63 t=1 tau=0:1 zeros=0:0 data=1x56 endian=big",
     "size=8 message=0:7 parity=7:1 mask=fe fill=0"},
    {"ax100-golay", kAx100Code,
     "size=262 sync=930b51de length=golay scramble=ccsds message=7:223 parity=230:32"},
    {"ax100-rs", kAx100Code,
     "size=259 sync=930b51de length=byte counted=1 taps=12,17 message=5:222 parity=227:32"},
    {"dvb-ts", "rs n=204 k=188 first=0", "size=204 sync=47 message=0:188 parity=188:16"},
    {"nand-linux-2k", "bch m=13 t=4 bytes=512",
     "size=2112 words=4 message=512w:512 parity=2084+7w:7 invert=yes"},
    {"nand-omap-2k", "bch m=13 t=8 bytes=512",
     "size=2112 words=4 message=512w:512 parity=2050+14w:13"},
    {"nand-broadcom-2k", "bch m=14 t=8 bytes=514 poly=0x5803",
     "size=2112 words=4 message=512w:512,2048+16w:2 parity=2050+16w:14 payload=0:2048"},
    {"nand-qualcomm-2k", "bch m=13 t=4 bytes=516",
     "size=2112 words=4 message=528w:464,465+528w:52 parity=517+528w:7 "
     "payload=0:464,465:52,528:464,993:52,1056:464,1521:52,1584:464,2049:36"},
}};

constexpr std::string_view kFrameJoiners = "=,:+";

/// Takes a number off the front of `text`, if one stands there.
bool take_number(std::string_view& text, int64_t& number) {
  uint32_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{}) return false;
  text.remove_prefix(stop - text.data());
  number = value;
  return true;
}

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// A, Bw or A+Bw. A bare w is 1w.
bool take_start(std::string_view& text, FramePiece& piece) {
  int64_t number = 1;
  if (take_number(text, number) && !text.starts_with('w')) {
    piece.start = std::exchange(number, 1);
    if (!take(text, "+")) return true;
    take_number(text, number);
  }
  piece.pitch = number;
  return take(text, "w");
}

std::vector<FramePiece> read_pieces(const Item& item, int unit_bits) {
  std::vector<FramePiece> pieces;
  for (std::string_view text : split_at(item.value, ',')) {
    FramePiece piece{std::string(item.key), std::string(text)};
    piece.is_stored = !take(text, "zero");
    if ((piece.is_stored && !take_start(text, piece)) || !take(text, ":") ||
        !take_number(text, piece.length) || !text.empty()) {
      refuse("cannot read the {}: expected START:LENGTH, like 0:512, 512w:512 or 2084+7w:7",
             piece.name());
    }
    if (piece.length == 0) refuse("the {} is empty", piece.name());
    if (!piece.is_stored && item.key != "message")
      refuse("the {} is not stored, which only a part of a message can be", piece.name());
    for (int64_t* count : {&piece.start, &piece.pitch, &piece.length}) *count *= unit_bits;
    pieces.push_back(std::move(piece));
  }
  return pieces;
}

std::vector<uint8_t> read_hex(const Item& item) {
  std::string_view digits = item.value;
  take(digits, "0x");
  std::vector<uint8_t> bytes(digits.size() / 2);
  bool is_hex = !bytes.empty() && digits.size() % 2 == 0;
  for (size_t k = 0; is_hex && k < bytes.size(); ++k) {
    const char* const first = digits.data() + 2 * k;
    is_hex = std::from_chars(first, first + 2, bytes[k], 16).ptr == first + 2;
  }
  if (!is_hex) {
    refuse("cannot read {}={}: expected two hexadecimal digits for each byte, like 1acffc1d",
           item.key, item.value);
  }
  return bytes;
}

int count_of(const Item* item, int limit) {
  const int count = item != nullptr ? item->number("4") : 1;
  if (count < 1 || count > limit) refuse("{}={} is not from 1 to {}", item->key, count, limit);
  return count;
}

bool chooses(const ItemList& items, std::string_view key, std::string_view yes,
             std::string_view no) {
  const Item* item = items.find(key);
  return item != nullptr && item->chooses(yes, no);
}

Scrambler read_scrambler(const Item& item) {
  if (item.value == "ccsds") return Scrambler::ccsds;
  if (item.value == "ccsds-long") return Scrambler::ccsds_long;
  if (item.value != "none")
    refuse("scramble={} is neither ccsds nor none nor ccsds-long", item.value);
  return Scrambler::none;
}

void read_order(const Item& item, FrameSpec& spec) {
  constexpr std::string_view kHighFirst = "76543210";
  if (item.value == "lsb" || item.value == "01234567") {
    spec.order = BitOrder::low_first;
  } else if (std::ranges::is_permutation(item.value, kHighFirst)) {
    for (size_t k = 0; k < 8; ++k) spec.shuffle[k] = kHighFirst.find(item.value[k]);
  } else if (item.value != "msb") {
    refuse("order={} is neither lsb nor msb nor the digits 0 to 7 in some order, like 32107654",
           item.value);
  }
}

std::array<size_t, 2> read_swap(const Item& item, size_t frame_bytes) {
  const std::vector<std::string_view> texts = split_at(item.value, ':');
  std::array<size_t, 2> bytes{};
  for (size_t k = 0; k < bytes.size(); ++k) {
    bytes[k] = item.number(texts.size() == bytes.size() ? texts[k] : "", "0:2048");
    if (bytes[k] >= frame_bytes)
      refuse("swap={} goes past the end of the frame: size={}", item.value, frame_bytes);
  }
  return bytes;
}

bool moves_with_w(const std::vector<FramePiece>& pieces) {
  return std::any_of(pieces.begin(), pieces.end(),
                     [](const FramePiece& piece) { return piece.pitch != 0; });
}

WordGroup read_group(const ItemList& items, int unit_bits) {
  WordGroup group{read_pieces(items.required("message"), unit_bits),
                  read_pieces(items.required("parity"), unit_bits),
                  count_of(items.find("words"), kMaxFrameWords),
                  count_of(items.find("interleave"), kMaxFrameWords)};
  // In "words=4 interleave=4" with no w, both keys count the same four words.
  if (group.repeats == group.interleave && !moves_with_w(group.message) &&
      !moves_with_w(group.parity)) {
    group.repeats = 1;
  }
  return group;
}

void read_stream_keys(const ItemList& items, FrameSpec& spec) {
  if (const Item* length = items.find("length"))
    spec.length = length->chooses("golay", "byte") ? LengthField::golay : LengthField::byte;
  if (const Item* counted = items.find("counted")) {
    if (spec.length == LengthField::none) refuse("counted= needs length=");
    spec.counted = counted->number("1");
  }
  const Item* taps = items.find("taps");
  if (taps == nullptr || taps->value == "none") return;
  for (const std::string_view text : split_at(taps->value, ',')) {
    const int tap = taps->number(text, "12,17");
    if (tap <= (spec.taps.empty() ? 0 : spec.taps.back()) || tap > kMaxTap)
      refuse("taps={} must rise, from 1 to at most {}", taps->value, kMaxTap);
    spec.taps.push_back(tap);
  }
}

/// The keys that hold for the whole frame. Returns the bits in a unit.
int read_frame_keys(const ItemList& items, FrameSpec& spec) {
  items.allow({"size", "unit", "order", "invert", "mask", "sync", "scramble", "payload", "message",
               "parity", "words", "interleave", "bits", "reverse", "swap", "fill", "length",
               "counted", "taps"});
  read_stream_keys(items, spec);
  const int unit_bits = chooses(items, "unit", "bit", "byte") ? 1 : 8;
  spec.bytes = count_of(&items.required("size"), kMaxFrameBytes);
  if (const Item* order = items.find("order")) read_order(*order, spec);
  if (const Item* bits = items.find("bits")) spec.data_bits = count_of(bits, 16);
  spec.reverses_parity = chooses(items, "reverse", "parity", "none");
  if (const Item* swap = items.find("swap")) spec.swapped = read_swap(*swap, spec.bytes);
  spec.inverts = chooses(items, "invert", "yes", "no");
  spec.fills_with_zeros = chooses(items, "fill", "0", "1");
  if (const Item* scramble = items.find("scramble")) spec.scrambler = read_scrambler(*scramble);
  if (const Item* mask = items.find("mask")) spec.parity_mask = read_hex(*mask);
  if (const Item* payload = items.find("payload")) spec.payload = read_pieces(*payload, unit_bits);
  if (const Item* sync = items.find("sync")) {
    spec.marker = read_hex(*sync);
    const size_t limit = std::min(spec.bytes, kMaxMarkerBytes);
    if (spec.swapped && std::ranges::min(*spec.swapped) < spec.marker.size())
      refuse("swap= takes a byte of the marker");
    if (spec.marker.size() > limit) refuse("sync={} is longer than {} bytes", sync->value, limit);
  }
  return unit_bits;
}

/// The items of a preset, with others in the place of those that have their keys.
std::string with_items(std::string_view preset, std::span<const std::string> others) {
  const ItemList replacements(others);
  std::string text;
  for (const std::string& word : split_words(preset, kFrameJoiners)) {
    if (replacements.find(word.substr(0, word.find('='))) == nullptr) text += word + ' ';
  }
  for (const std::string& word : others) text += word + ' ';
  return text;
}

/// `words` are a preset's name and the items after it, and `groups` what follows from a ';' on.
FrameSpec expand_frame_preset(std::span<const std::string> words, std::string_view groups) {
  const std::string& name = words.front();
  std::string names;
  for (const FramePreset& preset : kFramePresets) {
    names += fmt::format("{}, ", preset.name);
    if (preset.name != name) continue;
    FrameSpec spec = parse_frame(with_items(preset.frame, words.subspan(1)).append(groups));
    spec.code = preset.code;
    spec.presumes_scrambler = spec.scrambler != Scrambler::none &&
                              spec.length == LengthField::none &&
                              ItemList(words.subspan(1)).find("scramble") == nullptr;
    return spec;
  }
  refuse("unknown frame preset '{}'; use one of {}or items like \"{}\"", name, names,
         "size=2112 words=4 message=512w:512 parity=2084+7w:7");
}

}  // namespace

std::span<const FramePreset> frame_preset_table() { return kFramePresets; }

FrameSpec parse_frame(std::string_view text) {
  FrameSpec spec;
  int unit_bits = 0;
  const std::vector<std::string_view> parts = split_at(text, ';');
  for (const std::string_view part : parts) {
    const std::vector<std::string> words = split_words(part, kFrameJoiners);
    if (words.empty()) continue;
    if (part.data() == text.data() && words[0].find('=') == std::string::npos)
      return expand_frame_preset(words, text.substr(part.size()));

    const ItemList items(words);
    if (spec.groups.empty()) {
      unit_bits = read_frame_keys(items, spec);
    } else {
      items.allow({"message", "parity", "words", "interleave"}, " after a ';'");
      spec.text += ';';
    }
    spec.groups.push_back(read_group(items, unit_bits));
    for (const std::string& word : words) spec.text += (spec.text.empty() ? "" : " ") + word;
  }
  if (spec.groups.empty()) refuse("the frame is empty; give a preset, or items like size=2112");
  return spec;
}

}  // namespace hyperbms
