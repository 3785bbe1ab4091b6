#include "product/hard_iterations.h"

#include <algorithm>
#include <cmath>

#include "evidence/evidence.h"

namespace hyperbms {
namespace {

/// A line with t errors is believed if noise passes for one less than once in 100 times.
constexpr double kStrongLineBits = 6.6;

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
      strained_evidence(word_evidence(code, code.t())),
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

bool HardIterations::decode(ProductBlock& block, int passes) { return iterate(block, passes, {}); }

bool HardIterations::decode_without_flat_rows(ProductBlock& block, int passes) {
  const auto& [rows, columns] = lines_;
  if (rows.code.q() == 2) return false;
  flat_rows_.clear();
  for (size_t row = 0; row < rows.count; ++row) {
    if (block.is_flat(row)) flat_rows_.push_back(static_cast<int32_t>(row));
  }
  return !flat_rows_.empty() && std::ssize(flat_rows_) <= columns.code.max_erasures() &&
         iterate(block, passes, flat_rows_);
}

bool HardIterations::iterate(ProductBlock& block, int passes, std::span<const int32_t> dead_rows) {
  screen(block);
  for (Lines& lines : lines_) lines.is_strained.assign(lines.count, false);
  lines_[ProductCode::kColumns].open.clear();
  bool had_data = false;
  // Once both directions have had a turn without a change, no later one can make any.
  for (int turn = 0, idle = 0; turn < 2 * passes && idle < 2; ++turn) {
    const size_t direction = turn % 2;
    find_open(lines_[direction]);
    if (turn == 1 && !dead_rows.empty()) {
      std::vector<int32_t>& failed = lines_[ProductCode::kRows].open;
      failed.insert(failed.end(), dead_rows.begin(), dead_rows.end());
      std::ranges::sort(failed);
      failed.erase(std::unique(failed.begin(), failed.end()), failed.end());
    }
    if (turn == 1 && lines_[0].code.q() > 2 && lines_[0].strained_evidence >= kStrongLineBits)
      had_data = has_row_with_data(block);
    if (turn > 0 && lines_[0].open.empty() && lines_[1].open.empty()) break;
    idle = take_turn(direction, block) ? 0 : idle + 1;
  }
  for (Lines& lines : lines_) find_open(lines);
  // If nearly all rows are dead and flat, the columns "correct" the few that were read.
  return lines_[0].open.empty() && lines_[1].open.empty() && !(had_data && block.is_flat());
}

/// Whether some row that is not flat has decoded, with room for one more error.
bool HardIterations::has_row_with_data(const ProductBlock& block) const {
  const Lines& rows = lines_[ProductCode::kRows];
  for (size_t row = 0; row < rows.count; ++row) {
    if (!rows.is_strained[row] && !rows.has_failed(row) && !block.is_flat(row)) return true;
  }
  return false;
}

/// Whether the lines that have not failed can be believed without a check across them. The rival of
/// each is one more dead line: a flat one, or noise that passed for a line with t errors.
bool HardIterations::are_believable(size_t direction, const ProductBlock& block) const {
  constexpr double kLeadBits = 5;
  const Lines& lines = lines_[direction];
  if (direction == ProductCode::kRows && has_dead_flat_rows(block)) return false;
  size_t strained = 0;
  for (size_t line = 0; line < lines.count; ++line) {
    if (lines.has_failed(line)) continue;
    if (lines.is_strained[line] && lines.has_failed(line - 1) && lines.has_failed(line + 1))
      return false;
    strained += lines.is_strained[line] ? 1 : 0;
  }
  if (strained == 0) return true;
  // The other lines show how common t errors are. Dead lines lie together, so the rival has two
  // places, one at each end.
  const size_t alive = lines.count - lines.open.size();
  const double share = static_cast<double>(strained - 1) / static_cast<double>(alive);
  return std::log2(share / 2) + lines.strained_evidence >= kLeadBits;
}

/// A run of equal symbols in the data seldom starts and ends just where rows do. So flat rows are
/// data if their run goes on into the rows beside them. If the block has such runs, or many others,
/// only those beside a failed row are in doubt, since dead rows lie together.
bool HardIterations::has_dead_flat_rows(const ProductBlock& block) const {
  constexpr size_t kManyRuns = 4;
  const Lines& rows = lines_[ProductCode::kRows];
  const size_t length = rows.code.k(), height = lines_[ProductCode::kColumns].code.k();
  const auto is_flat = [&](size_t row) { return !rows.has_failed(row) && block.is_flat(row); };
  size_t of_data = 0, doubtful = 0;
  for (size_t first = 0, end = 1; first < rows.count; first = end++) {
    if (!is_flat(first)) continue;
    while (end < rows.count && is_flat(end)) ++end;
    const auto goes_on = [&](size_t row, size_t column) {
      const Symbol flat = block.symbol(first, 0);
      return block.symbol(row, column) == flat && block.symbol(row, column + 1) == flat;
    };
    const bool has_above = first > 0 && !rows.has_failed(first - 1);
    const bool has_below = end < height && !rows.has_failed(end);
    // With no row beside them they are data only in a block that has nothing else.
    const bool is_data = (!has_above || goes_on(first - 1, std::max<size_t>(length, 2) - 2)) &&
                         (!has_below || goes_on(end, 0)) &&
                         (has_above || has_below || !has_row_with_data(block));
    if (!is_data && (rows.has_failed(first - 1) || rows.has_failed(end))) return true;
    ++(is_data ? of_data : doubtful);
  }
  return doubtful > 0 && of_data == 0 && doubtful < kManyRuns;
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
    if (across.is_strained[line] || across.has_failed(line)) doubtful_.push_back(line);
  }
  const bool has_doubts = doubtful_.size() > failed.size();

  // Erasures that take all the parity leave no check: whatever the other lines hold, they make a
  // codeword of the block. So they come second where that is safe, and need those lines believable.
  const bool is_blind = failed.size() == room;
  const bool may_fill = !is_blind || are_believable(1 - direction, block);
  bool has_changed =
      is_blind && lines.strained_evidence >= kStrongLineBits && attempt(direction, {}, block);
  if (may_fill) has_changed |= attempt(direction, failed, block);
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
