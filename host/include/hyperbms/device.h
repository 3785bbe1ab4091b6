/** @file
 * Words, frames and shards that are on a GPU already. This header needs no CUDA header.
 *
 * An encoder or a decoder holds a code's tables on the device that was current when it was made. It
 * refuses a call while another one is current, and memory that is another's. It is immutable:
 * threads and streams may share one, each with scratch of its own. Destroy it only when its work
 * has finished.
 *
 * A call with a `stream`, a cudaStream_t, queues its work there. It allocates nothing and returns
 * without waiting, so its status is that of the launches. Its views, `results` and `scratch` are
 * device pointers, and `scratch` is aligned to 256 bytes. It takes at most 2^30 words. */
#ifndef HYPERBMS_DEVICE_H
#define HYPERBMS_DEVICE_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/frame.h"
#include "hyperbms/hyperbms.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The `backend` is "cuda" (the default) or "cuda-on-host". The code must be over GF(2^m), and
 * neither punctured nor hamming. A product must be binary and bare, with lines of up to 256 bits.
 *
 * It is set up for soft values if the settings have `input`, `chase`, `max_cost` or `positive`, and
 * else for hard decisions. The first call for the scratch of the other kind sets that up, and
 * waits. */
typedef struct hyperbms_device_decoder hyperbms_device_decoder;
/** Puts the code's tables on the current device. `options` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_device_decoder_create(const hyperbms_code* code,
                                                            const hyperbms_options* options,
                                                            hyperbms_device_decoder** decoder);
/** The same, with settings. */
HYPERBMS_API hyperbms_status hyperbms_device_decoder_create_with(const hyperbms_code* code,
                                                                 const hyperbms_options* options,
                                                                 const char* settings,
                                                                 hyperbms_device_decoder** decoder);
/** Either call takes a frame too. `words` are then frames, `messages` are their payloads, and
 * `count` counts frames. */
#define hyperbms_device_decoder_create_for_frame(frame, settings, decoder) \
  hyperbms_device_decoder_create_with(frame, NULL, settings, decoder)
/** Frees a decoder and its tables. */
HYPERBMS_API void hyperbms_device_decoder_destroy(hyperbms_device_decoder* decoder);

/** The scratch that a call needs for up to `count`. */
HYPERBMS_API hyperbms_status hyperbms_device_scratch_bytes(const hyperbms_device_decoder* decoder,
                                                           size_t count, size_t* bytes);
/** Corrects in place. `results` gets one for each word, frame after frame. */
HYPERBMS_API hyperbms_status hyperbms_device_decode(const hyperbms_device_decoder* decoder,
                                                    hyperbms_view words, size_t count,
                                                    int8_t* results, void* scratch,
                                                    size_t scratch_bytes, void* stream);
/** The same for words whose messages and parities lie apart. */
HYPERBMS_API hyperbms_status hyperbms_device_decode_split(const hyperbms_device_decoder* decoder,
                                                          hyperbms_view messages,
                                                          hyperbms_view parities, size_t count,
                                                          int8_t* results, void* scratch,
                                                          size_t scratch_bytes, void* stream);

/** The scratch that a call on soft values needs for up to `count`. */
HYPERBMS_API hyperbms_status hyperbms_device_soft_scratch_bytes(
    const hyperbms_device_decoder* decoder, size_t count, size_t* bytes);
/** Makes `count` words of soft values, which lie back to back, as hyperbms_decode_int8 does. */
HYPERBMS_API hyperbms_status hyperbms_device_decode_int8(const hyperbms_device_decoder* decoder,
                                                         const int8_t* values, hyperbms_view words,
                                                         size_t count, int8_t* results,
                                                         void* scratch, size_t scratch_bytes,
                                                         void* stream);
/** The same for floats. */
HYPERBMS_API hyperbms_status hyperbms_device_decode_float32(const hyperbms_device_decoder* decoder,
                                                            const float* values,
                                                            hyperbms_view words, size_t count,
                                                            int8_t* results, void* scratch,
                                                            size_t scratch_bytes, void* stream);

