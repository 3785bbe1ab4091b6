#include "tools/extract/summary.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "tools/identify/survey.h"

namespace hyperbms::flash {
namespace {

/// A summary names this many items of a list, and counts the rest.
constexpr size_t kMostListed = 16;

template <class Item, class Name>
std::string list(const std::vector<Item>& items, std::string_view separator, Name name) {
  std::string text;
  for (size_t k = 0; k < std::min(items.size(), kMostListed); ++k)
    text += fmt::format("{}{}", k > 0 ? separator : "", name(items[k]));
  if (items.size() > kMostListed)
    text += fmt::format("{}and {} more", separator, items.size() - kMostListed);
  return text;
}

std::string name_span(uint64_t begin, uint64_t end) {
  return end - begin > 1 ? fmt::format("{}-{}", begin, end - 1) : std::to_string(begin);
}

std::string name_range(const BlockRange& range) {
  std::string text = fmt::format("block{} {}: ", range.end - range.begin > 1 ? "s" : "",
                                 name_span(range.begin, range.end));
  if (range.code.empty()) return text + "no layout fits";
  text += fmt::format("{}{}at worst {} errors in a word, of t = {}\n  --code \"{}\" --frame \"{}\"",
                      range.controller, range.controller.empty() ? "" : "; ", range.most_errors,
                      range.t, range.code, range.frame);
  if (range.key_period == 0) return text;
  if (range.key_polynomial == 0) return text + "\n  the data were inverted before encoding";
  return text + "\n  scrambled by " + name_scrambler(range.key_polynomial, range.key_period);
}

std::string on_blocks(const Extraction& chip, const Ledger::Remarks& remarks,
                      const ExtractOptions& options) {
  const auto as_is = [](uint64_t number) { return number; };
  std::string text =
      fmt::format("{} pages of {} bytes in {} blocks of {}, of which {} pages are written\n",
                  chip.wear.size(), chip.page, remarks.blocks, chip.block, remarks.written_pages);
  if (!chip.ranges.empty() && !options.no_ecc) text += list(chip.ranges, "\n", name_range) + '\n';
  const char* const if_kept = options.spare ? "written as they are" : "written as all ones";
  const char* const fate = options.skip_bad ? "left out" : if_kept;
  text += chip.bad_blocks.empty()
              ? "no bad blocks\n"
              : fmt::format("bad blocks, {}: {}\n", fate, list(chip.bad_blocks, ", ", as_is));
  if (!remarks.readable_marked.empty()) {
    text += fmt::format("blocks that are marked bad, but decode and are kept: {}\n",
                        list(remarks.readable_marked, ", ", as_is));
  }
  if (remarks.zeroed_pages > 0) {
    text += fmt::format("{} pages are all zeros, spare area and all, and so were not read\n",
                        remarks.zeroed_pages);
  }
  return text;
}

std::string on_contents(const Extraction& chip, const Ledger::Remarks& remarks,
                        const ExtractOptions& options) {
  if (remarks.scrambled_pages > 0) {
    return fmt::format(
        "the data of {} pages were scrambled before encoding, and the dump does not show all of "
        "the\nkey; --key takes it\n",
        remarks.scrambled_pages);
  }
  const std::string systems = fmt::format("{}", fmt::join(chip.confirmed_by, ", "));
  if (chip.failed_checksums > 0) {
    return fmt::format(
        "{} CRCs of the file system fail where the words decode, and {} hold: the layout is not "
        "quite\nright, a weak code corrected wrongly, or the power was lost in a write\n",
        chip.failed_checksums, chip.checksums);
  }
  if (chip.checksums > 0)
    return fmt::format("{} CRCs of {} confirm the image\n", chip.checksums, systems);
  std::string text =
      options.no_ecc ? "nothing confirms the image" : "only the parity confirms the image";
  text += ", which has no CRC of UBI, UBIFS or JFFS2\n";
  if (chip.looks_like_noise) {
    text +=
        "the image looks like noise: unless it is compressed, it may be encrypted, or scrambled\n"
        "before encoding, which --key undoes\n";
  }
  return text;
}

std::string on_words(const Extraction& chip, const ExtractOptions& options) {
  if (options.no_ecc) return fmt::format("{} bytes, with no parity to correct them\n", chip.bytes);
  std::string verdict = "every word is right";
  if (!chip.is_whole()) verdict = "the words decode, but the image is not right";
  if (chip.failed > 0) verdict = fmt::format("{} words failed", chip.failed);
  return fmt::format("{} bytes from {} words, with {} errors corrected; {}\n", chip.bytes,
                     chip.words, chip.errors, verdict);
}

}  // namespace

std::string summary_of(const Extraction& chip, const Ledger::Remarks& remarks,
                       const ExtractOptions& options) {
  std::string text = on_blocks(chip, remarks, options) + remarks.notes +
                     on_contents(chip, remarks, options) + on_words(chip, options);
  if (chip.wrong.empty()) return text;
  const auto name = [](ByteRange range) { return name_span(range.begin, range.end); };
  return fmt::format("{}wrong bytes of the image: {}\n", text, list(chip.wrong, ", ", name));
}

}  // namespace hyperbms::flash
