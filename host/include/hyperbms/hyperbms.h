/** @file
 * The C API of hyperbms. No call prints, aborts or lets an exception out. */
#ifndef HYPERBMS_HYPERBMS_H
#define HYPERBMS_HYPERBMS_H

/* NOLINTBEGIN(modernize-*) */
#include <stddef.h>
#include <stdint.h>

#include "hyperbms/export.h"
#include "hyperbms/version.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum hyperbms_status {
  HYPERBMS_OK = 0,
  HYPERBMS_INVALID_SPEC = 1,
  HYPERBMS_INVALID_ARGUMENT = 2,
  HYPERBMS_INVALID_DATA = 3,
  HYPERBMS_UNSUPPORTED = 4,
  HYPERBMS_OUT_OF_MEMORY = 5,
  HYPERBMS_DEVICE_ERROR = 6,
  HYPERBMS_IO_ERROR = 7,
  HYPERBMS_INTERNAL_ERROR = 8
} hyperbms_status;

/** The cause of the calling thread's latest failure. Valid until its next one. */
HYPERBMS_API const char* hyperbms_last_error(void);

/** A word's result is the number of symbols changed, at most 127, or one of these. */
enum { HYPERBMS_FAILED = -1, HYPERBMS_BLANK = -2 };

enum { HYPERBMS_ORDER_LEX = 0, HYPERBMS_ORDER_GRADED = 1 };
enum { HYPERBMS_ALL_CORES = -1, HYPERBMS_NO_CHASE = -1 };
enum {
  HYPERBMS_INPUT_PACKED = 0,
  HYPERBMS_INPUT_BITS,
  HYPERBMS_INPUT_INT8,
  HYPERBMS_INPUT_FLOAT32
};

enum { HYPERBMS_INNER_NONE = 0, HYPERBMS_INNER_K7 = 1 };

/** The members of C++'s Options. Start from {0}: zero is the default of each. The calls that create
 * something also come with `settings`, key=value items such as "threads=4 max_corrections=0", which
 * replace these. Either may be NULL. A key that the library does not know is an error. */
typedef struct hyperbms_options {
  const char* backend; /**< NULL is "auto" */
  int order;           /**< HYPERBMS_ORDER_LEX or _GRADED */
  int threads;         /**< 0 is one thread; HYPERBMS_ALL_CORES is one a core */
  int max_corrections; /**< 0 is t; to correct nothing, use hyperbms_check */
  int recognize_blank; /**< nonzero restores erased flash pages and reports HYPERBMS_BLANK */
  int any_codeword;    /**< nonzero accepts a codeword that noise or a slip explains better */
  const void* key;     /**< the stored stream is exclusive-ored with these bytes, repeated */
  size_t key_bytes;    /**< their number */
  int iterations;      /**< the most passes over a product; 0 is 8 */
  int best_effort;     /**< nonzero writes a product's block that fails as its last estimate */
  int chase;           /**< the least reliable bits to flip; 0 is 4 or 5, HYPERBMS_NO_CHASE none */
  double max_cost;     /**< the most that changed bits may weigh, in mean magnitudes; 0 is any */
  int positive;        /**< the bit that a positive soft value stands for */
  int input;           /**< what a receiver is given: a HYPERBMS_INPUT_ */
  int nrzm;            /**< nonzero: in its stream a bit is the exclusive-or of two neighbours */
  int no_search;       /**< nonzero: its records lie back to back from the first bit */
  int inner;           /**< the code that its stream has passed: a HYPERBMS_INNER_ */
  int no_feedback;     /**< nonzero: the inner code's decoder makes one pass */
  int qpsk;            /**< nonzero: its values are pairs of I and Q, turned in any way */
} hyperbms_options;

/** Frames in host memory must be raw. */
enum {
  HYPERBMS_LAYOUT_RAW = 0,        /**< byte b of item i is at i * stride + b */
  HYPERBMS_LAYOUT_INTERLEAVED = 1 /**< byte b of item i is at b * stride + i */
};

/** Records, messages or parities in the caller's memory, at any alignment. */
typedef struct hyperbms_view {
  void* data;
  size_t stride; /**< 0 leaves no gaps */
  int layout;
} hyperbms_view;

/** What else a call is told about its words, and what else it tells, as in C++'s Details. Start
 * from {0}; a NULL member is not used. A call that cannot honour one that is given fails. */
typedef struct hyperbms_details {
  const uint8_t* erasures; /**< in: one byte a symbol, nonzero where erased, n for every word */
  int shared_erasures;     /**< nonzero: `erasures` is n bytes that all words share */
  int32_t* positions;      /**< out: t for every word, or t + chase if soft: its errors, then -1 */
  int8_t* error_counts;    /**< out: errors corrected among the symbols not erased */
  int32_t* erasure_counts; /**< out: symbols marked as erased */
  const size_t* lengths;   /**< in: the symbols of each ragged word, or of each message to encode */
  const int8_t* int8;   /**< in: a soft value for each bit of the records, which are only written */
  const float* float32; /**< in: the same as floats */
  size_t value_stride;  /**< the values from the start of a record to the next; 0 leaves no gaps */
  hyperbms_view payloads; /**< out: the payload of each record */
  uint64_t offset; /**< in: the byte of the stream at which the first record lies, for a key */
} hyperbms_details;

