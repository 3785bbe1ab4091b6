#include "along/band_map.h"

#include <tuple>
#include <utility>

#include "circuit/bit_matrices.h"

namespace hyperbms::along {
namespace {

bool overlap(const std::vector<Point>& a, const std::vector<Point>& b) {
  return !std::equal(a.begin(), a.end(), b.begin(),
                     [](Point x, Point y) { return x.i < 0 || y.i < 0; });
}

}  // namespace

BandMap::BandMap(const CodeModel& code, size_t vector_lanes)
    : field(code.field()),
      lanes(vector_lanes),
      checks(code.checks().size()),
      from_symbol(affine_under([&](Symbol symbol) { return field.byte(code.element(symbol)); })),
      to_element(affine_under([&](uint8_t byte) { return field.element(byte); })) {
  for (const bool is_folded : {false, true}) {
    first_folded = powers.size();
    for (const Check& check : code.checks()) {
      const auto [i, j] = check.exponent;
      if ((j == 0) == is_folded && std::find(powers.begin(), powers.end(), i) == powers.end())
        powers.push_back(i);
    }
    std::sort(powers.begin() + static_cast<ptrdiff_t>(first_folded), powers.end());
    powers.resize((powers.size() + 3) / 4 * 4, code.shape().i);
  }
  for (const Check& check : code.checks())
    offset_of_check.push_back(
        lanes * (std::find(powers.begin(), powers.end(), check.exponent.i) - powers.begin()));
  offset_of_check.resize(checks + kChecks);
}

std::optional<Digest> BandMap::add_word(const Source& source) {
  const CodeModel& code = source.syndrome.code();
  const Placement& placement = source.placement;
  const std::vector<WordByte> bytes = source.bytes();
  if (!std::all_of(bytes.begin(), bytes.end(), [](auto& b) { return is_one_symbol(b.roles); }))
    return std::nullopt;
  const auto cell = [&](size_t k) { return code.cell(bytes[k].roles[0].position); };
  // A strip ends with a row that fills half a vector, so that the next row is cut alike.
  const auto ends_long_row = [&](size_t k) {
    return k >= lanes / 2 && cell(k - 1).i != cell(k).i && cell(k - 1).i == cell(k - lanes / 2).i;
  };
  // Gives the strip from `back` bytes before byte k, and the first byte past it. A strip stays
  // inside its part, unless that is shorter.
  const auto cut = [&](size_t k, size_t back) {
    const uint32_t part = part_of(placement, bytes[k].offset);
    const size_t origin = part * placement.part_bytes(0), length = placement.part_bytes(part);
    const size_t start = std::min(std::max<size_t>(bytes[k].offset, origin + back) - back,
                                  origin + std::max(length, lanes) - lanes);
    Cells cells(lanes, {-1, 0});
    do {
      cells[bytes[k].offset - start] = cell(k);
    } while (++k < bytes.size() && bytes[k].offset < start + std::min(lanes, length) &&
             !ends_long_row(k));
    return std::tuple(Strip{part, static_cast<uint32_t>(start - origin)}, cells, k);
  };

  Word& word = words.emplace_back();
  std::vector<Shape> meshes;
  std::vector<std::pair<Shape, std::vector<Strip>>> bands;
  std::map<std::pair<uint32_t, Cells>, std::pair<size_t, int>> band_and_row;
  for (size_t k = 0; k < bytes.size();) {
    if (code.has_one_row() && k + 1 < bytes.size() && bytes[k + 1].offset > bytes[k].offset + 1) {
      // Another word lies between the bytes, and a later strip can fill those lanes.
      size_t back = 0;
      while (back < lanes / 2 && !meshes.empty() &&
             overlap(meshes.back().cells, std::get<1>(cut(k, back))))
        ++back;
      if (back == lanes / 2 || meshes.empty())
        back = 0, meshes.push_back({Cells(lanes, {-1, 0}), {0}}), word.meshes.emplace_back();
      const auto [strip, cells, end] = cut(k, back);
      Line& mask = word.meshes.back().emplace_back(MaskedStrip{{}, strip}).mask;
      for (size_t lane = 0; lane < lanes; ++lane) {
        if (cells[lane].i >= 0) mask[lane] = 0xff, meshes.back().cells[lane] = cells[lane];
      }
      k = end;
      continue;
    }
    const auto [strip, cells, end] = cut(k, 0);
    const int row = cell(std::exchange(k, end)).i;
    Cells moved = cells;
    for (Point& at : moved) at = at.i >= 0 ? at - Point{row, 0} : Point{-1, -1};
    const auto [known, is_new] = band_and_row.try_emplace({strip.part, moved}, bands.size(), row);
    if (is_new) bands.push_back({{cells, {}}, {}});
    auto& [shape, strips] = bands[known->second.first];
    shape.shifts.push_back((row - known->second.second + code.shape().i) % code.shape().i);
    strips.push_back(strip);
  }

  std::stable_partition(bands.begin(), bands.end(), [](auto& b) { return b.second.size() > 1; });
  std::vector<Shape> shapes;
  for (auto& [shape, strips] : bands) {
    const int row = std::max_element(shape.cells.begin(), shape.cells.end())->i;
    // Rows are folded while the other powers take them, which costs less than four powers more.
    shape.folds = first_folded > 0 && first_folded < powers.size() &&
                  strips.size() >= kFoldedRows &&
                  std::all_of(shape.cells.begin(), shape.cells.end(),
                              [row](Point at) { return at.i < 0 || at.i == row; });
    shapes.push_back(shape);
    strips.size() > 1 ? word.bands.push_back({strips, shape.folds})
                      : word.lone.push_back(strips.front());
  }
  shapes.insert(shapes.end(), meshes.begin(), meshes.end());
  Digest digest{checks};
  for (const auto& mesh : word.meshes) digest.table_bytes += mesh.size() * sizeof(MaskedStrip);
  auto& tables = by_shapes_[shapes];
  if (!tables) {
    tables = std::make_shared<Tables>(tables_of(code, shapes));
    digest.table_bytes += 8 * tables->factors.size() +
                          sizeof(Line) * (tables->weights.size() + tables->row_weights.size());
  }
  word.tables = tables;
  return digest;
}

void BandMap::add_factors(const CodeModel& code, const Shape& band, Tables& tables) const {
  const size_t end = band.folds ? first_folded : powers.size();
  for (size_t first = 0; first < end; first += kPowers) {
    for (const int shift : band.shifts) {
      for (size_t k = first; k < std::min(first + kPowers, end); ++k) {
        const Element x = code.monomial_value({shift, 0}, {powers[k], 0});
        tables.factors.push_back(affine_under(
            [&](Symbol symbol) { return field.byte(code.field().mul(x, code.element(symbol))); }));
      }
    }
  }
}

void BandMap::add_row_weights(const CodeModel& code, const Shape& band, Tables& tables) const {
  Line& mask = tables.row_weights.emplace_back();
  for (size_t lane = 0; lane < lanes; ++lane) mask[lane] = band.cells[lane].i >= 0 ? 0xff : 0;
  const int row = std::max_element(band.cells.begin(), band.cells.end())->i;
  for (const int power : std::span(powers).subspan(first_folded)) {
    for (size_t first = 0; first < band.shifts.size(); first += kFoldedRows) {
      Line& weights = tables.row_weights.emplace_back();
      for (size_t lane = 0; lane < lanes; ++lane) {
        // The two folds leave the rows transposed.
        constexpr size_t kLastFold = kFoldedRows / kFirstFold;
        const size_t k = first + lane % kLastFold * kFirstFold + lane / kLastFold % kFirstFold;
        if (k < band.shifts.size())
          weights[lane] = field.byte(code.monomial_value({row + band.shifts[k], 0}, {power, 0}));
      }
    }
  }
}

BandMap::Tables BandMap::tables_of(const CodeModel& code, const std::vector<Shape>& shapes) const {
  Tables tables;
  for (const Shape& shape : shapes) {
    if (shape.shifts.size() > 1) add_factors(code, shape, tables);
    if (shape.folds) add_row_weights(code, shape, tables);
  }
  tables.weights.resize((checks + kChecks) * shapes.size() * lanes / sizeof(Line) + 1);
  auto* weight = reinterpret_cast<uint8_t*>(tables.weights.data());
  for (size_t first = 0; first < checks; first += kChecks) {
    for (const Shape& shape : shapes) {
      for (size_t c = first; c < first + checks_from(first); ++c) {
        const bool is_weighed = shape.folds && offset_of_check[c] >= first_folded * lanes;
        for (const Point cell : shape.cells) {
          const bool counts = c < checks && cell.i >= 0;
          *weight++ = is_weighed ? 1
                      : counts   ? field.byte(code.monomial_value(cell, code.checks()[c].exponent))
                                 : 0;
        }
      }
    }
  }
  return tables;
}

}  // namespace hyperbms::along
