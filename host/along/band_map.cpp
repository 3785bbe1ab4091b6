#include "along/band_map.h"

#include "circuit/bit_matrices.h"

namespace hyperbms::along {

BandMap::BandMap(const CodeModel& code, size_t vector_lanes)
    : field(code.field()),
      lanes(vector_lanes),
      checks(code.checks().size()),
      from_symbol(affine_under([&](Symbol symbol) { return field.byte(code.element(symbol)); })),
      to_element(affine_under([&](uint8_t byte) { return field.element(byte); })) {
  for (const Check& check : code.checks()) {
    power_of_check.push_back(std::find(powers.begin(), powers.end(), check.exponent.i) -
                             powers.begin());
    if (power_of_check.back() == powers.size()) powers.push_back(check.exponent.i);
  }
  powers.resize((powers.size() + 3) / 4 * 4);
  power_of_check.resize(checks + kChecks);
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

  std::vector<std::pair<Shape, std::vector<Strip>>> bands;
  std::map<std::pair<uint32_t, Cells>, std::pair<size_t, int>> band_and_row;
  for (size_t k = 0; k < bytes.size();) {
    // A strip stays inside its part, unless that is shorter.
    const uint32_t part = part_of(placement, bytes[k].offset);
    const size_t origin = part * placement.part_bytes(0), length = placement.part_bytes(part);
    const size_t start =
        std::min<size_t>(bytes[k].offset, origin + std::max(length, lanes) - lanes);
    const int row = cell(k).i;
    Cells cells(lanes, {-1, 0}), moved(lanes, {-1, -1});
    do {
      cells[bytes[k].offset - start] = cell(k);
      moved[bytes[k].offset - start] = cell(k) - Point{row, 0};
    } while (++k < bytes.size() && bytes[k].offset < start + std::min(lanes, length) &&
             !ends_long_row(k));
    const auto [known, is_new] = band_and_row.try_emplace({part, moved}, bands.size(), row);
    if (is_new) bands.push_back({{cells, {}}, {}});
    auto& [shape, strips] = bands[known->second.first];
    shape.shifts.push_back((row - known->second.second + code.shape().i) % code.shape().i);
    strips.push_back({part, static_cast<uint32_t>(start - origin)});
  }

  std::stable_partition(bands.begin(), bands.end(), [](auto& b) { return b.second.size() > 1; });
  Word& word = words.emplace_back();
  std::vector<Shape> shapes;
  for (const auto& [shape, strips] : bands) {
    shapes.push_back(shape);
    strips.size() > 1 ? word.bands.push_back(strips) : word.lone.push_back(strips.front());
  }
  Digest digest{checks};
  auto& tables = by_shapes_[shapes];
  if (!tables) {
    tables = std::make_shared<Tables>(tables_of(code, shapes));
    digest.table_bytes = 8 * tables->factors.size() + sizeof(Line) * tables->weights.size();
  }
  word.tables = tables;
  return digest;
}

BandMap::Tables BandMap::tables_of(const CodeModel& code, const std::vector<Shape>& shapes) const {
  Tables tables;
  for (const auto& [cells, shifts] : shapes) {
    for (size_t first = 0; shifts.size() > 1 && first < powers.size(); first += kPowers) {
      const size_t each = std::min(kPowers, powers.size() - first);
      for (size_t k = 0; k < shifts.size() * each; ++k) {
        const Element x = code.monomial_value({shifts[k / each], 0}, {powers[first + k % each], 0});
        tables.factors.push_back(affine_under(
            [&](Symbol symbol) { return field.byte(code.field().mul(x, code.element(symbol))); }));
      }
    }
  }
  tables.weights.resize((checks + kChecks) * shapes.size() * lanes / sizeof(Line) + 1);
  uint8_t* weight = reinterpret_cast<uint8_t*>(tables.weights.data());
  for (size_t first = 0; first < checks; first += kChecks) {
    for (const Shape& shape : shapes) {
      for (size_t c = first; c < first + checks_from(first); ++c) {
        for (const Point cell : shape.cells) {
          const bool counts = c < checks && cell.i >= 0;
          *weight++ = counts ? field.byte(code.monomial_value(cell, code.checks()[c].exponent)) : 0;
        }
      }
    }
  }
  return tables;
}

}  // namespace hyperbms::along
