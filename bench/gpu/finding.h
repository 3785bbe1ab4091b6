// How a stage's program speaks to `run`. A *finding* is a JSON object on a line of its output.
#pragma once

#include <nlohmann/json.hpp>

namespace hyperbms::bench {

using Json = nlohmann::ordered_json;

/// The exit status of a program that lacks what it needs. Its last line says what that is.
inline constexpr int kCannotRun = 77;

/// The name that the stand-in for the CUDA runtime gives its devices.
inline constexpr std::string_view kStandIn = "stand-in";

/// The codes that are timed and profiled.
inline constexpr const char* kTimedCodes[] = {"bin225", "page4k", "nand-bch8", "rs255-223"};

}  // namespace hyperbms::bench
