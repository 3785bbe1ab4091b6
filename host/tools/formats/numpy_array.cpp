#include "tools/formats/numpy_array.h"

#include <bit>
#include <cfloat>
#include <cmath>
#include <cstring>

#include "base/fail.h"
#include "tools/io/containers.h"

namespace hyperbms {
namespace {

std::string_view as_text(std::span<const uint8_t> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

double half_value(uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double magnitude = exponent == 31  ? (fraction == 0 ? HUGE_VAL : NAN)
                           : exponent == 0 ? std::ldexp(fraction, -24)
                                           : std::ldexp(1024 + fraction, exponent - 25);
  return (bits >> 15) != 0 ? -magnitude : magnitude;
}

/// A value out of the range of a float keeps its sign, and does not become zero.
float narrowed(double value) {
  if (value == 0 || !std::isfinite(value)) return static_cast<float>(value);
  return static_cast<float>(
      std::copysign(std::clamp<double>(std::abs(value), FLT_MIN, FLT_MAX), value));
}

}  // namespace

std::optional<NumpyHeader> peek_numpy_header(InputFile& file) {
  if (!file.goes_on_with(kNumpySignature)) return std::nullopt;
  return parse_numpy_header(file.peek(numpy_header_bytes(file.peek(NumpyHeader::kLeadBytes))));
}

NumpyArray::NumpyArray(Source& source, std::string_view advice) : source_(source), advice_(advice) {
  const size_t length = numpy_header_bytes(as_text(source_.peek(NumpyHeader::kLeadBytes)));
  const auto header = parse_numpy_header(as_text(source_.peek(length)));
  if (!header)
    fail(Status::invalid_data, "{} does not have the header of a NumPy file{}", name(), advice_);
  header_ = *header;
  source_.skip(length);
  is_transposed_ = header_.is_fortran && !header_.is_flat();
  if (!header_.has_numbers()) {
    refuse(header_.kind == 'c' ? "save the part that carries the bits, such as its real part"
                               : "only whole numbers, and floats of up to 64 bits, can be read");
  }
}

void NumpyArray::refuse(std::string_view cause) const {
  fail(Status::invalid_data, "{} is a NumPy array of {}: {}{}", name(), header_.description(),
       cause, advice_);
}

void NumpyArray::require_rows(size_t width, std::string_view noun) const {
  if (header_.is_flat() || header_.has_rows_of(width) || header_.shape.back() % width == 0) return;
  refuse(fmt::format("a row must be a {}, which has {} cells{}", noun, width,
                     header_.shape.front() == width ? "; transpose it" : ""));
}

/// The next cells of the file.
std::span<const uint8_t> NumpyArray::stored(uint64_t count) {
  const size_t bytes = count * header_.cell_bytes;
  const bool is_last = is_transposed_ || done_ + count == header_.cells;
  const std::span<const uint8_t> cells = source_.peek(bytes + (is_last ? 1 : 0));
  if (cells.size() < bytes) refuse("the file is cut short");
  if (cells.size() > bytes) refuse("more bytes follow it");
  return cells;
}

/// In Fortran's order the first axis runs fastest, so a row is spread over the whole file.
std::span<const uint8_t> NumpyArray::transposed(uint64_t count) {
  const std::span<const uint8_t> all = stored(header_.cells);
  const size_t size = header_.cell_bytes;
  gathered_.resize(count * size);
  for (uint64_t k = 0; k < count; ++k) {
    uint64_t rest = done_ + k, place = 0;
    for (size_t axis = header_.shape.size(); axis-- > 0; rest /= header_.shape[axis])
      place = place * header_.shape[axis] + rest % header_.shape[axis];
    std::memcpy(&gathered_[k * size], &all[place * size], size);
  }
  return gathered_;
}

std::span<const uint8_t> NumpyArray::peek(size_t count) {
  count = std::min<uint64_t>(count, header_.cells - done_);
  return is_transposed_ ? transposed(count) : stored(count);
}

std::span<const uint8_t> NumpyArray::next(size_t count) {
  const std::span<const uint8_t> cells = peek(count);
  if (!is_transposed_) source_.skip(cells.size());
  first_ = done_;
  done_ += cells.size() / header_.cell_bytes;
  return cells;
}

double NumpyArray::value(std::span<const uint8_t> cells, size_t index) const {
  const size_t size = header_.cell_bytes;
  uint64_t bits = 0;
  for (size_t k = 0; k < size; ++k)
    bits = bits << 8 | cells[index * size + (header_.is_big_endian ? k : size - 1 - k)];
  if (header_.kind == 'i') {
    const uint64_t sign = uint64_t{128} << (8 * size - 8) % 64;
    return static_cast<double>(static_cast<int64_t>((bits ^ sign) - sign));
  }
  if (header_.kind != 'f') return static_cast<double>(bits);
  return size == 2   ? half_value(bits)
         : size == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                     : std::bit_cast<double>(bits);
}

unsigned NumpyArray::symbol(std::span<const uint8_t> cells, size_t index, unsigned limit) const {
  const double number = value(cells, index);
  const bool is_whole = number >= 0 && number == std::floor(number);
  if (is_whole && number < limit) return static_cast<unsigned>(number);
  refuse(fmt::format("cell {} is {}, and not a whole number from 0 to {}{}", first_ + index, number,
                     limit - 1, is_whole ? "" : "; decode takes soft values with --input float32"));
}

ArraySource::ArraySource(NumpyArray& array, Cells cells) : array_(array), cells_(cells) {
  const char kind = array.header().kind;
  if ((cells == Cells::int8 || cells == Cells::float32) && kind != 'i' && kind != 'f') {
    array.refuse(
        "soft values need a sign; subtract their offset, or take 0 and 1 with --input bits");
  }
}

std::span<const uint8_t> ArraySource::convert(std::span<const uint8_t> cells) {
  const NumpyHeader& header = array_.header();
  const size_t count = cells.size() / header.cell_bytes;
  if (cells_ == Cells::int8 ||
      (cells_ == Cells::bytes && header.kind == 'u' && header.cell_bytes == 1) ||
      (cells_ == Cells::float32 && header.kind == 'f' && header.cell_bytes == sizeof(float) &&
       !header.is_big_endian)) {
    return cells;
  }
  converted_.resize(cells_ == Cells::float32 ? count * sizeof(float) : count);
  for (size_t k = 0; k < count; ++k) {
    if (cells_ == Cells::float32) {
      const float value = narrowed(array_.value(cells, k));
      std::memcpy(&converted_[k * sizeof value], &value, sizeof value);
    } else {
      converted_[k] = array_.symbol(cells, k, cells_ == Cells::bits ? 2 : 256);
    }
  }
  return converted_;
}

size_t ArraySource::read(std::span<uint8_t> buffer) {
  constexpr size_t kCellsAtOnce = size_t{1} << 14;
  size_t filled = 0;
  while (filled < buffer.size()) {
    if (rest_.empty()) rest_ = convert(array_.next(kCellsAtOnce));
    if (rest_.empty()) break;
    const size_t count = MemorySource(rest_).read(buffer.subspan(filled));
    rest_ = rest_.subspan(count);
    filled += count;
  }
  return filled;
}

}  // namespace hyperbms
