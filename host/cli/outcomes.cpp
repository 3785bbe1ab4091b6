#include "cli/outcomes.h"

#include <fmt/format.h>

namespace hyperbms::cli {
namespace {

std::string list_failures(const Tally::Counts& counts, const Records& records) {
  std::string text;
  for (const uint64_t word : counts.first_failures)
    text += (text.empty() ? "failed: " : ", ") + records.name_word(word);
  if (const uint64_t more = counts.failed - counts.first_failures.size(); more > 0)
    text += fmt::format(" and {} more; --report lists them all", more);
  return text + '\n';
}

/// Says why words that had decoded were failed.
std::string explain_refusals(const Refusals& refusals, const Options& options) {
  std::string text;
  const auto explain = [&](uint64_t words, std::string_view cause) {
    if (words > 0) text += fmt::format("{} of them decoded, but {}\n", words, cause);
  };
  if (options.search) {
    explain(refusals.inverted, "the carrier turned in their frames");
    explain(refusals.shifted, "bits were lost or added in their frames");
  } else {
    explain(refusals.inverted,
            options.has_soft_input()
                ? "their markers show them inverted; try the other --positive, or --search"
                : "their markers show them inverted; --search takes either polarity");
    explain(refusals.shifted, "their markers lie elsewhere; --search finds the frames");
  }
  explain(refusals.flat_line, "they only repeat one byte, as a line at rest does");
  explain(refusals.noise, "noise explains their values better");
  return text;
}

std::string things_to_try(const Records& records, const Options& options) {
  std::string text =
      "Nearly every word failed, so the code or layout is probably wrong. Things to try:\n";
  if (options.has_soft_input() && !options.search)
    text += "  the other --positive, if the signs are the other way round\n";
  text += "  `hyperbms identify` or `extract`, which find the layout of a NAND dump\n";
  if (records.frame() == nullptr) {
    text +=
        "  --frame, if the words lie in flash pages or radio frames, and --search in a capture\n";
  } else {
    text += "  `hyperbms info --frame ...`, which draws where the words are taken to lie\n";
    text += "  order=lsb, invert=yes, mask= or another scramble= in the frame, or --scramble\n";
    if (!options.search && records.frame()->has_marker())
      text += "  --search, if the frames do not lie back to back from the first byte\n";
  }
  if (records.code().spec().find("matrix=") != std::string::npos)
    return text + "  another matrix= in the code\n";
  return text + "  another poly= in the code; for rs, also first=, prim= or basis=dual\n";
}

}  // namespace

std::string summary_of(const Tally& tally) {
  const Tally::Counts& counts = tally.counts();
  return fmt::format("{} clean, {} corrected, {} failed{}; {}{} errors, {} erasures", counts.clean,
                     counts.corrected, counts.failed,
                     counts.blank > 0 ? fmt::format(", {} blank", counts.blank) : "",
                     counts.has_more_errors ? "at least " : "", counts.errors, counts.erasures);
}

std::string doubts_of(const Tally& tally, bool unscrambles_payloads) {
  std::string text;
  if (tally.counts().unchecked > 0) {
    text += fmt::format(
        "unchecked: the erasures of {} words took all their parity, so any other error in those "
        "goes unseen\n",
        tally.counts().unchecked);
  }
  if (tally.counts().failed == 0 && tally.fits_like_noise())
    text += "unchecked: under this code, bytes that are no words could decode as well as these\n";
  if (unscrambles_payloads && tally.doubts_scrambler()) {
    text +=
        "unchecked: the payloads do not show whether the frames are derandomized already; "
        "scramble=ccsds or scramble=none after the frame's name says which\n";
  }
  return text;
}

std::string advice_on_failures(const Tally& tally, const Refusals& refusals, const Records& records,
                               const Options& options) {
  const Tally::Counts& counts = tally.counts();
  if (counts.failed == 0) return "";
  std::string text = list_failures(counts, records) + explain_refusals(refusals, options);
  const bool all_were_refused =
      refusals.inverted + refusals.shifted + refusals.flat_line + refusals.noise >= counts.failed;
  if (counts.failed_and_blank > 0 && !all_were_refused) {
    text +=
        fmt::format("{} of them {} nearly all ones, like erased flash; --blank restores those\n",
                    counts.failed_and_blank, counts.failed_and_blank == 1 ? "is" : "are");
  }
  if (counts.too_erased > 0) {
    text += fmt::format(
        "{} of them {} more erasures than the {} that the code can fill. {} erases its symbol.\n",
        counts.too_erased, counts.too_erased == 1 ? "has" : "have", records.code().max_erasures(),
        options.has_soft_input() ? "A value of zero" : "In a mask every byte but zero");
  }
  if (tally.doubts_code() && !all_were_refused) text += things_to_try(records, options);
  return text;
}

}  // namespace hyperbms::cli
