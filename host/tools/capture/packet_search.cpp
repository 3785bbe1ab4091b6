#include "tools/capture/packet_search.h"

#include <numeric>

#include "code/errata.h"
#include "tools/capture/packet_length.h"

namespace hyperbms {
namespace {

/// The marker and the word must outweigh the chances that long noise gives them.
constexpr double kEvidenceOfPacket = 44;
/// Packets are few and dear, so they get more trials than other words.
constexpr int kChase = 8;
/// So many bytes after the longest packet are evidence too.
constexpr size_t kSequel = 3;

bool is_zero(std::span<const uint8_t> word) {
  return std::ranges::count(word, 0) == std::ssize(word);
}

}  // namespace

PacketSearch::PacketSearch(const Frame& frame, const Options& options, std::string name)
    : frame_(frame),
      form_(model_of(frame_)),
      marker_(model_of(frame).spec().marker, model_of(frame).spec().order),
      window_(options, RecordModel(frame.code(), &frame), 2 * (frame.bytes() + kSequel),
              std::move(name)),
      decoder_(frame.code(), {.backend = options.uses_device() ? "cpu" : options.backend,
                              .max_corrections = std::min(options.max_corrections.value_or(INT_MAX),
                                                          frame.code().t())}),
      takes_any_codeword_(options.any_codeword),
      chase_(options.has_soft_input() ? options.chase.value_or(kChase) : 0),
      most_errors_(options.max_corrections.value_or(
          frame.code().t() + chase_ * static_cast<int>(window_.spread().size()))) {
  refuse_detail(options.max_cost || options.recognize_blank, "a receiver of packets",
                "max_cost or blank pages");
}

void PacketSearch::offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
  window_.offer(bytes, flow);
  has_news_ = true;
}

RecordFinder::Found PacketSearch::read(std::span<uint8_t> frames) {
  const size_t bytes = frame_.bytes();
  found_.clear();
  starts_.clear();
  while (has_news_ && found_.size() < frames.size() / bytes) {
    if (std::optional<Packet> packet = find(frames.subspan(found_.size() * bytes, bytes))) {
      found_.push_back(std::move(*packet));
    } else if (window_.has_offer()) {
      window_.drop(from_ / 8);
      from_ %= 8;
      window_.read_on();
    } else {
      has_news_ = false;
      if (window_.has_ended()) count_gap_up_to(window_.start() + window_.bits());
    }
  }
  return {starts_};
}

size_t PacketSearch::copy(Sighting place) {
  seen_.resize(std::min<uint64_t>(frame_.bytes() + kSequel, (window_.bits() - place.bit) / 8));
  window_.copy_bytes(place, seen_);
  plain_.assign(seen_.begin() + static_cast<ptrdiff_t>(std::min(form_.head_bytes(), seen_.size())),
                seen_.end());
  form_.scramble(plain_);
  return plain_.size();
}

std::optional<PacketSearch::Packet> PacketSearch::find(std::span<uint8_t> frame) {
  const uint64_t end = window_.bits() + 1 - std::min<uint64_t>(marker_.bits(), window_.bits() + 1);
  std::vector<Sighting> places;
  while (from_ < end) {
    places.clear();
    const uint64_t scanned = marker_.scan(window_.bytes(), from_, end, 1, places);
    from_ = places.empty() ? scanned : places.front().bit;
    if (places.empty()) continue;

    const Sighting place = places.front();
    const size_t room = copy(place);
    const bool has_all = room == form_.longest_word() + kSequel || window_.has_ended();
    if (!has_all && window_.can_read_on()) return std::nullopt;
    const std::optional<size_t> said = room > 0 ? form_.read_length(seen_) : std::nullopt;
    if (!has_all && (room == 0 || said > room)) return std::nullopt;
    Packet packet = room > 0 ? decode(place, std::min(room, form_.longest_word())) : Packet{};
    if (packet.result == kFailed && !has_all) return std::nullopt;

    // A packet that fails may have the wrong length, so the search goes on inside it.
    ++from_;
    if (packet.result == kFailed) {
      const size_t length = said.value_or(std::min(room, form_.longest_word()));
      const bool is_telling =
          marker_.is_telling() && marker_.wrong_bits(window_.bytes(), place) == 0;
      if (!is_telling || length > room || length < form_.shortest_word()) continue;
      packet.word.assign(plain_.begin(), plain_.begin() + static_cast<ptrdiff_t>(length));
    }
    const size_t bytes = form_.head_bytes() + packet.word.size();
    // After lost bits the next one starts in the last bytes of this, which may still decode.
    if (packet.result != kFailed) from_ = std::max(from_, place.bit + 8 * (bytes - packet.result));
    std::fill(std::copy_n(seen_.begin(), bytes, frame.begin()), frame.end(), 0);
    starts_.push_back(window_.start() + place.bit);
    count_gap_up_to(starts_.back());
    covered_ = std::max(covered_, starts_.back() + 8 * bytes);
    totals_.inverted += place.inverted ? 1 : 0;
    return packet;
  }
  return std::nullopt;
}

