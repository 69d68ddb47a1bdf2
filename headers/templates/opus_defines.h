/* Error codes, settings, and the requests that change and read them. */

#ifndef OPUS_DEFINES_H
#define OPUS_DEFINES_H

#include "opus_types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Tells callers that opus_projection.h can be included. */
#define OPUS_HAVE_OPUS_PROJECTION_H

/* Compiler features. These headers hardly use them, but other libraries' headers do. */
#ifndef OPUS_EXPORT
#define OPUS_EXPORT
#endif

#ifndef OPUS_GNUC_PREREQ
#ifdef __GNUC__
#define OPUS_GNUC_PREREQ(major, minor) (__GNUC__ > (major) || (__GNUC__ == (major) && __GNUC_MINOR__ >= (minor)))
#else
#define OPUS_GNUC_PREREQ(major, minor) 0
#endif
#endif

#if defined(__GNUC__) || defined(_MSC_VER)
#define OPUS_RESTRICT __restrict
#define OPUS_INLINE __inline
#else
#define OPUS_RESTRICT
#define OPUS_INLINE
#endif

#ifdef __GNUC__
#define OPUS_WARN_UNUSED_RESULT __attribute__((__warn_unused_result__))
#define OPUS_ARG_NONNULL(position) __attribute__((__nonnull__(position)))
#else
#define OPUS_WARN_UNUSED_RESULT
#define OPUS_ARG_NONNULL(position)
#endif

/* A variadic call checks no types, so the request macros do: each of these gives its argument, evaluated once, and
 * draws a diagnostic if that has the wrong type. */
#define opus_check_int(x) ((void)sizeof((x) * 1), (opus_int32)(x))
#ifdef DISABLE_PTR_CHECK
#define opus_check_pointer_to(type, pointer) (pointer)
#else
#define opus_check_pointer_to(type, pointer) ((void)sizeof((pointer) - (type *)0), (pointer))
#endif
#define opus_check_int_ptr(pointer) opus_check_pointer_to(opus_int32, pointer)
#define opus_check_uint_ptr(pointer) opus_check_pointer_to(opus_uint32, pointer)
#define opus_check_uint8_ptr(pointer) opus_check_pointer_to(opus_uint8, pointer)
#define opus_check_val16_ptr(pointer) opus_check_pointer_to(opus_val16, pointer)
#define opus_check_void_ptr(pointer) ((void)sizeof((pointer) == (void *)0), (pointer))

@declare constants.rs

@declare requests.rs

#define OPUS_GET_FINAL_RANGE(x) OPUS_GET_FINAL_RANGE_REQUEST, opus_check_uint_ptr(x)
#define OPUS_SET_DNN_BLOB(data, len) OPUS_SET_DNN_BLOB_REQUEST, opus_check_void_ptr(data), opus_check_int(len)

@declare version.rs

#ifdef __cplusplus
}
#endif

#endif
