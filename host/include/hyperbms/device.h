/* Decoding words that are on a GPU already. This header needs no CUDA header. */
#ifndef HYPERBMS_DEVICE_H
#define HYPERBMS_DEVICE_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/hyperbms.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A code's tables on the current device. It is immutable: threads and streams may share one, each
 * with scratch of its own. Destroy it only when its work has finished. */
typedef struct hyperbms_device_decoder hyperbms_device_decoder;

/* Of the options, `max_corrections` applies, and `backend`: "cuda" (the default) or "cuda-on-host".
 * The code must be over GF(2^m), with t <= 4, or with one row and t <= 16. */
HYPERBMS_API hyperbms_status hyperbms_device_decoder_create(const hyperbms_code* code,
                                                            const hyperbms_options* options,
                                                            hyperbms_device_decoder** decoder);
HYPERBMS_API hyperbms_status hyperbms_device_decoder_create_with(const hyperbms_code* code,
                                                                 const hyperbms_options* options,
                                                                 const char* settings,
                                                                 hyperbms_device_decoder** decoder);
HYPERBMS_API void hyperbms_device_decoder_destroy(hyperbms_device_decoder* decoder);

/* The scratch that a call needs for up to `count` words, at most 2^30. */
HYPERBMS_API hyperbms_status hyperbms_device_scratch_bytes(const hyperbms_device_decoder* decoder,
                                                           size_t count, size_t* bytes);

/* Queues the correction of raw-layout words on `stream`, a cudaStream_t, and returns without
 * waiting. `words`, `results` and `scratch` are device pointers, and `scratch` is aligned to 256
 * bytes. The status is that of the launches; each word's is in `results` once the stream has got
 * there. */
HYPERBMS_API hyperbms_status hyperbms_device_decode(const hyperbms_device_decoder* decoder,
                                                    hyperbms_view words, size_t count,
                                                    int8_t* results, void* scratch,
                                                    size_t scratch_bytes, void* stream);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
