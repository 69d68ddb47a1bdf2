/* Coding up to 255 channels as several streams in one packet (RFC 7845, section 5.1.1). */

#ifndef OPUS_MULTISTREAM_H
#define OPUS_MULTISTREAM_H

#include "opus.h"

#ifdef __cplusplus
extern "C" {
#endif

@declare multistream/encoder.rs

@declare multistream/decoder.rs

#define opus_check_encstate_ptr(pointer) opus_check_pointer_to(OpusEncoder *, pointer)
#define opus_check_decstate_ptr(pointer) opus_check_pointer_to(OpusDecoder *, pointer)
#define OPUS_MULTISTREAM_GET_ENCODER_STATE(stream, encoder) \
    OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST, opus_check_int(stream), opus_check_encstate_ptr(encoder)
#define OPUS_MULTISTREAM_GET_DECODER_STATE(stream, decoder) \
    OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST, opus_check_int(stream), opus_check_decstate_ptr(decoder)

#ifdef __cplusplus
}
#endif

#endif
