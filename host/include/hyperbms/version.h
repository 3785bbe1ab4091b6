/** @file
 * The version of these headers, and of the library that a program runs with. */
#ifndef HYPERBMS_VERSION_H
#define HYPERBMS_VERSION_H

/* NOLINTBEGIN(modernize-*) */
#include "hyperbms/export.h"

#define HYPERBMS_VERSION "0.3.0"
#define HYPERBMS_VERSION_MAJOR 0
#define HYPERBMS_VERSION_MINOR 3
#define HYPERBMS_VERSION_PATCH 0

#ifdef __cplusplus
extern "C" {
#endif

/** The library's HYPERBMS_VERSION, which may be later than the one that the program was built on.
 */
HYPERBMS_API const char* hyperbms_version(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
