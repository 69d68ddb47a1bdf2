/* Every function of the codec's headers, with NULL, zero, negative and huge arguments, on fenced buffers. */
#include <opus_controls.h>
#include <opus_extensions.h>

#include "trial.h"

/* ROOM is more than any of these calls can use, so claiming a huge amount of it does no harm. */
enum { RATE = 48000, AUDIO = OPUS_APPLICATION_AUDIO, FRAME = 960, ROOM = 4000 };

static int *error, *value, *streams, *coupled;
static unsigned char *room;

/* A frame in each sample format. */
typedef struct {
    opus_int16 *pcm;
    opus_int32 *pcm24;
    float *pcm_float;
} Frame;

static Frame noise(int samples) {
    Frame frame = {fenced(samples * 2), fenced(samples * 4), fenced(samples * 4)};
    for (int i = 0; i < samples; i++) {
        frame.pcm[i] = (opus_int16)(rand() % 8000 - 4000);
        frame.pcm24[i] = frame.pcm[i] * 256;
        frame.pcm_float[i] = frame.pcm[i] / 32768.f;
    }
    return frame;
}

/* A state has to be aligned as a pointer is. */
static void *state_of(int size) {
    return fenced((size + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *));
}

#define EACH_FORMAT(test, function, ...) \
    test(function, pcm, __VA_ARGS__);    \
    test(function##24, pcm24, __VA_ARGS__); \
    test(function##_float, pcm_float, __VA_ARGS__)
#define ENCODE(function, format, state, size) \
    TRY(function(NEEDED(state), NEEDED(frame.format), BOUNDED(size), NEEDED(room), COUNT(ROOM)))
#define DECODE(function, format, state, ...) \
    TRY(function(NEEDED(state), OPTIONAL(packet), BOUNDED(len), NEEDED(frame.format), __VA_ARGS__))
#define CONTROL(ctl, state)                                                           \
    TRY(ctl(NEEDED(state), BOUNDED(OPUS_SET_COMPLEXITY_REQUEST), BOUNDED(7)));        \
    TRY(ctl(NEEDED(state), OPUS_GET_FINAL_RANGE_REQUEST, NEEDED(value)));             \
    TRY(ctl##_set(NEEDED(state), BOUNDED(OPUS_SET_COMPLEXITY_REQUEST), BOUNDED(7)));  \
    TRY(ctl##_get(NEEDED(state), BOUNDED(OPUS_GET_FINAL_RANGE_REQUEST), NEEDED(value)))
/* All the calls of an encoder and a decoder that have been set up. */
#define CODE(kind, channels, size, ...)                                                  \
    Frame frame = noise((channels) * (size));                                            \
    CONTROL(kind##_encoder_ctl, encoder);                                                \
    CONTROL(kind##_decoder_ctl, decoder);                                                \
    EACH_FORMAT(ENCODE, kind##_encode, encoder, size);                                   \
    int len = kind##_encode(encoder, frame.pcm, size, room, ROOM);                       \
    unsigned char *packet = fenced_copy(room, len);                                      \
    EACH_FORMAT(DECODE, kind##_decode, decoder, __VA_ARGS__)

static void single_streams(void) {
    TRY_SIZE(opus_encoder_get_size(BOUNDED(2)));
    TRY_SIZE(opus_decoder_get_size(BOUNDED(2)));
    TRY_CREATE(opus_encoder_create(BOUNDED(RATE), BOUNDED(2), BOUNDED(AUDIO), OPTIONAL(error)), opus_encoder_destroy);
    TRY_CREATE(opus_decoder_create(BOUNDED(RATE), BOUNDED(2), OPTIONAL(error)), opus_decoder_destroy);
    OpusEncoder *encoder = state_of(opus_encoder_get_size(2));
    OpusDecoder *decoder = state_of(opus_decoder_get_size(2));
    TRY(opus_encoder_init(NEEDED(encoder), BOUNDED(RATE), BOUNDED(2), BOUNDED(AUDIO)));
    TRY(opus_decoder_init(NEEDED(decoder), BOUNDED(RATE), BOUNDED(2)));
    CODE(opus, 2, FRAME, COUNT(FRAME), BOUNDED(0));
    TRY(opus_decoder_get_nb_samples(NEEDED(decoder), NEEDED(packet), COUNT(len)));
    float *memory = memset(fenced(8), 0, 8);
    TRY_VOID(opus_pcm_soft_clip(OPTIONAL(frame.pcm_float), EXTENT(FRAME), EXTENT(2), OPTIONAL(memory)));
}

/* Mono states and every duration, in each layer, with the packet and the audio both ending at a fence. */
static void exact_buffers(void) {
    static const int ticks[] = {1, 2, 4, 8, 16, 24, 32, 40, 48}, rooms[] = {2, 3, 9, 40, 300};
    for (int round = 0; round < 27; round++) {
        int rate = round % 2 ? 48000 : 24000, samples = rate / 400 * ticks[round % 9], size = rooms[round % 5];
        OpusEncoder *encoder = state_of(opus_encoder_get_size(1));
        OpusDecoder *decoder = state_of(opus_decoder_get_size(1));
        assert(!opus_encoder_init(encoder, rate, 1, AUDIO) && !opus_decoder_init(decoder, rate, 1));
        assert(!opus_encoder_ctl(encoder, FERROPUS_SET_FORCE_MODE(1000 + round / 9)));
        Frame frame = noise(samples);
        unsigned char *out = fenced(size);
        int len = opus_encode(encoder, frame.pcm, samples, out, size);
        assert(len > 0);
        for (int kept = len; kept > 0; kept -= 1 + kept / 4) {
            int code = opus_decode_float(decoder, fenced_copy(out, kept), kept, frame.pcm_float, samples, kept % 3 == 1);
            assert(code == samples || (kept < len && code == OPUS_INVALID_PACKET));
        }
        assert(opus_decode(decoder, NULL, 0, frame.pcm, samples, 0) == samples);
    }
}

static void multistream(void) {
    unsigned char *mapping = fenced(3);
    TRY_SIZE(opus_multistream_encoder_get_size(BOUNDED(2), BOUNDED(1)));
    TRY_SIZE(opus_multistream_decoder_get_size(BOUNDED(2), BOUNDED(1)));
    TRY_SIZE(opus_multistream_surround_encoder_get_size(BOUNDED(3), BOUNDED(1)));
#define SURROUND BOUNDED(RATE), BOUNDED(3), BOUNDED(1), NEEDED(streams), NEEDED(coupled), NEEDED(mapping), BOUNDED(AUDIO)
#define LAYOUT BOUNDED(RATE), BOUNDED(3), BOUNDED(2), BOUNDED(1), NEEDED(mapping)
    TRY_CREATE(opus_multistream_surround_encoder_create(SURROUND, OPTIONAL(error)), opus_multistream_encoder_destroy);
    TRY_CREATE(opus_multistream_encoder_create(LAYOUT, BOUNDED(AUDIO), OPTIONAL(error)), opus_multistream_encoder_destroy);
    TRY_CREATE(opus_multistream_decoder_create(LAYOUT, OPTIONAL(error)), opus_multistream_decoder_destroy);
    OpusMSEncoder *plain = state_of(opus_multistream_encoder_get_size(2, 1));
    OpusMSEncoder *encoder = state_of(opus_multistream_surround_encoder_get_size(3, 1));
    OpusMSDecoder *decoder = state_of(opus_multistream_decoder_get_size(2, 1));
    TRY(opus_multistream_encoder_init(NEEDED(plain), LAYOUT, BOUNDED(AUDIO)));
    TRY(opus_multistream_surround_encoder_init(NEEDED(encoder), SURROUND));
    TRY(opus_multistream_decoder_init(NEEDED(decoder), LAYOUT));
    CODE(opus_multistream, 3, FRAME, COUNT(FRAME), BOUNDED(0));

    void **inner = fenced(sizeof *inner);
    TRY(opus_multistream_encoder_ctl(NEEDED(encoder), OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST, BOUNDED(1), NEEDED(inner)));
    TRY(opus_multistream_decoder_ctl(NEEDED(decoder), OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST, BOUNDED(1), NEEDED(inner)));
    TRY_POINTER(opus_multistream_encoder_get_stream(NEEDED(encoder), BOUNDED(1)));
    TRY_POINTER(opus_multistream_decoder_get_stream(NEEDED(decoder), BOUNDED(1)));
    TRY((memcpy(room, packet, len), opus_multistream_packet_pad(NEEDED(room), BOUNDED(len), EXTENT(ROOM), ANY(2))));
    TRY((memcpy(room, packet, len), opus_multistream_packet_unpad(NEEDED(room), BOUNDED(len), ANY(2))));
}

static void projection(void) {
    enum { MATRIX = 2 * 4 * 4 };
    unsigned char *matrix = fenced(MATRIX);
    TRY_SIZE(opus_projection_ambisonics_encoder_get_size(BOUNDED(4), BOUNDED(3)));
    TRY_SIZE(opus_projection_decoder_get_size(BOUNDED(4), BOUNDED(2), BOUNDED(2)));
#define AMBISONICS BOUNDED(RATE), BOUNDED(4), BOUNDED(3), NEEDED(streams), NEEDED(coupled), BOUNDED(AUDIO)
#define DEMIXING BOUNDED(RATE), BOUNDED(4), BOUNDED(2), BOUNDED(2), NEEDED(matrix), BOUNDED(MATRIX)
    TRY_CREATE(opus_projection_ambisonics_encoder_create(AMBISONICS, OPTIONAL(error)), opus_projection_encoder_destroy);
    OpusProjectionEncoder *encoder = state_of(opus_projection_ambisonics_encoder_get_size(4, 3));
    OpusProjectionDecoder *decoder = state_of(opus_projection_decoder_get_size(4, 2, 2));
    TRY(opus_projection_ambisonics_encoder_init(NEEDED(encoder), AMBISONICS));
    TRY(opus_projection_encoder_ctl(encoder, OPUS_PROJECTION_GET_DEMIXING_MATRIX_REQUEST, NEEDED(matrix), BOUNDED(MATRIX)));
    TRY(opus_projection_encoder_get_demixing_matrix(NEEDED(encoder), NEEDED(matrix), BOUNDED(MATRIX)));
    TRY_CREATE(opus_projection_decoder_create(DEMIXING, OPTIONAL(error)), opus_projection_decoder_destroy);
    TRY(opus_projection_decoder_init(NEEDED(decoder), DEMIXING));
    CODE(opus_projection, 4, FRAME, COUNT(FRAME), BOUNDED(0));
    TRY_POINTER(opus_projection_encoder_get_stream(NEEDED(encoder), BOUNDED(1)));
    TRY_POINTER(opus_projection_decoder_get_stream(NEEDED(decoder), BOUNDED(1)));
}

static void custom_modes(void) {
    TRY_CREATE(opus_custom_mode_create(BOUNDED(44100), BOUNDED(256), OPTIONAL(error)), opus_custom_mode_destroy);
    OpusCustomMode *mode = opus_custom_mode_create(44100, 256, NULL);
    TRY_SIZE(opus_custom_encoder_get_size(NEEDED(mode), BOUNDED(2)));
    TRY_SIZE(opus_custom_decoder_get_size(NEEDED(mode), BOUNDED(2)));
    TRY_CREATE(opus_custom_encoder_create(NEEDED(mode), BOUNDED(2), OPTIONAL(error)), opus_custom_encoder_destroy);
    TRY_CREATE(opus_custom_decoder_create(NEEDED(mode), BOUNDED(2), OPTIONAL(error)), opus_custom_decoder_destroy);
    OpusCustomEncoder *encoder = state_of(opus_custom_encoder_get_size(mode, 2));
    OpusCustomDecoder *decoder = state_of(opus_custom_decoder_get_size(mode, 2));
    TRY(opus_custom_encoder_init(NEEDED(encoder), NEEDED(mode), BOUNDED(2)));
    TRY(opus_custom_decoder_init(NEEDED(decoder), NEEDED(mode), BOUNDED(2)));
    CODE(opus_custom, 2, 256, COUNT(256));
    opus_custom_mode_destroy(mode);
}

static void packets(void) {
    enum { LEN = 5 };
    const unsigned char *packet = fenced_copy("\x09" "abcd", LEN), **frames = fenced(48 * sizeof *frames);
    opus_int16 *sizes = fenced(48 * sizeof *sizes);
    unsigned char *toc = fenced(1);
    TRY(opus_packet_parse(NEEDED(packet), BOUNDED(LEN), OPTIONAL(toc), OPTIONAL(frames), NEEDED(sizes), OPTIONAL(value)));
    TRY(opus_packet_get_bandwidth(NEEDED(packet)));
    TRY(opus_packet_get_nb_channels(NEEDED(packet)));
    TRY(opus_packet_get_nb_frames(NEEDED(packet), COUNT(LEN)));
    TRY(opus_packet_get_samples_per_frame(NEEDED(packet), ANY(RATE)));
    TRY(opus_packet_get_nb_samples(NEEDED(packet), COUNT(LEN), ANY(RATE)));
    TRY(opus_packet_has_lbrr(NEEDED(packet), BOUNDED(LEN)));
    TRY((memcpy(room, packet, LEN), opus_packet_pad(NEEDED(room), BOUNDED(LEN), EXTENT(ROOM))));
    TRY((memcpy(room, packet, LEN), opus_packet_unpad(NEEDED(room), BOUNDED(LEN))));
    TRY_POINTER(opus_strerror(ANY(OPUS_BAD_ARG)));
    TRY_POINTER(opus_get_version_string());

    TRY_CREATE(opus_repacketizer_create(), opus_repacketizer_destroy);
    TRY_VOID(opus_repacketizer_destroy(NULL));
    OpusRepacketizer *merger = state_of(opus_repacketizer_get_size());
    TRY_POINTER(opus_repacketizer_init(NEEDED(merger)));
    TRY(opus_repacketizer_cat(NEEDED(opus_repacketizer_init(merger)), NEEDED(packet), BOUNDED(LEN)));
    TRY(opus_repacketizer_get_nb_frames(NEEDED(merger)));
    TRY(opus_repacketizer_out(NEEDED(merger), NEEDED(room), COUNT(ROOM)));
    TRY(opus_repacketizer_out_range(NEEDED(merger), BOUNDED(1), BOUNDED(2), NEEDED(room), COUNT(ROOM)));
}

static void extensions(void) {
    enum { LEN = 7, FOUND = 3 };
    const unsigned char *padding = fenced_copy("\x39" "a\x05" "b\xF0xy", LEN);
    opus_extension_data *list = fenced(FOUND * sizeof *list);
    opus_int32 *counts = fenced(2 * sizeof *counts);
    TRY(opus_packet_extensions_count(NEEDED(padding), EXTENT(LEN), BOUNDED(2)));
    TRY(opus_packet_extensions_count_ext(NEEDED(padding), EXTENT(LEN), NEEDED(counts), BOUNDED(2)));
    TRY((*value = COUNT(FOUND), opus_packet_extensions_parse(NEEDED(padding), EXTENT(LEN), NEEDED(list), NEEDED(value), BOUNDED(2))));
    TRY((*value = COUNT(FOUND), counts[0] = ANY(2), opus_packet_extensions_parse_ext(NEEDED(padding), EXTENT(LEN), NEEDED(list), NEEDED(value), NEEDED(counts), BOUNDED(2))));
    TRY(opus_packet_extensions_generate(OPTIONAL(room), EXTENT(ROOM), NEEDED(list), EXTENT(FOUND), BOUNDED(2), ANY(0)));

    OpusExtensionIterator *iterator = fenced(sizeof *iterator);
#define START opus_extension_iterator_init(iterator, padding, LEN, 2)
    TRY((START, opus_extension_iterator_init(OPTIONAL(iterator), OPTIONAL(padding), EXTENT(LEN), ANY(2)),
         opus_extension_iterator_next(NEEDED(iterator), OPTIONAL(list))));
    TRY((START, opus_extension_iterator_set_frame_max(OPTIONAL(iterator), ANY(1)),
         opus_extension_iterator_reset(OPTIONAL(iterator)),
         opus_extension_iterator_find(NEEDED(iterator), OPTIONAL(list), ANY(120))));

#define TAG(extension) (memcpy(room, "\x09" "abcd", 5), opus_packet_add_extensions(room, 5, ROOM, extension, 1))
    TRY(TAG((&(opus_extension_data){BOUNDED(120), BOUNDED(1), NEEDED(padding), EXTENT(LEN)})));
    int len = TAG(list);
    TRY(opus_packet_list_extensions(NEEDED(room), BOUNDED(len), OPTIONAL(list + 2), COUNT(1)));
    TRY((TAG(list), opus_packet_add_extensions(NEEDED(room), BOUNDED(len), COUNT(ROOM), NEEDED(list), EXTENT(1))));
    TRY((TAG(list), opus_packet_remove_extensions(NEEDED(room), BOUNDED(len), COUNT(ROOM), BOUNDED(120))));
}

static void deep_redundancy(void) {
#define REFUSE(call) TRY((call) == OPUS_UNIMPLEMENTED ? OPUS_OK : OPUS_INTERNAL_ERROR)
    TRY_CREATE(opus_dred_decoder_create(OPTIONAL(error)), opus_dred_decoder_destroy);
    OpusDREDDecoder *decoder = state_of(opus_dred_decoder_get_size());
    TRY(opus_dred_decoder_init(NEEDED(decoder)));
    TRY(opus_dred_get_size());
    TRY_VOID(opus_dred_free(opus_dred_alloc(OPTIONAL(error))));
    REFUSE(opus_dred_decoder_ctl(OPTIONAL(decoder), ANY(OPUS_RESET_STATE)));
    REFUSE(opus_dred_parse(OPTIONAL(decoder), NULL, OPTIONAL(room), ANY(1), ANY(FRAME), ANY(RATE), OPTIONAL(value), ANY(0)));
    REFUSE(opus_dred_process(OPTIONAL(decoder), NULL, NULL));
    REFUSE(opus_decoder_dred_decode(NULL, NULL, ANY(0), NULL, ANY(FRAME)));
    REFUSE(opus_decoder_dred_decode24(NULL, NULL, ANY(0), NULL, ANY(FRAME)));
    REFUSE(opus_decoder_dred_decode_float(NULL, NULL, ANY(0), NULL, ANY(FRAME)));
}

int main(void) {
    error = fenced(sizeof(int)), value = fenced(sizeof(int)), streams = fenced(sizeof(int)), coupled = fenced(sizeof(int));
    room = fenced(ROOM);
    single_streams();
    exact_buffers();
    multistream();
    projection();
    custom_modes();
    packets();
    extensions();
    deep_redundancy();
    printf("%ld calls\n", trial.runs);
    return EXIT_SUCCESS;
}
