/* The integer types of the API. */

#ifndef OPUS_TYPES_H
#define OPUS_TYPES_H

#include <stdint.h>

typedef int8_t opus_int8;
typedef int16_t opus_int16;
typedef int32_t opus_int32;
typedef int64_t opus_int64;
typedef uint8_t opus_uint8;
typedef uint16_t opus_uint16;
typedef uint32_t opus_uint32;
typedef uint64_t opus_uint64;

/* Macros rather than types, as callers know them. */
#define opus_int int
#define opus_uint unsigned int

#endif