/** One symbol to correct. */
typedef struct hyperbms_erratum {
  int32_t position; /**< in the word; -1 after a word's last */
  uint16_t change;  /**< what to subtract there; if q is a power of 2, by exclusive-or */
} hyperbms_erratum;

/** A code, or a frame of its words: see frame.h. Its records are bare words or frames. It is
 * immutable, and any number of threads may share one. It may be destroyed before what is made from
 * it. The accessors give 0 or "" for NULL. */
typedef struct hyperbms_code hyperbms_code;
/** `spec` is a preset such as "page4k", or items such as "bch m=13 t=8 bytes=512". This and every
 * other call that creates something leaves NULL if it fails. */
HYPERBMS_API hyperbms_status hyperbms_code_create(const char* spec, hyperbms_code** code);
/** Frees a code. Like every call that destroys something, it takes NULL too. */
HYPERBMS_API void hyperbms_code_destroy(hyperbms_code* code);
/** The size of the alphabet. */
HYPERBMS_API int hyperbms_code_q(const hyperbms_code* code);
/** The symbols in a word. */
HYPERBMS_API size_t hyperbms_code_n(const hyperbms_code* code);
/** The symbols in a message. */
HYPERBMS_API size_t hyperbms_code_k(const hyperbms_code* code);
/** The errors that it corrects in a word. */
HYPERBMS_API int hyperbms_code_t(const hyperbms_code* code);
/** A word with e errors and f erasures decodes if 2e + f is at most this. */
HYPERBMS_API int hyperbms_code_max_erasures(const hyperbms_code* code);
/** The bytes of a packed word. */
HYPERBMS_API size_t hyperbms_code_word_bytes(const hyperbms_code* code);
/** The bytes of a packed message. */
HYPERBMS_API size_t hyperbms_code_message_bytes(const hyperbms_code* code);
/** The bytes of a parity that is stored apart from its message. */
HYPERBMS_API size_t hyperbms_code_parity_bytes(const hyperbms_code* code);
/** The bytes of one syndrome of hyperbms_syndromes; 0 for a product. */
HYPERBMS_API size_t hyperbms_code_syndrome_bytes(const hyperbms_code* code);
/** The code as key=value items, whichever way it was named. The text belongs to the code. */
HYPERBMS_API const char* hyperbms_code_spec(const hyperbms_code* code);
/** Copies the payload out of each of `count` records. Both lie back to back. */
HYPERBMS_API hyperbms_status hyperbms_extract_messages(const hyperbms_code* code, const void* words,
                                                       void* messages, size_t count);

/** An encoder serves one caller at a time. Input and output must not overlap. */
typedef struct hyperbms_encoder hyperbms_encoder;
/** Of the options, which may be NULL, `backend`, `threads` and `key` apply. */
HYPERBMS_API hyperbms_status hyperbms_encoder_create(const hyperbms_code* code,
                                                     const hyperbms_options* options,
                                                     hyperbms_encoder** encoder);
/** The same, with settings. */
HYPERBMS_API hyperbms_status hyperbms_encoder_create_with(const hyperbms_code* code,
                                                          const hyperbms_options* options,
                                                          const char* settings,
                                                          hyperbms_encoder** encoder);
/** Frees an encoder. */
HYPERBMS_API void hyperbms_encoder_destroy(hyperbms_encoder* encoder);
/** Encodes `count` payloads back to back to as many records. */
HYPERBMS_API hyperbms_status hyperbms_encode(hyperbms_encoder* encoder, const void* messages,
                                             void* words, size_t count);
/** The same for any stride and layout. */
HYPERBMS_API hyperbms_status hyperbms_encode_view(hyperbms_encoder* encoder, hyperbms_view messages,
                                                  hyperbms_view words, size_t count);
/** The same with the details `lengths` and `offset`. If `parities` has data it gets the parity
 * alone, and `words` must have none. */
HYPERBMS_API hyperbms_status hyperbms_encode_with(hyperbms_encoder* encoder, hyperbms_view messages,
                                                  hyperbms_view words, hyperbms_view parities,
                                                  size_t count, const hyperbms_details* details);
/** Writes the parity alone, for words that are stored in two parts. */
HYPERBMS_API hyperbms_status hyperbms_encode_parity(hyperbms_encoder* encoder,
                                                    hyperbms_view messages, hyperbms_view parities,
                                                    size_t count);
/** For a code of bytes: shard i has symbol i of `length` words, and lies anywhere. `count` must be
 * n. This writes the shards of the parity, which for Reed-Solomon are the last n - k. */
