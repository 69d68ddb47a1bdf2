/* Custom modes: the transform layer at any sample rate and frame size. Their packets are not Opus packets, and only a
 * decoder of the same mode can read them. */

#ifndef OPUS_CUSTOM_H
#define OPUS_CUSTOM_H

#include "opus_defines.h"

#ifdef __cplusplus
extern "C" {
#endif

#define OPUS_CUSTOM_EXPORT OPUS_EXPORT
#define OPUS_CUSTOM_EXPORT_STATIC OPUS_EXPORT

@declare custom/mod.rs

#ifdef __cplusplus
}
#endif

#endif
