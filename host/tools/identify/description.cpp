#include "tools/identify/description.h"

#include <fmt/format.h>

#include <algorithm>

namespace hyperbms::flash {
namespace {

/// Lists of runs that differ only in where each run starts, by a pitch of its own.
struct Repeats {
  Runs first;
  std::vector<size_t> pitches{};
  size_t count = 1;

  /// Takes one more list, if it goes on from the others.
  bool extend(const Runs& next) {
    if (next.size() != first.size()) return false;
    std::vector<size_t> steps;
    for (size_t k = 0; k < next.size(); ++k) {
      if (next[k].length != first[k].length || next[k].offset <= first[k].offset) return false;
      steps.push_back(count == 1 ? next[k].offset - first[k].offset : pitches[k]);
      if (next[k].offset != first[k].offset + count * steps[k]) return false;
    }
    pitches = std::move(steps);
    ++count;
    return true;
  }

  [[nodiscard]] std::string name(size_t unit) const {
    std::string text;
    for (size_t k = 0; k < first.size(); ++k) {
      if (k > 0) text += ',';
      if (first[k].offset != 0 || count == 1)
        text += fmt::format("{}{}", first[k].offset / unit, count > 1 ? "+" : "");
      if (count > 1) text += fmt::format("{}w", pitches[k] / unit);
      text += fmt::format(":{}", (first[k].length + unit - 1) / unit);
    }
    return text;
  }
};

struct Group {
  Repeats message, parity;
};

std::vector<Group> groups_of(std::span<const WordRuns> words) {
  std::vector<Group> groups;
  for (const WordRuns& word : words) {
    if (!groups.empty()) {
      Group longer = groups.back();
      if (longer.message.extend(word.message) && longer.parity.extend(word.parity)) {
        groups.back() = std::move(longer);
        continue;
      }
    }
    groups.push_back({{word.message}, {word.parity}});
  }
  return groups;
}

/// A payload may repeat, but only as often as the first group does.
Repeats repeats_of(const Runs& payload, size_t count) {
  Repeats repeats{{payload.front()}};
  for (const BitRun run : std::span(payload).subspan(1)) {
    if (!repeats.extend({run})) return {payload};
  }
  return repeats.count == count ? repeats : Repeats{payload};
}

/// The end of a parity may fall inside a byte, whose rest is then padding.
bool is_in_bytes(const Description& description) {
  size_t edges = 0;
  for (const WordRuns& word : description.words) {
    for (const BitRun run : word.message) edges |= run.offset | run.length;
    for (const BitRun& run : word.parity)
      edges |= run.offset | (&run == &word.parity.back() ? 0 : run.length);
  }
  for (const BitRun run : description.payload) edges |= run.offset | run.length;
  return edges % 8 == 0;
}

bool is_all_messages(const Description& description) {
  Runs messages;
  for (const WordRuns& word : description.words) append(messages, word.message);
  return complement(complement(messages, description.page_bytes), description.page_bytes) ==
         description.payload;
}

}  // namespace

size_t bits_in(const Runs& runs) {
  size_t bits = 0;
  for (const BitRun run : runs) bits += run.length;
  return bits;
}

Runs part_of(const Runs& runs, BitRun part) {
  Runs chosen;
  size_t start = 0;
  for (const auto [offset, length] : runs) {
    const size_t first = std::max(start, part.offset);
    const size_t end = std::min(start + length, part.offset + part.length);
    if (first < end) append_bits(chosen, {offset + first - start, end - first});
    start += length;
  }
  return chosen;
}

void append(Runs& runs, const Runs& more) {
  for (const BitRun run : more) append_bits(runs, run);
}

Runs complement(Runs runs, size_t page_bytes) {
  std::ranges::sort(runs, {}, &BitRun::offset);
  runs.push_back({8 * page_bytes, 0});
  Runs gaps;
  size_t end = 0;
  for (const auto [offset, length] : runs) {
    if (offset > end) gaps.push_back({end, offset - end});
    end = std::max(end, offset + length);
  }
  return gaps;
}

bool fit_in_page(const Runs& runs, size_t page_bytes) {
  return bits_in(runs) + bits_in(complement(runs, page_bytes)) == 8 * page_bytes;
}

int Bch::parity_bits() const {
  const int units = (1 << m) - 1;
  int bits = 0;
  for (int power = 1; power < 2 * t; power += 2) {
    int conjugates = 1, other = 2 * power % units;
    for (; other > power; other = 2 * other % units) ++conjugates;
    bits += other == power ? conjugates : 0;
  }
  return bits;
}

std::string Bch::name(size_t k) const {
  const std::string length = k % 8 == 0 ? fmt::format("bytes={}", k / 8) : fmt::format("k={}", k);
  return fmt::format("bch m={} t={} {} poly={:#x}", m, t, length, polynomial);
}

Runs WordRuns::all() const {
  Runs runs = message;
  append(runs, parity);
  return runs;
}

size_t Description::message_bits() const {
  size_t most = 0;
  for (const WordRuns& word : words) most = std::max(most, bits_in(word.message));
  return most;
}

Runs Description::tags() const {
  Runs taken = payload;
  for (const WordRuns& word : words) append(taken, word.parity);
  return complement(std::move(taken), page_bytes);
}

std::string Description::code() const { return bch.t > 0 ? bch.name(message_bits()) : other_code; }

std::string Description::frame() const {
  const size_t unit = is_in_bytes(*this) ? 8 : 1;
  const std::vector<Group> groups = groups_of(words);
  const auto name = [&](const Group& group) {
    return fmt::format("{} message={} parity={}",
                       group.message.count > 1 ? fmt::format(" words={}", group.message.count) : "",
                       group.message.name(unit), group.parity.name(unit));
  };
  std::string text = fmt::format("size={}", page_bytes);
  if (unit == 1) text += " unit=bit";
  if (order != kHighFirst) text += fmt::format(" order={}", order == kLowFirst ? "lsb" : order);
  text += name(groups.front());
  if (!other_keys.empty()) text += fmt::format(" {}", other_keys);
  if (inverts) text += " invert=yes";
  if (!mask.empty()) text += " mask=" + mask;
  if (!is_all_messages(*this))
    text += " payload=" + repeats_of(payload, groups.front().message.count).name(unit);
  if (swapped) text += fmt::format(" swap={}:{}", *swapped, data_bytes(page_bytes));
  for (const Group& group : std::span(groups).subspan(1)) text += ';' + name(group);
  return text;
}

WordGatherer::WordGatherer(const Description& description) : bits_(description.word_bits()) {
  for (const WordRuns& word : description.words) words_.push_back(word.all());
  for (unsigned stored = 0; stored < as_read_.size(); ++stored) {
    unsigned bits = 0;
    for (const char weight : description.order) bits = 2 * bits + (stored >> (weight - '0') & 1);
    as_read_[stored] = static_cast<uint8_t>(description.inverts ? ~bits : bits);
  }
}

std::vector<uint8_t> WordGatherer::gather(Page page, size_t word) const {
  std::vector<uint8_t> bare((bits_ + 7) / 8), bytes;
  size_t next = bits_ - bits_in(words_[word]);
  for (const auto [offset, length] : words_[word]) {
    bytes.resize((offset % 8 + length + 7) / 8);
    std::ranges::transform(page.subspan(offset / 8, bytes.size()), bytes.begin(),
                           [&](uint8_t stored) { return as_read_[stored]; });
    copy_bits(bytes.data(), offset % 8, bare.data(), next, length, BitOrder::high_first);
    next += length;
  }
  return bare;
}

}  // namespace hyperbms::flash
