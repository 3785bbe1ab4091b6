#include "tools/identify/spread_rules.h"

#include <algorithm>
#include <set>
#include <tuple>

namespace hyperbms::flash {
namespace {

/// Each sector has a share of the spare area after it: some bytes for the user, and the parity.
struct Share {
  int bytes, user, protected_user;
};

Draft with_shares_between(Draft draft, Chip chip, int sector, Share share) {
  Tape page{{0, chip.page()}};
  for (int w = 0; w < chip.data / sector; ++w) {
    const Runs data = page.take(sector);
    Tape spare(page.take(share.bytes));
    const Runs others = Tape(spare.take(share.user)).take(share.protected_user);
    draft.add_word(data, others, spare.take_bits(draft.parity_bits));
  }
  return draft;
}

/// The first byte after the sector that covers the marker's place.
int end_of_marked_sector(Chip chip, int sector, int share) {
  return chip.data / (sector + share) * (sector + share) + sector;
}

constexpr int kMediatekUser = 8;

void add_mediatek(Chip chip, Bch code, int sector, int share, Drafts& drafts) {
  const int user = std::clamp(share - code.parity_bytes(), 1, kMediatekUser);
  const int swapped = end_of_marked_sector(chip, sector, share);
  // Only the drivers of MT7621 and of SPI chips give the parity in a raw read.
  const bool has_raw_read =
      user == kMediatekUser && (sector == 512 ? code.m == 13 && code.t <= 12 : code.t <= 24);
  for (const int protected_user : {kMediatekUser, 1}) {
    Draft draft =
        with_shares_between({chip, code, kLowFirst}, chip, sector, {share, user, protected_user});
    if (!draft.is_sound()) continue;
    draft.swapped = swapped;
    drafts.push_back(draft);
    if (!has_raw_read || (sector == 1024 && protected_user > 1)) continue;

    // That read has all the user's bytes first, and the marker is the first of those.
    Runs users;
    for (int w = 0; w < chip.data / sector; ++w)
      append(users, Tape{{w * (sector + share) + sector, user}}.take(user));
    if (protected_user == 1 && swapped > chip.data)
      drafts.push_back(
          draft.exchanged(swapped, chip.data).exchanged(sector, swapped).as_read_raw(users));
    draft.marker = sector;
    drafts.push_back(draft.as_read_raw(users));
  }
}

/// Marvell's words are `count` chunks, each of some data, some bytes of the user and the parity.
struct MarvellChunks {
  int page, count, data, user, last_user;
  int unwritten_user = 0;  ///< of a last chunk that some versions of the driver leave out
};

constexpr std::array<MarvellChunks, 18> kMarvellChunks = {{
    {2048, 1, 2048, 32, 32},
    {2048, 2, 1024, 0, 32},
    {2048, 2, 1024, 0, 64},
    {2048, 3, 704, 0, 0},
    {2048, 5, 512, 0, 32},
    {2048, 4, 512, 0, 0, 32},
    {4096, 2, 2048, 32, 32},
    {4096, 5, 1024, 0, 64},
    {4096, 4, 1024, 0, 0, 64},
    {4096, 6, 704, 0, 32},
    {4096, 9, 512, 0, 32},
    {4096, 8, 512, 0, 0, 32},
    {8192, 4, 2048, 0, 0},
    {8192, 9, 1024, 0, 160},
    {8192, 8, 1024, 0, 0, 160},
    {8192, 12, 704, 0, 64},
    {8192, 17, 512, 0, 32},
    {8192, 16, 512, 0, 0, 32},
}};

}  // namespace

void amlogic(Chip chip, Drafts& drafts) {
  constexpr int kUser = 2;
  constexpr std::pair<int, int> kCodes[] = {{512, 8},   {1024, 8},  {1024, 16}, {1024, 24},
                                            {1024, 30}, {1024, 40}, {1024, 50}, {1024, 60}};
  for (const auto& [sector, t] : kCodes) {
    const Bch code{14, t, 0x402b};
    const int share = kUser + (code.parity_bytes() + 1) / 2 * 2;
    const Draft draft =
        with_shares_between({chip, code}, chip, sector, {share, kUser, kUser}).inverted();
    drafts.insert(drafts.end(), {draft, draft.as_read_raw()});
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
        draft.is_generic = skipped == 0;
        drafts.insert(drafts.end(), {draft, draft.as_read_raw(spare_from(chip, 0).take(skipped))});
      }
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
      if (!draft.is_sound()) break;

      // The raw read puts the two bytes back before it sorts the page.
      draft.swapped = 0;
      drafts.insert(drafts.end(), {draft, draft.exchanged(0, chip.data).as_read_raw()});
      // i.MX23 swaps nothing, and keeps its own marker in the first byte.
      draft.marker = 0;
      drafts.push_back(draft.as_read_raw());
    }
  }
}

