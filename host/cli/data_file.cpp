#include "cli/data_file.h"

#include "base/fail.h"
#include "tools/io/containers.h"

namespace hyperbms::cli {
namespace {

constexpr std::string_view kRawAdvice = "; --format raw takes its bytes as they are";

/// Ends a sentence that starts with "it looks like".
std::string_view cause_of(Looks looks) {
  switch (looks) {
    case Looks::decimal_text: return "decimal text, which --format text reads";
    case Looks::hex_text: return "hexadecimal text, which --format hex reads";
    case Looks::hex_dump: return "a hex dump, which --format hex reads";
    case Looks::bits: return "a byte of 0 or 1 for each bit, which --input bits reads";
    case Looks::float_bits:
      return "hard bits, 0 and 1; --input bits reads them as bytes, or from a NumPy file";
    case Looks::int8: return "int8 values, which --input int8 reads";
    case Looks::offset_uint8: return "uint8 values around 128; subtract that, for --input int8";
    case Looks::int16: return "int16 values; convert them for --input float32";
    case Looks::int32: return "int32 values; convert them for --input float32";
    case Looks::int64: return "int64 values; convert them for --input float32";
    case Looks::float32: return "float32 values, which --input float32 reads";
    case Looks::swapped_float: return "big-endian floats; convert them for --input float32";
    case Looks::float64: return "float64 values; convert them for --input float32";
    case Looks::unsigned_levels:
      return "probabilities, or other values with no sign; subtract their middle";
    case Looks::pairs: return "complex values; keep only the part that carries the bits";
    case Looks::bytes: return "single bytes; see --input int8 and --input packed";
    case Looks::unknown: break;
  }
  return "";
}

bool is_text(Looks looks) {
  return looks == Looks::decimal_text || looks == Looks::hex_text || looks == Looks::hex_dump;
}

}  // namespace

/// Any file can be encoded, a NumPy file too, so its name or its shape must say that it is meant as
/// an array.
bool DataFile::holds_array_of_messages(const ItemShape& shape, const ReadOptions& options) {
  const std::optional<NumpyHeader> header = peek_numpy_header(file_);
  if (!header) return false;
  const bool has_rows = header->has_numbers() &&
                        (header->has_rows_of(shape.symbols) || header->has_rows_of(shape.bytes()));
  if (has_ending(path_, ".npy"))
    return has_rows || header->has_integers() || !(options.pads || options.most_shortening);
  if (!has_rows) return false;
  fail(Status::invalid_data, "{} is a NumPy array of {}, whose rows --format npy reads{}",
       file_.name(), header->description(), kRawAdvice);
}

/// The words that were made of a NumPy file may start with its header, but are longer than it says.
bool DataFile::holds_array_of_words() {
  const bool is_named = has_ending(path_, ".npy");
  if (file_.is_disk() || (!file_.size() && !is_named)) return false;
  const std::optional<NumpyHeader> header = peek_numpy_header(file_);
  return header && (file_.size() == header->file_bytes() ||
                    (is_named && file_.size().value_or(0) < header->file_bytes()));
}

std::unique_ptr<ItemReader> DataFile::items(Format format, Holds holds, const ItemShape& shape,
                                            const ReadOptions& options) {
  if (format != Format::raw || says_raw()) return make_reader(format, file_, shape, options);
  const bool has_words = holds == Holds::words;
  if (asked_.is_array ||
      (has_words ? holds_array_of_words() : holds_array_of_messages(shape, options))) {
    return make_array_reader(array_.emplace(file_, has_words ? "" : kRawAdvice), shape, options);
  }
  if (has_words) return make_raw_reader(packed(shape.bytes()), shape, options);
  if (has_ending(path_, ".bin") || has_ending(path_, ".raw"))
    return make_raw_reader(file_, shape, options);
  return make_raw_reader(sampled_.emplace(file_, [this] { refuse_text(0); }), shape, options);
}

Source& DataFile::packed(size_t record_bytes) {
  has_doubt_ = true;
  return sampled_.emplace(file_, [this, record_bytes] { refuse_text(record_bytes); });
}

Source& DataFile::stream(Input& input, size_t bits, std::string_view noun) {
  is_capture_ = bits == 0;
  if (input == Input::packed) {
    if (says_raw()) return file_;
    if (!asked_.is_array && !holds_array_of_words()) return packed(bits / 8);
    const NumpyArray& array = array_.emplace(file_);
    if (!is_capture_) array.require_rows(bits / 8, noun);
    return cells_.emplace(*array_, Cells::bytes);
  }
  Source* source = &file_;
  if (asked_.is_array || (!says_raw() && file_.goes_on_with(kNumpySignature))) {
    NumpyArray& array = array_.emplace(file_);
    if (!is_capture_) array.require_rows(bits, noun);
    if (input == Input::bits) return cells_.emplace(array, Cells::bits);
    const bool has_bytes = array.header().cell_bytes == 1;
    input = has_bytes ? Input::int8 : Input::float32;
    source = &cells_.emplace(array, has_bytes ? Cells::int8 : Cells::float32);
  }
  return sampled_.emplace(*source, [this, input] { refuse_other_values(input); });
}

/// Parity is never text, so a sample that takes in a whole record leaves no doubt.
void DataFile::refuse_text(size_t record_bytes) const {
  if (!sampled_ || 2 * record_bytes > SampledSource::kSampleBytes) return;
  if (const Looks looks = text_looks(sampled_->sample()); looks != Looks::unknown)
    fail(Status::invalid_data, "{} looks like {}{}", file_.name(), cause_of(looks), kRawAdvice);
}

void DataFile::refuse_other_values(Input kind) const {
  const Container* const container = says_raw() || array_ ? nullptr : container_of(file_.head());
  if (container != nullptr) fail(Status::invalid_data, "{} {}", file_.name(), container->cause());
  // Anything but unpacked bits is refused by their reader.
  if (kind == Input::bits || !sampled_) return;
  const bool is_int8 = kind == Input::int8;
  const Looks looks = (is_int8 ? looks_unlike_int8 : looks_unlike_float32)(sampled_->sample());
  // An array's header has settled its type, but not what its values stand for.
  const bool is_about_type = looks != Looks::bits && looks != Looks::float_bits &&
                             looks != Looks::pairs && looks != Looks::unsigned_levels;
  if (looks == Looks::unknown || (array_ && is_about_type)) return;
  fail(Status::invalid_data, "{} does not hold soft values as {}: it looks like {}", file_.name(),
       is_int8 ? "int8" : "float32",
       is_text(looks) ? "text; save the values in binary, or as a NumPy file" : cause_of(looks));
}

/// What the input may be in place of packed words, as the end of a sentence; empty if nothing.
std::string DataFile::suspicion() const {
  if (!has_doubt_ || !sampled_) return "";
  if (const Container* container = container_of(file_.head())) {
    return container->signature == kNumpySignature
               ? "starts as a NumPy file, which --format npy reads"
               : container->cause();
  }
  // The summary of a search names the kind of input that gives frames.
  if (is_capture_) return "";
  Looks looks = text_looks(sampled_->sample());
  if (looks == Looks::unknown) looks = value_looks(sampled_->sample());
  return looks == Looks::unknown ? "" : fmt::format("looks like {}", cause_of(looks));
}

void DataFile::see(std::span<const int8_t> results) {
  constexpr uint64_t kEnoughWords = 1 << 16;
  if (!has_doubt_ || words_ >= kEnoughWords) return;
  results = results.first(std::min<size_t>(results.size(), kEnoughWords));
  words_ += results.size();
  clean_ += std::ranges::count(results, 0) + std::ranges::count(results, kBlank);
  failed_ += std::ranges::count(results, kFailed);
}

void DataFile::review(const Code& code) const {
  if (!has_doubt_ || !sampled_ || 2 * clean_ > words_) return;
  const Container* const container = container_of(file_.head());
  const bool is_named = container != nullptr && has_ending(path_, container->ending);
  // Words that were made of such a file start as it does, and a few that decode are enough to show
  // that. The zeros among values or samples decode too.
  const double by_chance =
      std::max(2 * code.chance_of_noise(), container != nullptr && !is_named ? 0 : 0.5);
  if (static_cast<double>(words_ - failed_) > by_chance * static_cast<double>(words_)) return;
  // Under a perfect code nothing fails.
  if (words_ > 0 && failed_ == 0 && !is_named &&
      looks_unlike_int8(sampled_->sample()) != Looks::bits)
    return;
  if (const std::string cause = suspicion(); !cause.empty()) {
    fail(Status::invalid_data, "{} decodes no better than noise, and {}{}", file_.name(), cause,
         kRawAdvice);
  }
}

void DataFile::explain(const Error& error) const {
  const bool is_named = std::string_view(error.what()).ends_with(kRawAdvice);
  const std::string cause = error.status() == Status::invalid_data && !is_named ? suspicion() : "";
  if (!cause.empty()) fail(Status::invalid_data, "{}. The input {}", error.what(), cause);
}

SideFile::SideFile(const std::string& path) : file_(path) {
  if (peek_numpy_header(file_)) {
    cells_.emplace(array_.emplace(file_), Cells::bytes);
    return;
  }
  refuse_container(file_, path);
  if (!has_ending(path, ".hex")) return;
  const std::string_view head = file_.peek(SampledSource::kSampleBytes);
  if (text_looks({reinterpret_cast<const uint8_t*>(head.data()), head.size()}) != Looks::unknown) {
    fail(Status::invalid_data, "{} is hex, and a key or a mask is bytes; xxd -r -p gives those",
         name());
  }
}

}  // namespace hyperbms::cli
