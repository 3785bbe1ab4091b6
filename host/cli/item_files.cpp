#include "cli/item_files.h"

#include <fmt/format.h>
#include <strings.h>

#include <algorithm>
#include <utility>

#include "api/ragged.h"
#include "base/fail.h"

namespace hyperbms::cli {
namespace {

/// What bytes that are about to be taken as raw ones look like, and what to do; empty if nothing.
std::string_view doubt_about_raw(std::string_view head) {
  if (head.starts_with("\x93NUMPY"))
    return "is a NumPy file, whose header and cell size are not understood; save the array with "
           "savetxt or tofile";
  const auto share = [&](std::string_view set) {
    return std::count_if(head.begin(), head.end(),
                         [&](char c) { return set.find(c) != std::string_view::npos; });
  };
  if (head.starts_with("\xef\xbb\xbf")) head.remove_prefix(3);
  const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || (c >= '\t' && c <= '\r'); };
  if (!std::all_of(head.begin(), head.end(), is_text)) return {};
  // The first line may be a header.
  if (const size_t end = head.find('\n'); end < head.size() - 1) head.remove_prefix(end + 1);
  const auto digits = share("0123456789");
  const auto gaps = share(" \t\r\n,;");
  if (digits == 0 || (gaps == 0 && head.size() < 16)) return {};
  if (digits + gaps + share(".?[]\"e+-") == std::ssize(head))
    return "looks like decimal text; --format text reads it as that";
  if (digits + gaps + share("abcdefABCDEFx:") == std::ssize(head))
    return "looks like hexadecimal text; --format hex reads it as that";
  return {};
}

}  // namespace

Formats choose_formats(const FormatOptions& asked, const std::string& in, const std::string& out) {
  const auto suggested = [&](const std::string& path, Format otherwise) {
    const std::string extension = std::filesystem::path(path).extension();
    const auto is = [&](const char* known) { return strcasecmp(extension.c_str(), known) == 0; };
    if (asked.format) return *asked.format;
    if (is(".txt") || is(".csv") || is(".tsv")) return Format::text;
    return is(".bin") || is(".raw") ? Format::raw : otherwise;
  };
  const Format input = suggested(in == "-" ? out : in, Format::raw);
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
  if (!is_ragged) return std::nullopt;
  if (records.frame() != nullptr)
    fail(Status::invalid_argument, "--ragged is for bare words; a frame has one size");
  return most_shortening(stored_form(records.code()));
}

ItemInput::ItemInput(const std::string& path, const Formats& formats, const ItemShape& shape,
                     size_t chunk, ReadOptions options)
    : ItemInput(path, shape.bytes(), chunk, [&](Source& file) {
        options.has_header = formats.asked.has_header;
        options.notify = [](const std::string& message) {
          fmt::print(stderr, "{}\n", escaped(message));
        };
        return make_reader(formats.in, file, shape, options);
      }) {
  is_guessed_raw_ = formats.in == Format::raw && !formats.asked.format;
  if (formats.in == Format::raw && formats.asked.has_header.value_or(false)) {
    fail(Status::invalid_argument, "--header is for text, and {} is read as raw; see --format",
         file_.name());
  }
}

ItemInput::ItemInput(const std::string& path, size_t item_bytes, size_t chunk,
                     const std::function<std::unique_ptr<ItemReader>(Source&)>& make)
    : file_(path), reader_(make(file_)), item_bytes_(item_bytes), chunk_(chunk) {}

bool ItemInput::next(std::span<uint8_t> erasures) {
  buffer_.resize(chunk_ * item_bytes_);
  return read_into(buffer_, erasures) > 0;
}

size_t ItemInput::read_into(std::span<uint8_t> buffer, std::span<uint8_t> erasures) {
  try {
    count_ = reader_->read(buffer, erasures);
  } catch (const Error&) {
    review_guess();
    throw;
  }
  review_guess();
  total_ += count_;
  count_ > 0 ? progress_.show(file_) : progress_.clear();
  return count_;
}

void ItemInput::review_guess() {
  if (!std::exchange(is_guessed_raw_, false)) return;
  if (const std::string_view doubt = doubt_about_raw(file_.head()); !doubt.empty()) {
    fmt::print(stderr,
               "warning: {} is taken as raw bytes, but {}. --format raw says that you mean it.\n",
               file_.name(), doubt);
  }
}

ItemOutput::ItemOutput(const std::string& path, Format format, const ItemShape& shape,
                       const Origin& origin)
    : file_(path, origin), writer_(file_), format_(format), shape_(shape) {}

void ItemOutput::write(std::vector<uint8_t>& buffer, size_t count,
                       std::span<const uint8_t> erasures, std::span<const int32_t> starts) {
  if (format_ == Format::raw && starts.empty()) {
    const size_t bytes = count * shape_.bytes();
    return in_background_ ? writer_.write(buffer, bytes)
                          : file_.write(std::span(buffer).first(bytes));
  }
  text_.clear();
  std::vector<uint8_t> shortened;
  for (size_t k = 0; k < count; ++k) {
    const size_t start = starts.empty() ? 0 : starts[k];
    const uint8_t* item = &buffer[k * shape_.bytes()];
    ItemShape shape = shape_;
    if (start > 0) {
      shape.symbols -= start;
      shortened.assign(shape.bytes() + 1, 0);
      shape_.shortening().shorten(std::exchange(item, shortened.data()), start, shortened.data());
    }
    if (format_ == Format::raw) {
      text_.append(item, item + shape.bytes());
    } else {
      append_line(format_, shape, item,
                  erasures.empty() ? nullptr : erasures.data() + k * shape_.symbols + start, text_);
    }
  }
  format_ == Format::raw
      ? file_.write({reinterpret_cast<const uint8_t*>(text_.data()), text_.size()})
      : file_.print(text_);
}

void ItemOutput::commit(Lacks lacks) {
  flush();
  cli::commit(file_, lacks);
}

}  // namespace hyperbms::cli
