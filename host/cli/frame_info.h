// What `info` says about a frame.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "hyperbms/frame.hpp"

namespace hyperbms::cli {

/// The place of each word, and a picture with a character for each byte.
std::string draw_words(const Frame& frame);
/// Describes a frame's sizes too.
std::string frame_as_text(const Frame& frame);
nlohmann::ordered_json frame_as_json(const Frame& frame);

}  // namespace hyperbms::cli
