/* What `make test-arm` runs on another processor.
 *
 *   cross                  makes variadic calls, and takes every kind of state through its modes
 *   cross IN.bit OUT.pcm   decodes a conformance vector
 */
#include <stdio.h>

#include "workout.h"

static void variadic_calls(void) {
    Workout *surround = workout_of(2);
    OpusEncoder *inner = NULL;
    opus_int32 value = 0;
    assert(opus_multistream_encoder_ctl(surround->encoder, OPUS_MULTISTREAM_GET_ENCODER_STATE(3, &inner)) == OPUS_OK);
    assert(inner == opus_multistream_encoder_get_stream(surround->encoder, 3));
    assert(opus_encoder_ctl(inner, OPUS_SET_BITRATE(12345)) == OPUS_OK);
    assert(opus_encoder_ctl(inner, OPUS_GET_BITRATE(&value)) == OPUS_OK && value == 12345);
    assert(opus_multistream_decoder_ctl(surround->decoder, OPUS_SET_GAIN(-300)) == OPUS_OK);
    assert(opus_multistream_decoder_ctl(surround->decoder, OPUS_RESET_STATE) == OPUS_OK);
    assert(opus_multistream_decoder_ctl(surround->decoder, OPUS_GET_GAIN(&value)) == OPUS_OK && value == -300);
    /* The upper half of a slot that holds an int may be anything. */
    assert(opus_encoder_ctl(inner, OPUS_SET_COMPLEXITY_REQUEST, (opus_int64)0x7654321000000003) == OPUS_OK);
    assert(opus_encoder_ctl(inner, OPUS_GET_COMPLEXITY(&value)) == OPUS_OK && value == 3);
}

static opus_uint32 big_endian(const unsigned char *bytes) {
    return (opus_uint32)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/* Decodes to 48 kHz stereo, and holds each final range to the file's. */
static void decode_file(const char *from, const char *to) {
    static unsigned char header[8], packet[1 << 16];
    FILE *in = fopen(from, "rb"), *out = fopen(to, "wb");
    OpusDecoder *decoder = opus_decoder_create(48000, 2, NULL);
    assert(in && out && decoder);
    while (fread(header, sizeof header, 1, in)) {
        opus_uint32 len = big_endian(header), range;
        assert(len <= sizeof packet && fread(packet, 1, len, in) == len);
        int samples = opus_decode(decoder, packet, len, workout_pcm, MOST_SAMPLES, 0);
        assert(samples > 0 && fwrite(workout_pcm, 4, samples, out) == (size_t)samples);
        assert(opus_decoder_ctl(decoder, OPUS_GET_FINAL_RANGE(&range)) == OPUS_OK && range == big_endian(header + 4));
    }
    opus_decoder_destroy(decoder);
    assert(!fclose(in) && !fclose(out));
}

int main(int argc, char **argv) {
    if (argc == 3) {
        decode_file(argv[1], argv[2]);
        return EXIT_SUCCESS;
    }
    variadic_calls();
    for (int kind = 0; kind < KINDS; kind++) {
        Workout *workout = workout_of(kind);
        encode_all(workout);
        decode_all(workout);
    }
    return EXIT_SUCCESS;
}
