#include "cli/report.h"

#include <fmt/format.h>

#include <algorithm>

#include "code/bit_runs.h"

namespace hyperbms::cli {
namespace {

void append_list(std::span<const int32_t> numbers, std::string& csv) {
  for (const int32_t& number : numbers)
    fmt::format_to(std::back_inserter(csv), "{}{}", &number == numbers.data() ? "" : " ", number);
}

}  // namespace

Report::Report(const std::string& path, const Records& records, const Origin& origin)
    : records_(records), file_(path, origin) {
  file_.print(records.frame() != nullptr
                  ? "frame,word,result,errors,erasures,positions,start,bits\n"
                  : "word,result,errors,erasures,positions\n");
}

void Report::remember(std::span<const uint8_t> received) {
  if (records_.frame() != nullptr) received_.assign(received.begin(), received.end());
}

/// The offsets in its frame of the bits that differ, among some symbols of a word of the chunk.
std::vector<int32_t> Report::changed_bits(std::span<const uint8_t> corrected, size_t word,
                                          std::span<const int32_t> positions) const {
  const Placement& placement = records_.placement();
  const size_t first = word / placement.words() * placement.bytes();
  std::vector<int32_t> offsets;
  for (const int32_t position : positions) {
    for (unsigned bit = 0; bit < placement.width(); ++bit) {
      const int32_t offset = placement.offset(word % placement.words(), position, bit);
      if (offset != Placement::kUnstored &&
          bit_at(&received_[first], offset, placement.order()) !=
              bit_at(&corrected[first], offset, placement.order())) {
        offsets.push_back(offset);
      }
    }
  }
  std::sort(offsets.begin(), offsets.end());
  return offsets;
}

void Report::write(const Outcomes& outcomes, std::span<const uint8_t> corrected,
                   std::span<const uint64_t> starts) {
  const bool has_frames = records_.frame() != nullptr;
  const size_t each = records_.words();
  std::string csv;
  const auto out = std::back_inserter(csv);
  for (size_t k = 0; k < outcomes.results.size(); ++k, ++words_) {
    const int8_t result = outcomes.results[k];
    const size_t room = outcomes.positions.size() / outcomes.results.size();
    const auto errors =
        std::span(outcomes.positions).subspan(k * room, std::min<size_t>(outcomes.errors[k], room));
    if (has_frames) fmt::format_to(out, "{},", words_ / each);
    fmt::format_to(out, "{},{},{},{},", has_frames ? words_ % each : words_, result,
                   outcomes.errors[k], outcomes.erasures[k]);
    append_list(errors, csv);
    if (has_frames) {
      fmt::format_to(out, ",{},",
                     starts.empty() ? words_ / each * 8 * records_.bytes() : starts[k / each]);
      // Only errors have their positions listed. Erasures, blank pages and products are looked for.
      const bool is_listed =
          room > 0 && (result == kFailed || (result == outcomes.errors[k] && result < INT8_MAX));
      append_list(
          changed_bits(corrected, k, is_listed ? errors : stored_form(records_.code()).positions()),
          csv);
    }
    csv += '\n';
  }
  file_.print(csv);
}

}  // namespace hyperbms::cli
