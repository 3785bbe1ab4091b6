#ifndef HYPERBMS_EXPORT_H
#define HYPERBMS_EXPORT_H

/** The library is built with hidden visibility; this marks the public API. */
#define HYPERBMS_API __attribute__((visibility("default")))

#endif
