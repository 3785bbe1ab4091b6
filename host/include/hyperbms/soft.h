/* Decoding from soft values: a receiver's confidence in each bit. */
#ifndef HYPERBMS_SOFT_H
#define HYPERBMS_SOFT_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Decodes from a value for each stored bit, whose sign is the hard decision and whose magnitude is
 * its reliability. A word that decodes is a codeword, but may lie further than t from its hard
 * decisions, so it is the wrong one more often than after hyperbms_decode. Any other comes out as
 * its hard decisions. A decoder serves one caller at a time. */
typedef struct hyperbms_soft_decoder hyperbms_soft_decoder;

/* Makes a decoder of bare words, whose q must be a power of 2. `options` and `settings` may be
 * NULL. The settings also take chase=0 to 10, positive=0 or 1, and max_cost, as hyperbms/soft.hpp
 * says. */
HYPERBMS_API hyperbms_status hyperbms_soft_decoder_create(const hyperbms_code* code,
                                                          const hyperbms_options* options,
                                                          const char* settings,
                                                          hyperbms_soft_decoder** decoder);
/* The same for frames. */
HYPERBMS_API hyperbms_status hyperbms_soft_frame_decoder_create(const hyperbms_frame* frame,
                                                                const hyperbms_options* options,
                                                                const char* settings,
                                                                hyperbms_soft_decoder** decoder);
/* Frees a decoder. */
HYPERBMS_API void hyperbms_soft_decoder_destroy(hyperbms_soft_decoder* decoder);
/* The values of one word, n log2 q, or of one frame, 8 for each byte. */
HYPERBMS_API size_t hyperbms_soft_decoder_values_each(const hyperbms_soft_decoder* decoder);

/* Writes `count` packed words or frames to `out`, and a result for each word. */
HYPERBMS_API hyperbms_status hyperbms_decode_int8(hyperbms_soft_decoder* decoder,
                                                  const int8_t* values, void* out, size_t count,
                                                  int8_t* results);
/* The same for floats. Their scale does not matter, and NaN is no information. */
HYPERBMS_API hyperbms_status hyperbms_decode_float32(hyperbms_soft_decoder* decoder,
                                                     const float* values, void* out, size_t count,
                                                     int8_t* results);

/* What came of some words on a simulated channel. */
typedef struct hyperbms_noise_counts {
  uint64_t words;
  uint64_t detected;     /* words reported as failed */
  uint64_t miscorrected; /* words that came out as another codeword */
  uint64_t bit_errors;   /* in the messages, with the best effort */
} hyperbms_noise_counts;

/* Sends `words` random words by BPSK through Gaussian noise at `ebn0` dB, and decodes them with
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