PacketSearch::Packet PacketSearch::decode(Sighting place, size_t room) {
  const double least_evidence =
      kEvidenceOfPacket - marker_.evidence(marker_.wrong_bits(window_.bytes(), place));
  const std::optional<size_t> said = form_.read_length(seen_);
  Packet packet = said && *said <= room ? first_to_decode(*said, *said, least_evidence) : Packet{};
  // The start of any packet that has many zeros is near the word of zeros.
  if (packet.result == kFailed || is_zero(packet.word)) {
    Packet other = first_to_decode(form_.shortest_word(), room,
                                   least_evidence + std::log2(form_.longest_word()));
    // Zeros also make one word with the packet that follows them.
    const size_t shared = std::min(packet.word.size(), other.word.size());
    if (packet.result == kFailed || !is_zero(std::span(other.word).first(shared)))
      packet = std::move(other);
  }
  const std::vector<uint8_t> as_it_came = plain_;
  if (packet.result == kFailed && said && *said <= room)
    packet = chase(place, *said, least_evidence + chase_);
  const bool stands = packet.result != kFailed && settle_length(place, packet) &&
                      (takes_any_codeword_ || !has_rival(packet));
  plain_ = as_it_came;
  packet.result = result_of(errors_of(packet.word));
  return stands && packet.result <= most_errors_ ? packet : Packet{};
}

int PacketSearch::errors_of(std::span<const uint8_t> word) const {
  return std::inner_product(word.begin(), word.end(), plain_.begin(), 0, std::plus(),
                            std::not_equal_to());
}

std::vector<int8_t> PacketSearch::decode_words(std::span<uint8_t> words,
                                               std::span<const size_t> lengths,
                                               double least_evidence) {
  std::vector<int8_t> results(lengths.size());
  decoder_.decode({{words, words.size() / lengths.size()}, nullptr, lengths.size()}, results.data(),
                  {.lengths = lengths});
  for (int8_t& result : results) {
    if (result != kFailed && word_evidence(decoder_.model().code, result) < least_evidence)
      result = kFailed;
  }
  return results;
}

// It flips the weakest bits of the line, so one flip mends all that a scrambler has made of an
// error.
PacketSearch::Packet PacketSearch::chase(Sighting place, size_t length, double least_evidence) {
  if (chase_ == 0) return {};
  const SoftValues values = window_.values(place.bit + 8 * form_.head_bytes());
  std::vector<size_t> weakest(8 * length);
  std::iota(weakest.begin(), weakest.end(), 0);
  std::ranges::partial_sort(weakest, weakest.begin() + chase_, {},
                            [&](size_t bit) { return std::pair(values.magnitude(bit), bit); });
  const auto flip = [&](size_t pattern, uint8_t* word) {
    const Placement& placement = model_of(frame_).placement();
    for (int k = 0; k < chase_; ++k) {
      for (const int later : window_.spread()) {
        const size_t bit = weakest[k] + later;
        if ((pattern >> k & 1) == 0 || bit >= 8 * length) continue;
        word[bit / 8] ^= placement.order() == BitOrder::high_first ? 0x80 >> bit % 8 : 1 << bit % 8;
      }
    }
  };
  const std::vector<size_t> lengths(size_t{1} << chase_, length);
  std::vector<uint8_t> words(lengths.size() * length);
  for (size_t pattern = 0; pattern < lengths.size(); ++pattern) {
    std::copy_n(plain_.begin(), length, &words[pattern * length]);
    flip(pattern, &words[pattern * length]);
  }
  const std::vector<int8_t> results = decode_words(words, lengths, least_evidence);
  // As a byte, failure is more than any count.
  const size_t best =
      std::ranges::min_element(results, {}, [](int8_t result) { return uint8_t(result); }) -
      results.begin();
  if (results[best] == kFailed) return {};
  flip(best, plain_.data());
  const std::span word(&words[best * length], length);
  return {{word.begin(), word.end()}, results[best]};
}

