/* libfec's header: the Reed-Solomon calls of rs.h, and all the rest from the next fec.h on the
 * include path, if there is one. That rest, such as the Viterbi decoders, still needs libfec
 * itself. */
#ifndef HYPERBMS_COMPAT_FEC_H
#define HYPERBMS_COMPAT_FEC_H

/* The directive for the next header is an extension, of which -Wpedantic would warn. */
#pragma GCC system_header

#if __has_include_next(<fec.h>)
/* It declares these two for one sign of integer, and rs.h for either. */
#pragma push_macro("encode_rs_int")
#pragma push_macro("decode_rs_int")
#undef encode_rs_int
#undef decode_rs_int
#define encode_rs_int hyperbms_unused_encode_rs_int
#define decode_rs_int hyperbms_unused_decode_rs_int
#ifdef __cplusplus
extern "C" {
#endif
#include_next <fec.h>
#ifdef __cplusplus
}
#endif
#pragma pop_macro("encode_rs_int")
#pragma pop_macro("decode_rs_int")
#endif

#include "rs.h"

#endif
