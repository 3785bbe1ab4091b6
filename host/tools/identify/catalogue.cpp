// A controller is a rule that drafts layouts for a chip. A rule need not check that they fit, since
// those that do not are dropped. The places of the bytes are those of Linux's drivers, and
// docs/controllers.md says where the rest comes from.
#include "tools/identify/catalogue.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "tools/identify/drafts.h"

namespace hyperbms::flash {
namespace {

using Drafts = std::vector<Draft>;

constexpr int kStrongest = 64;

/// Most controllers take the smallest field for their sector, with these polynomials.
Bch usual_bch(int sector, int t) { return sector == 512 ? Bch{13, t, 0x201b} : Bch{14, t, 0x4443}; }

Tape spare_from(Chip chip, int first) { return {{chip.data + first, chip.spare - first}}; }
/// The last bytes of the spare area; none if it has too few.
Tape spare_end(Chip chip, int bytes) {
  return {{chip.page() - bytes, bytes <= chip.spare ? bytes : 0}};
}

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

void imx(Chip chip, Drafts& drafts) {
  constexpr int kMetadata = 10;
  for (const int sector : {512, 1024}) {
    for (int t = 2; t < kStrongest && sector <= chip.data; t += 2) {
      Draft draft(chip, usual_bch(sector, t), kLowFirst);
      Tape page{{0, chip.page()}};
      Runs metadata = page.take(kMetadata);
      for (int w = 0; w < chip.data / sector; ++w) {
        const Runs data = page.take(sector);
        draft.add_word(data, {}, page.take_bits(draft.parity_bits));
      }
      append(metadata, draft.words.front().message);
      draft.words.front().message = metadata;

      // The raw read puts the two bytes back before it sorts the page.
      Draft put_back = draft.rearranged(
          Tape{{chip.data, 1}, {1, chip.data - 1}, {0, 1}, {chip.data + 1, chip.spare - 1}}.take(
              chip.page()));
      put_back.payload = draft.payload;
      draft.swapped = 0;
      drafts.insert(drafts.end(), {draft, put_back.as_read_raw()});
    }
  }
}

/// Each sector has a share of the spare area after it: up to 8 bytes for the user, and the parity.
Draft mediatek_page(Chip chip, Bch code, int sector, int share, int protected_bytes) {
  Draft draft(chip, code, kLowFirst);
  const int user = std::clamp(share - code.parity_bytes(), 1, 8);
  Tape page{{0, chip.page()}};
  for (int w = 0; w < chip.data / sector; ++w) {
    const Runs data = page.take(sector);
    Tape spare(page.take(share));
    const Runs others = Tape(spare.take(user)).take(protected_bytes);
    draft.add_word(data, others, spare.take_bits(draft.parity_bits));
  }
  draft.swapped = chip.data / (sector + share) * (sector + share) + sector;
  return draft;
}

void mediatek(Chip chip, Drafts& drafts) {
  constexpr std::array kShares = {74, 67, 64, 63, 62, 61, 52, 51, 50, 49,
                                  48, 44, 40, 36, 32, 28, 27, 26, 16};
  const int room = chip.spare / (chip.data / 512);
  const auto* const share = std::ranges::find_if(kShares, [&](int bytes) { return bytes <= room; });
  if (share == kShares.end()) return;
  for (int t = 4; t <= 60; t += t < 24 ? 2 : 4) {
    for (const auto& [sector, code] : {std::pair(1024, usual_bch(1024, t)),
                                       {512, usual_bch(1024, t)},
                                       {512, usual_bch(512, t)}}) {
      for (const int protected_bytes : {8, 1})
        drafts.push_back(mediatek_page(chip, code, sector, *share * sector / 512, protected_bytes));
    }
  }
}

Draft byte_reed_solomon(Chip chip, int bytes, std::string_view keys) {
  Draft draft(chip, fmt::format("rs n={} k={} m=10 poly=0x409", bytes + 8, bytes), 80);
  draft.order = kLowFirst;
  draft.other_keys = keys;
  return draft;
}

void qualcomm(Chip chip, Drafts& drafts) {
  const int words = chip.data / 512;
  // The boot loaders of IPQ806x have the Reed-Solomon code with only 512 bytes in a word.
  for (const auto& [blank, message, pitch] : {std::tuple(Draft(chip, usual_bch(512, 4)), 516, 528),
                                              {Draft(chip, usual_bch(512, 8)), 516, 532},
                                              {byte_reed_solomon(chip, 516, "bits=8"), 516, 528},
                                              {byte_reed_solomon(chip, 512, "bits=8"), 512, 528}}) {
    // Every word skips the place that the bad-block marker has in the last.
    const int gap = chip.data - pitch * (words - 1);
    for (const int bus_bytes : {1, 2}) {
      Draft draft = blank;
      for (int w = 0; w < words && gap > 0 && pitch * words <= chip.page(); ++w) {
        Tape word{{w * pitch, gap}, {w * pitch + gap + bus_bytes, pitch - gap - bus_bytes}};
        const int bytes = std::min(message, chip.data - w * message);
        const Runs data = word.take(bytes), others = word.take(message - bytes);
        draft.add_word(data, others, word.take_bits(draft.parity_bits));
      }
      drafts.insert(drafts.end(), {draft, draft.as_read_raw()});
    }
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

void marvell(Chip chip, Drafts& drafts) {
  constexpr int kParity = 30, kRawPitch = 32;
  struct Chunks {
    int page, count, data, user, last_user;
  };
  for (const auto [page_data, count, bytes, user, last_user] : {Chunks{2048, 1, 2048, 32, 32},
                                                                {2048, 2, 1024, 0, 32},
                                                                {4096, 2, 2048, 32, 32},
                                                                {4096, 5, 1024, 0, 64},
                                                                {8192, 4, 2048, 0, 0},
                                                                {8192, 9, 1024, 0, 160}}) {
    if (page_data != chip.data) continue;
    Draft draft(chip, Bch{15, 16, 0x8003}, "32107654");
    Tape page{{0, chip.page()}};
    Runs users;
    for (int w = 0; w < count; ++w) {
      const Runs data = page.take(w * bytes < chip.data ? bytes : 0);
      const Runs others = page.take(w + 1 < count ? user : last_user);
      draft.add_word(data, others, page.take(kParity));
      append(users, others);
    }
    // The raw read has all the user's bytes first, and leaves a gap after each parity.
    for (const WordRuns& word : draft.words) {
      append(users, word.parity);
      append(users, page.take(kRawPitch - kParity));
    }
    drafts.insert(drafts.end(), {draft, draft.as_read_raw(users)});
  }
}

void denali(Chip chip, Drafts& drafts) {
  // No source names the polynomial for sectors of 1,024 bytes, so both usual ones are tried.
  std::vector<std::pair<int, Bch>> codes;
  for (const int t : {4, 8, 15}) codes.emplace_back(512, usual_bch(512, t));
  for (const int t : {8, 16, 24})
    codes.insert(codes.end(), {{1024, usual_bch(1024, t)}, {1024, {14, t, 0x402b}}});
  for (const auto& [sector, code] : codes) {
    for (const int skipped : {0, 2, 8}) {
      for (const std::string_view order : {kHighFirst, kLowFirst}) {
        Draft draft(chip, code, order);
        Tape page{{0, chip.data}, {chip.data + skipped, chip.spare - skipped}};
        for (int w = 0; w < chip.data / sector; ++w) {
          const Runs data = page.take(sector);
          const int bits = draft.parity_bits;
          draft.add_word(data, {}, page.take_parity((bits + 15) / 16 * 2, bits));
        }
        drafts.insert(drafts.end(), {draft, draft.as_read_raw(spare_from(chip, 0).take(skipped))});
      }
    }
  }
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

/// The data, the marker and the user's bytes are cut into words of one length.
void hisilicon(Chip chip, Drafts& drafts) {
  const int words = chip.data / 1024;
  for (const int t : {8, 16, 24, 40, 64}) {
    for (const int user : {8, 16, 32}) {
      if (words == 0 || user % words != 0) continue;
      Draft draft(chip, usual_bch(1024, t), kLowFirst);
      Tape page{{0, chip.data}, {chip.data + 2, chip.spare - 2}};
      const int message = 1024 + user / words, bytes = draft.bch.parity_bytes();
      for (int w = 0; w < words; ++w) {
        const bool is_last = w + 1 == words;
        const Runs data = page.take(is_last ? message - user : message);
        const Runs parity = page.take_parity(bytes, draft.parity_bits);
        Runs others = spare_from(chip, 0).take(is_last ? 2 : 0);
        append(others, page.take(is_last ? user - 2 : 0));
        draft.add_word(data, others, parity);
      }
      if (bits_in(draft.words.back().message) == size_t{8} * message)
        drafts.push_back(draft.inverted());
    }
  }
}

void blackfin(Chip chip, Drafts& drafts) {
  drafts.push_back(
      hamming(chip, 256, {true, {{13, 3}, {0, 8}, {18, 6}, {8, 5}}}, spare_from(chip, 0), 8));
}

/// Car head units have four bytes of each word first, and then each parity after a spare nibble.
void qnx(Chip chip, Drafts& drafts) {
  const int words = chip.data / 512;
  Draft& draft = drafts.emplace_back(chip, usual_bch(512, 4));
  Tape data{{0, chip.data}}, others = spare_from(chip, 0), parities = spare_from(chip, 4 * words);
  for (int w = 0; w < words; ++w)
    draft.add_word(data.take(512), others.take(4), part_of(parities.take(7), {4, 52}));
}

struct Controller {
  std::string_view name;
  void (*rule)(Chip chip, Drafts& drafts);
};

constexpr std::array<Controller, 15> kControllers = {{
    {"Linux's Hamming", linux_hamming},
    {"Linux's BCH", linux_bch},
    {"TI OMAP", omap},
    {"Atmel", atmel},
    {"NXP i.MX", imx},
    {"MediaTek", mediatek},
    {"Qualcomm", qualcomm},
    {"Broadcom", broadcom},
    {"Marvell", marvell},
    {"Denali", denali},
    {"TI DaVinci", davinci},
    {"Allwinner", allwinner},
    {"HiSilicon", hisilicon},
    {"Blackfin", blackfin},
    {"QNX", qnx},
}};

}  // namespace

std::vector<Description> catalogue(size_t page_bytes) {
  const auto data = static_cast<int>(data_bytes(page_bytes));
  std::vector<Description> all;
  std::set<std::string> known;
  for (const auto& [name, rule] : kControllers) {
    Drafts drafts;
    rule({data, static_cast<int>(page_bytes) - data}, drafts);
    for (Draft& draft : drafts) {
      if (!draft.is_sound() || !known.insert(draft.code() + draft.frame()).second) continue;
      draft.controller =
          fmt::format("{}{}", name, draft.is_raw_read ? ", as Linux reads it raw" : "");
      all.push_back(static_cast<Description&&>(draft));
    }
  }
  return all;
}

}  // namespace hyperbms::flash
