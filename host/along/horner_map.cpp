#include "along/horner_map.h"

#include <algorithm>
#include <utility>

namespace hyperbms::along {

HornerMap::HornerMap(const CodeModel& code, size_t vector_lanes)
    : planes(code.field().size() > 256 ? 2 : 1), lanes(vector_lanes) {
  // Matrix 2 * out + in takes one byte of the argument to one byte of the result.
  const auto append = [&](unsigned size, auto map) {
    for (size_t k = 0; k < planes * planes; ++k) {
      factors.append(images_under([&](unsigned bit) {
        const unsigned x = bit << 8 * (k % 2);
        return x < size ? static_cast<unsigned>(map(x)) >> 8 * (k / 2) : 0U;
      }));
    }
  };
  append(code.q(), [&](Symbol symbol) { return code.element(symbol); });
  const Field& field = code.field();
  const std::vector<Check>& checks = code.checks();
  for (size_t first = 0; first < checks.size(); first += kChains) {
    for (size_t power = lanes; power > 0; power /= 2) {
      for (size_t c = first; c < first + kChains; ++c) {
        const Point column{0, static_cast<int>(power)};
        const Element factor =
            c < checks.size() ? code.monomial_value(column, checks[c].exponent) : 0;
        append(field.size(), [&](Element x) { return field.mul(x, factor); });
      }
    }
  }
}

Digest HornerMap::add_word(const Source& source) {
  const Placement& placement = source.placement;
  const int32_t* const sites = placement.sites().sites + source.word * placement.n();
  const unsigned width = placement.width();
  const bool high_first = placement.order() == BitOrder::high_first;
  Word& word = words.emplace_back();
  for (auto next = source.positions.begin(); next != source.positions.end();) {
    Window window{};
    Picking picking{};
    picking.bytes.fill(0x80);
    bool is_open = false;
    for (; next != source.positions.end(); ++next) {
      const int32_t site = sites[*next];
      if (site < 0 || site % 8 + width > 16) {
        if (site != Sites::kUnstored) word.unpicked.push_back(*next);
        continue;
      }
      const uint32_t part = part_of(placement, site / 8);
      const uint32_t offset = site / 8 - part * placement.part_bytes(0);
      const uint32_t last = offset + (site % 8 + width > 8 ? 1 : 0);
      if (!std::exchange(is_open, true)) {
        const uint32_t length = std::max<size_t>(placement.part_bytes(part), 16);
        window = {part, std::min(offset, length - 16), static_cast<uint32_t>(*next), 0};
      }
      const size_t lane = *next - window.position;
      if (lane >= 8 || part != window.part || offset < window.offset || last >= window.offset + 16)
        break;
      picking.bytes[2 * lane + (high_first ? 1 : 0)] = offset - window.offset;
      picking.bytes[2 * lane + (high_first ? 0 : 1)] = last - window.offset;
      picking.factors[lane] = 1U << (high_first ? site % 8 : 16 - site % 8 - width);
    }
    if (!is_open) break;
    // A layout repeats, so a picking that recurs is among the latest.
    const auto recent = pickings.end() - std::min<ptrdiff_t>(std::ssize(pickings), 16);
    window.picking = std::find(recent, pickings.end(), picking) - pickings.begin();
    if (window.picking == pickings.size()) pickings.push_back(picking);
    word.windows.push_back(window);
  }
  return {.bytes = source.syndrome.bytes(), .table_bytes = word.windows.size() * sizeof(Window)};
}

}  // namespace hyperbms::along
