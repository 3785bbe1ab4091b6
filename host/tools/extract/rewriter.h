#pragma once

#include "hyperbms/extract.hpp"
#include "tools/io/files.h"

namespace hyperbms::flash {

/// Does the work of hyperbms::encode_into. Nothing is written before a layout is proved.
Rewriting rewrite(Source& dump, Source& image, Sink& out, const ExtractOptions& options);

inline Lacks lacks_of(const Rewriting& done) {
  return done.pages > 0 ? Lacks::some_of_origin : Lacks::nothing;
}

/// The files of a dump, and of the image that is to go into it.
class RewriteFiles {
 public:
  RewriteFiles(const std::string& dump, const std::string& image);

  [[nodiscard]] const InputFile& dump() const { return dump_; }
  [[nodiscard]] const Origin& origin() const { return origin_; }
  Rewriting rewrite(Sink& out, const ExtractOptions& options);

 private:
  InputFile dump_, image_;
  Origin origin_;
};

}  // namespace hyperbms::flash
