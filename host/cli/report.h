// The file of `decode --report`. docs/formats.md gives its columns.
#pragma once

#include <string>

#include "cli/records.h"
#include "hyperbms/frame.hpp"
#include "tools/io/files.h"

namespace hyperbms::cli {

class Report {
 public:
  Report(const std::string& path, const Records& records, const Origin& origin);

  /// Frames with no `starts` lie back to back.
  void write(const Received& chunk);
  void commit() { file_.commit(Lacks::nothing); }

 private:
  const Records& records_;
  OutputFile file_;
  uint64_t total_ = 0;  // the records so far
};

}  // namespace hyperbms::cli
