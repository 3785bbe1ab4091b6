#include "cli/report.h"

#include <fmt/format.h>

#include <algorithm>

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

void Report::write(const Received& chunk) {
  const Frame* const frame = records_.frame();
  const size_t words = records_.words(), bytes = records_.bytes();
  const size_t room = chunk.positions.size() / chunk.results.size();
  std::string csv;
  const auto out = std::back_inserter(csv);
  for (size_t index = 0; index < chunk.results.size() / words; ++index, ++total_) {
    std::vector<std::vector<int32_t>> changed;
    if (frame != nullptr) {
      changed = frame->changed_bits(chunk.uncorrected.subspan(index * bytes, bytes),
                                    chunk.frames.subspan(index * bytes, bytes));
    }
    for (size_t word = 0; word < words; ++word) {
      const size_t k = index * words + word;
      fmt::format_to(out, "{},", total_);
      if (frame != nullptr) fmt::format_to(out, "{},", word);
      fmt::format_to(out, "{},{},{},", chunk.results[k], chunk.error_counts[k],
                     chunk.erasure_counts[k]);
      append_list(chunk.positions.subspan(k * room, std::min<size_t>(chunk.error_counts[k], room)),
                  csv);
      if (frame != nullptr) {
        fmt::format_to(out, ",{},",
                       chunk.starts.empty() ? total_ * 8 * bytes : chunk.starts[index]);
        append_list(changed[word], csv);
      }
      csv += '\n';
    }
  }
  file_.print(csv);
}

}  // namespace hyperbms::cli
