// The names that programs call. Each of the three libraries has all of them, since a linker looks
// only in those that it is given, and the build names its dialect in HYPERBMS_DIALECT.
#include <linux/bch.h>
#include <rs.h>

#include "compat/core.h"

namespace core = hyperbms::compat::core;
using core::Basis, core::Dialect;

void* init_rs_char(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad) {
  return core::make_rs(symsize, 8, gfpoly, fcr, prim, nroots, pad);
}
void* init_rs_int(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad) {
  return core::make_rs(symsize, 16, gfpoly, fcr, prim, nroots, pad);
}
void free_rs_char(void* rs) { core::free_rs(rs); }
void free_rs_int(void* rs) { core::free_rs(rs); }

void encode_rs_char(void* rs, unsigned char* data, unsigned char* parity) {
  core::encode_rs(rs, data, parity);
}
void encode_rs_int(void* rs, void* data, void* parity) {
  core::encode_rs(rs, static_cast<unsigned*>(data), static_cast<unsigned*>(parity));
}
void encode_rs_8(unsigned char* data, unsigned char* parity, int pad) {
  core::encode_ccsds(Basis::conventional, data, parity, pad);
}
void encode_rs_ccsds(unsigned char* data, unsigned char* parity, int pad) {
  core::encode_ccsds(Basis::dual, data, parity, pad);
}

#define HYPERBMS_DECODERS(prefix, dialect)                                                 \
  int prefix##_rs_char(void* rs, unsigned char* data, int* eras_pos, int no_eras) {        \
    return core::decode_rs(rs, data, eras_pos, no_eras, dialect);                          \
  }                                                                                        \
  int prefix##_rs_int(void* rs, void* data, int* eras_pos, int no_eras) {                  \
    return core::decode_rs(rs, static_cast<unsigned*>(data), eras_pos, no_eras, dialect);  \
  }                                                                                        \
  int prefix##_rs_8(unsigned char* data, int* eras_pos, int no_eras, int pad) {            \
    return core::decode_ccsds(Basis::conventional, data, eras_pos, no_eras, pad, dialect); \
  }                                                                                        \
  int prefix##_rs_ccsds(unsigned char* data, int* eras_pos, int no_eras, int pad) {        \
    return core::decode_ccsds(Basis::dual, data, eras_pos, no_eras, pad, dialect);         \
  }

extern "C" {
#pragma GCC visibility push(default)
HYPERBMS_DECODERS(decode, Dialect::HYPERBMS_DIALECT)
HYPERBMS_DECODERS(hyperbms_original_decode, Dialect::karn)
#pragma GCC visibility pop
}

bch_control* bch_init(int m, int t, unsigned int prim_poly, bool swap_bits) {
  return core::make_bch(m, t, prim_poly, swap_bits);
}
void bch_free(bch_control* bch) { core::free_bch(bch); }
void bch_encode(bch_control* bch, const uint8_t* data, unsigned int len, uint8_t* ecc) {
  core::encode_bch(bch, data, len, ecc);
}
int bch_decode(bch_control* bch, const uint8_t* data, unsigned int len, const uint8_t* recv_ecc,
               const uint8_t* calc_ecc, const unsigned int* syn, unsigned int* errloc) {
  return core::decode_bch(bch, data, len, recv_ecc, calc_ecc, syn, errloc);
}
void bch_compute_even_syndromes(bch_control* bch, unsigned int* syn) {
  core::compute_even_values(bch, syn);
}

bch_control* init_bch(int m, int t, unsigned int prim_poly) {
  return core::make_bch(m, t, prim_poly, false);
}
void free_bch(bch_control* bch) { core::free_bch(bch); }
void encode_bch(bch_control* bch, const uint8_t* data, unsigned int len, uint8_t* ecc) {
  core::encode_bch(bch, data, len, ecc);
}
int decode_bch(bch_control* bch, const uint8_t* data, unsigned int len, const uint8_t* recv_ecc,
               const uint8_t* calc_ecc, const unsigned int* syn, unsigned int* errloc) {
  return core::decode_bch(bch, data, len, recv_ecc, calc_ecc, syn, errloc);
}