/** Copies the message out of each word. They must not overlap. */
HYPERBMS_API hyperbms_status hyperbms_device_extract(const hyperbms_device_decoder* decoder,
                                                     hyperbms_view words, hyperbms_view messages,
                                                     size_t count, void* stream);

/** For any code over GF(2^m), but an extended one or a product only as bare, whole words. Of the
 * settings, `backend` applies. Input and output must not overlap.
 */
typedef struct hyperbms_device_encoder hyperbms_device_encoder;
/** Puts the code's tables on the current device. `settings` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_device_encoder_create(const hyperbms_code* code,
                                                            const char* settings,
                                                            hyperbms_device_encoder** encoder);
/** It takes a frame too, and then makes frames of payloads. */
#define hyperbms_device_encoder_create_for_frame hyperbms_device_encoder_create
/** Frees an encoder and its tables. */
HYPERBMS_API void hyperbms_device_encoder_destroy(hyperbms_device_encoder* encoder);

/** The scratch that a call needs for up to `count`. */
HYPERBMS_API hyperbms_status hyperbms_device_encoder_scratch_bytes(
    const hyperbms_device_encoder* encoder, size_t count, size_t* bytes);
/** `count` messages to words, or payloads to frames. */
HYPERBMS_API hyperbms_status hyperbms_device_encode(const hyperbms_device_encoder* encoder,
                                                    hyperbms_view messages, hyperbms_view words,
                                                    size_t count, void* scratch,
                                                    size_t scratch_bytes, void* stream);
/** Writes the parity alone, for words that are stored in two parts. */
HYPERBMS_API hyperbms_status hyperbms_device_encode_parity(const hyperbms_device_encoder* encoder,
                                                           hyperbms_view messages,
                                                           hyperbms_view parities, size_t count,
                                                           void* scratch, size_t scratch_bytes,
                                                           void* stream);

/** For the shards of a code like "rs n=14 k=10" of bytes, with or without a matrix. Its calls need
 * no scratch. A list has `count` = n device pointers, and is itself in host memory; it is not
 * needed after the call. Shards that start at multiples of 16 are the fastest. */
typedef struct hyperbms_device_shards hyperbms_device_shards;
/** `results` has one for each so many columns, and for the rest: 0 if the shards agree there, and
 * else HYPERBMS_FAILED. */
enum { HYPERBMS_SHARD_TILE = 4096 };
/** Puts the code's tables on the current device. Of the settings, which may be NULL, `backend`
 * applies. */
HYPERBMS_API hyperbms_status hyperbms_device_shards_create(const hyperbms_code* code,
                                                           const char* settings,
                                                           hyperbms_device_shards** coder);
/** Frees it and its tables. */
HYPERBMS_API void hyperbms_device_shards_destroy(hyperbms_device_shards* coder);
/** Writes the last n - k shards. */
HYPERBMS_API hyperbms_status hyperbms_device_encode_shards(const hyperbms_device_shards* coder,
                                                           uint8_t* const* shards, size_t count,
                                                           size_t length, void* stream);
/** Does what hyperbms_restore_shards does. If there are shards to spare, it needs `results`, and
 * what it writes counts only where those are 0. */
HYPERBMS_API hyperbms_status hyperbms_device_restore_shards(const hyperbms_device_shards* coder,
                                                            const uint8_t* const* shards,
                                                            uint8_t* const* wanted, size_t count,
                                                            size_t length, int8_t* results,
                                                            void* stream);
/** Changes no shard. Lost ones are NULL, and it fails if they leave no parity to spare. */
HYPERBMS_API hyperbms_status hyperbms_device_check_shards(const hyperbms_device_shards* coder,
                                                          const uint8_t* const* shards,
                                                          size_t count, size_t length,
                                                          int8_t* results, void* stream);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