void marvell(Chip chip, Drafts& drafts) {
  constexpr int kParity = 30, kRawPitch = 32;
  for (const MarvellChunks& chunks : kMarvellChunks) {
    if (chunks.page != chip.data) continue;
    Draft draft(chip, Bch{15, 16, 0x8003}, "32107654");
    Tape page{{0, chip.page()}};
    Runs users;
    for (int w = 0; w < chunks.count; ++w) {
      const Runs data = page.take(std::min(chunks.data, chip.data - w * chunks.data));
      const Runs others = page.take(w + 1 < chunks.count ? chunks.user : chunks.last_user);
      draft.add_word(data, others, page.take(kParity));
      append(users, others);
    }
    // The raw read has all the user's bytes first, and leaves a gap after each parity.
    append(users, page.take(chunks.unwritten_user));
    for (const WordRuns& word : draft.words) {
      append(users, word.parity);
      append(users, page.take(kRawPitch - kParity));
    }
    drafts.insert(drafts.end(), {draft, draft.as_read_raw(users)});
  }
}

void mediatek(Chip chip, Drafts& drafts) {
  constexpr std::array kShares = {74, 67, 64, 63, 62, 61, 52, 51, 50, 49,
                                  48, 44, 40, 36, 32, 28, 27, 26, 16};
  const int room = chip.spare / (chip.data / 512);
  const auto* const most = std::ranges::find_if(kShares, [&](int bytes) { return bytes <= room; });
  if (most == kShares.end()) return;
  // Most take the largest share that fits, which for MT2701 is at most 64 bytes.
  for (const int share : std::set{*most, std::min(*most, 64)}) {
    for (int t = 4; t <= 60; t += t < 24 ? 2 : 4) {
      add_mediatek(chip, usual_bch(1024, t), 1024, 2 * share, drafts);
      add_mediatek(chip, usual_bch(1024, t), 512, share, drafts);
      add_mediatek(chip, usual_bch(512, t), 512, share, drafts);
    }
  }
  // MT7622 and MT7629 have only four shares, and MT7621 takes the least that holds its parity.
  for (const int share : {28, 27, 26, 16}) {
    for (int t = 4; t <= 16 && share < *most; t += 2)
      add_mediatek(chip, usual_bch(512, t), 512, share, drafts);
  }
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

void realtek(Chip chip, Drafts& drafts) {
  constexpr int kUser = 6;
  for (const int t : {6, 12}) {
    const Bch code = usual_bch(512, t);
    const int share = kUser + code.parity_bytes();
    Draft draft = with_shares_between({chip, code}, chip, 512, {share, kUser, kUser});
    if (!draft.is_sound()) continue;
    const int swapped = end_of_marked_sector(chip, 512, share) + kUser - 1;
    // A small page has its marker in that very byte.
    if (chip.data > 512) draft.swapped = swapped;
    drafts.insert(drafts.end(), {draft, draft.as_read_raw()});
    if (draft.swapped) drafts.push_back(draft.exchanged(swapped, chip.data).as_read_raw());
  }
}

}  // namespace hyperbms::flash
