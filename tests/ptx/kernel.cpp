#include "tests/ptx/kernel.h"

#include <algorithm>
#include <utility>

namespace hyperbms::ptx {

bool Opcode::take(std::string_view part) {
  const auto found = std::find(rest_.begin(), rest_.end(), part);
  if (found == rest_.end()) return false;
  rest_.erase(found);
  return true;
}

std::optional<Type> Opcode::take_type() {
  if (take("pred")) return Type(1, false);
  const bool only_moves = name == "ld" || name == "st" || name == "mov" || name == "selp";
  if (only_moves && take("f32")) return Type(32, false);
  if (only_moves && take("f64")) return Type(64, false);
  for (const std::string& part : rest_) {
    for (const unsigned bits : {8, 16, 32, 64}) {
      const char kind = part.at(0);
      if ((kind != 'b' && kind != 'u' && kind != 's') || part != kind + std::to_string(bits))
        continue;
      take(part);
      return Type(bits, kind == 's');
    }
  }
  return std::nullopt;
}

namespace {

std::optional<Flow> control_flow(Opcode opcode, const Statement& statement) {
  std::optional<Flow> flow;
  if (opcode.name == "ret" || opcode.name == "exit") flow = Flow::exit;
  if (opcode.name == "bar" && opcode.take("sync") && statement.operands.size() == 1)
    flow = Flow::barrier;
  if (opcode.name == "bar" && opcode.take("red") && opcode.take("popc") && opcode.take("u32"))
    flow = Flow::counting_barrier;
  if (opcode.name == "nanosleep" && opcode.take("u32")) flow = Flow::polls;
  if (opcode.name == "membar" && (opcode.take("cta") || opcode.take("gl"))) flow = Flow::polls;
  if (opcode.name == "bra") {
    opcode.take("uni");
    flow = Flow::branch;
  }
  return opcode.is_used_up() ? flow : std::nullopt;
}

Instruction decode(const Statement& statement, const Entry& entry) {
  Instruction instruction;
  instruction.guard = statement.guard;
  if (const auto flow = control_flow(Opcode(statement), statement)) {
    instruction.flow = *flow;
    if (flow == Flow::branch) instruction.target = entry.labels.at(statement.label);
    return instruction;
  }
  if (Opcode opcode(statement);
      opcode.name == "ld" && !opcode.take("shared") &&
      (opcode.take("volatile") || opcode.take("relaxed") || opcode.take("acquire"))) {
    instruction.flow = Flow::polls;
  }
  for (const auto kind : {memory_access, collective, arithmetic, floating_point}) {
    Opcode opcode(statement);
    instruction.operation = kind(opcode, statement);
    if (instruction.operation && opcode.is_used_up()) return instruction;
  }
  throw Fault("unknown instruction '" + statement.text + "' in " + entry.name);
}

/// The fixed point of Cooper, Harvey and Kennedy, on the paths to the end.
void find_rejoins(std::vector<Instruction>& code) {
  const size_t end = code.size();
  std::vector<std::vector<size_t>> next(end), previous(end + 1);
  for (size_t at = 0; at < end; ++at) {
    const bool jumps = code[at].flow == Flow::branch || code[at].flow == Flow::exit;
    if (jumps) next[at].push_back(code[at].flow == Flow::exit ? end : code[at].target);
    if (!jumps || code[at].guard) next[at].push_back(at + 1);
    for (const size_t to : next[at]) previous[to].push_back(at);
  }

  // Every path to the end goes through a post-dominator, so any search from there finds that first.
  constexpr size_t kNone = SIZE_MAX;
  std::vector<size_t> order = {end}, rank(end + 1, kNone), rejoin(end + 1, kNone);
  rank[end] = 0;
  rejoin[end] = end;
  for (size_t k = 0; k < order.size(); ++k) {
    for (const size_t from : previous[order[k]]) {
      if (rank[from] != kNone) continue;
      rank[from] = order.size();
      rejoin[from] = order[k];
      order.push_back(from);
    }
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const size_t at : std::span(order).subspan(1)) {
      size_t common = rejoin[at];
      for (size_t other : next[at]) {
        while (rank[other] != kNone && other != common) {
          size_t& later = rank[other] > rank[common] ? other : common;
          later = rejoin[later];
        }
      }
      has_changed |= std::exchange(rejoin[at], common) != common;
    }
  }
  for (size_t at = 0; at < end; ++at) code[at].rejoin = std::min(rejoin[at], end);
}

}  // namespace

Kernel::Kernel(Entry parsed) : entry(std::move(parsed)) {
  for (const Statement& statement : entry.statements)
    instructions.push_back(decode(statement, entry));
  find_rejoins(instructions);
}

}  // namespace hyperbms::ptx
