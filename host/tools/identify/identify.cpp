#include "tools/identify/identify.h"

#include <fmt/format.h>

#include "tools/identify/survey.h"
#include "tools/io/containers.h"
#include "tools/io/files.h"
#include "tools/io/pipe_head.h"

namespace hyperbms {

flash::Identified flash::identify(Source& dump, size_t page, std::optional<uint64_t> offset,
                                  bool takes_key, const std::function<void(double)>& progress) {
  if (page != 0) require_valid_page(page);
  SurveyPlan plan{page, dump.size(), false, true, progress ? progress : [](double) {}};
  plan.offset = offset;
  std::optional<PipeHead> head;
  if (!dump.size()) {
    head.emplace(dump, PipeHead::kUsualMemory, [&] { plan.progress(0); });
    // Only the length of a pipe tells which sizes divide it.
    if (page == 0 || head->is_whole_pipe()) plan.length = head->drain([&] { plan.progress(0); });
  }
  Survey found = survey(head ? *head : dump, plan);
  // A key that every word shares can be written as a mask, for a caller who has no use for a key.
  if (!takes_key && !found.findings.empty() && found.findings.front().scrambling.period == 1) {
    plan.tries_keys = false;
    if (Survey masked = survey(head ? *head : dump, plan); !masked.findings.empty()) {
      found = std::move(masked);
      found.report += "the mask stands for a scrambler, which `extract` takes off the data too\n";
    }
  }
  Finding first = found.findings.empty() ? Finding{} : std::move(found.findings.front());
  first.counts.report = std::move(found.report);
  if (!found.findings.empty()) {
    first.counts.code = first.description.code();
    first.counts.frame = first.description.frame();
    first.counts.report += found.arrival.report();
  }
  return {std::move(first), found.arrival};
}

/// An Identification has no room for a key or an arrival, and its frame would decode nothing
/// without those.
static Identification as_it_stands(const flash::Identified& identified) {
  const flash::Finding& found = identified.finding;
  const bool has_key = found.scrambling.period > 0;
  if (!found.counts.found() || (!has_key && identified.arrival == flash::Arrival{}))
    return found.counts;
  Identification none;
  none.report = fmt::format(
      "The dump {}, which extract finds and {}. Under it lie\n"
      "--code \"{}\" --frame \"{}\"\n{}",
      has_key                         ? "needs a key"
      : identified.arrival.offset > 0 ? "has a header"
                                      : "has an exchange of each pair of bytes",
      has_key || identified.arrival.offset > 0 ? "takes off" : "undoes", found.counts.code,
      found.counts.frame, found.counts.report);
  return none;
}

Identification identify(std::span<const uint8_t> dump, size_t page,
                        const std::function<void(double)>& progress) {
  MemorySource source(dump);
  return as_it_stands(flash::identify(source, page, std::nullopt, false, progress));
}

Identification identify_file(const std::filesystem::path& dump, size_t page,
                             const std::function<void(double)>& progress) {
  InputFile file(dump);
  refuse_container(file, dump);
  return as_it_stands(flash::identify(file, page, std::nullopt, false, progress));
}

}  // namespace hyperbms
