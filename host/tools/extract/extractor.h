#pragma once

#include <deque>

#include "hyperbms/extract.hpp"
#include "tools/extract/layout.h"
#include "tools/identify/arrival.h"
#include "tools/io/files.h"

namespace hyperbms::flash {

/// A page of the dump, once all is known of it.
struct ExtractedPage {
  uint64_t number;
  Page stored;  ///< as far as the dump has it
  Page made;    ///< what the image has for it, which is nothing if it is left out
  const PageOutcome& outcome;
  /// An erased page has the layout and the shape of the pages around it.
  const Layout& layout;
  const PageShape& shape;
  uint64_t data_offset;  ///< of its data among those of the image
  bool is_bad, is_explained;
};

/// Sees all the bytes of a dump go by, in their order.
class PageObserver {
 public:
  virtual ~PageObserver() = default;
  /// It is called first, and gives the sink for the bytes of a header.
  virtual Sink& start(const Arrival& arrival) = 0;
  virtual void see(const ExtractedPage& page) = 0;
  virtual void see_trailer(std::span<const uint8_t> bytes) = 0;
};

/// Does the work of hyperbms::extract. Nothing is written before a layout is proved.
Extraction extract(std::vector<Source*> sources, Sink& image, const ExtractOptions& options,
                   PageObserver* observer = nullptr);

/// An image never has all of its dump, and one with wrong bytes may be worse than what it replaces.
inline Lacks lacks_of(const Extraction& chip) {
  return chip.is_whole() ? Lacks::some_of_origin : Lacks::some_of_itself;
}

inline Origin::Aside key_file_of(const ExtractOptions& options) {
  return {options.key_file, "the key of --key"};
}

/// The files of a chip's reads.
class ReadFiles {
 public:
  ReadFiles(std::span<const std::string> paths, const ExtractOptions& options);

  [[nodiscard]] const std::vector<Source*>& sources() const { return sources_; }
  [[nodiscard]] const InputFile& first() const { return files_.front(); }
  [[nodiscard]] const Origin& origin() const { return origin_; }

 private:
  std::deque<InputFile> files_;
  std::vector<Source*> sources_;
  Origin origin_;
};

}  // namespace hyperbms::flash
