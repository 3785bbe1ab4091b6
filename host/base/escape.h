#pragma once

#include <string>
#include <string_view>

namespace hyperbms {

/// Text that is safe in a message: valid UTF-8 on one line, with nothing that steers a terminal.
/// Every other byte becomes \xNN. Escaping twice changes nothing.
std::string escaped(std::string_view text);

}  // namespace hyperbms
