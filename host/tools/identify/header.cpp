#include "tools/identify/header.h"

#include <algorithm>

#include "tools/identify/file_systems.h"
#include "tools/identify/phases.h"

namespace hyperbms::flash {
namespace {

enum class FrontPage {
  foreign,  ///< or zeros
  erased,
  doubtful,  ///< a few words decode, or its spare area starts with a good block's marker
  worn,
  clean,
};

/// Decodes the page in its place. `number` is that by which it has its key.
FrontPage judge_front_page(std::span<uint8_t> page, const Scrambling& scrambling, size_t number,
                           const Frame& frame, Decoder& decoder) {
  if (is_erased(page)) return FrontPage::erased;
  if (is_zeros(page)) return FrontPage::foreign;
  const bool is_marked = shows_good_marker(page);
  const bool is_padding = are_all_equal(page.first(page.size() / frame.words()));
  scrambling.apply(number, page);
  std::vector<int8_t> results(frame.words());
  decoder.decode(page, results);
  if (std::ranges::count(results, kFailed) == 0)
    return is_padding ? FrontPage::worn : FrontPage::clean;
  std::vector<uint8_t> data(frame.payload_bytes());
  frame.extract_payloads(page, data);
  const size_t each = data.size() / results.size();
  size_t telling = 0;
  for (size_t word = 0; word < results.size(); ++word) {
    const Page sector = Page(data).subspan(word * each, each);
    telling += results[word] >= 0 && !is_dull(sector) ? 1 : 0;
  }
  if (2 * telling > results.size()) return FrontPage::worn;
  return is_marked || telling >= 2 ? FrontPage::doubtful : FrontPage::foreign;
}

/// Judges the pages up to the first that the layout fits. It gives none if that is too far in.
/// The key starts at the page with the number `keyed`.
std::vector<FrontPage> read_front(Source& pages, const Frame& frame, const Scrambling& scrambling,
                                  size_t keyed) {
  Decoder decoder(frame, {.recognize_blank = true});
  const size_t period = std::max<size_t>(scrambling.period, 1), first = period - keyed % period;
  std::vector<uint8_t> page(frame.bytes());
  std::vector<FrontPage> front;
  pages.seek(0);
  for (size_t at = 0; at < kLongestHeader && pages.read(page) == page.size(); at += page.size()) {
    front.push_back(judge_front_page(page, scrambling, first + front.size(), frame, decoder));
    if (front.back() >= FrontPage::worn) return front;
  }
  return {};
}

/// Whether ones end the bytes before an offset, so that a header may go on in what seems erased.
bool is_padded_at(Source& dump, uint64_t offset) {
  std::vector<uint8_t> last(std::min<uint64_t>(offset, 4));
  dump.seek(offset - last.size());
  return dump.read(last) == 4 && std::ranges::count(last, 0xff) == 4;
}

/// The share of a sample's pages in which every word decodes.
double share_of_pages(Source& dump, const SurveyPlan& plan, Arrival arrival, Decoder& decoder,
                      size_t words) {
  const PageSample sample = sample_at(dump, plan, plan.page, arrival);
  std::vector<int8_t> results(words);
  double tried = 0, whole = 0;
  for (const Page page : sample.pages()) {
    if (is_zeros(page)) continue;
    std::vector<uint8_t> copy(page.begin(), page.end());
    decoder.decode(copy, results);
    ++tried;
    whole += std::ranges::count(results, kFailed) == 0 ? 1 : 0;
  }
  return whole / std::max(tried, 1.0);
}

uint64_t find_bare_offset(Source& dump, const SurveyPlan& plan) {
  constexpr uint64_t kLeastBlock = 32;
  if (plan.offset || plan.ends_whole(0, plan.page)) return plan.offset.value_or(0);
  SurveyPlan in_order = plan;
  in_order.exchanges_pairs = false;
  const Phases phases = find_phases(dump, in_order);
  uint64_t offset = phases.is_steady ? phases.likely.front().arrival.offset % plan.page : 0;
  // The header goes on while the blocks are out of step, and no marker of a good block shows.
  std::vector<uint8_t> page(plan.page);
  for (; offset > 0 && plan.length_after(offset).value_or(0) / plan.page % kLeastBlock != 0;
       offset += plan.page) {
    dump.seek(offset);
    if (dump.read(page) < page.size() || is_erased(page) || shows_good_marker(page)) break;
  }
  return offset;
}

/// Counts what the CRCs cover in a few parts of a dump. Short nodes hold even among spare areas.
uint64_t checked_bytes(Source& dump, Arrival arrival) {
  constexpr size_t kParts = 64, kPartBytes = 64 << 10;
  ArrivedSource arrived(dump, arrival);
  const uint64_t stride =
      std::max<uint64_t>(arrived.size().value_or(0) / kParts, kPartBytes) & ~1ULL;
  ChecksumReader reader;
  std::vector<uint8_t> part(kPartBytes);
  for (uint64_t start = 0; start < arrived.size(); start += stride) {
    arrived.seek(start);
    reader.add(std::span(part).first(arrived.read(part)));
  }
  return reader.finish().passed_bytes;
}

}  // namespace

Arrival find_arrival(Source& dump, const SurveyPlan& plan, const Frame& frame) {
  constexpr double kMostPages = 0.5;
  Decoder decoder(frame, {.recognize_blank = true});
  const auto holds = [&](Arrival arrival) {
    return share_of_pages(dump, plan, arrival, decoder, frame.words()) > kMostPages;
  };
  const Arrival as_given{plan.offset.value_or(0)};
  if ((plan.offset || plan.length.value_or(0) % plan.page == 0) && holds(as_given)) return as_given;
  std::optional<Arrival> worn;
  for (const Phase& phase : find_phases(dump, plan).likely) {
    if (!holds(phase.arrival)) continue;
    if (plan.offset) return phase.arrival;
    const HeaderEnd end = find_header_end(dump, plan, phase.arrival, frame, {});
    const Arrival found{end.offset, phase.arrival.exchanges_pairs};
    if (end.is_clean) return found;
    if (!worn) worn = found;
  }
  return worn.value_or(as_given);
}

Arrival find_bare_arrival(Source& dump, const SurveyPlan& plan) {
  const uint64_t offset = find_bare_offset(dump, plan);
  return {offset, checked_bytes(dump, {offset, true}) >
                      checked_bytes(dump, {offset}) + Checksums::kFewBytes};
}

HeaderEnd find_header_end(Source& dump, const SurveyPlan& plan, Arrival arrival, const Frame& frame,
                          const Scrambling& scrambling) {
  const size_t page_bytes = frame.bytes(), block = usual_block_pages(page_bytes);
  const size_t keyed = arrival.offset / page_bytes;
  arrival.offset %= page_bytes;
  ArrivedSource pages(dump, arrival);
  const std::vector<FrontPage> front = read_front(pages, frame, scrambling, keyed);
  if (front.empty()) return {arrival.offset, false};
  const auto offset_of = [&](size_t page) { return arrival.offset + page * page_bytes; };
  const auto end_at = [&](size_t page) {
    const auto is_written = [](FrontPage kind) { return kind != FrontPage::erased; };
    return HeaderEnd{offset_of(page), *std::find_if(front.begin() + page, front.end(),
                                                    is_written) == FrontPage::clean};
  };
  const std::optional<uint64_t> length = plan.length_after(arrival.offset);
  const auto is_in_step = [&](size_t page) {
    return length && (*length / page_bytes - page) % block == 0;
  };
  // Blocks that no layout fits may be a boot loader's, and what is kept of them is listed as wrong.
  if (is_in_step(0)) return end_at(0);

  // Noise seems to be a page now and then, but seldom twice in a row.
  const size_t first_fit = front.size() - 1;
  size_t foreign = 0;
  while (front[foreign] == FrontPage::foreign ||
         (front[foreign] == FrontPage::doubtful && front[foreign + 1] == FrontPage::foreign))
    ++foreign;
  // Nothing says that a dump whose pages start with it has a header at all.
  if (arrival.offset == 0 && foreign == 0) return end_at(0);
  size_t last = foreign;
  if (foreign > 0 && front[last] == FrontPage::doubtful && front[last + 1] != FrontPage::doubtful)
    ++last;
  if (is_padded_at(dump, offset_of(last))) {
    while (front[last] == FrontPage::erased) ++last;
  }

  // The earlier end wins a tie. It drops fewer bytes, and at worst lists the others as wrong.
  const auto likelihood = [&](size_t page) {
    int score = 0;
    if (offset_of(page) == 0) score += 3;
    if (is_in_step(page)) score += 2;
    if (std::has_single_bit(offset_of(page))) score += 2;
    if ((first_fit - page) % block == 0) score += 2;
    if (page >= foreign && page < block) score += 1;
    return score;
  };
  size_t end = 0;
  for (size_t page = 1; page <= last; ++page) {
    const bool wins_tie = page == foreign && is_in_step(page);
    if (likelihood(page) + (wins_tie ? 1 : 0) > likelihood(end)) end = page;
  }
  return end_at(end);
}

bool header_holds_pages(Source& dump, uint64_t header, const Frame& frame) {
  constexpr int kEnoughPages = 4;
  Decoder decoder(frame, {.recognize_blank = true});
  std::vector<uint8_t> page(frame.bytes());
  int found = 0;
  dump.seek(0);
  for (uint64_t end = page.size(); end <= header && dump.read(page) == page.size();
       end += page.size())
    found += judge_front_page(page, {}, 0, frame, decoder) == FrontPage::clean ? 1 : 0;
  return found >= kEnoughPages;
}

}  // namespace hyperbms::flash
