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
  [[nodiscard]] Origin::Aside key_file() const { return {key_, "the key of --key"}; }

 private:
  ExtractOptions options_;
  uint64_t page_ = 0;
  std::optional<uint64_t> block_;
  std::string key_;
};

inline nlohmann::ordered_json text_or_null(const std::string& text) {
  return text.empty() ? nlohmann::ordered_json() : nlohmann::ordered_json(text);
}

/// Shows the share of the search for a layout that is done.
void show_search(Progress& progress, double share);
/// Lets the options show how far the work on a dump has come.
void show_progress(ExtractOptions& options, Progress& progress, const InputFile& dump);

}  // namespace hyperbms::cli
