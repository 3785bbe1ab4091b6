// What libhyperbms_compat exports for calls.cpp, which has the names that programs know. The three
// libraries are installed together, so this may change with any release.
#pragma once

#include <linux/bch.h>

#include <cstdint>

#pragma GCC visibility push(default)
namespace hyperbms::compat::core {

/// Which libfec a program was written for; rs.h explains the two. Where that is `unknown`, a call
/// with padding and positions is refused.
enum class Dialect { debian, karn, unknown };
enum class Basis { conventional, dual };

void* make_rs(int bits, int most_bits, int polynomial, int first, int prim, int roots, int pad);
void free_rs(void* rs);
void encode_rs(void* rs, const uint8_t* data, uint8_t* parity);
void encode_rs(void* rs, const unsigned* data, unsigned* parity);
int decode_rs(void* rs, uint8_t* data, int* positions, int erasures, Dialect dialect);
int decode_rs(void* rs, unsigned* data, int* positions, int erasures, Dialect dialect);

void encode_ccsds(Basis basis, const uint8_t* data, uint8_t* parity, int pad);
int decode_ccsds(Basis basis, uint8_t* data, int* positions, int erasures, int pad,
                 Dialect dialect);

bch_control* make_bch(int m, int t, unsigned prim_poly, bool swap_bits);
void free_bch(bch_control* bch);
void encode_bch(bch_control* bch, const uint8_t* data, unsigned len, uint8_t* ecc);
int decode_bch(bch_control* bch, const uint8_t* data, unsigned len, const uint8_t* recv_ecc,
               const uint8_t* calc_ecc, const unsigned* syn, unsigned* errloc);
void compute_even_values(const bch_control* bch, unsigned* syn);

}  // namespace hyperbms::compat::core
#pragma GCC visibility pop
