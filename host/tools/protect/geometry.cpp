#include "tools/protect/geometry.h"

#include <algorithm>

#include "base/fail.h"
#include "code/code_model.h"

namespace hyperbms::archive {

Geometry::Geometry(const Code& code, FileHeader file)
    : code_(code),
      file_(std::move(file)),
      max_data_rows_(model_of(code, "a protected file").packing().first_byte(code.k())),
      full_(file_.version == 1 ? GroupShape{max_data_rows_, 1, code.parity_bytes()}
                               : GroupShape{file_.group_data, file_.depth, code.parity_bytes()}) {
  const auto refuse = [&](const std::string& reason) {
    fail(Status::invalid_spec, "{:.80} cannot protect a file: {}", code.spec(), reason);
  };
  if (code.q() != 1 << model_of(code).packing().bits)
    refuse("q must be 2, 4, 16, 256 or 65536, so that any bytes are symbols");
  if (max_data_rows_ == 0) refuse("its message is shorter than a byte");
  if (code.word_bytes() > kMaxWordBytes)
    refuse(fmt::format("its words are past the limit of {} bytes", kMaxWordBytes));
  if (!file_.is_valid())
    refuse(fmt::format("its spec is past the limit of {} characters", kMaxSpecLength));
  if (full_.data == 0 ||
      full_.data > std::min(max_data_rows_ * full_.depth, room_for_data(full_.depth)))
    refuse(fmt::format("{} stripes of it are past the limits of a group", full_.depth));
}

Geometry Geometry::stated_by(const FileHeader& file, size_t input_bytes) {
  // With several rows the set-up is cubic in the parity, and is quick up to this many symbols.
  constexpr size_t kQuickParity = 256;
  Spec spec = parse_spec(file.spec);
  const size_t parity = DefiningSet(spec).size();
  const Packing packing = Packing::of(spec.q, spec.big_endian);
  const Point stored = spec.data.value_or(spec.shape);
  if (packing.bytes(static_cast<size_t>(stored.i) * stored.j) > kMaxWordBytes)
    fail(Status::invalid_spec, "its words are past the limit of {} bytes", kMaxWordBytes);
  if (spec.shape.i > 1 && parity > kQuickParity &&
      2 * input_bytes < packing.bytes(parity) * file.sector_bytes) {
    fail(Status::invalid_spec,
         "its code has {} parity sectors in a stripe, and the file is not half that long",
         packing.bytes(parity));
  }
  const Code code(file.spec);
  if (code.spec() != file.spec)
    fail(Status::invalid_spec, "its spec is not in the form that hyperbms writes");
  return {code, file};
}

Geometry Geometry::plan(const Code& code, size_t sector_bytes, size_t burst) {
  const Geometry least(code, {code.spec(), sector_bytes, kVersion, 1, 1});
  if (burst > kMaxBurst)
    fail(Status::invalid_argument, "a burst of {} bytes is past the limit of {} MiB", burst,
         kMaxBurst >> 20);
  if (burst > 0 && least.spare_rows() == 0)
    fail(Status::invalid_argument, "{:.80} cannot fill a lost byte, so it survives no burst",
         code.spec());
  // Short stripes cost parity, so unless asked a long code gets only as many as fit whole.
  FileHeader file = least.file_;
  file.depth = std::max(std::min(least.depth_for(kDefaultBurst), least.whole_stripes()),
                        least.depth_for(burst));
  file.group_data = std::min(least.max_data_rows_ * file.depth, least.room_for_data(file.depth));
  return {code, file};
}

Geometry Geometry::fitted_to(size_t length, size_t burst) const {
  FileHeader file = file_;
  file.group_data = shape_for(length).data;
  file.depth = std::max(divide_up(file.group_data, max_data_rows_), depth_for(burst));
  return file.group_data <= full_.data ? Geometry(code_, file) : *this;
}

size_t Geometry::spare_rows() const {
  const CodeModel& model = model_of(code_);
  return model.max_erasures() * std::min(model.packing().bits, 8U) / 8;
}

size_t Geometry::depth_for(size_t burst) const {
  if (burst == 0) return 1;
  const size_t touched = divide_up(burst - 1, sector_bytes()) + 1;
  return divide_up(touched, std::max<size_t>(1, spare_rows()));
}

size_t Geometry::room_for_data(size_t depth) const {
  const size_t parity = std::min(kMaxGroupSectors, depth * full_.parity_rows);
  return depth > whole_stripes() ? kMaxGroupSectors - parity : whole_stripes() * max_data_rows_;
}

GroupShape Geometry::largest() const {
  if (file_.version == 1) return full_;
  return shape_for(std::min(2 * full_.data, room_for_data(full_.depth)) * payload_bytes());
}

GroupShape Geometry::shape_for(size_t length) const {
  const size_t data = std::max<size_t>(1, divide_up(length, payload_bytes()));
  return {data, std::max(full_.depth, divide_up(data, max_data_rows_)), full_.parity_rows};
}

StripeBuffer::StripeBuffer(const Geometry& geometry)
    : stride_(geometry.payload_bytes()),
      message_rows_(geometry.code().message_bytes()),
      bytes_((message_rows_ + geometry.full().parity_rows) * stride_) {}

void StripeBuffer::set_data_rows(size_t rows) {
  data_rows_ = rows;
  std::fill(&bytes_[rows * stride_], &bytes_[message_rows_ * stride_], 0);
}

std::span<uint8_t> StripeBuffer::row(size_t index) {
  const size_t place = index < data_rows_ ? index : index - data_rows_ + message_rows_;
  return std::span(bytes_).subspan(place * stride_, stride_);
}

}  // namespace hyperbms::archive
