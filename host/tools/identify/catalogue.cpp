// A controller is a rule that drafts layouts for a chip. A rule need not check that they fit, since
// those that do not are dropped. The places of the bytes are those of Linux's drivers, and
// docs/controllers.md says where the rest comes from. The rules here leave the data area to the
// data, and spread_rules.cpp has the others.
#include "tools/identify/catalogue.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/identify/drafts.h"
#include "tools/identify/spread_rules.h"

namespace hyperbms::flash {
namespace {

/// Where the three bytes of a Hamming code have the bits of its parity, the highest first.
struct HammingOrder {
  bool has_halves_apart;
  Runs pieces;
};

Draft hamming(Chip chip, int sector, const HammingOrder& order, Tape spare, int pitch = 3) {
  Draft draft(
      chip,
      fmt::format("hamming bytes={}{}", sector, order.has_halves_apart ? " halves=apart" : ""), 24);
  draft.with_sectors_apart(sector, std::move(spare), pitch);
  draft.parity_bits = sector == 256 ? 22 : 24;
  for (WordRuns& word : draft.words) {
    Runs parity;
    for (const BitRun piece : order.pieces) append(parity, part_of(word.parity, piece));
    word.parity = Tape(parity).take_bits(draft.parity_bits);
  }
  return draft;
}

/// Linux's own order, and SmartMedia's.
std::array<HammingOrder, 2> paired_orders() {
  return {{{false, {{0, 24}}}, {false, {{8, 8}, {0, 8}, {16, 8}}}}};
}

/// Where Linux puts the parity of a Hamming code if the driver does not say.
std::vector<Tape> linux_hamming_places(Chip chip, int sector) {
  if (chip.data == 512) return {{{512, 4}, {518, 2}}};
  return {spare_from(chip, 5 * chip.spare / 8), spare_end(chip, 3 * chip.data / sector)};
}

void linux_hamming(Chip chip, Drafts& drafts) {
  for (const int sector : {256, 512}) {
    for (const Tape& place : linux_hamming_places(chip, sector)) {
      for (const HammingOrder& order : paired_orders())
        drafts.push_back(hamming(chip, sector, order, place).inverted());
    }
  }
}

void linux_bch(Chip chip, Drafts& drafts) {
  for (const int sector : {512, 1024}) {
    for (int t = 2; t <= kStrongest; ++t) {
      const Bch code = sector == 512 ? Bch{13, t, 0x201b} : Bch{14, t, 0x402b};
      const int bytes = code.parity_bytes();
      drafts.push_back(
          Draft(chip, code)
              .with_sectors_apart(sector, spare_end(chip, bytes * (chip.data / sector)), bytes)
              .inverted());
    }
  }
}

void omap(Chip chip, Drafts& drafts) {
  // With detection in software, a mask makes erased flash a codeword.
  for (const auto& [t, pitch] : {std::pair(4, 8), {8, 14}, {16, 26}}) {
    Draft draft(chip, usual_bch(512, t));
    drafts.push_back(draft.with_sectors_apart(512, spare_from(chip, 2), pitch));
    if (t < 16) drafts.push_back(draft.inverted());
  }
  for (const int marker_bytes : {1, 2}) {
    drafts.push_back(hamming(chip, 512, {true, {{16, 4}, {8, 8}, {20, 4}, {0, 8}}},
                             spare_from(chip, marker_bytes)));
  }
}

void atmel(Chip chip, Drafts& drafts) {
  for (const int sector : {512, 1024}) {
    for (const int t : {2, 4, 8, 12, 24, 32}) {
      const Bch code = usual_bch(sector, t);
      const int bytes = code.parity_bytes();
      for (const Tape& place : {spare_end(chip, bytes * (chip.data / sector)), spare_from(chip, 2)})
        drafts.push_back(Draft(chip, code, kLowFirst).with_sectors_apart(sector, place, bytes));
    }
  }
}

/// The parities lie bit to bit at the end of the spare area.
void arasan(Chip chip, Drafts& drafts) {
  for (const auto& [sector, t] : {std::pair(512, 4), {512, 8}, {512, 12}, {1024, 24}}) {
    Draft& draft = drafts.emplace_back(chip, usual_bch(sector, t), kLowFirst);
    const int words = chip.data / sector;
    Tape data{{0, chip.data}}, parities = spare_end(chip, (words * draft.parity_bits + 7) / 8);
    for (int w = 0; w < words; ++w)
      draft.add_word(data.take(sector), {}, parities.take_bits(draft.parity_bits));
  }
}

void broadcom(Chip chip, Drafts& drafts) {
  for (const int share : std::set{16, 27, chip.spare / (chip.data / 512)}) {
    for (int t = 4; t <= kStrongest; t += 4) {
      for (const auto& [sector, code] :
           {std::pair(512, Bch{13, t, 0x201b}), {512, {14, t, 0x5803}}, {1024, {14, t, 0x5803}}}) {
        const int pitch = share * sector / 512;
        drafts.push_back(Draft(chip, code)
                             .with_sectors_apart(sector, spare_from(chip, 0), pitch,
                                                 8 * pitch - code.parity_bits()));
      }
    }
  }
  for (const HammingOrder& order : paired_orders())
    drafts.push_back(hamming(chip, 512, order, spare_from(chip, 6), 16).inverted());
}

void davinci(Chip chip, Drafts& drafts) {
  const Draft blank = byte_reed_solomon(chip, 512, "bits=8 reverse=parity");
  const int words = chip.data / 512;
  const Tape by_linux =
      chip.data == 512 ? Tape{{512, 5}, {518, 2}, {525, 3}} : spare_end(chip, 10 * words);
  drafts.push_back(Draft(blank).with_sectors_apart(512, by_linux, 10));
  drafts.push_back(Draft(blank).with_sectors_apart(512, spare_from(chip, 6), 16));

  Draft& interleaved = drafts.emplace_back(blank);
  for (int w = 0; w < words; ++w)
    interleaved.add_word(Tape{{528 * w, 512}}.take(512), {}, Tape{{528 * w + 518, 10}}.take(10));
  for (const Tape& place : linux_hamming_places(chip, 512))
    drafts.push_back(hamming(chip, 512, {true, {{16, 8}, {8, 8}, {0, 8}}}, place).inverted());
}

void allwinner(Chip chip, Drafts& drafts) {
  constexpr int kUser = 4;
  for (const int sector : {512, 1024}) {
    for (const int t : {16, 24, 28, 32, 40, 48, 56, 60, 64}) {
      const Bch code{14, t, 0x5803};
      const int pitch = kUser + (code.parity_bytes() + 1) / 2 * 2;
      drafts.push_back(Draft(chip, code, kLowFirst)
                           .with_sectors_apart(sector, spare_from(chip, 0), pitch, 8 * kUser));
    }
  }
}

void blackfin(Chip chip, Drafts& drafts) {
  drafts.push_back(
      hamming(chip, 256, {true, {{13, 3}, {0, 8}, {18, 6}, {8, 5}}}, spare_from(chip, 0), 8));
}

/// The spare area has `user` protected bytes for each sector, and then each parity after `padding`
/// bits.
Draft with_user_bytes_first(Chip chip, Bch code, int user, size_t padding = 0) {
  const int words = chip.data / 512;
  Draft draft(chip, code);
  Tape data{{0, chip.data}};
  Tape others = spare_from(chip, 0), parities = spare_from(chip, user * words);
  for (int w = 0; w < words; ++w) {
    const BitRun parity{padding, static_cast<size_t>(draft.parity_bits)};
    draft.add_word(data.take(512), others.take(user),
                   part_of(parities.take(code.parity_bytes()), parity));
  }
  return draft;
}

void qnx(Chip chip, Drafts& drafts) {
  drafts.push_back(with_user_bytes_first(chip, usual_bch(512, 4), 4, 4));
}

void realtek_spi(Chip chip, Drafts& drafts) {
  for (const int t : {6, 12}) drafts.push_back(with_user_bytes_first(chip, usual_bch(512, t), 6));
}

struct Controller {
  std::string_view name;
  void (*rule)(Chip chip, Drafts& drafts);
  /// The rule tries several codes, since no source gives one. It has no claim to a layout that is
  /// known to be that of an earlier controller.
  bool is_assumed = false;
};

constexpr std::array<Controller, 19> kControllers = {{
    {"Linux's Hamming", linux_hamming},
    {"Linux's BCH", linux_bch},
    {"TI OMAP", omap},
    {"Atmel", atmel},
    {"NXP i.MX", imx},
    {"MediaTek", mediatek},
    {"Qualcomm", qualcomm},
    {"Broadcom", broadcom},
    {"Marvell", marvell},
    {"TI DaVinci", davinci},
    {"Allwinner", allwinner},
    {"HiSilicon", hisilicon},
    {"Blackfin", blackfin},
    {"QNX", qnx},
    {"Realtek", realtek},
    {"Realtek", realtek_spi},
    {"Amlogic", amlogic},
    {"Arasan", arasan},
    {"Denali", denali, true},
}};

/// A layout, and the controllers that draft it.
struct Row {
  Draft draft;
  std::vector<std::string_view> makers{};
  std::vector<std::string> names{};

