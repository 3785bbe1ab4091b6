#include "tools/identify/drafts.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace hyperbms::flash {
namespace {

/// Where some bits come to lie in a page that is made of the bits `page`.
Runs moved(const Runs& runs, const Runs& page) {
  Runs found;
  for (auto [offset, length] : runs) {
    for (size_t step = 1; length > 0 && step > 0; offset += step, length -= step) {
      step = 0;
      size_t start = 0;
      for (const BitRun source : page) {
        if (offset - source.offset < source.length) {
          step = std::min(length, source.offset + source.length - offset);
          append_bits(found, {start + offset - source.offset, step});
        }
        start += source.length;
      }
    }
  }
  return found;
}

}  // namespace

Tape::Tape(std::initializer_list<std::pair<int, int>> bytes) {
  for (const auto& [first, count] : bytes) {
    if (first >= 0 && count > 0) append_bits(runs_, {size_t{8} * first, size_t{8} * count});
  }
}

Runs Tape::take_bits(int bits) {
  const size_t length = std::max(bits, 0);
  return part_of(runs_, {std::exchange(taken_, taken_ + length), length});
}

Draft::Draft(Chip chip, Bch code, std::string_view bit_order)
    : Description{.page_bytes = static_cast<size_t>(chip.page()), .bch = code, .order = bit_order},
      parity_bits(code.parity_bits()) {}

Draft::Draft(Chip chip, std::string code, int bits_of_parity)
    : Description{.page_bytes = static_cast<size_t>(chip.page()), .other_code = std::move(code)},
      parity_bits(bits_of_parity) {}

void Draft::add_word(const Runs& data, const Runs& others, Runs parity) {
  append(payload, data);
  words.push_back({data, std::move(parity)});
  append(words.back().message, others);
}

Draft& Draft::with_sectors_apart(int sector, Tape spare, int pitch, int other_bits) {
  const auto bytes = static_cast<int>(data_bytes(page_bytes));
  Tape data{{0, bytes}};
  for (int w = 0; w < bytes / sector; ++w) {
    Tape share(spare.take(pitch));
    const Runs others = share.take_bits(other_bits);
    add_word(data.take(sector), others, share.take_bits(parity_bits));
  }
  return *this;
}

Draft Draft::rearranged(const Runs& page) const {
  Draft other = *this;
  for (WordRuns& word : other.words) word = {moved(word.message, page), moved(word.parity, page)};
  other.payload = moved(payload, page);
  other.swapped.reset();
  const size_t usual = usual_marker(page_bytes);
  const Runs mark = moved({{8 * marker.value_or(usual), 8}}, page);
  other.marker.reset();
  if (mark.size() == 1 && mark[0].offset % 8 == 0 && mark[0].offset != 8 * usual)
    other.marker = mark[0].offset / 8;
  return other;
}

Draft Draft::exchanged(int first, int second) const {
  const int low = std::min(first, second), high = std::max(first, second);
  const auto bytes = static_cast<int>(page_bytes);
  Draft other = rearranged(
      Tape{{0, low}, {high, 1}, {low + 1, high - low - 1}, {low, 1}, {high + 1, bytes - high - 1}}
          .take(bytes));
  other.payload = payload;
  return other;
}

Draft Draft::as_read_raw(const Runs& first) const {
  Runs page = payload;
  append(page, first);
  append(page, complement(page, page_bytes));
  Draft raw = rearranged(page);
  raw.is_raw_read = true;
  return raw;
}

bool Draft::is_sound() const {
  Runs taken;
  for (const WordRuns& word : words) {
    if (std::cmp_not_equal(bits_in(word.parity), parity_bits)) return false;
    append(taken, word.all());
  }
  return fit_in_page(taken, page_bytes) && bits_in(payload) == 8 * data_bytes(page_bytes) &&
         (bch.t == 0 || message_bits() + parity_bits < size_t{1} << bch.m);
}

Draft byte_reed_solomon(Chip chip, int bytes, std::string_view keys) {
  Draft draft(chip, fmt::format("rs n={} k={} m=10 poly=0x409", bytes + 8, bytes), 80);
  draft.order = kLowFirst;
  draft.other_keys = keys;
  return draft;
}

}  // namespace hyperbms::flash
