#include "tools/identify/diagnosis.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tools/identify/catalogue.h"
#include "tools/identify/word_probe.h"

namespace hyperbms::flash {
namespace {

constexpr std::string_view kNoCode = "No code was found in the dump";

/// Names what starts with these bytes, or gives nothing.
std::string_view name_of_image(std::string_view head) {
  static constexpr std::pair<std::string_view, std::string_view> kSignatures[] = {
      {"UBI#", "UBI"},
      {"\x31\x18\x10\x06", "UBIFS"},
      {"\x85\x19\x03\x20", "JFFS2"},
      {"\x85\x19\x01\xe0", "JFFS2"},
      {"\x85\x19\x02\xe0", "JFFS2"},
      {"\x19\x85\x20\x03", "JFFS2"},
      {"\x19\x85\xe0\x01", "JFFS2"},
      {"\x19\x85\xe0\x02", "JFFS2"},
      {"hsqs", "squashfs"},
      {"sqsh", "squashfs"},
      {"\x45\x3d\xcd\x28", "cramfs"},
      {"\x27\x05\x19\x56", "a uImage"},
      {"\xd0\x0d\xfe\xed", "a device tree or FIT image"},
      {"ANDROID!", "an Android boot image"},
      {"HDR0", "a TRX image"},
      {"\177ELF", "an ELF file"}};
  for (const auto& [signature, name] : kSignatures) {
    if (head.starts_with(signature)) return name;
  }
  return {};
}

/// The unevenness of some adjacent bytes of all the pages together.
double unevenness_at(std::span<const Page> pages, size_t start, size_t count) {
  std::vector<uint8_t> bytes;
  for (const Page page : pages) bytes.insert(bytes.end(), &page[start], &page[start] + count);
  return unevenness(bytes);
}

/// Whether four bytes of the spare area are much more like noise than the data are.
bool shows_parity(const PageSample& sample) {
  const std::vector<Page> pages = sample.pages();
  const size_t page_bytes = sample.page_bytes(), data = data_bytes(page_bytes);
  const double of_data = unevenness_at(pages, 0, data);
  for (size_t start = data; start + 4 <= page_bytes; ++start) {
    if (unevenness_at(pages, start, 4) < std::min(1.5, (1 + of_data) / 2)) return true;
  }
  return false;
}

/// Counts for each byte the bits that often change from one page to the next, as parity does.
std::vector<int> lively_bits(std::span<const Page> pages) {
  std::vector<int> bits(pages.front().size());
  for (size_t bit = 0; bit < 8 * bits.size(); ++bit) {
    size_t changes = 0;
    for (size_t k = 1; k < pages.size(); ++k)
      changes += (pages[k][bit / 8] ^ pages[k - 1][bit / 8]) >> bit % 8 & 1;
    bits[bit / 8] += 8 * changes >= pages.size() ? 1 : 0;
  }
  return bits;
}

bool lies_within(const WordRuns& word, size_t page_bytes) {
  return std::ranges::all_of(word.all(),
                             [&](BitRun run) { return run.offset + run.length <= 8 * page_bytes; });
}

/// Whether a word of a BCH layout is near a codeword in three of a few pages.
bool word_holds(const Description& layout, size_t word, std::span<const Page> pages) {
  WordProbe probe(layout);
  constexpr int kEnough = 3;
  int probed = 0, passed = 0;
  for (const Page page : pages) {
    const int most_probes = passed == 0 ? 6 : 24;
    if (passed == kEnough || probed >= most_probes) break;
    const Nearness nearness = probe.of(page, word);
    probed += nearness != Nearness::empty ? 1 : 0;
    passed += nearness == Nearness::surely ? 1 : 0;
  }
  return passed == kEnough;
}

}  // namespace

Diagnosis diagnose_image(Source& dump, const SurveyPlan& plan) {
  const Arrival arrival{plan.offset.value_or(0)};
  std::array<uint8_t, 8> head{};
  dump.seek(arrival.offset);
  dump.read(head);
  const std::string_view name = name_of_image(std::string(head.begin(), head.end()));
  const PageSample sample = sample_at(dump, plan, plan.page != 0 ? plan.page : 2112, arrival);
  const std::vector<Page> pages = sample.pages();
  // Fewer pages may hide their steady bytes, unless the length itself has no room for them.
  if (pages.size() < 16 && (name.empty() || !plan.ends_whole(0, kLeastSector))) return {};
  if (name.empty() && unevenness_at(pages, 0, kLeastSector) < kUnevennessOfNoise) return {};
  bool may_have_parity = false;
  for (const int usual : usual_page_sizes()) {
    const size_t bytes = plan.page != 0 ? plan.page : usual;
    if (plan.page == 0 && plan.length_after(arrival.offset).value_or(0) % bytes != 0) continue;
    const PageSample some = sample_at(dump, plan, bytes, arrival);
    may_have_parity |= some.pages().size() >= 4 && shows_parity(some);
    if (plan.page != 0) break;
  }
  const std::string start = name.empty() ? "In it " : fmt::format("It starts as {}, and ", name);
  const std::string sign =
      plan.page != 0 ? fmt::format("no byte stays the same in pages of {} bytes", plan.page)
                     : "no byte stays the same from page to page at any usual size";
  // A caller who names the size of a page expects a dump, so it then takes both signs to be sure.
  const int signs = (name.empty() ? 0 : 1) + (may_have_parity ? 0 : 1);
  return {fmt::format("{}: it seems to be an image already, with no spare areas.\n{}{}.\n"
                      "Use it as it is, or read the chip again with its spare areas.\n",
                      kNoCode, start, sign),
          signs >= (plan.page == 0 ? 1 : 2)};
}

Diagnosis diagnose_no_parity(Source& dump, const SurveyPlan& plan, const Phase& phase) {
  // A Hamming code has 24 bits for a sector, and the weakest BCH code 13 in a row.
  constexpr int kTagBitsInSector = 14, kLeastParity = 13;
  const PageSample sample = sample_at(dump, plan, phase.page_bytes, phase.arrival);
  const std::vector<Page> pages = sample.pages();
  if (pages.size() < 4) return {};
  const size_t data = data_bytes(phase.page_bytes);
  const std::vector<int> lively = lively_bits(pages);
  int all = 0, adjacent = 0;
  for (size_t byte = data; byte < phase.page_bytes; ++byte) {
    all += lively[byte];
    if (byte > data) adjacent = std::max(adjacent, lively[byte - 1] + lively[byte]);
  }
  const auto has_blank_spare = [&](Page page) { return is_erased(page.subspan(data)); };
  const bool is_blank = holds_for_most(pages, has_blank_spare, 0.75);
  if (!is_blank && all > kTagBitsInSector * static_cast<int>(data / kLeastSector)) return {};
  // Where parity follows each sector, pages that end in zeros have a steady spare area too.
  const bool do_data_vary = *std::max_element(&lively[data - 64], &lively[data]) > 0;
  if (!is_blank && !do_data_vary) return {};
  return {fmt::format(
              "{}: its spare areas hold no parity, {}.\n"
              "A chip that corrects on its own gives such a dump. To drop the spare areas, use\n"
              "extract --no-ecc --page {}{}\n",
              kNoCode, is_blank ? "and are all ones" : "but only tags or markers", phase.page_bytes,
              phase.arrival.offset > 0 ? fmt::format(" --offset {}", phase.arrival.offset) : ""),
          adjacent < kLeastParity && (is_blank || pages.size() >= 8)};
}

Diagnosis diagnose_cut_spare(Source& dump, const SurveyPlan& plan, const Phase& phase) {
  const size_t read = phase.page_bytes, data = data_bytes(read);
  const PageSample sample = sample_at(dump, plan, read, phase.arrival);
  const std::vector<Page> pages = sample.pages();
  std::set<size_t> sizes{data + data / 32, data + data / 16};
  sizes.insert(usual_page_sizes().begin(), usual_page_sizes().end());
  for (const size_t bytes : sizes) {
    if (bytes <= read || data_bytes(bytes) != data) continue;
    for (const Description& layout : catalogue(bytes)) {
      size_t whole = 0;
      while (whole < layout.words.size() && lies_within(layout.words[whole], read)) ++whole;
      const bool is_cut = whole > 0 && whole < layout.words.size();
      if (layout.bch.t < 3 || !is_cut) continue;
      if (!word_holds(layout, 0, pages) || !word_holds(layout, whole - 1, pages)) continue;
      return {fmt::format(
                  "{}: its spare areas are cut short.\n"
                  "It has {} bytes of each page, and they start a page of {} bytes or more "
                  "(--code \"{}\").\nThe parity of {} of the {} words is cut. Read the chip again, "
                  "with its whole spare area.\n",
                  kNoCode, read, bytes, layout.code(), layout.words.size() - whole,
                  layout.words.size()),
              true};
    }
    plan.progress(0);
  }
  return {};
}

}  // namespace hyperbms::flash
