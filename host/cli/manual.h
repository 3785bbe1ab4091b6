// The man page and the bash completion, made from the definitions of the commands.
#pragma once

#include <CLI/CLI.hpp>

#include <string>

namespace hyperbms::cli {

std::string man_page(const CLI::App& app);
std::string bash_completion(const CLI::App& app);

}  // namespace hyperbms::cli
