#include "circuit/row_factoring.h"

#include <algorithm>
#include <set>
#include <utility>

namespace hyperbms {
namespace {

/// The values of this many pieces go into the syndrome together.
constexpr size_t kPiecesAtOnce = 32;
/// Column sums take up to one slot for each column, and pay only while those stay in the cache.
constexpr int kMaxFoldedColumns = 1024;
constexpr uint32_t kNoSlot = 0;

}  // namespace

RowFactoring::RowFactoring(const SyndromeBits& syndrome)
    : syndrome_(syndrome),
      code_(syndrome.code()),
      folds_columns_(code_.cell(code_.k() - 1).i >= 8 && code_.shape().j <= kMaxFoldedColumns),
      temporaries_(choose_row_values()),
      builder_(temporaries_ * kPiecesAtOnce),
      output_(builder_.allocate(syndrome.bytes())) {}

bool RowFactoring::uses_columns(const Check& check) const {
  return folds_columns_ && check.exponent.i == 0 && check.exponent.j != 0;
}

/// Lays out the values that a piece needs, and returns their size in bytes.
uint32_t RowFactoring::choose_row_values() {
  std::set<int, std::greater<>> exponents;
  for (const Check& check : code_.checks()) {
    if (!uses_columns(check)) exponents.insert(check.exponent.j);
  }
  uint32_t bits = 0;
  for (const int exponent : exponents) {
    const auto degree = static_cast<int>(code_.defining_set().torus().orbit({0, exponent}).size());
    const SubfieldBits value = SubfieldBits::of(code_, degree, bits);
    const bool needs_a_byte = (bits + value.bits + 7) / 8 > (bits + 7) / 8;
    if (exponent == 0 && needs_a_byte && code_.packing().bits <= 8) {
      sums_bytes_ = true;
      return (bits + 7) / 8 + 1;
    }
    values_.push_back({exponent, value});
    bits += value.bits;
  }
  return (bits + 7) / 8;
}

void RowFactoring::add_segment(Form form, const Circuit::Load& bytes) {
  const unsigned bits = code_.packing().bits;
  const auto positions = code_.positions(form, bytes.part).subspan(size_t{bytes.offset} * 8 / bits);
  std::vector<Piece> pieces;
  for (size_t index = 0; index < std::min(positions.size(), size_t{bytes.length} * 8 / bits);
       ++index) {
    const Point cell = code_.cell(positions[index]);
    if (index == 0 || cell != code_.cell(positions[index - 1]) + Point{0, 1}) {
      pieces.push_back({cell, index, 0});
    }
    ++pieces.back().count;
  }

  const uint32_t input = builder_.load(bytes);
  if (pieces.size() >= bytes.length) {
    // A piece costs about what a byte does in one plain matrix, so scattered cells take that.
    builder_.add_product(syndrome_.of_bytes(form, bytes.part, bytes.offset, bytes.length), input,
                         output_);
    return;
  }
  std::vector<uint32_t> columns = column_slots(pieces, bytes.length);
  for (auto next = pieces.begin(); next != pieces.end();) {
    const auto room = static_cast<ptrdiff_t>(kPiecesAtOnce - waiting_.size());
    const auto end = next + std::min(room, pieces.end() - next);
    evaluate({std::exchange(next, end), end}, input, columns);
    if (waiting_.size() == kPiecesAtOnce) flush_rows();
  }
  for (uint32_t byte = 0; byte < bytes.length; ++byte) {
    if (columns[byte] != kNoSlot) builder_.fold(input + byte, columns[byte]);
  }
}

bool RowFactoring::is_plain_sum(const Piece& piece) const {
  const unsigned bits = code_.packing().bits;
  return sums_bytes_ && piece.first * bits % 8 == 0 && piece.count * bits % 8 == 0;
}

/// From the bytes that a piece touches to its temporaries. Columns count from the piece's first,
/// so pieces of one length and alignment share this map.
LinearMap RowFactoring::row_values(const Piece& piece) const {
  const Packing packing = code_.packing();
  const size_t skipped = packing.first_byte(piece.first);
  const bool masks_sum = sums_bytes_ && !is_plain_sum(piece);
  LinearMap map(packing.bytes(piece.first + piece.count) - skipped,
                temporaries_ - (is_plain_sum(piece) ? 1 : 0));
  for (size_t k = 0; k < piece.count; ++k) {
    for (unsigned bit = 0; bit < syndrome_.symbol_bits(); ++bit) {
      const size_t address = packing.bit_address(piece.first + k, bit) - skipped * 8;
      for (const auto& [exponent, bits] : values_) {
        const Element power = code_.monomial_value({0, static_cast<int>(k)}, {0, exponent});
        bits.add(code_.field().mul(code_.element(1U << bit), power), map.image(address));
      }
      if (masks_sum) map.connect(address, size_t{temporaries_ - 1} * 8 + address % 8);
    }
  }
  return map;
}

/// Where one pass can also add a piece to its column sums, it does, and clears them in `columns`.
void RowFactoring::evaluate(std::span<const Piece> pieces, uint32_t input,
                            std::span<uint32_t> columns) {
  const Packing packing = code_.packing();
  std::vector<Circuit::Run> sums;
  for (const Piece& piece : pieces) {
    const auto [product, is_new] =
        products_.try_emplace({piece.first * packing.bits % 8, piece.count});
    if (is_new) product->second = builder_.compile(row_values(piece), Write::replace);
    const auto first = static_cast<uint32_t>(packing.first_byte(piece.first));
    const auto output =
        static_cast<uint32_t>(CircuitBuilder::kFirstTemporary + waiting_.size() * temporaries_);
    waiting_.push_back(piece.cell);

    const auto slots = columns.subspan(first, product->second.inputs);
    const auto has_gap = [](uint32_t slot, uint32_t next) { return next != slot + 1; };
    if (is_plain_sum(piece) && temporaries_ > 1 && temporaries_ <= Circuit::kMaxRowWidth + 1 &&
        slots.front() != kNoSlot &&
        std::adjacent_find(slots.begin(), slots.end(), has_gap) == slots.end()) {
      builder_.apply_to_row(product->second, input + first, output, slots.front());
      std::fill(slots.begin(), slots.end(), kNoSlot);
      continue;
    }
    builder_.apply(product->second, input + first, output);
    if (is_plain_sum(piece))
      sums.push_back({input + first, product->second.inputs, 0, output + temporaries_ - 1});
  }
  for (const Circuit::Run& sum : sums) builder_.sum(sum.input, sum.count, sum.output);
}

void RowFactoring::add_row_value(Point cell, int exponent, Element value,
                                 std::span<uint8_t> image) const {
  for (size_t c = 0; c < code_.checks().size(); ++c) {
    const Check& check = code_.checks()[c];
    if (check.exponent.j != exponent || uses_columns(check)) continue;
    const Element power = code_.monomial_value(cell, check.exponent);
    syndrome_.check(c).add(code_.field().mul(value, power), image);
  }
}

/// Takes one temporary of all the waiting pieces at a time, since each feeds few of the checks.
void RowFactoring::flush_rows() {
  for (uint32_t byte = 0; byte < temporaries_ && !waiting_.empty(); ++byte) {
    LinearMap map(waiting_.size(), syndrome_.bytes());
    for (size_t piece = 0; piece < waiting_.size(); ++piece) {
      for (const auto& [exponent, bits] : values_) {
        for (uint32_t k = 0, bit = bits.first_bit; k < bits.bits; ++k, ++bit) {
          if (bit / 8 != byte) continue;
          add_row_value(waiting_[piece], exponent, bits.basis[k], map.image(piece * 8 + bit % 8));
        }
      }
      for (unsigned bit = 0; sums_bytes_ && byte == temporaries_ - 1 && bit < 8; ++bit) {
        const unsigned in_symbol = bit % code_.packing().bits;
        if (in_symbol >= syndrome_.symbol_bits()) continue;
        add_row_value(waiting_[piece], 0, code_.element(1U << in_symbol),
                      map.image(piece * 8 + bit));
      }
    }
    builder_.add_product(map, CircuitBuilder::kFirstTemporary + byte, output_, temporaries_);
  }
  waiting_.clear();
}

/// For each byte of a segment, the slot that it is added to: one for all bytes in the same columns.
std::vector<uint32_t> RowFactoring::column_slots(std::span<const Piece> pieces, size_t length) {
  std::vector<uint32_t> slots(length, kNoSlot);
  const auto by_columns = [&](const Check& check) { return uses_columns(check); };
  if (std::none_of(code_.checks().begin(), code_.checks().end(), by_columns)) return slots;

  std::vector<Columns> bytes(length, {-1, -1, -1, -1, -1, -1, -1, -1});
  for (const Piece& piece : pieces) {
    for (size_t k = 0; k < piece.count; ++k) {
      for (unsigned bit = 0; bit < syndrome_.symbol_bits(); ++bit) {
        const size_t address = code_.packing().bit_address(piece.first + k, bit);
        bytes[address / 8][address % 8] = static_cast<int32_t>((piece.cell.j + k) * 16 + bit);
      }
    }
  }
  for (size_t byte = 0; byte < length; ++byte) {
    const auto [slot, is_new] = column_slots_.try_emplace(bytes[byte]);
    if (is_new) slot->second = builder_.allocate(1);
    slots[byte] = slot->second;
  }
  return slots;
}

void RowFactoring::flush_columns() {
  const uint32_t first = output_ + syndrome_.bytes();
  LinearMap map(column_slots_.size(), syndrome_.bytes());
  for (const auto& [columns, slot] : column_slots_) {
    for (size_t bit = 0; bit < 8; ++bit) {
      for (size_t c = 0; columns[bit] >= 0 && c < code_.checks().size(); ++c) {
        if (!uses_columns(code_.checks()[c])) continue;
        const Element power =
            code_.monomial_value({0, columns[bit] / 16}, code_.checks()[c].exponent);
        syndrome_.check(c).add(code_.field().mul(code_.element(1U << columns[bit] % 16), power),
                               map.image(size_t{slot - first} * 8 + bit));
      }
    }
  }
  builder_.add_product(map, first, output_);
}

uint32_t RowFactoring::finish() {
  flush_rows();
  flush_columns();
  return output_;
}

}  // namespace hyperbms
