#include "circuit/row_factoring.h"

#include <algorithm>
#include <set>
#include <utility>

namespace hyperbms {
namespace {

/// The values of this many pieces go into the syndrome together.
constexpr size_t kPiecesAtOnce = 32;

}  // namespace

RowFactoring::RowFactoring(const SyndromeBits& syndrome, unsigned width)
    : syndrome_(syndrome),
      code_(syndrome.code()),
      width_(width),
      column_sums_(syndrome),
      piece_bytes_(choose_row_values()) {}

uint32_t RowFactoring::temporaries() const { return piece_bytes_ * kPiecesAtOnce; }

/// Lays out the values that a piece needs, and returns their size in bytes.
uint32_t RowFactoring::choose_row_values() {
  std::set<int, std::greater<>> exponents;
  for (const Check& check : code_.checks()) {
    if (!column_sums_.serves(check)) exponents.insert(check.exponent.j);
  }
  uint32_t bits = 0;
  for (const int exponent : exponents) {
    const auto degree = static_cast<int>(code_.defining_set().torus().orbit({0, exponent}).size());
    const SubfieldBits value = SubfieldBits::of(code_, degree, bits);
    const bool needs_a_byte = (bits + value.bits + 7) / 8 > (bits + 7) / 8;
    if (exponent == 0 && needs_a_byte && width_ <= 8) {
      sums_bytes_ = true;
      return (bits + 7) / 8 + 1;
    }
    values_.push_back({exponent, value});
    bits += value.bits;
  }
  return (bits + 7) / 8;
}

void RowFactoring::add_word(CircuitBuilder& builder, std::span<const Segment> segments,
                            uint32_t output) {
  builder_ = &builder;
  output_ = output;
  for (const Segment& segment : segments) add_segment(segment);
  flush_rows();
  column_sums_.flush(builder, output);
}

void RowFactoring::add_segment(const Segment& segment) {
  const std::vector<RowPiece> pieces = pieces_of(code_, segment);
  const uint32_t input = builder_->load(segment);
  if (pieces.size() >= segment.roles.size()) {
    // A piece costs about what a byte does in one plain matrix, so scattered cells take that.
    builder_->add_product(syndrome_.of_bytes(segment.roles), input, output_);
    return;
  }
  std::vector<uint32_t> columns = column_sums_.slots_for(*builder_, segment);
  for (auto next = pieces.begin(); next != pieces.end();) {
    const auto room = static_cast<ptrdiff_t>(kPiecesAtOnce - waiting_.size());
    const auto end = next + std::min(room, pieces.end() - next);
    evaluate({std::exchange(next, end), end}, input, columns);
    if (waiting_.size() == kPiecesAtOnce) flush_rows();
  }
  for (uint32_t byte = 0; byte < columns.size(); ++byte) {
    if (columns[byte] != ColumnSums::kNoSlot) builder_->fold(input + byte, columns[byte]);
  }
}

/// Whether the sum of a piece's bytes, as they are, can stand for the sum of its symbols.
bool RowFactoring::is_plain_sum(const RowPiece& piece) const {
  return sums_bytes_ && std::all_of(piece.roles.begin(), piece.roles.end(), [&](const auto& byte) {
           for (unsigned bit = 0; bit < 8; ++bit) {
             const bool is_summed = bit % width_ < syndrome_.symbol_bits();
             if (byte[bit].counts() ? byte[bit].bit != bit % width_ : is_summed) return false;
           }
           return true;
         });
}

/// Maps the bytes that a piece touches to its temporaries.
LinearMap RowFactoring::row_values(const RowPiece& piece) const {
  const bool is_plain = is_plain_sum(piece);
  LinearMap map(piece.roles.size(), piece_bytes_ - (is_plain ? 1 : 0));
  for (size_t address = 0; address < 8 * piece.roles.size(); ++address) {
    const auto [column, bit] = piece.roles[address / 8][address % 8];
    if (column < 0) continue;
    for (const auto& [exponent, bits] : values_) {
      const Element power = code_.monomial_value({0, column}, {0, exponent});
      bits.add(code_.field().mul(code_.element(1U << bit), power), map.image(address));
    }
    if (sums_bytes_ && !is_plain) map.connect(address, size_t{piece_bytes_ - 1} * 8 + bit);
  }
  return map;
}

/// Where one pass can also add a piece to its column sums, it does, and clears them in `columns`.
void RowFactoring::evaluate(std::span<const RowPiece> pieces, uint32_t input,
                            std::span<uint32_t> columns) {
  std::vector<Circuit::Pass> sums;
  for (const RowPiece& piece : pieces) {
    const auto [product, is_new] = products_.try_emplace(piece.roles);
    if (is_new) product->second = builder_->compile(row_values(piece), Write::replace);
    const uint32_t first = input + piece.first;
    const auto output =
        static_cast<uint32_t>(CircuitBuilder::kFirstTemporary + waiting_.size() * piece_bytes_);
    waiting_.push_back(piece.cell);

    const bool is_plain = is_plain_sum(piece);
    const auto slots = columns.subspan(piece.first, piece.roles.size());
    const auto has_gap = [](uint32_t slot, uint32_t next) { return next != slot + 1; };
    if (is_plain && piece_bytes_ > 1 && piece_bytes_ <= Circuit::kMaxRowWidth + 1 &&
        slots.front() != ColumnSums::kNoSlot &&
        std::adjacent_find(slots.begin(), slots.end(), has_gap) == slots.end()) {
      builder_->apply_to_row(product->second, first, output, slots.front());
      std::fill(slots.begin(), slots.end(), ColumnSums::kNoSlot);
      continue;
    }
    builder_->apply(product->second, first, output);
    if (is_plain) sums.push_back({first, product->second.inputs, 0, output + piece_bytes_ - 1});
  }
  for (const Circuit::Pass& sum : sums) builder_->sum(sum.input, sum.count, sum.output);
}

std::vector<RowFactoring::Feed> RowFactoring::feeds_of(uint32_t byte) const {
  std::vector<Feed> feeds;
  const auto add = [&](uint32_t bit, int exponent, Element value) {
    for (size_t c = 0; c < code_.checks().size(); ++c) {
      const Check& check = code_.checks()[c];
      if (check.exponent.j == exponent && !column_sums_.serves(check))
        feeds.push_back({bit, value, c});
    }
  };
  for (const auto& [exponent, bits] : values_) {
    for (uint32_t bit = 8 * byte; bit < 8 * byte + 8; ++bit) {
      if (bit - bits.first_bit < bits.bits)
        add(bit % 8, exponent, bits.basis[bit - bits.first_bit]);
    }
  }
  for (unsigned bit = 0; sums_bytes_ && byte == piece_bytes_ - 1 && bit < 8; ++bit) {
    if (bit % width_ < syndrome_.symbol_bits()) add(bit, 0, code_.element(1U << bit % width_));
  }
  return feeds;
}

/// Takes one temporary of all the waiting pieces at a time, since each feeds few of the checks.
void RowFactoring::flush_rows() {
  for (uint32_t byte = 0; byte < piece_bytes_ && !waiting_.empty(); ++byte) {
    const std::vector<Feed> feeds = feeds_of(byte);
    uint32_t first = UINT32_MAX;
    uint32_t end = 0;
    for (const Feed& feed : feeds) {
      const SubfieldBits& bits = syndrome_.check(feed.check);
      first = std::min(first, bits.first_bit / 8);
      end = std::max(end, (bits.first_bit + bits.bits + 7) / 8);
    }
    if (feeds.empty()) continue;
    LinearMap map(waiting_.size(), end - first);
    for (const auto& [bit, value, check] : feeds) {
      SubfieldBits bits = syndrome_.check(check);
      bits.first_bit -= 8 * first;
      for (size_t piece = 0; piece < waiting_.size(); ++piece) {
        const Element power = code_.monomial_value(waiting_[piece], code_.checks()[check].exponent);
        bits.add(code_.field().mul(value, power), map.image(piece * 8 + bit));
      }
    }
    builder_->add_product(map, CircuitBuilder::kFirstTemporary + byte, output_ + first,
                          piece_bytes_);
  }
  waiting_.clear();
}

}  // namespace hyperbms
