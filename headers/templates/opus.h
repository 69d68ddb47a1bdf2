/* Coding one mono or stereo stream, and working on its packets.
 *
 * Errors are the negative OPUS_* codes of opus_defines.h. A state is for one thread at a time; separate states are
 * independent. A state is aligned as a pointer is: to 8, or to 4 on a 32-bit system. Buffers and results may lie
 * anywhere, and outputs may be uninitialised.
 *
 * Only *_create and *_init may read the environment or take a lock. Besides *_create, memory is allocated only
 * - by encoding or decoding, to copy an input that overlaps the room claimed for the output;
 * - by padding or repacketizing, if a packet has extensions, or that room overlaps a packet in the repacketizer.
 * These calls can then give OPUS_ALLOC_FAIL. Otherwise coding makes no system call, and suits a real-time thread. */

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

@declare dred/mod.rs

#ifdef __cplusplus
}
#endif

#endif
