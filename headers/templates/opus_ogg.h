/* Ogg Opus files and streams (RFC 7845, RFC 8486). libopus has none of this.
 *
 * Positions and durations count 48 kHz samples a channel. Unless it says otherwise, a function returns OPUS_OK or a
 * negative error code, which opus_io_strerror puts into words. An object is for one thread at a time. */

#ifndef OPUS_OGG_H
#define OPUS_OGG_H

#include <stddef.h>

#include "opus.h"

#ifdef __cplusplus
extern "C" {
#endif

@declare ogg/mod.rs

#ifdef __cplusplus
}
#endif

#endif
