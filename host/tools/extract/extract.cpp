#include "base/fail.h"
#include "tools/extract/extractor.h"
#include "tools/io/containers.h"

namespace hyperbms {

flash::ReadFiles::ReadFiles(std::span<const std::string> paths, const ExtractOptions& options) {
  if (std::ranges::count(paths, "-") > 1)
    fail(Status::invalid_argument, "only one of the reads can be standard input");
  for (const std::string& path : paths) {
    sources_.push_back(&files_.emplace_back(path));
    refuse_container(files_.back(), path);
    if (origin_.file != nullptr) origin_.asides.push_back({path, "another read of the chip"});
    origin_.file = &files_.front();
  }
  origin_.asides.push_back(key_file_of(options));
}

Extraction extract(const std::vector<std::span<const uint8_t>>& reads, std::vector<uint8_t>& image,
                   const ExtractOptions& options) {
  std::vector<MemorySource> dumps(reads.begin(), reads.end());
  std::vector<Source*> sources;
  sources.reserve(dumps.size());
  for (MemorySource& dump : dumps) sources.push_back(&dump);
  MemorySink sink;
  Extraction chip = flash::extract(sources, sink, options);
  if (chip.found()) image = std::move(sink.bytes);
  return chip;
}

Extraction extract_file(const std::vector<std::filesystem::path>& reads,
                        const std::filesystem::path& image, const ExtractOptions& options) {
  const flash::ReadFiles files(std::vector<std::string>(reads.begin(), reads.end()), options);
  OutputFile output(image, files.origin());
  Extraction chip = flash::extract(files.sources(), output, options);
  if (chip.found()) output.commit(flash::lacks_of(chip));
  if (!chip.found()) chip.report += container_note(files.first());
  return chip;
}

}  // namespace hyperbms
