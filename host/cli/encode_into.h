#pragma once

#include "cli/dump_flags.h"

namespace hyperbms::cli {

/// `encode --into DUMP IMAGE OUT`, the way back from the image that `extract` made.
class EncodeInto {
 public:
  /// The flags of `plain` are those of `encode` that have no meaning for a dump.
  void declare(CLI::App& app, std::initializer_list<const char*> plain);

  [[nodiscard]] bool is_chosen() const { return dump_.has_value(); }
  [[nodiscard]] int run(const std::string& code, const std::optional<std::string>& frame,
                        int threads, const std::string& image, const std::string& out) const;

 private:
  std::optional<std::string> dump_;
  DumpFlags flags_;
};

}  // namespace hyperbms::cli
