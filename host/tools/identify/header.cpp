#include "tools/identify/header.h"

#include <algorithm>

namespace hyperbms::flash {
namespace {

enum class FrontPage {
  foreign,  ///< or zeros
  erased,
  doubtful,  ///< a few words decode, or its spare area starts with a good block's marker
  worn,
  clean,
};

/// Decodes the page in its place.
FrontPage judge_front_page(std::span<uint8_t> page, Page key, const Frame& frame,
                           FrameDecoder& decoder) {
  if (is_erased(page)) return FrontPage::erased;
  if (is_zeros(page)) return FrontPage::foreign;
  const Page spare = page.subspan(data_bytes(page.size()));
  const bool is_marked =
      spare[page.size() < 1024 && spare.size() > 5 ? 5 : 0] == 0xff && !is_erased(spare);
  const Page start = page.first(page.size() / frame.words());
  const bool is_padding = std::ranges::count(start, start.front()) == std::ssize(start);
  add_bytes(key.data(), page.data(), key.size());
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
    telling += results[word] >= 0 && !is_zeros(sector) && !is_erased(sector) ? 1 : 0;
  }
  if (2 * telling > results.size()) return FrontPage::worn;
  return is_marked || telling >= 2 ? FrontPage::doubtful : FrontPage::foreign;
}

/// Judges the pages up to the first that the layout fits. It gives none if that is too far in.
/// The key starts at the page with the number `keyed`.
std::vector<FrontPage> read_front(Source& pages, const Finding& found, size_t keyed) {
  const Frame frame = found.description.make_frame();
  FrameDecoder decoder(frame, {.recognize_blank = true});
  const Page keys = found.scrambling.key;
  std::vector<uint8_t> page(frame.bytes());
  std::vector<FrontPage> front;
  pages.seek(0);
  for (size_t at = 0; at < kLongestHeader && pages.read(page) == page.size(); at += page.size()) {
    const size_t period = found.scrambling.period;
    const size_t number = period == 0 ? 0 : (front.size() + period - keyed % period) % period;
    const Page key = period == 0 ? Page() : keys.subspan(number * page.size(), page.size());
    front.push_back(judge_front_page(page, key, frame, decoder));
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

}  // namespace

HeaderEnd find_header_end(Source& dump, const SurveyPlan& plan, Arrival arrival,
                          const Finding& found) {
  const size_t page_bytes = found.description.page_bytes, block = page_bytes < 1024 ? 32 : 64;
  const size_t keyed = arrival.offset / page_bytes;
  arrival.offset %= page_bytes;
  ArrivedSource pages(dump, arrival);
  const std::vector<FrontPage> front = read_front(pages, found, keyed);
  if (front.empty()) return {arrival.offset, false};
  const auto offset_of = [&](size_t page) { return arrival.offset + page * page_bytes; };
  const auto end_at = [&](size_t page) {
    const auto is_written = [](FrontPage kind) { return kind != FrontPage::erased; };
    return HeaderEnd{offset_of(page), *std::find_if(front.begin() + page, front.end(),
                                                    is_written) == FrontPage::clean};
  };
  const std::optional<uint64_t> length = plan.length_after(arrival.offset);
  const bool is_whole = length && *length % page_bytes == 0;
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
  const bool may_go_on = is_padded_at(dump, offset_of(foreign)) ||
                         (foreign > 0 && front[foreign] == FrontPage::doubtful);
  const size_t last = may_go_on ? first_fit : foreign;
  const auto first_such = [&](size_t page, auto holds) {
    while (page <= last && !holds(page)) ++page;
    return page <= last ? std::optional(page) : std::nullopt;
  };
  const auto is_round = [&](size_t page) { return std::has_single_bit(offset_of(page)); };
  std::optional<size_t> end = first_such(0, [&](size_t k) { return is_in_step(k) && is_round(k); });
  if (!end && is_whole) end = first_such(foreign, is_in_step);
  if (end) return end_at(*end);
  // Nothing else says that a dump whose pages start with it has a header at all.
  if (arrival.offset == 0) return end_at(0);
  if (front[foreign] != FrontPage::erased) return end_at(foreign);
  end = first_such(foreign, is_round);
  if (!end) end = first_such(foreign, [&](size_t k) { return (first_fit - k) % block == 0; });
  return end_at(end.value_or(foreign));
}

}  // namespace hyperbms::flash
