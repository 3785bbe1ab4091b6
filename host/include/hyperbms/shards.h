/** @file
 * The everyday calls on shards, and the scrub. Each needs a code like "rs n=14 k=10" of bytes, with
 * or without a matrix. A list of shards has `count` = n entries, and each shard `length` bytes. */
#ifndef HYPERBMS_SHARDS_H
#define HYPERBMS_SHARDS_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/hyperbms.h"

#ifdef __cplusplus
extern "C" {
#endif

/** Makes the code whose m parity shards are this matrix times k shards of data, over GF(256) with
 * the polynomial 0x11d. `factors` has m rows of k. */
HYPERBMS_API hyperbms_status hyperbms_code_create_from_matrix(size_t k, size_t m,
                                                              const uint8_t* factors,
                                                              hyperbms_code** code);

/** Brings the m shards of `parity` up to date with one shard of data that changes from `before` to
 * `after`. A NULL `before` is zeros, so `after` may be the exclusive-or of the two. */
HYPERBMS_API hyperbms_status hyperbms_update_shards(hyperbms_encoder* encoder, size_t shard,
                                                    const uint8_t* before, const uint8_t* after,
                                                    uint8_t* const* parity, size_t m,
                                                    size_t length);

/** Writes the shards that are `wanted`. Each list is NULL for those that are not given, or not
 * wanted. Any k will do, and more are checked against those. The status is HYPERBMS_INVALID_DATA if
 * they disagree, or if the matrix cannot restore the loss. */
HYPERBMS_API hyperbms_status hyperbms_restore_shards(hyperbms_decoder* decoder,
                                                     const uint8_t* const* shards,
                                                     uint8_t* const* wanted, size_t count,
                                                     size_t length);

/** The bytes from `begin` up to `end`. */
typedef struct hyperbms_range {
  uint64_t begin, end;
} hyperbms_range;

/** A shard that is there, but has wrong bytes. */
typedef struct hyperbms_bad_shard {
  size_t shard;                 /**< its number, from 0 */
  uint64_t bytes;               /**< how many are wrong */
  const hyperbms_range* ranges; /**< where they lie, in rising order */
  size_t range_count;           /**< at most 1,024 */
} hyperbms_bad_shard;

/** What a scrub has found, as in C++'s Scrub. Only hyperbms_scrub_shards makes one. */
typedef struct hyperbms_scrub {
  const hyperbms_bad_shard* bad; /**< in rising order; none unless the stripe is repairable */
  size_t bad_count;              /**< their number */
  const size_t* lost;            /**< in rising order */
  size_t lost_count;             /**< their number */
  int repairable;                /**< nonzero if one answer explains all the damage, if any */
  int unchecked;       /**< nonzero if too little parity is to spare to see an error in each */
  const char* problem; /**< why it is not repairable, or "" */
  const hyperbms_range* unexplained; /**< where that damage lies */
  size_t unexplained_count;          /**< their number */
} hyperbms_scrub;

/** Names the bad shards, and changes nothing. One that is NULL is lost. Damage shows in the scrub,
 * and not in the status. */
HYPERBMS_API hyperbms_status hyperbms_scrub_shards(hyperbms_decoder* decoder,
                                                   const uint8_t* const* shards, size_t count,
                                                   size_t length, hyperbms_scrub** scrub);
/** Corrects what a scrub of these shards has found, and restores each lost one that is not NULL.
 * The status is HYPERBMS_INVALID_DATA if that was not repairable, or if the ranges that it writes
 * have changed since. */
HYPERBMS_API hyperbms_status hyperbms_repair_shards(hyperbms_decoder* decoder,
                                                    uint8_t* const* shards, size_t count,
                                                    size_t length, const hyperbms_scrub* scrub);
/** Frees a scrub, and all that it points to. */
HYPERBMS_API void hyperbms_scrub_destroy(hyperbms_scrub* scrub);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