  void add(std::string_view maker, bool is_raw_read) {
    if (std::ranges::count(makers, maker) > 0) return;
    makers.push_back(maker);
    names.push_back(fmt::format("{}{}", maker, is_raw_read ? ", as Linux reads it raw" : ""));
  }
};

}  // namespace

std::vector<Description> catalogue(size_t page_bytes) {
  const auto data = static_cast<int>(data_bytes(page_bytes));
  std::vector<Row> rows;
  std::map<std::string, size_t> known;
  for (const auto& [name, rule, is_assumed] : kControllers) {
    Drafts drafts;
    rule({data, static_cast<int>(page_bytes) - data}, drafts);
    for (Draft& draft : drafts) {
      if (!draft.is_sound()) continue;
      const auto [place, is_new] = known.emplace(draft.code() + draft.frame(), rows.size());
      if (!is_new && is_assumed) continue;
      const bool is_raw_read = draft.is_raw_read, is_generic = draft.is_generic;
      if (is_new) rows.push_back({std::move(draft)});
      rows[place->second].add(name, is_raw_read);
      rows[place->second].draft.is_generic |= is_generic;
    }
  }
  std::vector<Description> all;
  all.reserve(rows.size());
  for (Row& row : rows) {
    row.draft.is_catalogued = true;
    if (!row.draft.is_generic)
      row.draft.controller = fmt::format("{}", fmt::join(row.names, " or "));
    all.push_back(static_cast<Description&&>(row.draft));
  }
  return all;
}

}  // namespace hyperbms::flash
