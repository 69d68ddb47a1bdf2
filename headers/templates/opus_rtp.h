/* Opus over RTP (RFC 7587), its SDP, and the #!opus storage format. libopus has none of this.
 *
 * Nothing here opens a socket or reads a clock. Timestamps and durations count 48 kHz samples a channel, whatever the
 * rate of the audio. The error codes, OpusIo, and the rules for faults and cancellation are those of opus_ogg.h. */

#ifndef OPUS_RTP_H
#define OPUS_RTP_H

#include "opus_multistream.h"
#include "opus_ogg.h"

#ifdef __cplusplus
extern "C" {
#endif

@declare rtp/mod.rs

#ifdef __cplusplus
}
#endif

#endif
