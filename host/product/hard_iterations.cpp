#include "product/hard_iterations.h"

#include <algorithm>
#include <cmath>

namespace hyperbms {
namespace {

/// The chance that noise lies within t of a codeword, nearly.
double share_within_t(const StoredCode& code) {
  double log_share = -static_cast<double>(code.n() - code.k()) * std::log(code.q());
  for (int errors = 0; errors < code.t(); ++errors)
    log_share += std::log(static_cast<double>(code.n() - errors) * (code.q() - 1) / (errors + 1));
  return std::exp(log_share);
}

/// Lists the changes of some lines. Most have one or two, so those two are written without a
/// branch.
std::span<const LineChange> list_changes(Errata errata, std::span<const int32_t> lines,
                                         std::vector<LineChange>& room) {
  LineChange* next = room.data();
  for (const int32_t line : lines) {
    const int count = std::max(errata.count(), 0);
    for (int k = 0; k < 2; ++k) next[k] = {line, errata.position(k), errata.change(k)};
    for (int k = 2; k < count; ++k) next[k] = {line, errata.position(k), errata.change(k)};
    next += count;
    errata = errata.from(1);
  }
  return {room.data(), next};
}

}  // namespace

HardIterations::Lines::Lines(const StoredCode& line_code, const LineEngine& parts, size_t lines,
                             size_t items)
    : code(line_code),
      with(parts),
      count(lines),
      is_strong(share_within_t(code) < 0.01),
      syndromes(lines, syndrome_bytes(code)),
      waiting(items, syndromes.bytes()),
      suspects(with.engine.solver->lanes(), syndromes.bytes()),
      errata(suspects.group, base_of(code).max_erasures()) {}

HardIterations::HardIterations(const ProductCode& code, const std::array<LineEngine, 2>& engines)
    : column_order_(ProductBlock(code).column_order()),
      lines_{Lines(code.line(0), engines[0], code.line(1).n(), code.line(1).n()),
             Lines(code.line(1), engines[1], code.line(0).n(), column_order_.size())},
      turned_(code) {
  for (const Lines& lines : lines_)
    changes_.resize(
        std::max(changes_.size(), lines.suspects.group * lines.code.max_erasures() + 2));
}

void HardIterations::screen(ProductBlock& block) {
  auto& [rows, columns] = lines_;
  rows.syndromes.screen(*rows.with.engine.screener,
                        {{block.rows()}, &rows.code.placement(Form::whole), rows.count},
                        rows.suspects);
  turned_ = block;
  columns.waiting.screen(
      *columns.with.engine.screener,
      {{turned_.turn()}, &columns.code.placement(Form::whole), column_order_.size()},
      columns.suspects);
  for (size_t item = 0; item < column_order_.size(); ++item) {
    if (column_order_[item] < columns.count)
      columns.syndromes.copy(columns.syndromes[column_order_[item]], columns.waiting[item]);
  }
}

/// Lists the open lines anew, since those across have changed them.
void HardIterations::find_open(Lines& lines) {
  lines.open.resize(lines.count);
  lines.open.resize(lines.syndromes.list_nonzero(0, lines.count, lines.open.data()));
}

bool HardIterations::decode(ProductBlock& block, int passes) {
  screen(block);
  for (Lines& lines : lines_) lines.is_strained.assign(lines.count, false);
  lines_[ProductCode::kColumns].open.clear();
  // Once both directions have had a turn without a change, no later one can make any.
  for (int turn = 0, idle = 0; turn < 2 * passes && idle < 2; ++turn) {
    const size_t direction = turn % 2;
    find_open(lines_[direction]);
    if (turn > 0 && lines_[0].open.empty() && lines_[1].open.empty()) return true;
    idle = take_turn(direction, block) ? 0 : idle + 1;
  }
  for (Lines& lines : lines_) find_open(lines);
  return lines_[0].open.empty() && lines_[1].open.empty();
}

/// Returns whether it changed anything. The lines across that are still open have failed.
bool HardIterations::take_turn(size_t direction, ProductBlock& block) {
  Lines& lines = lines_[direction];
  const Lines& across = lines_[1 - direction];
  // A failed binary line is right in nearly all of its bits, so erasing those would only lose.
  const size_t room = lines.code.q() == 2 ? 0 : lines.code.max_erasures();
  const std::span<const int32_t> failed = across.open;
  if (failed.empty() || failed.size() > room) return attempt(direction, {}, block);

  // A dead line now and then passes for a strained one.
  doubtful_.clear();
  for (int32_t line = 0; line < static_cast<int32_t>(across.count); ++line) {
    if (across.is_strained[line] || std::binary_search(failed.begin(), failed.end(), line))
      doubtful_.push_back(line);
  }
  const bool has_doubts = doubtful_.size() > failed.size();

  // Erasures that take all the parity leave no check: whatever the other lines hold, they make a
  // codeword of the block. So they come second where that is safe, and need those lines believable.
  const bool is_blind = failed.size() == room;
  bool has_changed = is_blind && lines.is_strong && attempt(direction, {}, block);
  if (!is_blind || across.is_strong || !has_doubts)
    has_changed |= attempt(direction, failed, block);
  if (has_doubts && doubtful_.size() <= room) has_changed |= attempt(direction, doubtful_, block);
  return attempt(direction, {}, block) || has_changed;
}

/// Solves the open lines, corrects those that it can, and leaves the others open.
bool HardIterations::attempt(size_t direction, std::span<const int32_t> erased,
                             ProductBlock& block) {
  Lines& lines = lines_[direction];
  const size_t group = lines.suspects.group, most = lines.code.max_erasures(),
               waiting = lines.open.size();
  Erasures erasures;
  if (!erased.empty()) {
    erasures_.resize(group * (most + 1));
    for (size_t k = 0; k < std::min(group, waiting); ++k) {
      erasures_[k * (most + 1)] = static_cast<int32_t>(erased.size());
      std::copy(erased.begin(), erased.end(), &erasures_[k * (most + 1) + 1]);
    }
    erasures = {erasures_.data(), most};
  }

  size_t failed = 0;
  for (size_t first = 0; first < waiting; first += group) {
    const std::span<const int32_t> some =
        std::span(lines.open).subspan(first, std::min(group, waiting - first));
    lines.syndromes.copy_out(some, lines.waiting[0]);
    const Errata errata = lines.errata.errata();
    lines.with.engine.solver->find({lines.waiting.items(), some.size(), erasures}, errata);
    make_changes(direction, list_changes(errata, some, changes_), block);
    for (size_t k = 0; lines.code.q() > 2 && k < some.size(); ++k) {
      const Errata found = errata.from(k);
      if (found.count() != kFailed && 2 * found.errors() + erased.size() + 2 > most)
        lines.is_strained[some[k]] = true;
    }
    for (size_t k = 0; k < some.size(); ++k) {
      lines.open[failed] = some[k];
      failed += errata.from(k).count() == kFailed ? 1 : 0;
    }
  }
  lines.open.resize(failed);
  return failed < waiting;
}

void HardIterations::make_changes(size_t direction, std::span<const LineChange> changes,
                                  ProductBlock& block) {
  Lines &lines = lines_[direction], &across = lines_[1 - direction];
  const CheckColumns& columns = *across.with.columns;
  const bool is_row = direction == ProductCode::kRows;
  if (lines.code.q() > 2 || !lines.syndromes.is_short() || columns.short_columns() == nullptr) {
    for (const auto [line, at, symbol] : changes) {
      lines.syndromes.clear(lines.syndromes[line]);
      columns.add(line, symbol, across.syndromes[at]);
      block.flip(is_row ? line : at, is_row ? at : line, symbol);
    }
    return;
  }
  // The usual binary product spends a quarter of its time here, so this holds all in registers.
  using Short = SyndromeTable::Short;
  Short *const own = lines.syndromes.shorts(), *const sums = across.syndromes.shorts();
  const Short* const matrix = columns.short_columns();
  const Items rows = block.rows();
  for (const LineChange change : changes) {
    const uint32_t row = is_row ? change.line : change.position,
                   column = is_row ? change.position : change.line;
    own[change.line] = Short{};
    sums[change.position] ^= matrix[change.line];
    rows.item(row)[column / 8] ^= 0x80 >> column % 8;
  }
}

}  // namespace hyperbms
