#include "tests/ptx/syntax.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

#include "tests/ptx/memory.h"

namespace hyperbms::ptx {
namespace {

/// Names, numbers, strings and single marks, without the comments.
class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { advance(); }

  [[nodiscard]] std::string_view peek() const { return token_; }
  std::string_view take() {
    if (token_.empty()) throw Fault("the PTX ends too soon");
    const std::string_view taken = token_;
    advance();
    return taken;
  }
  bool accept(std::string_view wanted) { return token_ == wanted && !take().empty(); }
  void expect(std::string_view wanted) {
    if (!accept(wanted)) throw Fault(fmt::format("expected '{}' before '{}'", wanted, token_));
  }
  uint64_t number() {
    const bool is_negative = accept("-");
    std::string digits(take());
    // A float or a double is written as its bits.
    if (digits.starts_with("0f") || digits.starts_with("0d")) digits[1] = 'x';
    size_t used = 0;
    const uint64_t value = std::stoull(digits, &used, 0);
    if (used < digits.size() && digits.substr(used) != "U") throw Fault("unknown number " + digits);
    return is_negative ? -value : value;
  }

 private:
  void advance() {
    for (;;) {
      while (!rest_.empty() && std::isspace(rest_[0]) != 0) rest_.remove_prefix(1);
      if (!rest_.starts_with("//")) break;
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    }
    const auto is_in_name = [](char c) {
      return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '%' || c == '$';
    };
    size_t length = std::find_if_not(rest_.begin(), rest_.end(), is_in_name) - rest_.begin();
    if (rest_.starts_with('"')) length = rest_.find('"', 1) + 1;
    token_ = rest_.substr(0, std::max<size_t>(length, 1));
    rest_.remove_prefix(token_.size());
  }

  std::string_view rest_;
  std::string_view token_;
};

class EntryParser {
 public:
  /// `dynamic` is the module's name for the shared memory whose size a launch gives.
  EntryParser(Tokens& tokens, std::string_view dynamic)
      : tokens_(tokens), dynamic_(dynamic), scopes_(1) {
    for (const std::string_view name : kSpecialRegisters)
      scopes_[0].slots.emplace(name, scopes_[0].slots.size());
  }

  Entry parse() {
    entry_.name = tokens_.take();
    tokens_.expect("(");
    while (!tokens_.accept(")")) {
      tokens_.expect(".param");
      entry_.parameters.push_back(variable(entry_.parameter_bytes));
      tokens_.accept(",");
    }
    if (tokens_.accept(".maxntid")) {
      entry_.max_threads = tokens_.number();
      while (tokens_.accept(",")) entry_.max_threads *= tokens_.number();
    }
    if (tokens_.accept(".minnctapersm")) entry_.min_blocks = tokens_.number();
    do {
      item();
    } while (scopes_.size() > 1);
    return std::move(entry_);
  }

 private:
  struct Scope {
    std::map<std::string_view, uint32_t> slots;
    std::set<std::string_view> families;  // %r for %r<9>, whose members get a slot at first use
  };

  void item() {
    if (tokens_.accept("{")) {
      scopes_.emplace_back();
    } else if (tokens_.accept("}")) {
      scopes_.pop_back();
    } else if (tokens_.accept(".reg")) {
      registers();
    } else if (tokens_.accept(".shared")) {
      variable(entry_.shared_bytes);
      tokens_.expect(";");
    } else if (tokens_.accept(".pragma")) {
      constexpr std::string_view kMask = "\"used_bytes_mask ";
      const std::string pragma(tokens_.take());
      if (pragma.starts_with(kMask)) used_bytes_ = std::stoul(pragma.substr(kMask.size()), {}, 0);
      tokens_.expect(";");
    } else if (tokens_.peek().starts_with('$')) {
      entry_.labels.emplace(tokens_.take(), entry_.statements.size());
      tokens_.expect(":");
    } else {
      entry_.statements.push_back(statement());
    }
  }

