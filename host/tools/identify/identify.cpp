#include "hyperbms/identify.hpp"

#include "tools/identify/search.h"
#include "tools/io/files.h"

namespace hyperbms {

Identification identify(std::span<const uint8_t> dump, size_t page,
                        const std::function<void(double)>& progress) {
  MemorySource source(dump);
  return flash::identify(source, page, progress);
}

Identification identify_file(const std::filesystem::path& dump, size_t page,
                             const std::function<void(double)>& progress) {
  InputFile file(dump);
  return flash::identify(file, page, progress);
}

}  // namespace hyperbms
