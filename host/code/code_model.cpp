#include "code/code_model.h"

#include <algorithm>

#include "base/fail.h"
#include "code/matrix_code.h"

namespace hyperbms {
namespace {

/// A table by conventional bytes as a table by the bytes that CCSDS 131.0-B stores for them.
std::vector<Element> in_dual_basis(const std::vector<Element>& conventional) {
  constexpr std::array<uint8_t, 8> kImages = {0x7b, 0xaf, 0x99, 0xfa, 0x86, 0xec, 0xef, 0x8d};
  std::vector<Element> dual(conventional.size());
  for (size_t byte = 0; byte < conventional.size(); ++byte) {
    uint8_t stored = 0;
    for (size_t bit = 0; bit < 8; ++bit) stored ^= (byte >> bit & 1) * kImages[bit];
    dual[stored] = conventional[byte];
  }
  return dual;
}

}  // namespace

CodeModel::CodeModel(Spec spec)
    : StoredCode(spec.q, spec.packs_high_first()),
      spec_(std::move(spec)),
      field_(*splitting_field(spec_.q, spec_.shape), spec_.poly),
      defining_set_(spec_),
      root_logs_{field_.units() / spec_.shape.i, field_.units() / spec_.shape.j * spec_.root_step},
      parity_span_(field_, defining_set_.size(), has_one_row() ? 0 : defining_set_.size()) {
  // With endian=big a cell is the coefficient of X1^-i X2^-j, which inverts both roots.
  if (spec_.big_endian) root_logs_ = Point{field_.units(), field_.units()} - root_logs_;
  if (defining_set_.size() == defining_set_.torus().cells()) {
    fail(Status::invalid_spec, "{} leaves no message symbol: all {} cells are parity",
         to_string(spec_), defining_set_.size());
  }
  build_alphabet();
  for (const Check& check : checks()) {
    auto& traces = traces_[check.orbit_size];
    if (traces.empty()) traces = trace_table(field_, q(), check.orbit_size);
  }
  const std::vector<Point> parity = has_one_row() ? parity_in_one_row() : scan_for_parity();
  if (std::ssize(parity) < defining_set_.size()) {
    fail(Status::invalid_spec, "data={}x{} leaves no room for the {} parity symbols in r={}x{}",
         spec_.data->i, spec_.data->j, defining_set_.size(), shape().i, shape().j);
  }
  lay_out(parity);
}

void CodeModel::build_alphabet() {
  const int p = field_.characteristic();
  const Element b = field_.exp(field_.units() / (q() - 1));
  element_of_symbol_.resize(q());
  symbol_of_element_.resize(field_.size());
  for (int symbol = 1; symbol < q(); ++symbol) {
    const Element higher_digits = field_.mul(b, element_of_symbol_[symbol / p]);
    element_of_symbol_[symbol] = field_.add(higher_digits, static_cast<Element>(symbol % p));
  }
  if (spec_.dual_basis) element_of_symbol_ = in_dual_basis(element_of_symbol_);
  for (int symbol = 1; symbol < q(); ++symbol)
    symbol_of_element_[element_of_symbol_[symbol]] = static_cast<Symbol>(symbol);
}

// A check's value lies in GF(q^s), s the size of its orbit. With g primitive there, the traces of
// value * g^k to F_q, for k < s, are coordinates.
Element* CodeModel::write_coordinates(const Check& check, Element value, Element* out) const {
  int subfield_size = 1;
  for (int k = 0; k < check.orbit_size; ++k) subfield_size *= q();
  const Element generator = field_.exp(field_.units() / (subfield_size - 1));
  for (int k = 0; k < check.orbit_size; ++k, value = field_.mul(value, generator))
    *out++ = traces_[check.orbit_size][value];
  return out;
}

Point CodeModel::stored_shape() const {
  Point end;
  for (const Point cell : cells_) end = {std::max(end.i, cell.i + 1), std::max(end.j, cell.j + 1)};
  return end;
}

void CodeModel::coordinates(std::span<const Element> syndrome, std::span<Element> out) const {
  Element* next = out.data();
  for (size_t c = 0; c < checks().size(); ++c) {
    next = write_coordinates(checks()[c], syndrome[c], next);
  }
}

void CodeModel::parity_check_column(Point cell, std::span<Element> out) const {
  Element* next = out.data();
  for (const Check& check : checks()) {
    next = write_coordinates(check, monomial_value(cell, check.exponent), next);
  }
}

/// The parity cells in the order of the scan: backwards at full length, forwards around `data`.
std::vector<Point> CodeModel::scan_for_parity() {
  const auto [r1, r2] = shape();
  const Point data = spec_.data.value_or(Point{});
  const size_t wanted = defining_set_.size();
  const bool has_room = r1 * r2 - data.i * data.j >= defining_set_.size();
  std::vector<Point> parity;
  std::vector<Element> column(wanted);

  // While the span of the rows scanned is closed under multiplication by X2, the first dependent
  // cell of a row makes the rest of that row dependent too.
  bool closed = true;
  for (int i = 0; has_room && i < r1 && parity.size() < wanted; ++i) {
    const int first = i < data.i ? data.j : 0;
    int j = first;
    for (; j < r2 && parity.size() < wanted; ++j) {
      const Point cell = spec_.data ? Point{i, j} : Point{r1 - 1 - i, r2 - 1 - j};
      parity_check_column(cell, column);
      if (parity_span_.add(column)) {
        parity.push_back(cell);
      } else if (closed) {
        break;
      }
    }
    closed = closed && (j < r2 || first == 0 || first == r2);
  }
  return parity;
}

/// What the scan would find: it never meets a dependent cell.
std::vector<Point> CodeModel::parity_in_one_row() {
  const int first = spec_.data ? spec_.data->j : shape().j - defining_set_.size();
  std::vector<Point> parity;
  for (int j = first; j < std::min(first + defining_set_.size(), shape().j); ++j)
    parity.push_back({0, j});
  std::vector<Element> roots;
  for (const Check& check : checks()) roots.push_back(monomial_value({0, 1}, check.exponent));
  parity_run_.emplace(field_, traces_, defining_set_, roots, first);
  return parity;
}

std::span<const Element> CodeModel::parity_error(std::span<const Element> syndrome,
                                                 std::span<Element> work) const {
  const std::span<Element> error = work.first(defining_set_.size());
  if (parity_run_) {
    parity_run_->solve(syndrome, error);
    return error;
  }
  coordinates(syndrome, error);
  const Element* found = parity_span_.express(error, work.subspan(error.size()));
  for (const size_t index : scanned_) error[index] = *found++;
  return error;
}

void CodeModel::lay_out(const std::vector<Point>& parity) {
  const Torus& torus = defining_set_.torus();
  const Point rectangle = spec_.data.value_or(shape());
  for (int i = 0; i < rectangle.i; ++i) {
    for (int j = 0; j < rectangle.j; ++j) cells_.push_back({i, j});
  }
  if (spec_.data) cells_.insert(cells_.end(), parity.begin(), parity.end());

  position_of_cell_.assign(torus.cells(), -1);
  for (size_t position = 0; position < cells_.size(); ++position)
    position_of_cell_[torus.index(cell(position))] = static_cast<int32_t>(position);

  const auto position_of = [&](Point cell) { return position_of_cell_[torus.index(cell)]; };
  std::vector<int32_t> rising(parity.size());
  std::transform(parity.begin(), parity.end(), rising.begin(), position_of);
  std::sort(rising.begin(), rising.end());
  for (const Point cell : parity)
    scanned_.push_back(std::lower_bound(rising.begin(), rising.end(), position_of(cell)) -
                       rising.begin());
  define(to_string(spec_), 2 * *spec_.t + (spec_.odd_parity ? 1 : 0), cells_.size(),
         std::move(rising));
}

const CodeModel& model_of(const StoredCode& code, std::string_view purpose) {
  if (const auto* model = code.as<CodeModel>()) return *model;
  if (code.as<MatrixCode>() != nullptr)
    fail(Status::unsupported, "{} needs a cyclic code, and one with matrix= is none", purpose);
  fail(Status::unsupported,
       "{} needs a code that is not extended, punctured or a product, nor hamming, and \"{}\" is",
       purpose, code.name());
}

}  // namespace hyperbms
