/** @file
 * Words as they are really stored, in flash pages and radio frames, and frames in a stream. */
#ifndef HYPERBMS_FRAME_H
#define HYPERBMS_FRAME_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/hyperbms.h"

#ifdef __cplusplus
extern "C" {
#endif

/** A record of fixed size that holds words of one code. Every call that takes a code takes a frame,
 * and then counts frames. Its encoders and decoders are the usual ones, by these names too. */
typedef hyperbms_code hyperbms_frame;
typedef hyperbms_encoder hyperbms_frame_encoder;
typedef hyperbms_decoder hyperbms_frame_decoder;
#define hyperbms_frame_destroy hyperbms_code_destroy
#define hyperbms_frame_encoder_create hyperbms_encoder_create
#define hyperbms_frame_encoder_create_with hyperbms_encoder_create_with
#define hyperbms_frame_encoder_destroy hyperbms_encoder_destroy
#define hyperbms_frame_decoder_create hyperbms_decoder_create
#define hyperbms_frame_decoder_create_with hyperbms_decoder_create_with
#define hyperbms_frame_decoder_destroy hyperbms_decoder_destroy
#define hyperbms_frame_decoder_backend hyperbms_decoder_backend

/** `spec` is a preset such as "ccsds-4", or items such as "size=144 message=0:128 parity=128:16".
 * `code` may be NULL for a preset, which brings its own. */
HYPERBMS_API hyperbms_status hyperbms_frame_create(const char* spec, const hyperbms_code* code,
                                                   hyperbms_frame** frame);
/** The code of its words. It belongs to the frame. */
HYPERBMS_API const hyperbms_code* hyperbms_frame_code(const hyperbms_frame* frame);
/** The bytes of one frame. */
HYPERBMS_API size_t hyperbms_frame_bytes(const hyperbms_frame* frame);
/** The words in one frame. */
HYPERBMS_API size_t hyperbms_frame_words(const hyperbms_frame* frame);
/** The bytes of one frame's payload. */
HYPERBMS_API size_t hyperbms_frame_payload_bytes(const hyperbms_frame* frame);
/** The layout as key=value items, whichever way it was named. */
HYPERBMS_API const char* hyperbms_frame_spec(const hyperbms_frame* frame);
/** Where the first stored bit of a symbol is, counted as unit=bit counts; -1 if it has none. */
HYPERBMS_API hyperbms_status hyperbms_frame_bit_offset(const hyperbms_frame* frame, size_t word,
                                                       size_t position, int64_t* offset);
/** Copies the payload out of each of `count` frames, unscrambled. */
HYPERBMS_API hyperbms_status hyperbms_extract_payloads(const hyperbms_frame* frame,
                                                       const void* frames, void* payloads,
                                                       size_t count);

/** Encodes `count` payloads back to back to as many frames, which must not overlap them. */
HYPERBMS_API hyperbms_status hyperbms_encode_frames(hyperbms_encoder* encoder, const void* payloads,
                                                    void* frames, size_t count);
/** Corrects `count` frames that lie back to back. `details` may be NULL. It and `results` are for
 * each word: count * hyperbms_frame_words of them, frame after frame. */
HYPERBMS_API hyperbms_status hyperbms_decode_frames(hyperbms_decoder* decoder, void* frames,
                                                    size_t count, int8_t* results,
                                                    const hyperbms_details* details);
/** Changes nothing. A word's result is 0 for a codeword and HYPERBMS_FAILED for anything else. */
HYPERBMS_API hyperbms_status hyperbms_check_frames(hyperbms_decoder* decoder, const void* frames,
                                                   size_t count, int8_t* results);

/** The frames that a call of a receiver has completed. Each member has its items back to back, and
 * lasts until the next call. */
typedef struct hyperbms_received {
  size_t count;            /**< the number of frames */
  const uint64_t* starts;  /**< the bit or value of the stream at which each starts */
  const uint8_t* frames;   /**< upright and corrected; words that failed are as they came */
  const uint8_t* payloads; /**< those of frames in which a word failed are not right */
  const int8_t* results;   /**< one for each word */
  int unchecked;           /**< nonzero: nothing shows yet whether the frames are derandomized */
  /** NULL, or for packets the bytes of each payload, which has the room of the longest */
  const size_t* lengths;
} hyperbms_received;

/** Finds frames in a stream and decodes them, as C++'s Receiver does. It serves one caller at a
 * time. */
typedef struct hyperbms_receiver hyperbms_receiver;
/** `options` and `settings` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_receiver_create(const hyperbms_frame* frame,
                                                      const hyperbms_options* options,
                                                      const char* settings,
                                                      hyperbms_receiver** receiver);
/** Frees a receiver. */
HYPERBMS_API void hyperbms_receiver_destroy(hyperbms_receiver* receiver);
/** Takes the next `bytes` of the stream, which may end anywhere. */
HYPERBMS_API hyperbms_status hyperbms_receiver_push(hyperbms_receiver* receiver, const void* chunk,
                                                    size_t bytes, hyperbms_received* received);
/** Says that the stream pauses, and gives the frames that were only waiting for what follows them.
 */
HYPERBMS_API hyperbms_status hyperbms_receiver_flush(hyperbms_receiver* receiver,
                                                     hyperbms_received* received);
/** Says that the stream has ended, and gives its last frames. */
HYPERBMS_API hyperbms_status hyperbms_receiver_finish(hyperbms_receiver* receiver,
                                                      hyperbms_received* received);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
