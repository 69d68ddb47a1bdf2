/* Sets up every kind of state in memory that is aligned as a pointer and no better, moves it after each packet, and
 * holds it to a state that the library allocated. */
#include <string.h>

#include "../workout.h"

enum { ALIGNMENT = sizeof(void *), LINE = 64, MOVES = LINE / 4 + 4 };

/* A state in a block of its own. */
typedef struct {
    unsigned char *block, *bytes;
    int size;
} Placed;

/* At `steps` times the ALIGNMENT behind the start of a cache line. */
static Placed place(int size, int steps) {
    unsigned char *block = malloc(size + 2 * LINE);
    assert(size > 0 && block);
    memset(block, 0xA5, size + 2 * LINE);
    return (Placed){block, block + (LINE - (uintptr_t)block % LINE) + steps * ALIGNMENT % LINE, size};
}

static void *place_new(Placed *placed, int size) {
    *placed = place(size, 1);
    return placed->bytes;
}

static void *move(Placed *placed, int steps) {
    Placed old = *placed;
    *placed = place(old.size, steps);
    memcpy(placed->bytes, old.bytes, old.size);
    /* Through a volatile pointer, or the compiler would spare memory that is about to be freed. */
    void *(*volatile spoil)(void *, int, size_t) = memset;
    spoil(old.bytes, 0xA5, old.size);
    free(old.block);
    return placed->bytes;
}

/* The counterpart of `workout_of`. */
static void set_up(const Workout *w, int kind, Placed *encoder, Placed *decoder) {
    int streams, coupled, voip = OPUS_APPLICATION_VOIP;
    unsigned char table[32];
    void *st;
    if (kind < 2) {
        assert(!opus_encoder_init(place_new(encoder, opus_encoder_get_size(w->channels)), w->rate, w->channels, voip));
        assert(!opus_decoder_init(place_new(decoder, opus_decoder_get_size(w->channels)), w->rate, w->channels));
    } else if (kind == 2) {
        st = place_new(encoder, opus_multistream_surround_encoder_get_size(6, 1));
        assert(!opus_multistream_surround_encoder_init(st, w->rate, 6, 1, &streams, &coupled, table, voip));
        st = place_new(decoder, opus_multistream_decoder_get_size(streams, coupled));
        assert(!opus_multistream_decoder_init(st, w->rate, 6, streams, coupled, table));
    } else if (kind == 3) {
        st = place_new(encoder, opus_projection_ambisonics_encoder_get_size(4, 3));
        assert(!opus_projection_ambisonics_encoder_init(st, w->rate, 4, 3, &streams, &coupled, voip));
        assert(!opus_projection_encoder_ctl(st, OPUS_PROJECTION_GET_DEMIXING_MATRIX(table, 32)));
        st = place_new(decoder, opus_projection_decoder_get_size(4, streams, coupled));
        assert(!opus_projection_decoder_init(st, w->rate, 4, streams, coupled, table, 32));
    } else {
        OpusCustomMode *mode = opus_custom_mode_create(w->rate, w->fixed_size, NULL);
        assert(!opus_custom_encoder_init(place_new(encoder, opus_custom_encoder_get_size(mode, 2)), mode, 2));
        assert(!opus_custom_decoder_init(place_new(decoder, opus_custom_decoder_get_size(mode, 2)), mode, 2));
        opus_custom_mode_destroy(mode);
    }
}

static void coders(int kind) {
    static Workout moved;
    static unsigned char packets[2][MOST_BYTES];
    static float decoded[2][MOST_CHANNELS * MOST_SAMPLES];
    Workout *both[2] = {workout_of(kind), &moved};
    Placed encoder, decoder;
    moved = *both[0];
    set_up(&moved, kind, &encoder, &decoder);
    moved.encoder = encoder.bytes;
    moved.decoder = decoder.bytes;
    int samples = moved.fixed_size ? moved.fixed_size : moved.rate / 50;
    for (int i = 0; i < MOVES; i++) {
        int lens[2];
        compose(&moved, i, samples);
        for (int side = 0; side < 2; side++) {
            Workout *w = both[side];
            srand(i / 2 + 1);
            change_settings(w);
            lens[side] = w->encode[1](w->encoder, workout_floats, samples, packets[side], MOST_BYTES);
            assert(lens[side] > 0);
            const unsigned char *received = i % 5 == 4 ? NULL : packets[side];
            assert(w->decode[1](w->decoder, received, lens[side], decoded[side], samples, 0) == samples);
        }
        assert(lens[0] == lens[1] && !memcmp(packets[0], packets[1], lens[0]));
        assert(!memcmp(decoded[0], decoded[1], samples * moved.channels * sizeof(float)));
        moved.encoder = move(&encoder, i + 2);
        moved.decoder = move(&decoder, i + 3);
    }
}

static void other_states(void) {
    static const unsigned char silence[] = {0xF8, 0xFF, 0xFE}, mapping[] = {0, 1, 2};
    unsigned char packet[MOST_BYTES];
    Placed placed;
    void *st = place_new(&placed, opus_repacketizer_get_size());
    assert(opus_repacketizer_init(st) == st && !opus_repacketizer_cat(st, silence, 3));
    st = move(&placed, 3);
    assert(!opus_repacketizer_cat(st, silence, 3) && opus_repacketizer_out(st, packet, sizeof packet) == 5);

    st = place_new(&placed, opus_multistream_encoder_get_size(2, 1));
    assert(!opus_multistream_encoder_init(st, 48000, 3, 2, 1, mapping, OPUS_APPLICATION_AUDIO));
    st = move(&placed, 3);
    assert(opus_multistream_encode_float(st, workout_floats, 960, packet, sizeof packet) > 0);
    assert(!opus_encoder_ctl(opus_multistream_encoder_get_stream(st, 1), OPUS_RESET_STATE));

    assert(!opus_dred_decoder_init(place_new(&placed, opus_dred_decoder_get_size())));

    unsigned char *bytes = place_new(&placed, opus_decoder_get_size(1) + ALIGNMENT);
    assert(opus_decoder_init((OpusDecoder *)(bytes + ALIGNMENT / 2), 48000, 1) == OPUS_BAD_ARG);
}

int main(void) {
    for (int kind = 0; kind < KINDS; kind++) coders(kind);
    other_states();
    return EXIT_SUCCESS;
}
