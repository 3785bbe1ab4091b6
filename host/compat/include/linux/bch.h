/* The calls of Linux's BCH library, from libhyperbms_compat. docs/compat.md says where the two
 * differ. Any number of threads may share a handle. */
#ifndef HYPERBMS_COMPAT_BCH_H
#define HYPERBMS_COMPAT_BCH_H

/* NOLINTBEGIN(modernize-*) */
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* What a handle shows of itself. Only bch_init and init_bch can make one. Its members lie as in
 * the headers of Linux, U-Boot and python-bchlib, so a program may keep its own. */
struct bch_control {
  unsigned int m;         /* the field is GF(2^m) */
  unsigned int n;         /* the most bits in a word, 2^m - 1 */
  unsigned int t;         /* the errors that it corrects */
  unsigned int ecc_bits;  /* the bits of the parity, at most m t */
  unsigned int ecc_bytes; /* the bytes that hold m t bits */
  unsigned int prim_poly; /* the polynomial of the field */
  void* unused[6];
  /* The 2t values of the last word that bch_decode found not to be clean. While threads share the
   * handle, they are a mixture. */
  unsigned int* syn;
  void* also_unused[6];
  bool swap_bits;
};

/* Gives a handle for m from 5 to 15 and t from 1 to 64, or NULL if the arguments name no code. A
 * `prim_poly` of 0 is the default. With `swap_bits`, the lowest bit of a byte comes first. */
struct bch_control* bch_init(int m, int t, unsigned int prim_poly, bool swap_bits);
/* Frees a handle. */
void bch_free(struct bch_control* bch);

/* Takes `len` more bytes of a message into its parity `ecc`, which starts as zeros. */
void bch_encode(struct bch_control* bch, const uint8_t* data, unsigned int len, uint8_t* ecc);

/* Finds the errors of a word whose message has `len` bytes, and changes nothing. It takes the first
 * of these that is given: `syn`, the word's values at a^1 to a^2t; `calc_ecc`, the parity of the
 * message as received, with the received parity in `recv_ecc` or added in already; or `data` and
 * `recv_ecc`. Returns the number of errors, or -EBADMSG if there are too many, or -EINVAL.
 * An entry e of `errloc` is the bit e % 8 of the byte e / 8, where the parity follows the message.
 */
int bch_decode(struct bch_control* bch, const uint8_t* data, unsigned int len,
               const uint8_t* recv_ecc, const uint8_t* calc_ecc, const unsigned int* syn,
               unsigned int* errloc);
/* Fills in a word's values at a^2, a^4, ... a^2t from those at the odd powers. */
void bch_compute_even_syndromes(struct bch_control* bch, unsigned int* syn);

/* The same calls as U-Boot and older kernels name them. They swap no bits. */
struct bch_control* init_bch(int m, int t, unsigned int prim_poly);
void free_bch(struct bch_control* bch);
void encode_bch(struct bch_control* bch, const uint8_t* data, unsigned int len, uint8_t* ecc);
int decode_bch(struct bch_control* bch, const uint8_t* data, unsigned int len,
               const uint8_t* recv_ecc, const uint8_t* calc_ecc, const unsigned int* syn,
               unsigned int* errloc);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
