/* Converts between 48 kHz stereo and packets in the format of the conformance vectors.
 *
 *   packets decode IN.bit OUT.pcm
 *   packets encode IN.pcm OUT.bit BITRATE MODE
 */
#include <opus_controls.h>
#include <stdlib.h>
#include <string.h>

#include "samples.h"

enum { FRAME = 960, MOST_SAMPLES = 5760 };

static opus_int16 pcm[2 * MOST_SAMPLES];
static unsigned char packet[1 << 16];

static int read_word(FILE *file, opus_uint32 *word) {
    unsigned char bytes[4];
    if (!fread(bytes, sizeof bytes, 1, file)) return 0;
    *word = (opus_uint32)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
    return 1;
}

static void write_word(FILE *file, opus_uint32 word) {
    for (int shift = 24; shift >= 0; shift -= 8) putc(word >> shift & 0xFF, file);
}

/* Holds each final range to the file's. */
static void decode(FILE *in, FILE *out) {
    OpusDecoder *decoder = opus_decoder_create(48000, 2, NULL);
    opus_uint32 len, wanted, range;
    while (read_word(in, &len) && read_word(in, &wanted)) {
        assert(len <= sizeof packet && fread(packet, 1, len, in) == len);
        int samples = opus_decode(decoder, packet, len, pcm, MOST_SAMPLES, 0);
        assert(samples > 0);
        write_samples(out, pcm, 2 * samples);
        assert(opus_decoder_ctl(decoder, OPUS_GET_FINAL_RANGE(&range)) == OPUS_OK && range == wanted);
    }
    opus_decoder_destroy(decoder);
}

static void encode(FILE *in, FILE *out, int bitrate, int mode) {
    OpusEncoder *encoder = opus_encoder_create(48000, 2, OPUS_APPLICATION_AUDIO, NULL);
    opus_uint32 range;
    assert(opus_encoder_ctl(encoder, OPUS_SET_BITRATE(bitrate)) == OPUS_OK);
    assert(opus_encoder_ctl(encoder, FERROPUS_SET_FORCE_MODE(mode)) == OPUS_OK);
    while (read_samples(in, pcm, 2 * FRAME) == 2 * FRAME) {
        int len = opus_encode(encoder, pcm, FRAME, packet, sizeof packet);
        assert(len > 0 && opus_encoder_ctl(encoder, OPUS_GET_FINAL_RANGE(&range)) == OPUS_OK);
        write_word(out, len);
        write_word(out, range);
        assert(fwrite(packet, len, 1, out));
    }
    opus_encoder_destroy(encoder);
}

int main(int argc, char **argv) {
    assert(argc > 1 && argc == (strcmp(argv[1], "decode") ? 6 : 4));
    FILE *in = fopen(argv[2], "rb"), *out = fopen(argv[3], "wb");
    assert(in && out);
    if (argc == 4)
        decode(in, out);
    else
        encode(in, out, atoi(argv[4]), atoi(argv[5]));
    assert(!fclose(in) && !fclose(out));
    return EXIT_SUCCESS;
}
