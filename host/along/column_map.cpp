#include "along/column_map.h"

namespace hyperbms::along {

ColumnMap::ColumnMap(const CodeModel& code) {
  std::vector<Element> elements(256);
  for (Symbol symbol = 0; symbol < 256; ++symbol) elements[symbol] = code.element(symbol);
  products = product_tables(code.field(), elements, 1);
}

std::optional<Digest> ColumnMap::add_word(const Source& source) {
  const CodeModel& code = source.syndrome.code();
  const std::vector<WordByte> bytes = source.bytes();
  std::vector<int32_t> positions;
  for (const WordByte& byte : bytes) {
    if (!is_one_symbol(byte.roles)) return std::nullopt;
    positions.push_back(byte.roles[0].position);
  }
  Digest digest{source.syndrome.bytes()};
  auto& columns = by_positions_[positions];
  if (!columns) {
    columns = std::make_shared<ByteMatrix>(
        positions.size(), code.checks().size(), [&](size_t symbol, size_t c) {
          return code.monomial_value(code.cell(positions[symbol]), code.checks()[c].exponent);
        });
    digest.table_bytes = positions.size() * columns->groups() * Block::kBytes;
  }
  words.push_back({runs_of(source.placement, bytes), columns});
  return digest;
}

}  // namespace hyperbms::along
