#include "tools/extract/reads.h"

#include <cstring>
#include <utility>

#include "base/fail.h"
#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

Reads::Reads(std::vector<Source*> sources, const std::function<void()>& progress)
    : sources_(std::move(sources)), each_(sources_.size() > 1 ? sources_.size() : 0) {
  if (sources_.empty() || sources_.size() > kMost)
    fail(Status::invalid_argument, "expected 1 to {} reads of a chip, not {}", kMost,
         sources_.size());
  for (Source*& source : sources_) {
    std::optional<uint64_t> length = source->size();
    if (!length) {
      source = &heads_.emplace_back(*source, PipeHead::kUsualMemory / sources_.size(), progress);
      if (heads_.back().is_whole_pipe()) length = source->size();
    }
    if (length && length_ && length != length_) refuse_length(*source);
    if (length) length_ = length;
  }
}

void Reads::refuse_length(const Source& other) const {
  fail(Status::invalid_data, "the reads differ in length, so {} is no whole read of the same chip",
       other.name());
}

std::optional<uint64_t> Reads::size() const {
  uint64_t least = UINT64_MAX;
  for (const Source* source : sources_) least = std::min(least, source->size().value_or(0));
  return least;
}

void Reads::seek(uint64_t offset) {
  for (Source* source : sources_) source->seek(offset);
  has_sought_ = true;
}

void Reads::replay(const Arrival& arrival, Sink* header) {
  if (has_sought_) seek(0);
  for (PipeHead& head : heads_) head.replay();
  for (Source*& source : sources_)
    source = &arrived_.emplace_back(*source, arrival, std::exchange(header, nullptr));
  if (length_) *length_ -= std::min(*length_, arrival.offset);
  is_replaying_ = true;
  read_bytes_ = disputed_bytes_ = 0;
}

size_t Reads::read(std::span<uint8_t> buffer) {
  if (each_.empty()) return sources_.front()->read(buffer);
  size_t least = 0;
  for (size_t k = 0; k < sources_.size(); ++k) {
    each_[k].resize(buffer.size() + sizeof(uint64_t));
    const size_t count = sources_[k]->read(std::span(each_[k]).first(buffer.size()));
    std::fill(each_[k].begin() + count, each_[k].end(), 0xff);
    if (k > 0 && count != least && is_replaying_) refuse_length(*sources_[k]);
    least = k == 0 ? count : std::min(least, count);
  }
  take_majority(buffer.first(least));
  // A read that has lost all its pages must not hide those of another from the survey.
  for (size_t k = 0; !is_replaying_ && k < each_.size() && are_all_equal(buffer.first(least)); ++k)
    std::copy_n(each_[k].begin(), least, buffer.begin());
  return least;
}

void Reads::take_majority(std::span<uint8_t> majority) {
  const size_t needed = each_.size() / 2 + 1;
  read_bytes_ += majority.size();
  for (size_t at = 0; at < majority.size(); at += sizeof(uint64_t)) {
    std::array<uint64_t, kMost> bits;
    uint64_t disputed = 0;
    for (size_t k = 0; k < each_.size(); ++k) {
      std::memcpy(&bits[k], &each_[k][at], sizeof bits[k]);
      disputed |= bits[k] ^ bits[0];
    }
    if (disputed != 0) {
      // at_least[j] has the bits that j of the reads so far have set. The first may count twice.
      std::array<uint64_t, kMost / 2 + 2> at_least{UINT64_MAX, each_.size() % 2 == 0 ? bits[0] : 0};
      for (size_t k = 0; k < each_.size(); ++k) {
        for (size_t j = needed; j > 0; --j) at_least[j] |= at_least[j - 1] & bits[k];
      }
      bits[0] = at_least[needed];
      for (; disputed != 0; disputed >>= 8) disputed_bytes_ += (disputed & 0xff) != 0 ? 1 : 0;
    }
    if (at + sizeof bits[0] <= majority.size()) {
      std::memcpy(&majority[at], bits.data(), sizeof bits[0]);
    } else {
      std::memcpy(&majority[at], bits.data(), majority.size() - at);
    }
  }
}

}  // namespace hyperbms::flash
