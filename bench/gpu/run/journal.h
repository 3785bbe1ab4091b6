#pragma once

#include <fstream>

#include "bench/gpu/run/stages.h"

namespace hyperbms::bench {

/// The three files of a run. They are kept up to date, so a run that is killed leaves what it
/// found.
class Journal {
 public:
  /// Throws if the folder cannot be written to.
  Journal(std::filesystem::path folder, const std::string& version,
          const std::vector<const Stage*>& stages);

  /// What comes until the next call belongs to the stage with this index.
  void begin(size_t index);
  void log(const std::string& line);
  void add_finding(const Json& finding);
  void end(const Outcome& outcome);
  void conclude(const std::string& summary);

  [[nodiscard]] const Json& results() const { return results_; }

 private:
  void save();

  std::filesystem::path folder_;
  std::ofstream log_;
  Json results_;
  Json* stage_ = nullptr;
  size_t logged_ = 0;  // the bytes of this stage
  Clock::time_point begun_, saved_;
};

}  // namespace hyperbms::bench
