/* Decodes Ogg Opus to a 16-bit WAV file at 48 kHz, with all the channels in WAV order.
 *
 *   cc opus2wav.c $(pkg-config --cflags --libs opus sndfile)
 */
#include <sndfile.h>

#include "support.h"

enum { RATE = 48000, MAX_PACKET = 5760, MAX_CHANNELS = 255, MAX_SILENCE = 10 * RATE };

/* A WAV file has one channel count, so a chain whose links differ becomes stereo. */
static int links_differ(const OpusOggReader *reader, int channels) {
    OpusOggLink link;
    for (int i = 0; opus_ogg_reader_link(reader, i, &link) == OPUS_OK; i++)
        if (link.samples > 0 && link.channels != channels)
            return 1;
    return 0;
}

static SNDFILE *create_wav(const char *path, int channels, int is_surround, opus_int64 duration) {
    enum { L = SF_CHANNEL_MAP_LEFT, R, C, BC = SF_CHANNEL_MAP_REAR_CENTER, BL, BR, LFE };
    enum { SL = SF_CHANNEL_MAP_SIDE_LEFT, SR };
    static int speakers[][8] = {{L, R, C},
                                {L, R, BL, BR},
                                {L, R, C, BL, BR},
                                {L, R, C, LFE, BL, BR},
                                {L, R, C, LFE, BC, SL, SR},
                                {L, R, C, LFE, BL, BR, SL, SR}};
    int too_long = duration > 0xFFFF0000 / (2 * channels);
    int container = too_long ? SF_FORMAT_RF64 : is_surround ? SF_FORMAT_WAVEX : SF_FORMAT_WAV;
    SF_INFO format = {.samplerate = RATE, .channels = channels, .format = container | SF_FORMAT_PCM_16};
    SNDFILE *wav = sf_open(path, SFM_WRITE, &format);
    if (!wav)
        fail(path, sf_strerror(NULL));
    if (is_surround)
        sf_command(wav, SFC_SET_CHANNEL_MAP_INFO, speakers[channels - 3], channels * (int)sizeof(int));
    return wav;
}

int main(int argc, char **argv) {
    if (argc != 3)
        fail("usage", "opus2wav IN.opus OUT.wav");
    const char *from = argv[1], *to = argv[2];
    require_apart(from, to);
    int error, status = EXIT_SUCCESS;
    OpusOggReader *reader = opus_ogg_reader_create(&(OpusIo){.path = from}, &error);
    check(from, error);
    OpusOggHead head;
    opus_ogg_reader_head(reader, &head);
    int mixed = links_differ(reader, head.channels), channels = mixed ? 2 : head.channels;
    opus_ogg_reader_set_output(reader, mixed ? OPUS_OGG_STEREO : OPUS_OGG_ORDER_WAV);
    SNDFILE *wav = create_wav(to, channels, head.family == 1 && channels > 2, opus_ogg_reader_duration(reader));

    static opus_int16 pcm[MAX_PACKET * MAX_CHANNELS], silence[MAX_CHANNELS];
    for (int count, found; (count = opus_ogg_read(reader, pcm, MAX_PACKET * MAX_CHANNELS, &found)) != 0;) {
        if (count == OPUS_ERR_IO || count == OPUS_ALLOC_FAIL || count == OPUS_ERR_NO_DOWNMIX)
            check(from, count);
        if (count < 0) {
            /* Reading goes on behind the damage. Silence keeps the rest in its place. */
            opus_int64 gap = count == OPUS_ERR_GAP ? opus_ogg_reader_last_gap(reader) : 0;
            double seconds = (double)(opus_ogg_reader_position(reader) - gap) / RATE;
            fprintf(stderr, "%s: at %.3f s: %s\n", from, seconds, opus_io_strerror(count));
            for (int i = 0; i < gap && i < MAX_SILENCE; i++)
                sf_writef_short(wav, silence, 1);
            if (count != OPUS_ERR_GAP)
                status = EXIT_FAILURE;
        } else if (found != channels) {
            fail(from, "the channel count changes, in a stream that cannot be looked through first");
        } else if (sf_writef_short(wav, pcm, count) != count) {
            fail(to, sf_strerror(wav));
        }
    }
    if ((error = sf_close(wav)))
        fail(to, sf_error_number(error));
    opus_ogg_reader_destroy(reader);
    return status;
}
