/** @file
 * Decoding from soft values: a receiver's confidence in each bit. */
#ifndef HYPERBMS_SOFT_H
#define HYPERBMS_SOFT_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/** Any decoder takes soft values: one for each stored bit, whose sign is the hard decision and
 * whose magnitude is its reliability. A word that decodes is a codeword, but may lie further than t
 * from its hard decisions. Any other comes out as its hard decisions. */
typedef hyperbms_decoder hyperbms_soft_decoder;
#define hyperbms_soft_frame_decoder_create hyperbms_soft_decoder_create
#define hyperbms_soft_decoder_destroy hyperbms_decoder_destroy

/** Makes a decoder of a code or a frame that is set up for soft values at once, and not at their
 * first call. q must be a power of 2. `options` and `settings` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_soft_decoder_create(const hyperbms_code* code,
                                                          const hyperbms_options* options,
                                                          const char* settings,
                                                          hyperbms_decoder** decoder);
/** The values of one word, n log2 q, or of one frame, 8 for each byte; 0 if q is no power of 2. */
HYPERBMS_API size_t hyperbms_soft_decoder_values_each(const hyperbms_decoder* decoder);

/** Writes `count` packed records to `out`, and a result for each word. hyperbms_decode_view takes
 * soft values among its details. */
HYPERBMS_API hyperbms_status hyperbms_decode_int8(hyperbms_decoder* decoder, const int8_t* values,
                                                  void* out, size_t count, int8_t* results);
/** The same for floats. Their scale does not matter, and NaN is no information. */
HYPERBMS_API hyperbms_status hyperbms_decode_float32(hyperbms_decoder* decoder, const float* values,
                                                     void* out, size_t count, int8_t* results);

/** What came of some words on a simulated channel. */
typedef struct hyperbms_noise_counts {
  uint64_t words;
  uint64_t detected;     /**< words reported as failed */
  uint64_t miscorrected; /**< words that came out as another codeword */
  uint64_t bit_errors;   /**< in the messages, with the best effort */
} hyperbms_noise_counts;

/** Sends `words` random words by BPSK through Gaussian noise at `ebn0` dB, and decodes them with
 * these options and settings, which may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_simulate_noise(const hyperbms_code* code,
                                                     const hyperbms_options* options,
                                                     const char* settings, double ebn0,
                                                     uint64_t words, uint64_t seed,
                                                     hyperbms_noise_counts* counts);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
