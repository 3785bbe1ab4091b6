/* The little of the kernel that Linux's lib/bch.c needs in order to compile in user space. */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint32_t u32;

#define GFP_KERNEL 0
#define printk(...)
#define kmalloc(size, flags) malloc(size)
#define kzalloc(size, flags) calloc(1, size)
#define kfree free
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define WARN_ON(condition) (condition)
#define cpu_to_be32 __builtin_bswap32
#define fls(x) ((x) ? 32 - __builtin_clz(x) : 0)
#define bitrev8(x) ((u8)(((x)*0x0202020202ULL & 0x010884422010ULL) % 1023))
#define swap(a, b)            \
  do {                        \
    __typeof__(a) kept = (a); \
    (a) = (b);                \
    (b) = kept;               \
  } while (0)
#define EXPORT_SYMBOL_GPL(symbol)
#define MODULE_LICENSE(text)
#define MODULE_AUTHOR(text)
#define MODULE_DESCRIPTION(text)
