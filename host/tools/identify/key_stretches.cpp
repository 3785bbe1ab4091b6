#include "tools/identify/key_stretches.h"

#include <algorithm>
#include <set>
#include <string_view>

#include "code/bit_runs.h"
#include "tools/identify/page_classes.h"
#include "tools/identify/page_key.h"

namespace hyperbms::flash {
namespace {

constexpr size_t kKeySector = kLeastSector;
constexpr size_t kRegisterWindow = 2 * kLongestRegister + 24;

/// Berlekamp and Massey's algorithm on the changes of the lowest bit, in which a constant cancels.
/// It gives 0 if that takes more than the longest register.
uint64_t shortest_register(Page window) {
  uint64_t polynomial = 1, before = 1, history = 0, length = 0;
  for (uint64_t k = 0; k + 1 < window.size(); ++k) {
    history = history << 1 | ((window[k] ^ window[k + 1]) & 1);
    before <<= 1;
    // Noise would defeat the prediction of branches, so these are masks.
    const uint64_t misses = -static_cast<uint64_t>(__builtin_parityll(polynomial & history));
    const uint64_t grows = misses & -static_cast<uint64_t>(2 * length <= k);
    polynomial ^= before & misses;
    before ^= polynomial & grows;
    length += (k + 1 - 2 * length) & grows;
    if (length > kLongestRegister) return 0;
  }
  return polynomial >> length == 1 ? polynomial : 0;
}

/// Counters have the factor x + 1, and fills repeat sooner than any useful register.
bool may_scramble(uint64_t polynomial) {
  constexpr int kShortestCycle = 127;
  if (polynomial == 1 || std::popcount(polynomial) % 2 == 0) return false;
  uint64_t power = 1;
  for (int k = 1; k < kShortestCycle; ++k) {
    power = times_x(power, polynomial);
    if (power == 1) return false;
  }
  return true;
}

}  // namespace

std::vector<uint64_t> registers_shown(Page page, size_t phase) {
  constexpr size_t kStride = 64;
  std::vector<uint64_t> polynomials;
  for (size_t at = phase % kStride; at + kRegisterWindow <= page.size(); at += kStride) {
    const Page window = page.subspan(at, kRegisterWindow);
    const uint64_t polynomial = shortest_register(window);
    if (may_scramble(polynomial) && !ByteRegister(polynomial).stretches(window).empty())
      polynomials.push_back(polynomial);
  }
  return polynomials;
}

ByteRegister::ByteRegister(uint64_t polynomial) : polynomial_(polynomial) {
  for (uint64_t rest = polynomial - 1; rest != 0; rest &= rest - 1)
    delays_.push_back(std::countr_zero(rest));
}

std::vector<ByteRegister::Stretch> ByteRegister::stretches(Page bytes) const {
  // Under a polynomial of few terms, a shorter run would leave some bytes unchecked.
  const size_t least = degree() + kRegisterWindow - 2 * kLongestRegister;
  std::vector<uint8_t> left(bytes.begin() + degree(), bytes.end());
  for (const size_t delay : delays_) add_bytes(&bytes[degree() - delay], left.data(), left.size());
  std::vector<Stretch> found;
  for (size_t begin = 0, end = 0; begin < left.size(); begin = end) {
    while (end < left.size() && left[end] == left[begin]) ++end;
    // A constant that was not scrambled follows every polynomial.
    if (end - begin >= least && !std::equal(&bytes[begin], &bytes[end - 1], &bytes[begin + 1]))
      found.push_back({begin, end + degree(), left[begin]});
  }
  return found;
}

void ByteRegister::extend(std::span<uint8_t> key, size_t known) const {
  for (size_t at = known + degree(); at < key.size(); ++at) {
    key[at] = 0;
    for (const size_t delay : delays_) key[at] ^= key[at - delay];
  }
  for (size_t at = known; at-- > 0;) {
    key[at] = 0;
    uint8_t sum = key[at + degree()];
    for (const size_t delay : delays_) sum ^= key[at + degree() - delay];
    key[at] = sum;
  }
}

SeenKeys::SeenKeys(ByteRegister shifter, size_t page_bytes)
    : shifter_(std::move(shifter)),
      sectors_(page_bytes / kKeySector),
      cells_(kLongestPeriod * sectors_) {}

void SeenKeys::add(Page page, uint64_t number) {
  // A stretch may reach a few bytes into the next sector by chance.
  constexpr size_t kChance = 16, kAnyInCell = 2, kMostInCell = 8;
  const size_t hash =
      std::hash<std::string_view>()({reinterpret_cast<const char*>(page.data()), page.size()});
  std::vector<uint8_t> key(page.size());
  for (const ByteRegister::Stretch& stretch : shifter_.stretches(page)) {
    for (size_t at = stretch.begin; at < stretch.begin + shifter_.degree(); ++at)
      key[at] = page[at] ^ stretch.constant;
    const size_t start = stretch.begin / kKeySector * kKeySector;
    const size_t end = std::min(page.size(), stretch.end + kLongestRegister);
    shifter_.extend(std::span(key).subspan(start, end - start), stretch.begin - start);
    for (size_t sector = (stretch.begin + kChance) / kKeySector;
         sector * kKeySector + kChance < stretch.end; ++sector) {
      Sighting seen{{}, number, hash};
      std::copy_n(&key[sector * kKeySector], seen.seed.size(), seen.seed.begin());
      std::vector<Sighting>& cell = cells_[number % kLongestPeriod * sectors_ + sector];
      const bool is_like = !cell.empty() && cell.back().seed == seen.seed;
      if (is_like && cell.back().page == number) continue;
      const bool is_repeat =
          is_like && (cell.back().hash == hash || cell.size() + 1 >= kMostInCell);
      if (cell.size() < (is_repeat ? kAnyInCell : kMostInCell)) cell.push_back(seen);
    }
  }
}

std::optional<SeenKeys::Period> SeenKeys::period() const {
  for (size_t pages = 1; pages <= kLongestPeriod; pages *= 2) {
    if (const auto found = test_period(pages)) return found;
  }
  return std::nullopt;
}

std::optional<SeenKeys::Period> SeenKeys::test_period(size_t pages) const {
  // Under any longer period, pages that lie an odd number of these apart would have unlike keys.
  std::set<uint64_t> witnesses, unlike;
  std::vector<const Sighting*> firsts(pages * sectors_);
  for (size_t index = 0; index < cells_.size(); ++index) {
    for (const Sighting& seen : cells_[index]) {
      const Sighting*& first = firsts[index % firsts.size()];
      if (first == nullptr) first = &seen;
      if (first->seed != seen.seed) return std::nullopt;
      if (((first->page ^ seen.page) & pages) != 0) witnesses.insert(seen.page);
      if (first->hash != seen.hash) unlike.insert(seen.page);
    }
  }
  if (witnesses.size() < 2) return std::nullopt;
  return Period{pages, unlike.size()};
}

std::vector<uint8_t> SeenKeys::key_of_run(std::span<const std::optional<Seed>> seeds) const {
  const auto known = std::ranges::find_if(seeds, &std::optional<Seed>::has_value);
  if (known == seeds.end()) return {};
  std::vector<uint8_t> key(seeds.size() * kKeySector);
  const size_t at = (known - seeds.begin()) * kKeySector;
  std::ranges::copy(known->value_or(Seed{}), &key[at]);
  shifter_.extend(key, at);
  return key;
}

size_t SeenKeys::sectors_in_run(const Seeds& seeds) const {
  size_t run = 1;
  for (; run < sectors_; run *= 2) {
    // Sectors have 512 or 1024 bytes. So a register that runs further needs no more witnesses.
    bool goes_on = run > 2;
    for (size_t at = 0; at < seeds.size(); at += 2 * run) {
      const std::span both = std::span(seeds).subspan(at, 2 * run);
      const std::vector<uint8_t> second = key_of_run(both.last(run));
      if (second.empty() || std::ranges::none_of(both.first(run), &std::optional<Seed>::has_value))
        continue;
      if (!std::equal(second.rbegin(), second.rend(), key_of_run(both).rbegin())) return run;
      goes_on = true;
    }
    if (!goes_on) break;
  }
  return run;
}

std::vector<uint8_t> SeenKeys::key(size_t period) const {
  Seeds seeds(period * sectors_);
  for (size_t index = 0; index < cells_.size(); ++index) {
    if (!cells_[index].empty()) seeds[index % seeds.size()] = cells_[index].front().seed;
  }
  const size_t run = sectors_in_run(seeds);
  std::vector<std::vector<uint8_t>> parts;
  for (size_t at = 0; at < seeds.size(); at += run)
    parts.push_back(key_of_run(std::span(seeds).subspan(at, run)));
  std::vector<uint8_t> whole;
  for (const std::vector<uint8_t>& part : shared_within_pages(parts, sectors_ / run)) {
    if (part.empty()) return {};
    whole.insert(whole.end(), part.begin(), part.end());
  }
  return whole;
}

}  // namespace hyperbms::flash
