#include "cli/chunk_scrambler.h"

#include <climits>

#include "base/fail.h"
#include "cli/data_file.h"

namespace hyperbms::cli {

std::vector<uint8_t> read_key_bytes(const std::string& path) {
  constexpr size_t kMaxKeyBytes = size_t{256} << 20;
  constexpr size_t kStep = size_t{1} << 16;
  SideFile file(path);
  std::vector<uint8_t> key;
  for (size_t known = 0; key.size() == known; known += kStep) {
    key.resize(known + kStep);
    key.resize(known + file.read(std::span(key).subspan(known)));
    if (key.size() > kMaxKeyBytes)
      fail(Status::invalid_data, "the scrambling key in {} is past the limit of 256 MiB",
           file.name());
  }
  if (key.empty()) fail(Status::invalid_data, "the scrambling key in {} is empty", file.name());
  return key;
}

std::optional<Keystream> read_key(const std::string& path, const std::string& in,
                                  const Records& records) {
  if (path.empty()) return std::nullopt;
  if (records.code().q() != 1 << records.placement().width()) {
    fail(Status::invalid_argument,
         "--scramble needs symbols that fill their bits: q = 2, 4, 16, 256 or 65536, or a --frame");
  }
  if (path == "-" && in == "-")
    fail(Status::invalid_argument, "--scramble and IN cannot both be standard input");
  return Keystream(read_key_bytes(path));
}

ChunkScrambler::ChunkScrambler(const Keystream& key, const Records& records, const Options& options)
    : key_(key), batch_{{Items{nullptr, records.bytes()}}, &records.placement()} {
  if (!options.recognize_blank) return;
  blanks_.emplace(stored_form(records.code()), records.placement(),
                  std::min(options.max_corrections.value_or(INT_MAX), records.code().t()));
}

void ChunkScrambler::unscramble(std::span<uint8_t> chunk, uint64_t offset) {
  batch_.parts[0].data = chunk.data();
  batch_.count = chunk.size() / batch_.placement->bytes();
  offset_ = offset;
  blank_words_.clear();
  for (size_t word = 0; blanks_ && word < batch_.words(); ++word) {
    const StoredWord stored = batch_.word(word);
    if (blanks_->is_nearly_blank(stored.record, stored.index)) blank_words_.push_back(word);
  }
  apply_key();
}

void ChunkScrambler::apply_key() const {
  key_.apply({batch_.parts[0].data, batch_.count * batch_.placement->bytes()}, offset_);
  if (!blanks_) return;
  for (const size_t word : blank_words_) {
    const StoredWord stored = batch_.word(word);
    blanks_->erase(stored.record, stored.index);
  }
}

}  // namespace hyperbms::cli
