/* Extensions in the padding of a packet (draft-ietf-mlcodec-opus-extension). libopus does not export these. */

#ifndef OPUS_EXTENSIONS_H
#define OPUS_EXTENSIONS_H

#include "opus.h"

#ifdef __cplusplus
extern "C" {
#endif

@declare extensions.rs

#ifdef __cplusplus
}
#endif

#endif
