#include "tools/capture/packet_length.h"

#include <algorithm>
#include <bit>
#include <vector>

namespace hyperbms {
namespace {

// These are in bits of evidence.
constexpr int kWrongBit = 5, kWrongField = 14, kWrongByte = 13, kAnyByte = 8, kFiller = 4;
constexpr int kMargin = 6;

/// How much less likely a byte is as a zero that may be hit than as any byte.
int cost_as_zero(uint8_t byte) {
  return std::min(kWrongBit * std::popcount(byte), kWrongByte) - kAnyByte;
}

/// A sender may fill the gap after a packet with zeros, and those are no evidence of a longer one.
int cost_of_sequel(std::span<const uint8_t> bytes) {
  constexpr size_t kLeastRun = 3;
  int least = 0, cost = kFiller;
  for (size_t count = 1; count <= bytes.size() && cost <= kFiller; ++count) {
    cost += cost_as_zero(bytes[count - 1]);
    if (count >= std::min(kLeastRun, bytes.size())) least = std::min(least, cost);
  }
  return least;
}

}  // namespace

std::optional<size_t> likeliest_length(const PacketForm& form, const LengthEvidence& seen) {
  const std::optional<size_t> said = form.read_length(seen.head);
  const bool is_zero = seen.least == 0;
  const size_t least = std::max(seen.least, form.shortest_word());
  std::vector<int> costs;
  const size_t longest = std::min(seen.plain.size(), form.longest_word());
  int added = 0, fewest = 0;
  // Once the zeros have ended, no field makes up for more bytes.
  for (size_t length = least; length <= longest && added < fewest + kWrongField + kMargin;
       ++length) {
    const int wrong = form.wrong_length_bits(seen.head, length);
    const int of_field = length == said      ? wrong
                         : seen.is_head_sure ? kWrongField
                                             : std::min(kWrongBit * wrong, kWrongField);
    costs.push_back(of_field + added + (is_zero ? 0 : cost_of_sequel(seen.plain.subspan(length))));
    // Parity ends with a zero by chance alone, unless all the data are zeros.
    if (length < seen.plain.size())
      added += cost_as_zero(seen.plain[length]) + (is_zero ? 0 : kAnyByte);
    fewest = std::min(fewest, added);
  }
  const auto best = std::ranges::min_element(costs);
  const size_t length = least + (best - costs.begin());
  if (std::ranges::count_if(costs, [&](int cost) { return cost < *best + kMargin; }) > 1)
    return std::nullopt;
  // Zeros must end where the field says. And to overrule that, a word must be known to end sooner.
  const bool zeros_go_on = length < seen.plain.size() && seen.plain[length] == 0;
  const bool is_just_short = said > length && said <= length + 2;
  if (length == said ? is_zero && zeros_go_on : is_zero || zeros_go_on || is_just_short)
    return std::nullopt;
  return length;
}

}  // namespace hyperbms
