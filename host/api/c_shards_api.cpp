// The C API of shards.h.
#include "api/c_boundary.h"
#include "api/c_handles.h"
#include "hyperbms/shards.h"

namespace hyperbms {
namespace {

static_assert(sizeof(hyperbms_range) == sizeof(ByteRange));

const hyperbms_range* ranges_for_c(const std::vector<ByteRange>& ranges) {
  return reinterpret_cast<const hyperbms_range*>(ranges.data());
}

/// A scrub, with what it points to.
struct OwnedScrub : hyperbms_scrub {
  explicit OwnedScrub(Scrub given) : hyperbms_scrub{}, found(std::move(given)) {
    for (const BadShard& one : found.bad)
      shards.push_back({one.shard, one.bytes, ranges_for_c(one.ranges), one.ranges.size()});
    bad = shards.data(), bad_count = shards.size();
    lost = found.lost.data(), lost_count = found.lost.size();
    repairable = found.repairable ? 1 : 0;
    unchecked = found.unchecked ? 1 : 0;
    problem = found.problem.c_str();
    unexplained = ranges_for_c(found.unexplained), unexplained_count = found.unexplained.size();
  }
  static const OwnedScrub* of(const hyperbms_scrub* scrub) {
    return static_cast<const OwnedScrub*>(scrub);  // NOLINT(*-static-cast-downcast)
  }

  Scrub found;
  std::vector<hyperbms_bad_shard> shards;
};

}  // namespace
}  // namespace hyperbms

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

hyperbms_status hyperbms_code_create_from_matrix(size_t k, size_t m, const uint8_t* factors,
                                                 hyperbms_code** code) {
  return guarded([&] {
    *not_null(code, "the output pointer") = nullptr;
    if (std::max(k, m) >= StripeMatrix::kMaxRows)
      fail(Status::invalid_spec, "k={} and m={} are past the limit of {} shards", k, m,
           StripeMatrix::kMaxRows);
    *code = new hyperbms_code{Code::from_matrix(k, {not_null(factors, "factors"), k * m})};
  });
}

hyperbms_status hyperbms_update_shards(hyperbms_encoder* encoder, size_t shard,
                                       const uint8_t* before, const uint8_t* after,
                                       uint8_t* const* parity, size_t m, size_t length) {
  return guarded([&] {
    not_null(encoder, "encoder")
        ->shards()
        .update(shard, before, after, {not_null(parity, "parity"), m}, length);
  });
}

hyperbms_status hyperbms_restore_shards(hyperbms_decoder* decoder, const uint8_t* const* shards,
                                        uint8_t* const* wanted, size_t count, size_t length) {
  return guarded([&] {
    not_null(decoder, "decoder")
        ->shards()
        .restore({not_null(shards, "shards"), count}, {not_null(wanted, "wanted"), count}, length);
  });
}

hyperbms_status hyperbms_scrub_shards(hyperbms_decoder* decoder, const uint8_t* const* shards,
                                      size_t count, size_t length, hyperbms_scrub** scrub) {
  return guarded([&] {
    *not_null(scrub, "the output pointer") = nullptr;
    ShardCalls& calls = not_null(decoder, "decoder")->shards();
    *scrub = new OwnedScrub(calls.scrub({not_null(shards, "shards"), count}, length));
  });
}

hyperbms_status hyperbms_repair_shards(hyperbms_decoder* decoder, uint8_t* const* shards,
                                       size_t count, size_t length, const hyperbms_scrub* scrub) {
  return guarded([&] {
    const Scrub& found = OwnedScrub::of(not_null(scrub, "scrub"))->found;
    not_null(decoder, "decoder")
        ->shards()
        .repair({not_null(shards, "shards"), count}, length, found);
  });
}

void hyperbms_scrub_destroy(hyperbms_scrub* scrub) { delete OwnedScrub::of(scrub); }
