#include "base/fail.h"
#include "tools/extract/extractor.h"
#include "tools/extract/rewriter.h"
#include "tools/io/containers.h"

namespace hyperbms {

flash::ReadFiles::ReadFiles(std::span<const std::string> paths) {
  if (std::ranges::count(paths, "-") > 1)
    fail(Status::invalid_argument, "only one of the reads can be standard input");
  for (const std::string& path : paths) {
    sources_.push_back(&files_.emplace_back(path));
    refuse_container(files_.back(), path);
    if (origin_.file != nullptr) origin_.asides.push_back({path, "another read of the chip"});
    origin_.file = &files_.front();
  }
}

flash::RewriteFiles::RewriteFiles(const std::string& dump, const std::string& image)
    : dump_(dump), image_(image), origin_{&dump_, {{image, "the image"}}} {
  if (dump == "-" && image == "-")
    fail(Status::invalid_argument, "the dump and the image cannot both be standard input");
  refuse_container(dump_, dump);
  refuse_container(image_, image);
}

Rewriting flash::RewriteFiles::rewrite(Sink& out, const ExtractOptions& options) {
  Rewriting done = flash::rewrite(dump_, image_, out, options);
  if (!done.chip.found()) done.report += container_note(dump_);
  return done;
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
  const flash::ReadFiles files(std::vector<std::string>(reads.begin(), reads.end()));
  OutputFile output(image, files.origin());
  Extraction chip = flash::extract(files.sources(), output, options);
  if (chip.found()) output.commit(flash::lacks_of(chip));
  if (!chip.found()) chip.report += container_note(files.first());
  return chip;
}

Rewriting encode_into(std::span<const uint8_t> dump, std::span<const uint8_t> image,
                      std::vector<uint8_t>& out, const ExtractOptions& options) {
  MemorySource old(dump), wanted(image);
  MemorySink sink;
  Rewriting done = flash::rewrite(old, wanted, sink, options);
  if (done.chip.found()) out = std::move(sink.bytes);
  return done;
}

Rewriting encode_into_file(const std::filesystem::path& dump, const std::filesystem::path& image,
                           const std::filesystem::path& out, const ExtractOptions& options) {
  flash::RewriteFiles files(dump, image);
  OutputFile output(out, files.origin());
  Rewriting done = files.rewrite(output, options);
  if (done.chip.found()) output.commit(flash::lacks_of(done));
  return done;
}

}  // namespace hyperbms
