#include "cli/item_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/fail.h"
#include "tools/io/containers.h"

namespace hyperbms::cli {

Formats choose_formats(const FormatOptions& asked, const std::string& in, const std::string& out) {
  const auto suggested = [&](const std::string& path, Format otherwise) {
    const auto is = [&](const char* ending) { return has_ending(path, ending); };
    if (asked.format) return *asked.format;
    if (is(".txt") || is(".csv") || is(".tsv")) return Format::text;
    if (is(".hex")) return Format::hex;
    return is(".bin") || is(".raw") ? Format::raw : otherwise;
  };
  const Format input = asked.is_array ? Format::raw : suggested(in == "-" ? out : in, Format::raw);
  return {input, suggested(out, input), asked};
}

size_t chunk_records(const Records& records, bool with_masks) {
  constexpr size_t kChunkBytes = size_t{1} << 20;
  constexpr size_t kMinWords = 2048;
  constexpr size_t kMaxWords = 131072;
  const size_t mask_bytes = with_masks ? records.words() * records.code().n() : 0;
  const size_t each = std::max(records.bytes(), mask_bytes);
  // Long words get more, so that they fill the lanes several times over.
  const size_t bytes = std::clamp(kMinWords * each / records.words(), kChunkBytes, 4 * kChunkBytes);
  const size_t count = std::min(bytes / each, kMaxWords / records.words());
  return count >= 64 ? count / 64 * 64 : std::max<size_t>(count, 1);
}

std::optional<size_t> shortening_of(const Records& records, bool is_ragged) {
  if (records.has_packets()) return records.payload_bytes() - 1;
  if (!is_ragged) return std::nullopt;
  if (records.frame() != nullptr)
    fail(Status::invalid_argument, "--ragged is for bare words; a frame has one size");
  return records.code().most_shortening();
}

std::vector<size_t> lengths_of(std::span<const int32_t> missing, size_t symbols) {
  std::vector<size_t> lengths;
  lengths.reserve(missing.size());
  for (const int32_t lacks : missing) lengths.push_back(symbols - lacks);
  return lengths;
}

ItemInput::ItemInput(const std::string& path, const Formats& formats, const ItemShape& shape,
                     size_t chunk, ReadOptions options, Holds holds)
    : data_(path, formats.asked), item_bytes_(shape.bytes()), chunk_(chunk) {
  options.has_header = formats.asked.has_header;
  options.trims = formats.asked.trims;
  options.notify = [](const std::string& message) { fmt::print(stderr, "{}\n", escaped(message)); };
  reader_ = data_.items(formats.in, holds, shape, options);
  if (formats.in == Format::raw && formats.asked.has_header.value_or(false)) {
    fail(Status::invalid_argument, "--header is for text, and {} is read as raw; see --format",
         file().name());
  }
}

bool ItemInput::next(std::span<uint8_t> erasures) {
  buffer_.resize(chunk_ * item_bytes_);
  return read_into(buffer_, erasures) > 0;
}

size_t ItemInput::read_into(std::span<uint8_t> buffer, std::span<uint8_t> erasures) {
  try {
    count_ = reader_->read(buffer, erasures);
  } catch (const Error& error) {
    data_.explain(error);
    throw;
  }
  total_ += count_;
  count_ > 0 ? progress_.show(file()) : progress_.clear();
  return count_;
}

ItemOutput::ItemOutput(const std::string& path, Format format, const ItemShape& shape,
                       const Origin& origin)
    : file_(path, origin), writer_(file_), format_(format), shape_(shape) {}

void ItemOutput::write(std::vector<uint8_t>& buffer, size_t count,
                       std::span<const uint8_t> erasures, std::span<const int32_t> missing) {
  if (format_ == Format::raw && missing.empty()) {
    const size_t bytes = count * shape_.bytes();
    if (in_background_) return writer_.write(buffer, bytes);
    return file_.write(std::span(buffer).first(bytes));
  }
  text_.clear();
  for (size_t k = 0; k < count; ++k) {
    const uint8_t* const item = &buffer[k * shape_.bytes()];
    ItemShape shape = shape_;
    if (!missing.empty()) shape.symbols -= missing[k];
    if (format_ == Format::raw) {
      text_.append(item, item + shape.bytes());
    } else {
      append_line(format_, shape, item, erasures.empty() ? nullptr : &erasures[k * shape_.symbols],
                  text_);
    }
  }
  if (format_ != Format::raw) return file_.print(text_);
  file_.write({reinterpret_cast<const uint8_t*>(text_.data()), text_.size()});
}

void ItemOutput::seal() {
  flush();
  file_.seal();
}

void ItemOutput::commit(Lacks lacks) {
  flush();
  cli::commit(file_, lacks);
}

}  // namespace hyperbms::cli
