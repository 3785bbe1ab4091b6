/* The Reed-Solomon calls of Phil Karn's libfec, from libhyperbms_compat. docs/compat.md says where
 * the two differ. Any number of threads may share a handle.
 *
 * The link line chooses what `eras_pos` means. With libhyperbms_compat_debian it counts from the
 * first stored symbol, as in Debian's libfec. With libhyperbms_compat_karn it counts the padding
 * too, and a decoder lists and counts every erasure, even one that was right, as in Karn's
 * original, which most programs bundle. With libhyperbms_compat, a call with padding and `eras_pos`
 * fails. Define HYPERBMS_FEC_ORIGINAL before this header to get Karn's from any of the three. */
#ifndef HYPERBMS_COMPAT_RS_H
#define HYPERBMS_COMPAT_RS_H

#ifdef HYPERBMS_FEC_ORIGINAL
#define decode_rs_char hyperbms_original_decode_rs_char
#define decode_rs_int hyperbms_original_decode_rs_int
#define decode_rs_8 hyperbms_original_decode_rs_8
#define decode_rs_ccsds hyperbms_original_decode_rs_ccsds
#endif

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Gives a handle for symbols of 2 to 8 bits, or NULL if the arguments name no code. A word has
 * 2^symsize - 1 - pad symbols, and the last `nroots` of them are its parity. */
void* init_rs_char(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);
/* Writes the parity of a message. */
void encode_rs_char(void* rs, unsigned char* data, unsigned char* parity);
/* Corrects a word in place and returns the number of symbols changed, or leaves it and returns -1.
 * Unless it is NULL, `eras_pos` has `no_eras` erased positions and room for `nroots`, and gets the
 * positions that were changed. */
int decode_rs_char(void* rs, unsigned char* data, int* eras_pos, int no_eras);
/* Frees a handle. */
void free_rs_char(void* rs);

/* The same four for symbols of 2 to 16 bits. Versions of libfec differ in whether their integers
 * have a sign, and these take arrays of either. */
void* init_rs_int(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);
void encode_rs_int(void* rs, void* data, void* parity);
int decode_rs_int(void* rs, void* data, int* eras_pos, int no_eras);
void free_rs_int(void* rs);

/* The code of CCSDS, (255 - pad, 223 - pad), in the conventional basis. */
void encode_rs_8(unsigned char* data, unsigned char* parity, int pad);
int decode_rs_8(unsigned char* data, int* eras_pos, int no_eras, int pad);

/* The same in the dual basis. */
void encode_rs_ccsds(unsigned char* data, unsigned char* parity, int pad);
int decode_rs_ccsds(unsigned char* data, int* eras_pos, int no_eras, int pad);

/* A byte of the conventional basis in the dual one, and the way back. */
extern unsigned char Taltab[256], Tal1tab[256];

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
