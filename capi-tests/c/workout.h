/* Encoders and decoders of every kind, taken through all their modes without allocating. */
#ifndef WORKOUT_H
#define WORKOUT_H

#include <assert.h>
#include <opus_controls.h>
#include <stdlib.h>

#ifndef PACKETS
#define PACKETS 120
#endif

enum { KINDS = 5, MOST_CHANNELS = 6, MOST_SAMPLES = 5760, MOST_BYTES = 4000 };

typedef int (*Encode)(void *, const void *, int, unsigned char *, opus_int32);
typedef int (*Decode)(void *, const unsigned char *, opus_int32, void *, int, int);
typedef int (*Control)(void *, int, ...);

typedef struct {
    const char *name;
    int rate, channels;
    void *encoder, *decoder;
    /* For 16-bit samples and for floats. */
    Encode encode[2];
    Decode decode[2];
    Control encoder_ctl, decoder_ctl;
    /* The only frame size, if there is just one. */
    int fixed_size;
    struct {
        int samples, len;
        opus_uint32 range;
        unsigned char bytes[MOST_BYTES];
    } packets[PACKETS];
} Workout;

static opus_int16 workout_pcm[MOST_CHANNELS * MOST_SAMPLES];
static float workout_floats[MOST_CHANNELS * MOST_SAMPLES];
static void *const WORKOUT_AUDIO[2] = {workout_pcm, workout_floats};

static int custom_decode(void *st, const unsigned char *data, opus_int32 len, void *pcm, int size, int fec) {
    return opus_custom_decode(st, fec ? NULL : data, len, pcm, size);
}

static int custom_decode_float(void *st, const unsigned char *data, opus_int32 len, void *pcm, int size, int fec) {
    return opus_custom_decode_float(st, fec ? NULL : data, len, pcm, size);
}

