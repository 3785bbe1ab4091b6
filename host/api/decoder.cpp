#include "api/record_decoder.h"

namespace hyperbms {

class Decoder::Impl : public RecordDecoder {
 public:
  using RecordDecoder::RecordDecoder;

  /// Counts the records that have so many words.
  [[nodiscard]] size_t records_with(size_t words, std::string_view what) const {
    const size_t each = model().placement.words();
    if (each == 1) return words;
    if (words % each != 0) {
      fail(Status::invalid_argument, "{} {} are not a whole number of frames of {} words", words,
           what, each);
    }
    return words / each;
  }
  [[nodiscard]] size_t records_for(std::span<int8_t> results) const {
    return records_with(results.size(), "results");
  }
  /// Counts records that lie back to back. Throws unless they are as many as the results are for.
  [[nodiscard]] size_t count(std::span<const uint8_t> records, std::span<int8_t> results) const {
    const Placement& placement = model().placement;
    if (model().frame == nullptr) {
      require_size(records.size(), placement.bytes(), results.size(), "words");
      return results.size();
    }
    const size_t frames = whole_items(records.size(), placement.bytes(), "frames");
    require_size(results.size(), placement.words(), frames, "results");
    return frames;
  }
  /// Counts the records that a buffer of syndromes is for.
  [[nodiscard]] size_t count(std::span<const uint8_t> syndromes) const {
    const size_t each = syndrome_bytes();
    // A division would be a good part of the time of one word.
    const size_t words =
        syndromes.size() == each ? 1 : whole_items(syndromes.size(), each, "syndromes");
    return records_with(words, "syndromes");
  }

  void decode_values(Values values, std::span<uint8_t> records, std::span<int8_t> results,
                     Details details) {
    refuse_detail(has_values(details), "a call with values", "more among its details");
    const size_t given = values.int8.size() + values.float32.size(), each = kind().values_each();
    const std::string_view name = model().records_name();
    if (given % each != 0) {
      fail(Status::invalid_argument,
           "{} values are not a whole number of {} of {} values, one for each bit", given, name,
           each);
    }
    require_size(records.size(), model().placement.bytes(), given / each, name);
    require_size(results.size(), model().placement.words(), given / each, "results");
    details.values = values;
    if (given > 0) decode({{records}, nullptr, given / each}, results.data(), details);
  }
};

Decoder::Decoder(const RecordKind& kind, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(kind, options.with(settings))) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

void Decoder::decode(std::span<uint8_t> records, std::span<int8_t> results) {
  impl_->decode(ConstView{records}, impl_->count(records, results), results.data());
}

void Decoder::decode(std::span<uint8_t> records, std::span<int8_t> results,
                     const Details& details) {
  const size_t count =
      details.lengths.empty() ? impl_->count(records, results) : impl_->records_for(results);
  impl_->decode({{records}, nullptr, count}, results.data(), details);
}

void Decoder::decode(const View& records, std::span<int8_t> results, const Details& details) {
  impl_->decode({records, nullptr, impl_->records_for(results)}, results.data(), details);
}

void Decoder::decode(const View& messages, const View& parities, std::span<int8_t> results,
                     const Details& details) {
  const ConstView apart = parities;
  impl_->decode({messages, &apart, results.size()}, results.data(), details);
}

void Decoder::decode(std::span<const int8_t> values, std::span<uint8_t> records,
                     std::span<int8_t> results, const Details& details) {
  impl_->decode_values({.int8 = values}, records, results, details);
}

void Decoder::decode(std::span<const float> values, std::span<uint8_t> records,
                     std::span<int8_t> results, const Details& details) {
  impl_->decode_values({.float32 = values}, records, results, details);
}

void Decoder::decode_ragged(std::span<uint8_t> words, std::span<const size_t> lengths,
                            std::span<int8_t> results, const Details& details) {
  refuse_detail(!details.lengths.empty(), "a call with lengths", "more among its details");
  require_size(results.size(), 1, lengths.size(), "results");
  Details all = details;
  all.lengths = lengths;
  decode(words, results, all);
}

void Decoder::decode_shards(std::span<uint8_t* const> shards, std::span<int8_t> results,
                            std::span<const uint8_t> lost, const Details& details) {
  impl_->decode_shards(shards, results.size(), results.data(), lost, details);
}

void Decoder::restore_shards(std::span<const uint8_t* const> shards,
                             std::span<uint8_t* const> wanted, size_t length) {
  impl_->shards().restore(shards, wanted, length);
}

bool Decoder::check_shards(std::span<const uint8_t* const> shards, size_t length) {
  return impl_->shards().check(shards, length);
}

Scrub Decoder::scrub_shards(std::span<const uint8_t* const> shards, size_t length) {
  return impl_->shards().scrub(shards, length);
}

void Decoder::repair_shards(std::span<uint8_t* const> shards, size_t length, const Scrub& scrub) {
  impl_->shards().repair(shards, length, scrub);
}

void Decoder::check(std::span<const uint8_t> records, std::span<int8_t> results) {
  impl_->check({{records}, nullptr, impl_->count(records, results)}, results.data());
}

void Decoder::check(const ConstView& records, std::span<int8_t> results) {
  impl_->check({records, nullptr, impl_->records_for(results)}, results.data());
}

void Decoder::check(const ConstView& messages, const ConstView& parities,
                    std::span<int8_t> results) {
  impl_->check({messages, &parities, results.size()}, results.data());
}

size_t Decoder::syndromes(const ConstView& records, std::span<uint8_t> syndromes) {
  return impl_->syndromes({records, nullptr, impl_->count(syndromes)}, syndromes.data());
}

size_t Decoder::syndromes(const ConstView& messages, const ConstView& parities,
                          std::span<uint8_t> syndromes) {
  return impl_->syndromes({messages, &parities, impl_->count(syndromes)}, syndromes.data());
}

void Decoder::solve(std::span<const uint8_t> syndromes, std::span<int8_t> results,
                    std::span<Erratum> errata, const Details& details) {
  require_size(syndromes.size(), impl_->syndrome_bytes(), results.size(), "syndromes");
  require_size(errata.size(), impl_->model().code.max_erasures(), results.size(), "errata");
  impl_->solve(syndromes.data(), impl_->records_for(results), results.data(), errata.data(),
               details);
}

size_t Decoder::values_each() const { return impl_->kind().values_each(); }
size_t Decoder::soft_positions_each() const { return impl_->positions_each(true); }
bool Decoder::shards_unchecked() const noexcept { return impl_->shards_unchecked(); }
const Refusals& Decoder::refusals() const noexcept { return impl_->refusals(); }
std::string_view Decoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
