#include "compat/family.h"

#include <algorithm>
#include <bit>
#include <list>
#include <mutex>
#include <thread>

namespace hyperbms::compat {
namespace {

constexpr size_t kKeptFamilies = 16;
/// A length gets tables of its own after this many calls, and until then shares those of the next
/// power of 2. That way a program with a length for each packet pays for few.
constexpr size_t kCallsForOwnTables = 256;
constexpr size_t kMaxExactCoders = 32;
constexpr size_t kLeastSharedBits = 2048;

}  // namespace

Coder::Coder(const std::string& spec) : Coder(Code(spec)) {}

Coder::Coder(const Code& code)
    : n(code.n()),
      k(code.k()),
      packing(code.packing()),
      message_copy(code.message_bytes()),
      parity_copy(code.parity_bytes()),
      code_(code),
      syndrome_(code.syndrome_bytes()),
      errata_(code.max_erasures()) {}

void Coder::encode(const uint8_t* message, uint8_t* parity) {
  if (!encoder_) encoder_.emplace(code_, Options{.backend = "cpu"});
  encoder_->encode_parity({{message, message_copy.size()}}, {{parity, parity_copy.size()}}, 1);
}

std::optional<std::span<const Erratum>> Coder::solve(size_t start,
                                                     std::span<const uint8_t> erasures) {
  const size_t length = n - start;
  details_.erasures = erasures;
  details_.lengths = {&length, start > 0 ? size_t{1} : 0};
  int8_t result = 0;
  decoder_.solve(syndrome_, {&result, 1}, errata_, details_);
  if (result == kFailed) return std::nullopt;
  // A result stops at 127.
  size_t count = static_cast<uint8_t>(result);
  while (count < errata_.size() && errata_[count].position >= 0) ++count;
  return std::span(errata_).first(count);
}

std::shared_ptr<Family> Family::of(const Spec& spec,
                                   const std::function<std::shared_ptr<Family>()>& make) {
  // It is never destroyed, since a program's other threads may still call while it exits.
  static auto& kept = *new std::pair<std::mutex, std::list<std::shared_ptr<Family>>>;
  const std::lock_guard lock(kept.first);
  auto& latest = kept.second;
  const auto found =
      std::ranges::find_if(latest, [&](const auto& one) { return one->spec_ == spec; });
  if (found != latest.end()) {
    latest.splice(latest.begin(), latest, found);
  } else {
    latest.push_front(make());
  }
  if (latest.size() > kKeptFamilies) latest.pop_back();
  return latest.front();
}

std::string Family::spec_for(size_t k) const {
  const std::string length = spec_.parity > 0 ? " n=" + std::to_string(k + spec_.parity) : "";
  return spec_.items + length + " k=" + std::to_string(k);
}

Family::Seat& Family::take_other_seat() {
  for (;;) {
    usual_seat = (usual_seat + 1) % seats_.size();
    if (!seats_[usual_seat].is_taken.exchange(true, std::memory_order_acquire))
      return seats_[usual_seat];
    if (usual_seat == 0) std::this_thread::yield();
  }
}

Coder& Family::find_coder(Seat& seat, size_t k) const {
  const auto make = [&](Length& length, size_t symbols) -> Coder& {
    if (!length.coder) length.coder = std::make_unique<Coder>(spec_for(symbols));
    return *length.coder;
  };
  Length& own = seat.lengths[k];
  if (!own.coder && ++own.calls > kCallsForOwnTables && seat.exact_coders < kMaxExactCoders &&
      k > 0) {
    ++seat.exact_coders;
    make(own, k);
  }
  const size_t least = kLeastSharedBits / (spec_.parity == 0 ? 1 : 8),
               shared = std::min<size_t>(std::bit_ceil(std::max(k, least)), spec_.most);
  if (!own.coder) return make(seat.lengths[shared], shared);
  seat.latest_k = k;
  return *(seat.latest = own.coder.get());
}

}  // namespace hyperbms::compat
