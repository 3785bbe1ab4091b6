#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "algebra/field.h"
#include "algebra/linear_span.h"
#include "code/defining_set.h"
#include "code/interpolation.h"
#include "code/spec.h"
#include "code/stored_code.h"

namespace hyperbms {

/// Everything that the spec of an abelian code fixes: the field, the checks, and which cell each
/// stored symbol is.
class CodeModel final : public StoredCode {
 public:
  explicit CodeModel(Spec spec);

  [[nodiscard]] const Spec& spec() const { return spec_; }
  [[nodiscard]] const Field& field() const { return field_; }
  [[nodiscard]] const DefiningSet& defining_set() const { return defining_set_; }
  [[nodiscard]] const std::vector<Check>& checks() const { return defining_set_.checks(); }
  [[nodiscard]] Point tau() const { return *spec_.tau; }
  [[nodiscard]] Point shape() const { return spec_.shape; }
  [[nodiscard]] bool has_one_row() const { return spec_.shape.i == 1; }
  /// Whether a symbol is a byte, and so is the value of each check.
  [[nodiscard]] bool is_over_bytes() const { return q() == 256 && field_.size() == 256; }
  /// Whether it is also Reed-Solomon: its checks are one run of powers, and no more.
  [[nodiscard]] bool is_byte_reed_solomon() const {
    return is_over_bytes() && has_one_row() && std::ssize(checks()) == max_erasures();
  }

  [[nodiscard]] Element element(Symbol symbol) const { return element_of_symbol_[symbol]; }
  /// The symbol of a member of F_q.
  [[nodiscard]] Symbol symbol(Element element) const { return symbol_of_element_[element]; }
  [[nodiscard]] std::span<const Symbol> symbol_table() const { return symbol_of_element_; }

  [[nodiscard]] Point cell(size_t position) const { return cells_[position]; }
  /// The rows and columns up to the last that has a stored cell.
  [[nodiscard]] Point stored_shape() const;
  /// The position of each cell, by its index; -1 where the cell is not stored.
  [[nodiscard]] std::span<const int32_t> position_table() const { return position_of_cell_; }

  /// The value at the point `exponent` of the word that is 1 in `cell`.
  [[nodiscard]] Element monomial_value(Point cell, Point exponent) const {
    return field_.exp(int64_t{cell.i} * exponent.i * root_logs_.i +
                      int64_t{cell.j} * exponent.j * root_logs_.j);
  }
  /// The logarithms of the two roots of unity that stand for a cell.
  [[nodiscard]] Point locator_logs(Point cell) const {
    return {field_.log(monomial_value(cell, {1, 0})), field_.log(monomial_value(cell, {0, 1}))};
  }

  /// A syndrome (one value for each check) as defining_set().size() coordinates over F_q.
  void coordinates(std::span<const Element> syndrome, std::span<Element> out) const;
  /// The coordinates of the syndrome of a 1 in `cell`: a column of the parity-check matrix.
  void parity_check_column(Point cell, std::span<Element> out) const;
  /// Any word is a codeword plus an error on the parity cells. This gives that error from the
  /// syndrome, in the order of parity_positions(), as a part of `work`.
  std::span<const Element> parity_error(std::span<const Element> syndrome,
                                        std::span<Element> work) const;
  [[nodiscard]] size_t parity_work_size() const { return size_t{3} * defining_set_.size(); }

 private:
  void build_alphabet();
  [[nodiscard]] std::vector<Point> scan_for_parity();
  [[nodiscard]] std::vector<Point> parity_in_one_row();
  void lay_out(const std::vector<Point>& parity);
  /// Writes one check's coordinates and returns where the next check's go.
  Element* write_coordinates(const Check& check, Element value, Element* out) const;

  Spec spec_;
  Field field_;
  DefiningSet defining_set_;
  Point root_logs_;
  Traces traces_;                            // for the fields of the checks
  std::optional<Interpolation> parity_run_;  // with one row
  LinearSpan parity_span_;                   // with several: the columns of the cells as scanned
  std::vector<Element> element_of_symbol_;
  std::vector<Symbol> symbol_of_element_;
  std::vector<Point> cells_;
  std::vector<int32_t> position_of_cell_;
  std::vector<size_t> scanned_;  // for each parity cell as scanned, its index in the parity
};

/// Gives the algebra of a code. For one that is of another kind it throws, and
/// says that `purpose` needs another.
const CodeModel& model_of(const StoredCode& code, std::string_view purpose);
inline const CodeModel& model_of(const Code& code, std::string_view purpose = "this") {
  return model_of(stored_form(code), purpose);
}

}  // namespace hyperbms
