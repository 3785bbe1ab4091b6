#include "code/derived_codes.h"

#include <algorithm>
#include <numeric>

#include "code/classic_codes.h"
#include "code/hamming_code.h"
#include "code/matrix_code.h"

namespace hyperbms {
namespace {

Spec unmodified(Spec spec) {
  spec.extended = false;
  spec.punctured = 0;
  return spec;
}

std::shared_ptr<const StoredCode> make_line_code(const Spec& spec) {
  if (spec.extended || spec.punctured > 0) return std::make_shared<const ModifiedCode>(spec);
  return std::make_shared<const CodeModel>(spec);
}

bool has_matrix(std::span<const std::string> words) {
  const auto is_matrix = [](const std::string& word) { return word.starts_with("matrix="); };
  return !words.empty() && words[0] == "rs" && std::ranges::any_of(words, is_matrix);
}

Spec read_factor(std::string_view text) {
  if (text.find_first_not_of(" \t\r\n") == std::string_view::npos)
    refuse("a product needs a code on each side of its *");
  if (split_words(text, "").front() == "hamming")
    refuse("a product is of bch or rs codes, and hamming is neither");
  if (has_matrix(split_words(text, "="))) refuse("the codes of a product cannot have a matrix");
  Spec spec = parse_spec(text);
  if (spec.shape.i != 1 || !spec.big_endian || !spec.data || spec.q % 2 != 0)
    refuse("a product is of bch or rs codes, and \"{}\" is neither", to_string(spec));
  if (spec.punctured > 0) refuse("the codes of a product cannot be punctured");
  if (spec.low_bit_first) refuse("the codes of a product cannot have order=lsb; a frame can");
  return spec;
}

/// Whether two codes with one q have the same field in their symbols. Sums always agree, so the
/// products of single bits decide.
bool multiply_alike(const CodeModel& one, const CodeModel& other) {
  const auto product = [](const CodeModel& code, Symbol a, Symbol b) {
    const Field& field = code.field();
    return code.symbol(field.div(field.mul(code.element(a), code.element(b)), code.element(1)));
  };
  for (int a = 1; a < one.q(); a *= 2) {
    for (int b = 1; b <= a; b *= 2) {
      if (product(one, a, b) != product(other, a, b)) return false;
    }
  }
  return true;
}

}  // namespace

ModifiedCode::ModifiedCode(const Spec& spec)
    : StoredCode(spec.q, spec.packs_high_first()), base_(unmodified(spec)) {
  std::vector<int32_t> parity(base_.n() - base_.k() + (spec.extended ? 1 : 0) - spec.punctured);
  std::iota(parity.begin(), parity.end(), base_.k());
  const size_t length = base_.k() + parity.size();
  define(to_string(spec), base_.max_erasures() - spec.punctured, length, std::move(parity));
}

Placement ModifiedCode::base_placement(const Placement& placement) const {
  const unsigned width = placement.width();
  Placement shared({placement.part_bytes(0), placement.part_bytes(1)}, placement.words(), base_.n(),
                   width, placement.order());
  std::vector<int32_t> offsets(width);
  for (size_t word = 0; word < placement.words(); ++word) {
    for (size_t position = 0; position < base_.n(); ++position) {
      for (unsigned bit = 0; bit < width; ++bit) {
        offsets[placement.sites().read_as(bit)] =
            position < n() ? placement.offset(word, position, bit) : Placement::kUnstored;
      }
      shared.place(word, position, offsets);
    }
  }
  shared.set_constant(placement.constant());
  return shared;
}

ProductCode::ProductCode(const Spec& rows, const Spec& columns) : StoredCode(rows.q, true) {
  if (rows.q != columns.q)
    refuse("the two codes of a product need the same q, and have {} and {}", rows.q, columns.q);
  lines_[kRows] = make_line_code(rows);
  lines_[kColumns] =
      to_string(rows) == to_string(columns) ? lines_[kRows] : make_line_code(columns);
  const StoredCode &row = line(kRows), &column = line(kColumns);
  if (!multiply_alike(base_of(row), base_of(column))) {
    refuse(
        "the two codes of a product need the same poly= and basis=; with different ones, the "
        "parity of the columns would make no words of the rows");
  }
  const size_t cells = row.n() * column.n();
  if (cells > kMaxCells) {
    refuse("a product of {} x {} symbols is past the limit of 2^20 = {}", column.n(), row.n(),
           kMaxCells);
  }
  std::vector<int32_t> parity;
  for (size_t cell = 0; cell < cells; ++cell) {
    if (cell % row.n() >= row.k() || cell / row.n() >= column.k())
      parity.push_back(static_cast<int32_t>(cell));
  }
  // With fewer errors than this, no more rows stay wrong than a column corrects.
  const int fatal = (row.t() + 1) * (column.t() + 1);
  define(row.name() + " * " + column.name(), 2 * std::min(fatal - 1, kMaxErrors), cells,
         std::move(parity));
}

std::shared_ptr<const StoredCode> make_code(std::string_view text) {
  const std::vector<std::string> words = split_words(text, "=");
  for (const Preset& preset : product_preset_table()) {
    if (words.size() == 1 && words[0] == preset.name) text = preset.spec;
  }
  const std::vector<std::string_view> factors = split_at(text, '*');
  if (factors.size() == 1 && !words.empty() && words[0] == "hamming")
    return std::make_shared<const HammingCode>(ItemList(std::span(words).subspan(1)));
  if (factors.size() == 1 && has_matrix(words))
    return std::make_shared<const MatrixCode>(
        ItemList(std::span<const std::string>(split_words(text, "=,")).subspan(1)));
  if (factors.size() == 1) return make_line_code(parse_spec(text));
  if (factors.size() > 2) refuse("a product has two codes, and this has {}", factors.size());
  const Spec rows = read_factor(factors[0]);
  return std::make_shared<const ProductCode>(rows, read_factor(factors[1]));
}

const CodeModel& base_of(const StoredCode& code) {
  if (const auto* hamming = code.as<HammingCode>()) return hamming->base();
  const auto* modified = code.as<ModifiedCode>();
  return modified != nullptr ? modified->base() : model_of(code, "this");
}

}  // namespace hyperbms
