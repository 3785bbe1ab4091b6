/* Words as they are really stored: in flash pages, radio frames and the rows of a link. */
#ifndef HYPERBMS_FRAME_H
#define HYPERBMS_FRAME_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/hyperbms.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A record of fixed size that holds words of one code. It is immutable, and any number of threads
 * may share one. It may be destroyed before what is made from it. The accessors give 0, "" or NULL
 * for NULL. */
typedef struct hyperbms_frame hyperbms_frame;

/* `spec` is a preset such as "ccsds-4", or items such as "size=144 message=0:128 parity=128:16".
 * `code` may be NULL for a preset, which brings its own. */
HYPERBMS_API hyperbms_status hyperbms_frame_create(const char* spec, const hyperbms_code* code,
                                                   hyperbms_frame** frame);
/* Frees a frame. */
HYPERBMS_API void hyperbms_frame_destroy(hyperbms_frame* frame);
/* The code of its words. It belongs to the frame. */
HYPERBMS_API const hyperbms_code* hyperbms_frame_code(const hyperbms_frame* frame);
/* The bytes of one frame. */
HYPERBMS_API size_t hyperbms_frame_bytes(const hyperbms_frame* frame);
/* The words in one frame. */
HYPERBMS_API size_t hyperbms_frame_words(const hyperbms_frame* frame);
/* The bytes of one frame's payload. */
HYPERBMS_API size_t hyperbms_frame_payload_bytes(const hyperbms_frame* frame);
/* The layout as key=value items, whichever way it was named. */
HYPERBMS_API const char* hyperbms_frame_spec(const hyperbms_frame* frame);
/* Where the first stored bit of a symbol is, counted as unit=bit counts; -1 if it has none. */
HYPERBMS_API hyperbms_status hyperbms_frame_bit_offset(const hyperbms_frame* frame, size_t word,
                                                       size_t position, int64_t* offset);
/* Copies the payload out of each of `count` frames, unscrambled. */
HYPERBMS_API hyperbms_status hyperbms_extract_payloads(const hyperbms_frame* frame,
                                                       const void* frames, void* payloads,
                                                       size_t count);

/* An encoder serves one caller at a time. */
typedef struct hyperbms_frame_encoder hyperbms_frame_encoder;
/* Of the options, which may be NULL, `backend` and `threads` apply. */
HYPERBMS_API hyperbms_status hyperbms_frame_encoder_create(const hyperbms_frame* frame,
                                                           const hyperbms_options* options,
                                                           hyperbms_frame_encoder** encoder);
/* The same, with settings. */
HYPERBMS_API hyperbms_status hyperbms_frame_encoder_create_with(const hyperbms_frame* frame,
                                                                const hyperbms_options* options,
                                                                const char* settings,
                                                                hyperbms_frame_encoder** encoder);
/* Frees an encoder. */
HYPERBMS_API void hyperbms_frame_encoder_destroy(hyperbms_frame_encoder* encoder);
/* `count` payloads back to back to as many frames, which must not overlap them. */
HYPERBMS_API hyperbms_status hyperbms_encode_frames(hyperbms_frame_encoder* encoder,
                                                    const void* payloads, void* frames,
                                                    size_t count);

/* A decoder serves one caller at a time. NULL options: the auto backend on one thread. */
typedef struct hyperbms_frame_decoder hyperbms_frame_decoder;
/* Sets up all that decoding needs, so keep it for many calls. */
HYPERBMS_API hyperbms_status hyperbms_frame_decoder_create(const hyperbms_frame* frame,
                                                           const hyperbms_options* options,
                                                           hyperbms_frame_decoder** decoder);
/* The same, with settings. */
HYPERBMS_API hyperbms_status hyperbms_frame_decoder_create_with(const hyperbms_frame* frame,
                                                                const hyperbms_options* options,
                                                                const char* settings,
                                                                hyperbms_frame_decoder** decoder);
/* Frees a decoder. */
HYPERBMS_API void hyperbms_frame_decoder_destroy(hyperbms_frame_decoder* decoder);
/* The name of the backend that does its work. */
HYPERBMS_API const char* hyperbms_frame_decoder_backend(const hyperbms_frame_decoder* decoder);
/* Corrects `count` frames in place. `details` may be NULL. It and `results` are for each word:
 * count * hyperbms_frame_words of them, frame after frame. */
HYPERBMS_API hyperbms_status hyperbms_decode_frames(hyperbms_frame_decoder* decoder, void* frames,
                                                    size_t count, int8_t* results,
                                                    const hyperbms_details* details);
/* Changes nothing. A word's result is 0 for a codeword and HYPERBMS_FAILED for anything else. */
HYPERBMS_API hyperbms_status hyperbms_check_frames(hyperbms_frame_decoder* decoder,
                                                   const void* frames, size_t count,
                                                   int8_t* results);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