PacketSearch::Packet PacketSearch::first_to_decode(size_t shortest, size_t longest,
                                                   double least_evidence) {
  if (shortest > longest) return {};
  std::vector<size_t> lengths(longest + 1 - shortest);
  std::iota(lengths.begin(), lengths.end(), shortest);
  std::vector<uint8_t> words(lengths.size() * longest);
  for (size_t k = 0; k < lengths.size(); ++k)
    std::copy_n(plain_.begin(), lengths[k], &words[k * longest]);
  const std::vector<int8_t> results = decode_words(words, lengths, least_evidence);
  for (size_t k = 0; k < lengths.size(); ++k) {
    if (results[k] == kFailed) continue;
    const std::span word(&words[k * longest], lengths[k]);
    if (is_zero(word) && lengths.size() > 1) continue;
    return {{word.begin(), word.end()}, results[k]};
  }
  return {};
}

bool PacketSearch::settle_length(Sighting place, Packet& packet) const {
  std::vector<uint8_t>& word = packet.word;
  size_t least = word.size();
  while (least > 0 && word[least - 1] == 0) --least;
  // Under a scrambler, an error in the field has others within its reach.
  const size_t reach = window_.spread().size() > 1 ? window_.spread().back() / 8 + 1 : word.size();
  const bool is_head_sure = marker_.wrong_bits(window_.bytes(), place) == 0 &&
                            errors_of(std::span(word).first(std::min(reach, word.size()))) == 0;
  const auto length = likeliest_length(form_, {seen_, plain_, least, is_head_sure});
  if (!length) return false;
  word.resize(*length);
  packet.result = result_of(errors_of(word));
  return packet.result <= frame_.code().t();
}

bool PacketSearch::has_rival(const Packet& packet) const {
  const std::vector<uint8_t>& word = packet.word;
  const auto was_corrected = [&](size_t at) { return word[at] != plain_[at]; };
  // A line at rest goes on after the packet, or leaves its first bytes as errors.
  std::vector<uint8_t> stored = word;
  form_.scramble(stored);
  const size_t end = form_.head_bytes() + word.size();
  if (std::ranges::count(stored, stored[0]) == std::ssize(stored) &&
      (packet.result > 0 || (end < seen_.size() && seen_[end] == stored[0])))
    return true;
  // A length that is too great adds zeros at the end, and bytes that slip in add them at the start.
  const size_t last = word.size() - 1;
  const bool is_as_said = form_.read_length(seen_) == word.size();
  if (word[last] == 0 && was_corrected(last)) return true;
  if (word[0] == 0 && (!is_as_said || (was_corrected(0) && !form_.protects_length()))) return true;
  // A word that is not shortened also decodes after an early slip or turn.
  const bool is_head_hit = form_.wrong_length_bits(seen_, word.size()) > 0;
  return word.size() == frame_.code().n() &&
         (!is_as_said || (was_corrected(0) && was_corrected(1)) ||
          (was_corrected(last) && (is_head_hit || was_corrected(0))));
}

void PacketSearch::correct(std::span<uint8_t> frames, std::span<int8_t> results,
                           const Details& details, std::span<size_t> lengths) const {
  const size_t bytes = frame_.bytes(), most = frame_.payload_bytes(),
               listed = details.positions.size() / found_.size();
  std::ranges::fill(details.positions, -1);
  std::ranges::fill(details.erasure_counts, 0);
  std::ranges::fill(details.payloads.bytes, 0);
  for (size_t k = 0; k < found_.size(); ++k) {
    const auto& [word, result] = found_[k];
    results[k] = result;
    details.error_counts[k] = std::max<int8_t>(result, 0);
    lengths[k] = word.size() - frame_.code().parity_bytes();
    if (!details.payloads.bytes.empty())
      std::copy_n(word.begin(), lengths[k], &details.payloads.bytes[k * most]);
    if (result == kFailed) continue;
    const std::span<uint8_t> packet = frames.subspan(k * bytes, form_.head_bytes() + word.size());
    std::vector<uint8_t> stored = word;
    form_.scramble(stored);
    for (size_t at = 0, errors = 0; listed > 0 && at < stored.size(); ++at) {
      if (stored[at] != packet[form_.head_bytes() + at])
        details.positions[k * listed + errors++] = static_cast<int32_t>(at);
    }
    std::ranges::copy(stored, &packet[form_.head_bytes()]);
    form_.correct_length(packet);
  }
}

void PacketSearch::count_gap_up_to(uint64_t bit) {
  if (bit <= covered_) return;
  totals_.skipped_bits += bit - std::exchange(covered_, bit);
  ++totals_.gaps;
}

}  // namespace hyperbms
