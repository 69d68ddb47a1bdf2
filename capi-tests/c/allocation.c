/* Takes the place of the allocator, to show that coding never calls it and that its failure is only ever an error. */
#include <errno.h>
#include <opus_extensions.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "workout.h"

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), *__libc_memalign(size_t, size_t);

/* Allocations so far, and the number of the one that fails. */
static volatile long calls, failing = -1;

static int granted(void) {
    return calls++ != failing;
}

void *malloc(size_t size) {
    return granted() ? __libc_malloc(size) : NULL;
}

void *calloc(size_t count, size_t size) {
    return granted() ? __libc_calloc(count, size) : NULL;
}

void *realloc(void *old, size_t size) {
    return granted() ? __libc_realloc(old, size) : NULL;
}

int posix_memalign(void **out, size_t alignment, size_t size) {
    return granted() && (*out = __libc_memalign(alignment, size)) ? 0 : ENOMEM;
}

/* Fails each allocation of `code` in turn. Each must give OPUS_ALLOC_FAIL and leave `intact` true. */
#define STARVE(code, intact)                                           \
    for (long spared = 0;; spared++) {                                 \
        failing = calls + spared;                                      \
        int outcome = (code), failed = calls > failing;                \
        failing = -1;                                                  \
        assert(failed ? outcome == OPUS_ALLOC_FAIL && (intact) : outcome >= 0 && spared > 0); \
        if (!failed) break;                                            \
    }
#define STARVE_CREATE(call) STARVE((made = (call), error), !made)

static void creating(void) {
    int error, streams, coupled, audio = OPUS_APPLICATION_AUDIO;
    unsigned char table[32] = {0, 1};
    void *made;
    STARVE_CREATE(opus_encoder_create(48000, 2, audio, &error));
    STARVE_CREATE(opus_decoder_create(48000, 2, &error));
    STARVE_CREATE(opus_multistream_encoder_create(48000, 2, 2, 0, table, audio, &error));
    STARVE_CREATE(opus_multistream_decoder_create(48000, 2, 2, 0, table, &error));
    STARVE_CREATE(opus_multistream_surround_encoder_create(48000, 6, 1, &streams, &coupled, table, audio, &error));
    STARVE_CREATE(opus_projection_ambisonics_encoder_create(48000, 4, 3, &streams, &coupled, audio, &error));
    STARVE_CREATE(opus_projection_decoder_create(48000, 4, 2, 2, table, 32, &error));
    STARVE_CREATE(opus_dred_decoder_create(&error));
    STARVE(opus_repacketizer_create() ? OPUS_OK : OPUS_ALLOC_FAIL, 1);
    STARVE_CREATE(opus_custom_mode_create(44100, 256, &error));
    OpusCustomMode *mode = made;
    STARVE_CREATE(opus_custom_encoder_create(mode, 2, &error));
    STARVE_CREATE(opus_custom_decoder_create(mode, 2, &error));
}

static void editing(void) {
    enum { LEN = 14, ROOM = 100 };
    /* Two frames with three extensions each. */
    static const unsigned char original[LEN] = "\xFB\x42\x09" "ab" "\x39x\x3A\x3By\x05zw\x00";
    unsigned char packet[ROOM];
    opus_extension_data added = {120, 1, original, 3};
    OpusRepacketizer *merger = opus_repacketizer_create();
#define STARVE_EDIT(call) STARVE((memcpy(packet, original, LEN), call), !memcmp(packet, original, LEN))
    STARVE_EDIT(opus_packet_pad(packet, LEN, ROOM));
    STARVE_EDIT(opus_packet_add_extensions(packet, LEN, ROOM, &added, 1));
    STARVE_EDIT(opus_packet_remove_extensions(packet, LEN, ROOM, 28));
    STARVE_EDIT((opus_repacketizer_cat(opus_repacketizer_init(merger), packet, LEN), opus_repacketizer_out(merger, packet, ROOM)));
}

/* A megabyte of padding that stands for 50 million extensions, under real limits on memory and time. */
static void editing_too_much(void) {
    enum { STEPS = 4096, PADDING = 254 * STEPS, LEN = 3 + STEPS + PADDING };
    static unsigned char packet[LEN + 1] = {0x83, 0x40 | 48}, original[LEN];
    memset(packet + 2, 255, STEPS);
    memset(packet + LEN - PADDING, 3 << 1, PADDING);
    packet[LEN - 1] = 2 << 1;
    memcpy(original, packet, LEN);
    assert(!setrlimit(RLIMIT_AS, &(struct rlimit){128 << 20, 128 << 20}) && !setrlimit(RLIMIT_CPU, &(struct rlimit){10, 10}));
    assert(opus_packet_pad(packet, LEN, LEN + 1) == OPUS_ALLOC_FAIL && !memcmp(packet, original, LEN));
    assert(opus_packet_unpad(packet, LEN) == 2);
}

static void coding(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        long before = calls;
        Workout *workout = workout_of(kind);
        assert(calls > before);
        before = calls;
        encode_all(workout);
        decode_all(workout);
        assert(calls == before);
    }
}

int main(int argc, char **argv) {
    assert(argc == 2);
    if (!strcmp(argv[1], "coding")) {
        coding();
    } else {
        creating();
        editing();
        editing_too_much();
    }
    return EXIT_SUCCESS;
}