#define FUNCTIONS(kind, decoding)                                                                               \
    {(Encode)kind##_encode, (Encode)kind##_encode_float}, {(Decode)decoding##_decode, (Decode)decoding##_decode_float}, \
        (Control)kind##_encoder_ctl, (Control)kind##_decoder_ctl

#ifdef WEIGHTS
#include <stdio.h>

static OpusDREDDecoder *workout_dred_decoder;
static OpusDRED *workout_dred;

/* Turns on all that a neural build has for a single stream, with the blob at the path WEIGHTS. */
static void make_neural(Workout *w) {
    static char blob[8 << 20];
    FILE *file = fopen(WEIGHTS, "rb");
    int len = (int)fread(blob, 1, sizeof blob, file);
    fclose(file);
    workout_dred_decoder = opus_dred_decoder_create(NULL), workout_dred = opus_dred_alloc(NULL);
    assert(!opus_dred_decoder_ctl(workout_dred_decoder, OPUS_SET_DNN_BLOB(blob, len)));
    assert(!w->encoder_ctl(w->encoder, OPUS_SET_DNN_BLOB(blob, len)));
    assert(!w->decoder_ctl(w->decoder, OPUS_SET_DNN_BLOB(blob, len)));
    assert(!w->encoder_ctl(w->encoder, OPUS_SET_DRED_DURATION(100)));
    assert(!w->decoder_ctl(w->decoder, OPUS_SET_COMPLEXITY(7)) && !w->decoder_ctl(w->decoder, OPUS_SET_OSCE_BWE(1)));
}

static void recover(Workout *w, const unsigned char *bytes, int len, int samples) {
    assert(opus_dred_parse(workout_dred_decoder, workout_dred, bytes, len, samples, w->rate, NULL, 0) >= 0);
    assert(opus_decoder_dred_decode(w->decoder, workout_dred, samples, workout_pcm, samples) == samples);
}
#endif

/* Makes the states of one of the KINDS. They are never freed. */
static Workout *workout_of(int kind) {
    static Workout all[KINDS] = {
        {"stereo", 48000, 2, NULL, NULL, FUNCTIONS(opus, opus), 0, {{0}}},
        {"mono", 16000, 1, NULL, NULL, FUNCTIONS(opus, opus), 0, {{0}}},
        {"surround", 48000, 6, NULL, NULL, FUNCTIONS(opus_multistream, opus_multistream), 0, {{0}}},
        {"projection", 48000, 4, NULL, NULL, FUNCTIONS(opus_projection, opus_projection), 0, {{0}}},
        {"custom", 44100, 2, NULL, NULL, FUNCTIONS(opus_custom, custom), 1024, {{0}}},
    };
    Workout *w = &all[kind];
    int streams, coupled, voip = OPUS_APPLICATION_VOIP;
    unsigned char table[32];
    if (kind < 2) {
        w->encoder = opus_encoder_create(w->rate, w->channels, voip, NULL);
        w->decoder = opus_decoder_create(w->rate, w->channels, NULL);
    } else if (kind == 2) {
        w->encoder = opus_multistream_surround_encoder_create(w->rate, 6, 1, &streams, &coupled, table, voip, NULL);
        w->decoder = opus_multistream_decoder_create(w->rate, 6, streams, coupled, table, NULL);
    } else if (kind == 3) {
        w->encoder = opus_projection_ambisonics_encoder_create(w->rate, 4, 3, &streams, &coupled, voip, NULL);
        assert(w->encoder_ctl(w->encoder, OPUS_PROJECTION_GET_DEMIXING_MATRIX(table, 32)) == OPUS_OK);
        w->decoder = opus_projection_decoder_create(w->rate, 4, streams, coupled, table, 32, NULL);
    } else {
        OpusCustomMode *mode = opus_custom_mode_create(w->rate, w->fixed_size, NULL);
        w->encoder = opus_custom_encoder_create(mode, 2, NULL);
        w->decoder = opus_custom_decoder_create(mode, 2, NULL);
    }
    assert(w->encoder && w->decoder);
#ifdef WEIGHTS
    if (kind < 2) make_neural(w);
#endif
    return w;
}

/* A buzz with clicks, some noise, and a pause every so often. */
static void compose(const Workout *w, int packet, int samples) {
    for (int i = 0; i < samples * w->channels; i++) {
        float buzz = (i / w->channels % (w->rate / (130 + 20 * (i % w->channels)))) * 60.f / w->rate - .2f;
        workout_floats[i] = packet % 23 > 19 ? 0 : buzz + (rand() % 1000 - 500) * (i % 4001 < 50 ? 1e-3f : 2e-5f);
        workout_pcm[i] = (opus_int16)(workout_floats[i] * 32767);
    }
}

/* A custom encoder refuses some of these. */
static void change_settings(Workout *w) {
    static const int bitrates[] = {8000, 14000, 24000, 40000, 64000, 200000}, modes[] = {OPUS_AUTO, 1000, 1001, 1002};
    assert(w->encoder_ctl(w->encoder, OPUS_SET_BITRATE(bitrates[rand() % 6] * w->channels)) == OPUS_OK);
    assert(w->encoder_ctl(w->encoder, OPUS_SET_COMPLEXITY(rand() % 2 ? 10 : rand() % 10)) == OPUS_OK);
    assert(w->encoder_ctl(w->encoder, OPUS_SET_VBR(rand() % 3 > 0)) == OPUS_OK);
    assert(w->encoder_ctl(w->encoder, OPUS_SET_PACKET_LOSS_PERC(rand() % 2 * 20)) == OPUS_OK);
    w->encoder_ctl(w->encoder, OPUS_SET_INBAND_FEC(rand() % 2));
    w->encoder_ctl(w->encoder, OPUS_SET_DTX(rand() % 2));
    w->encoder_ctl(w->encoder, FERROPUS_SET_FORCE_MODE(modes[rand() % 4]));
}

static inline void *encode_all(void *workout) {
    static const int ticks[] = {8, 8, 8, 8, 4, 24, 1, 2, 16, 48};
    Workout *w = workout;
    for (int i = 0; i < PACKETS; i++) {
        if (i % 3 == 0) change_settings(w);
        int samples = w->packets[i].samples = w->fixed_size ? w->fixed_size : w->rate / 400 * ticks[rand() % 10];
        compose(w, i, samples);
        w->packets[i].len = w->encode[i % 2](w->encoder, WORKOUT_AUDIO[i % 2], samples, w->packets[i].bytes, MOST_BYTES);
        assert(w->packets[i].len > 0 && w->encoder_ctl(w->encoder, OPUS_GET_FINAL_RANGE(&w->packets[i].range)) == OPUS_OK);
    }
    return NULL;
}

/* Some packets come after a gap, which is concealed or repaired. */
static inline void *decode_all(void *workout) {
    Workout *w = workout;
    for (int i = 0; i < PACKETS; i++) {
        int samples = w->packets[i].samples, len = w->packets[i].len;
        const unsigned char *bytes = w->packets[i].bytes;
        Decode decode = w->decode[i % 2];
        opus_uint32 range;
        if (i % 5 == 1) assert(decode(w->decoder, NULL, 0, WORKOUT_AUDIO[i % 2], samples, 0) == samples);
#ifdef WEIGHTS
        if (i % 5 == 2 && w->channels <= 2 && !w->fixed_size) recover(w, bytes, len, samples);
#endif
        if (i % 5 == 3) assert(decode(w->decoder, bytes, len, WORKOUT_AUDIO[i % 2], samples, 1) == samples);
        assert(decode(w->decoder, bytes, len, WORKOUT_AUDIO[i % 2], samples, 0) == samples);
        assert(w->decoder_ctl(w->decoder, OPUS_GET_FINAL_RANGE(&range)) == OPUS_OK && range == w->packets[i].range);
    }
    return NULL;
}

#endif
