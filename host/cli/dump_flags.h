#pragma once

#include <nlohmann/json.hpp>

#include "cli/commands.h"
#include "cli/progress.h"
#include "hyperbms/extract.hpp"

namespace hyperbms::cli {

/// The flags that say how a NAND dump is read, which `extract` and `encode --into` share.
class DumpFlags {
 public:
  /// Returns the options that it has added.
  std::vector<CLI::Option*> declare(CLI::App& app);

  /// It reads the key, which cannot share standard input with any of the other `inputs`.
  [[nodiscard]] ExtractOptions options(const std::string& code,
                                       const std::optional<std::string>& frame,
                                       std::span<const std::string> inputs) const;

 private:
  ExtractOptions options_;
  uint64_t page_ = 0;
  std::optional<uint64_t> block_;
  std::string key_;
};

inline nlohmann::ordered_json text_or_null(const std::string& text) {
  return text.empty() ? nlohmann::ordered_json() : nlohmann::ordered_json(text);
}

/// Shows a step of the work on a dump, and the share of it that is done, if that is known.
void show_step(Progress& progress, std::string_view step, double share);

}  // namespace hyperbms::cli
