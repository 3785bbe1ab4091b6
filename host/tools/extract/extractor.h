#pragma once

#include <deque>

#include "hyperbms/extract.hpp"
#include "tools/io/files.h"

namespace hyperbms::flash {

/// Does the work of hyperbms::extract. Nothing is written before a layout is proved.
Extraction extract(std::vector<Source*> sources, Sink& image, const ExtractOptions& options);

/// An image never has all of its dump, and one with wrong bytes may be worse than what it replaces.
inline Lacks lacks_of(const Extraction& chip) {
  return chip.is_whole() ? Lacks::some_of_origin : Lacks::some_of_itself;
}

/// The files of a chip's reads.
class ReadFiles {
 public:
  explicit ReadFiles(std::span<const std::string> paths);

  [[nodiscard]] const std::vector<Source*>& sources() const { return sources_; }
  [[nodiscard]] const InputFile& first() const { return files_.front(); }
  [[nodiscard]] const Origin& origin() const { return origin_; }

 private:
  std::deque<InputFile> files_;
  std::vector<Source*> sources_;
  Origin origin_;
};

}  // namespace hyperbms::flash
