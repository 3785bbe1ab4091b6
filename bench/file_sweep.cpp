// Protected files from the page cache and back into it, beside a plain copy.
#include <unistd.h>

#include <algorithm>
#include <random>

#include "bench/loads.h"
#include "tools/io/files.h"
#include "tools/protect/protect.h"

namespace hyperbms::bench {
namespace {

constexpr size_t kMebibyte = size_t{1} << 20;
constexpr size_t kFileMebibytes = 256;

/// A file in the temporary folder, removed when this goes.
struct TemporaryFile {
  explicit TemporaryFile(const std::string& name)
      : path(std::filesystem::temp_directory_path() /
             ("hyperbms-bench-" + std::to_string(getpid()) + name)) {}
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() { remove(); }
  void remove() const { unlink(path.c_str()); }

  std::string path;
};

using Conversion = void (*)(Source&, Sink&);

void plain_copy(Source& in, Sink& out) {
  std::vector<uint8_t> buffer(kMebibyte);
  while (const size_t bytes = in.read(buffer)) out.write(std::span(buffer).first(bytes));
}
void protect_file(Source& in, Sink& out) { archive::protect(Code(archive::kDefaultCode), in, out); }
void recover_file(Source& in, Sink& out) { archive::recover(in, out); }

void convert(Conversion conversion, const TemporaryFile& from, const TemporaryFile& to) {
  InputFile in(from.path);
  OutputFile out(to.path);
  conversion(in, out);
  out.commit(Lacks::nothing);
}

void time_file(benchmark::State& state, Conversion conversion) {
  const TemporaryFile original(".original"), stored(".hbms"), result(".result");
  std::vector<uint8_t> bytes(kMebibyte);
  std::generate(bytes.begin(), bytes.end(), std::mt19937(1));
  OutputFile file(original.path);
  for (size_t k = 0; k < kFileMebibytes; ++k) file.write(bytes);
  file.commit(Lacks::nothing);
  if (conversion == recover_file) convert(protect_file, original, stored);
  const TemporaryFile& input = conversion == recover_file ? stored : original;
  convert(conversion, input, result);  // so that the timed runs find pages that have been used

  const auto verify = [&] {
    if (conversion == protect_file) convert(recover_file, result, result);
    InputFile in(result.path);
    std::vector<uint8_t> found(kMebibyte);
    while (in.read(found) == kMebibyte && found == bytes) continue;
    return found == bytes && in.offset() == kFileMebibytes * kMebibyte;
  };
  measure(
      state, kFileMebibytes * 256, 4096 * 8, [&] { result.remove(); },
      [&] { convert(conversion, input, result); }, verify);
}

}  // namespace

void add_file_sweep() {
  for (const auto& [who, conversion] : {std::pair<std::string, Conversion>{"peer:copy", plain_copy},
                                        {"protect", protect_file},
                                        {"recover", recover_file}}) {
    add_benchmark("file/256 MiB/page cache/" + who,
                  [run = conversion](benchmark::State& state) { time_file(state, run); });
  }
}

}  // namespace hyperbms::bench
