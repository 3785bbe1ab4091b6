#include "tools/identify/identify.h"

#include "tools/identify/survey.h"
#include "tools/io/containers.h"
#include "tools/io/files.h"
#include "tools/io/pipe_head.h"

namespace hyperbms {

Identification flash::identify(Source& dump, size_t page, std::optional<uint64_t> offset,
                               bool wants_key, const std::function<void(double)>& progress) {
  require_offset_within(dump, dump.size(), offset);
  if (page != 0) require_valid_page(page);
  SurveyPlan plan{.page = page, .length = dump.size(), .offset = offset};
  if (progress) plan.progress = progress;
  std::optional<PipeHead> head;
  if (!dump.size()) {
    head.emplace(dump, PipeHead::kUsualMemory, [&] { plan.progress(0); });
    // Only the length of a pipe tells which sizes divide it.
    if (page == 0 || head->is_whole_pipe()) plan.length = head->drain([&] { plan.progress(0); });
  }
  Survey found = survey(head ? *head : dump, plan);
  if (!wants_key && !found.findings.empty() && found.findings.front().scrambling.period == 1) {
    plan.tries_keys = false;
    if (Survey masked = survey(head ? *head : dump, plan); !masked.findings.empty()) {
      found = std::move(masked);
      found.report += "the mask stands for a scrambler, which `extract` takes off the data too\n";
    }
  }
  Identification result;
  if (!found.findings.empty()) {
    Finding& first = found.findings.front();
    result = std::move(first.counts);
    result.code = first.description.code();
    result.frame = first.description.frame();
    result.key = std::move(first.scrambling.key);
    result.controller = first.description.controller;
    found.report += found.arrival.report();
  }
  result.report = std::move(found.report);
  result.offset = found.arrival.offset;
  result.exchanges_pairs = found.arrival.exchanges_pairs;
  return result;
}

Identification identify(std::span<const uint8_t> dump, size_t page,
                        const std::function<void(double)>& progress) {
  MemorySource source(dump);
  return flash::identify(source, page, std::nullopt, /*wants_key=*/true, progress);
}

Identification identify_file(const std::filesystem::path& dump, size_t page,
                             const std::function<void(double)>& progress) {
  InputFile file(dump);
  refuse_container(file, dump);
  return flash::identify(file, page, std::nullopt, /*wants_key=*/true, progress);
}

}  // namespace hyperbms
