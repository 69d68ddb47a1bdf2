/* Makes variadic calls of every form and calls with sizes near the limits of 32 bits, and takes every kind of state
 * through its modes. */
#include <limits.h>
#include <opus_extensions.h>

/* Emulated floats are slow. */
#define PACKETS 30
#include "../workout.h"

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
    /* The upper half of a 64-bit slot that holds an int may be anything. */
    assert(opus_encoder_ctl(inner, OPUS_SET_COMPLEXITY_REQUEST, (uintptr_t)0x7654321000000003) == OPUS_OK);
    assert(opus_encoder_ctl(inner, OPUS_GET_COMPLEXITY(&value)) == OPUS_OK && value == 3);
}

/* Extensions that share one payload can add up to more than a 32-bit size_t holds. */
static void extensions_of_more_than_4_gib(void) {
    enum { COUNT = 65, PAYLOAD_BYTES = 64 << 20 };
    unsigned char packet[100] = {0xF8, 0xFF, 0xFE}, *payload = calloc(PAYLOAD_BYTES, 1);
    opus_extension_data extensions[COUNT];
    assert(payload);
    for (int i = 0; i < COUNT; i++) extensions[i] = (opus_extension_data){40, 0, payload, PAYLOAD_BYTES};
    assert(opus_packet_add_extensions(packet, 3, sizeof packet, extensions, COUNT) == OPUS_BUFFER_TOO_SMALL);
    assert(packet[0] == 0xF8 && packet[1] == 0xFF && packet[2] == 0xFE);
    free(payload);
}

/* INT_MAX stands for plenty, also where that many results would not fit the address space. */
static void unbounded_room(void) {
    unsigned char packet[MOST_BYTES];
    opus_extension_data extension = {40, 0, packet, 0};
    opus_int32 count = INT_MAX;
    assert(!opus_packet_extensions_parse((const unsigned char *)"\x07x", 2, &extension, &count, 1));
    assert(count == 1 && extension.id == 3);
    Workout *w = workout_of(0);
    int len = opus_encode(w->encoder, workout_pcm, 960, packet, INT_MAX);
    assert(len > 0 && opus_decode(w->decoder, packet, len, workout_pcm, INT_MAX, 0) == 960);
}

int main(void) {
    variadic_calls();
    extensions_of_more_than_4_gib();
    unbounded_room();
    for (int kind = 0; kind < KINDS; kind++) {
        Workout *workout = workout_of(kind);
        encode_all(workout);
        decode_all(workout);
    }
    return EXIT_SUCCESS;
}