  void registers() {
    tokens_.take();  // the type: each instruction names its own
    do {
      const std::string_view name = tokens_.take();
      if (tokens_.accept("<")) {
        scopes_.back().families.insert(name);
        tokens_.number();
        tokens_.expect(">");
      } else {
        scopes_.back().slots[name] = entry_.slots++;
      }
    } while (tokens_.accept(","));
    tokens_.expect(";");
  }

  /// Appends a variable to a space of `bytes`. Its name stands for its address there.
  Parameter variable(size_t& bytes) {
    size_t alignment = tokens_.accept(".align") ? tokens_.number() : 0;
    size_t size = std::stoul(std::string(tokens_.take().substr(2))) / 8;
    if (alignment == 0) alignment = size;
    if (tokens_.accept(".ptr") && tokens_.accept(".align")) tokens_.number();
    const std::string_view name = tokens_.take();
    if (tokens_.accept("[")) {
      size *= tokens_.number();
      tokens_.expect("]");
    }
    const size_t offset = (bytes + alignment - 1) / alignment * alignment;
    bytes = offset + size;
    scopes_.back().slots[name] = constant(offset);
    return {offset, size};
  }

  Statement statement() {
    Statement result;
    const char* const start = tokens_.peek().data();
    if (tokens_.accept("@")) result.guard = operand();
    result.opcode.emplace_back();
    for (const char c : tokens_.take()) {
      c == '.' ? result.opcode.push_back({}) : result.opcode.back().push_back(c);
    }
    if (result.opcode[0].empty()) throw Fault("unknown directive ." + result.opcode[1]);
    if (result.opcode[0] == "bra") result.label = tokens_.take();
    if (result.opcode[0] == "ld") result.used_bytes = std::exchange(used_bytes_, ~0U);
    while (tokens_.peek() != ";") {
      const bool is_vector = tokens_.accept("{");
      std::vector<Operand>& list = result.operands.emplace_back();
      do {
        list.push_back(operand());
      } while (tokens_.accept(is_vector ? "," : "|"));
      if (is_vector) tokens_.expect("}");
      tokens_.accept(",");
    }
    result.text.assign(start, tokens_.take().data());
    return result;
  }

  Operand operand() {
    const bool is_address = tokens_.accept("[");
    Operand result{.negated = tokens_.accept("!")};
    const char first = tokens_.peek().at(0);
    result.slot = first == '-' || std::isdigit(first) != 0 ? constant(tokens_.number())
                                                           : slot_of(tokens_.take());
    if (tokens_.accept("+")) result.offset = tokens_.number();
    if (is_address) tokens_.expect("]");
    return result;
  }

  uint32_t constant(uint64_t value) {
    const auto [place, is_new] = entry_.constants.emplace(value, entry_.slots);
    if (is_new) ++entry_.slots;
    return place->second;
  }

  uint32_t slot_of(std::string_view name) {
    if (name == "_") return entry_.slots++;
    if (name == dynamic_ && entry_.shared_bytes == 0) return constant(0);
    const std::string_view family = name.substr(0, name.find_last_not_of("0123456789") + 1);
    for (size_t depth = scopes_.size(); depth-- > 0;) {
      Scope& scope = scopes_[depth];
      if (const auto known = scope.slots.find(name); known != scope.slots.end())
        return known->second;
      if (scope.families.contains(family)) return scope.slots[name] = entry_.slots++;
    }
    throw Fault(fmt::format("unknown name {}", name));
  }

  Tokens& tokens_;
  std::string_view dynamic_;
  std::vector<Scope> scopes_;
  Entry entry_;
  uint32_t used_bytes_ = ~0U;
};

}  // namespace

std::vector<Entry> parse(std::string_view text) {
  // What else lies between the kernels does not matter until one names it, which is then a fault.
  std::vector<Entry> entries;
  std::string_view dynamic;
  for (Tokens tokens(text); !tokens.peek().empty();) {
    const std::string_view directive = tokens.take();
    if (directive == ".entry") entries.push_back(EntryParser(tokens, dynamic).parse());
    if (directive == ".extern" && tokens.accept(".shared")) {
      while (tokens.peek() != "[") dynamic = tokens.take();
    }
  }
  return entries;
}

}  // namespace hyperbms::ptx
