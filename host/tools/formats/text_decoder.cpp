#include "tools/formats/text_decoder.h"

#include "base/fail.h"

namespace hyperbms {

TextDecoder::TextDecoder(Source& source)
    : source_(source), bytes_(size_t{1} << 16), characters_(2 * bytes_.size()) {
  // A live pipe may start with a line that is shorter than the longest mark.
  constexpr size_t kShortestMark = 2, kLongestMark = 4;
  const std::span start = std::span(bytes_).first(kLongestMark);
  unconverted_ = start.first(read_promptly(source, start, kShortestMark));
  UErrorCode status = U_ZERO_ERROR;
  const char* const marked =
      ucnv_detectUnicodeSignature(reinterpret_cast<const char*>(start.data()),
                                  static_cast<int32_t>(unconverted_.size()), nullptr, &status);
  converter_.adoptInstead(ucnv_open(marked != nullptr ? marked : "UTF-8", &status));
  require_success(status);
}

std::u16string_view TextDecoder::next(Patience* patience) {
  char16_t* end = characters_.data();
  while (end == characters_.data() && !has_ended_) {
    if (unconverted_.empty()) {
      if (patience != nullptr && !patience->lasts_for(source_)) break;
      unconverted_ = std::span(bytes_).first(source_.read_some(bytes_));
      has_ended_ = unconverted_.empty();
    }
    const char* from = reinterpret_cast<const char*>(unconverted_.data());
    UErrorCode status = U_ZERO_ERROR;
    ucnv_toUnicode(converter_.getAlias(), &end, end + characters_.size(), &from,
                   from + unconverted_.size(), nullptr, static_cast<UBool>(has_ended_), &status);
    require_success(status);
    unconverted_ = {};
  }
  return {characters_.data(), end};
}

void TextDecoder::require_success(UErrorCode status) const {
  if (U_FAILURE(status) == 0) return;
  fail(Status::invalid_data, "{} cannot be read as text: {}", source_.name(), u_errorName(status));
}

}  // namespace hyperbms
