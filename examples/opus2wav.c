/* Decodes Ogg Opus to 16-bit WAV at 48 kHz, with all the channels in WAV order. Either file may be "-".
 *
 *   cc opus2wav.c $(pkg-config --cflags --libs opus)
 */
#include "speakers.h"
#include "support.h"
#include "wav_output.h"

/* A gap of more than an hour is rather a wrong number, and could fill the disk. */
enum { MAX_CHANNELS = 255, MAX_GAP = 3600 * WAV_RATE };

typedef struct {
    const char *from;
    WavOutput wav;
    Progress progress;
    int status;
} Conversion;

/* A WAV file has one channel count, so a chain whose links differ becomes stereo. */
static int links_differ(const OpusOggReader *reader, int channels) {
    OpusOggLink link;
    for (int i = 0; opus_ogg_reader_link(reader, i, &link) == OPUS_OK; i++)
        if (link.samples > 0 && link.channels != channels)
            return 1;
    return 0;
}

static int channel_mask(int family, int channels) {
    int mask = 0;
    for (int i = 0; family == 1 && channels >= MIN_SURROUND && i < channels; i++)
        mask |= speakers_of(channels)[i];
    return mask;
}

/* Reading goes on behind the damage. Silence keeps the rest in its place. */
static void report(Conversion *conversion, const OpusOggBlock *block) {
    static const opus_int16 silence[MAX_CHANNELS];
    clear_progress();
    fprintf(stderr, "%s: at %.3f s: %s", conversion->from, (double)block->position / WAV_RATE,
            opus_io_strerror(block->samples));
    if (block->gap > 0)
        fprintf(stderr, "; %.3f s of silence %s", (double)block->gap / WAV_RATE,
                block->gap > MAX_GAP ? "would be too long to stand in" : "stand in");
    fputc('\n', stderr);
    if (block->samples != OPUS_ERR_GAP || block->gap > MAX_GAP)
        conversion->status = EXIT_FAILURE;
    else
        for (opus_int64 i = 0; i < block->gap; i++)
            write_wav(&conversion->wav, silence, 1);
}

static int take(void *user, const opus_int16 *pcm, const OpusOggBlock *block) {
    Conversion *conversion = user;
    if (block->samples < 0)
        report(conversion, block);
    else if (block->channels == conversion->wav.channels)
        write_wav(&conversion->wav, pcm, block->samples);
    else
        return 1;
    show_progress(&conversion->progress, block->position);
    return 0;
}

int main(int argc, char **argv) {
    int threads = threads_option(&argc, &argv);
    if (argc != 3)
        fail("usage", "opus2wav [--threads N] IN.opus OUT.wav");
    const char *from = argv[1], *to = argv[2];
    require_apart(from, to);
    int error;
    OpusIo source = is_standard(from) ? (OpusIo){.read = read_standard, .seek = seek_standard} : (OpusIo){.path = from};
    OpusOggReader *reader = opus_ogg_reader_create(&source, &error);
    check(from, error);
    int can_seek = opus_ogg_reader_link_count(reader) > 0;
    Conversion conversion = {.from = from, .wav = open_wav(to), .status = EXIT_SUCCESS};
    /* A pipe needs the right length at once. */
    if (can_seek && conversion.wav.start < 0)
        check(from, opus_ogg_reader_survey(reader));

    OpusOggHead head;
    opus_ogg_reader_head(reader, &head);
    int is_stereo = head.channels == 2 || links_differ(reader, head.channels), channels = is_stereo ? 2 : head.channels;
    opus_ogg_reader_set_output(reader, is_stereo ? OPUS_OGG_STEREO : OPUS_OGG_ORDER_WAV);
    begin_wav(&conversion.wav, channels, channel_mask(head.family, channels), opus_ogg_reader_duration(reader));
    conversion.progress = start_progress(opus_ogg_reader_duration(reader), WAV_RATE);

    int outcome = opus_ogg_read_all(reader, threads ? threads : usual_threads(), take, &conversion);
    int cause = errno;
    clear_progress();
    close_wav(&conversion.wav);
    errno = cause;
    if (check(from, outcome))
        fail(from, "the channel count changes, in a stream that cannot be looked through first");
    opus_ogg_reader_destroy(reader);
    return conversion.status;
}