HYPERBMS_API hyperbms_status hyperbms_encode_shards(hyperbms_encoder* encoder,
                                                    uint8_t* const* shards, size_t count,
                                                    size_t length);
/** Encodes `count` messages that are shortened at the front, each to its own length in symbols.
 * They lie back to back, each from the start of a byte, and so do the words, which have n - k more.
 */
HYPERBMS_API hyperbms_status hyperbms_encode_ragged(hyperbms_encoder* encoder, const void* messages,
                                                    const size_t* lengths, void* words,
                                                    size_t count);

/** A decoder serves one caller at a time. NULL options: the auto backend on one thread. */
typedef struct hyperbms_decoder hyperbms_decoder;
/** Sets up all that decoding needs, so keep it for many calls. */
HYPERBMS_API hyperbms_status hyperbms_decoder_create(const hyperbms_code* code,
                                                     const hyperbms_options* options,
                                                     hyperbms_decoder** decoder);
/** The same, with settings. */
HYPERBMS_API hyperbms_status hyperbms_decoder_create_with(const hyperbms_code* code,
                                                          const hyperbms_options* options,
                                                          const char* settings,
                                                          hyperbms_decoder** decoder);
/** Frees a decoder. */
HYPERBMS_API void hyperbms_decoder_destroy(hyperbms_decoder* decoder);
/** The name of the backend that does its work. */
HYPERBMS_API const char* hyperbms_decoder_backend(const hyperbms_decoder* decoder);

/** Corrects `count` records in place, and writes a result for each of their words. A word that
 * cannot be corrected shows there, and not in the status. */
HYPERBMS_API hyperbms_status hyperbms_decode(hyperbms_decoder* decoder, void* words, size_t count,
                                             int8_t* results);
/** The same for any stride and layout. `details` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_decode_view(hyperbms_decoder* decoder, hyperbms_view words,
                                                  size_t count, int8_t* results,
                                                  const hyperbms_details* details);
/** The same for words whose messages and parities lie apart. */
HYPERBMS_API hyperbms_status hyperbms_decode_split(hyperbms_decoder* decoder,
                                                   hyperbms_view messages, hyperbms_view parities,
                                                   size_t count, int8_t* results,
                                                   const hyperbms_details* details);
/** The same for shards, as hyperbms_encode_shards takes them, with `length` results. `lost` is
 * NULL, or has a byte for each shard that is nonzero if it is to be restored. */
HYPERBMS_API hyperbms_status hyperbms_decode_shards(hyperbms_decoder* decoder,
                                                    uint8_t* const* shards, size_t count,
                                                    size_t length, int8_t* results,
                                                    const uint8_t* lost);
/** The same with details, whose erasures say what is lost. */
HYPERBMS_API hyperbms_status hyperbms_decode_shards_with(hyperbms_decoder* decoder,
                                                         uint8_t* const* shards, size_t count,
                                                         size_t length, int8_t* results,
                                                         const hyperbms_details* details);
/** Gives 1 if the latest shards had no parity to spare. The lost ones are then right only if all
 * the others were, and no result can tell. */
HYPERBMS_API int hyperbms_shards_unchecked(const hyperbms_decoder* decoder);
/** Corrects words as hyperbms_encode_ragged writes them, with the lengths of the words. A word
 * fails if its correction lies before its start. */
HYPERBMS_API hyperbms_status hyperbms_decode_ragged(hyperbms_decoder* decoder, void* words,
                                                    const size_t* lengths, size_t count,
                                                    int8_t* results);

/** Changes no word. A result is 0 for a codeword and HYPERBMS_FAILED for anything else. */
HYPERBMS_API hyperbms_status hyperbms_check(hyperbms_decoder* decoder, hyperbms_view words,
                                            size_t count, int8_t* results);
/** The same for words whose messages and parities lie apart. */
HYPERBMS_API hyperbms_status hyperbms_check_split(hyperbms_decoder* decoder, hyperbms_view messages,
                                                  hyperbms_view parities, size_t count,
                                                  int8_t* results);

/** Writes the syndrome of each word of `count` records. If `parities` has data, `words` are the
 * messages, or zeros if that has none. Syndromes may change with a release, so do not store them.
 */
HYPERBMS_API hyperbms_status hyperbms_syndromes(hyperbms_decoder* decoder, hyperbms_view words,
                                                hyperbms_view parities, size_t count,
                                                void* syndromes);
/** Finds what decoding would change in the records that have these syndromes, without seeing them.
 * Each word has hyperbms_code_max_erasures entries in `errata`. `details` may be NULL. */
HYPERBMS_API hyperbms_status hyperbms_solve(hyperbms_decoder* decoder, const void* syndromes,
                                            size_t count, int8_t* results, hyperbms_erratum* errata,
                                            const hyperbms_details* details);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
