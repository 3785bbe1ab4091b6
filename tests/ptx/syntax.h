// PTX as text, read into statements whose names have become numbers.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hyperbms::ptx {

/// Registers, special registers and constants all have a slot in a warp's register file.
struct Operand {
  uint32_t slot = 0;
  bool negated = false;  ///< as in !p
  uint64_t offset = 0;   ///< as in [r+4]
};

/// The slots of these come first.
inline constexpr std::string_view kSpecialRegisters[] = {"%tid.x",    "%ntid.x", "%ctaid.x",
                                                         "%nctaid.x", "%laneid", "%lanemask_ge"};

struct Statement {
  std::string text;
  std::vector<std::string> opcode;  ///< split at its dots
  std::optional<Operand> guard;
  std::vector<std::vector<Operand>> operands;  ///< {a, b} and d|p are each a list of two
  std::string label;                           ///< that a branch goes to
  uint32_t used_bytes = ~0U;                   ///< a bit for each byte of a load that matters
};

struct Parameter {
  size_t offset;
  size_t size;
};

struct Entry {
  std::string name;
  std::vector<Parameter> parameters;
  size_t parameter_bytes = 0;
  size_t shared_bytes = 0;
  uint32_t max_threads = 1024;
  uint32_t min_blocks = 1;  ///< ptxas keeps its registers so few that a multiprocessor holds these
  uint32_t slots = std::size(kSpecialRegisters);
  std::map<uint64_t, uint32_t> constants;  ///< their slots, by value
  std::map<std::string, size_t> labels;
  std::vector<Statement> statements;
};

/// The kernels of a module. Throws a Fault for anything that it does not know.
std::vector<Entry> parse(std::string_view text);

}  // namespace hyperbms::ptx
