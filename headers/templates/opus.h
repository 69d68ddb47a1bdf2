/* Coding one mono or stereo stream, and working on its packets.
 *
 * Errors are the negative OPUS_* codes of opus_defines.h. A state is for one thread at a time; separate states are
 * independent. Encoding and decoding allocate nothing, take no lock and make no system call. */

#ifndef OPUS_H
#define OPUS_H

#include "opus_defines.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Encoding */

@declare encoder.rs

/* Decoding */

@declare decoder.rs

/* Packets */

@declare packet.rs

/* Merging, splitting and padding packets */

@declare repacketizer.rs

/* Deep redundancy */

@declare dred.rs

#ifdef __cplusplus
}
#endif

#endif
