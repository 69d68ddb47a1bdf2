/* Encodes a WAV file, or anything else that libsndfile reads, as Ogg Opus of exactly the same length.
 * Either file may be "-". Three to eight channels are taken as the usual loudspeakers, from 3.0 to 7.1, unless the file
 * names others.
 *
 *   cc wav2opus.c $(pkg-config --cflags --libs opus sndfile)
 */
#include "sound_input.h"
#include "speakers.h"
#include "support.h"

enum { BLOCK = 4096, MAX_CHANNELS = 255 };

static OpusOggTags *copy_tags(SNDFILE *input) {
    static const struct {
        int field;
        const char *name;
    } names[] = {{SF_STR_TITLE, "TITLE"}, {SF_STR_ARTIST, "ARTIST"},      {SF_STR_ALBUM, "ALBUM"},
                 {SF_STR_DATE, "DATE"},   {SF_STR_COMMENT, "COMMENT"},    {SF_STR_TRACKNUMBER, "TRACKNUMBER"},
                 {SF_STR_GENRE, "GENRE"}, {SF_STR_COPYRIGHT, "COPYRIGHT"}};
    int error;
    OpusOggTags *tags = opus_ogg_tags_create(NULL, &error);
    check("tags", error);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *value = sf_get_string(input, names[i].field);
        if (value && (error = opus_ogg_tags_add(tags, names[i].name, value)) < 0)
            fprintf(stderr, "%s is left out: %s\n", names[i].name, opus_io_strerror(error));
    }
    return tags;
}

/* The channel mask of a FLAC file, which libsndfile does not read from its comments, or 0. */
static long flac_mask(const SoundInput *input) {
    static const char name[] = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=";
    static char start[1 << 16];
    int is_flac = (input->format.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    ssize_t size = is_flac ? pread(input->fd, start, sizeof start - 1, 0) : 0;
    for (ssize_t at = 4; at < size; at++)
        if (strncasecmp(start + at, name, sizeof name - 1) == 0) {
            /* The comment's length stands before it. */
            ssize_t end = at + (unsigned char)start[at - 4];
            start[end < size ? end : size] = 0;
            return strtol(start + at + sizeof name - 1, NULL, 16);
        }
    return 0;
}

/* Gives the loudspeaker of each of up to eight channels, 0 for one that Opus lacks, and says whether the file tells. */
static int find_speakers(const SoundInput *input, int *speakers) {
    static const int bits[SF_CHANNEL_MAP_MAX] = {
        [SF_CHANNEL_MAP_LEFT] = FL,        [SF_CHANNEL_MAP_FRONT_LEFT] = FL,   [SF_CHANNEL_MAP_RIGHT] = FR,
        [SF_CHANNEL_MAP_FRONT_RIGHT] = FR, [SF_CHANNEL_MAP_CENTER] = FC,       [SF_CHANNEL_MAP_FRONT_CENTER] = FC,
        [SF_CHANNEL_MAP_LFE] = LFE,        [SF_CHANNEL_MAP_REAR_LEFT] = BL,    [SF_CHANNEL_MAP_REAR_RIGHT] = BR,
        [SF_CHANNEL_MAP_REAR_CENTER] = BC, [SF_CHANNEL_MAP_SIDE_LEFT] = SL,    [SF_CHANNEL_MAP_SIDE_RIGHT] = SR};
    int channels = input->format.channels, map[MAX_SURROUND] = {0};
    long mask = flac_mask(input);
    int has_map = sf_command(input->file, SFC_GET_CHANNEL_MAP_INFO, map, channels * (int)sizeof *map);
    int is_ambisonic = sf_command(input->file, SFC_WAVEX_GET_AMBISONIC, NULL, 0) == SF_AMBISONIC_B_FORMAT;
    int tells = has_map || mask > 0 || is_ambisonic;
    for (int i = 0; i < channels; i++, mask &= mask - 1)
        speakers[i] = has_map && map[i] < SF_CHANNEL_MAP_MAX ? bits[map[i]] : mask & -mask;
    return tells;
}

/* The channels of the smallest layout that has all the `speakers`, with the place of each in it; or 0. */
static int fit_layout(const int *speakers, int channels, int *places) {
    for (int count = channels; count <= MAX_SURROUND; count++) {
        int taken = 0, fitted = 0;
        for (int i = 0; i < channels; i++)
            for (int place = 0; place < count; place++) {
                /* With one pair of surrounds, it is all one whether they are called side or rear. */
                int offered = speakers_of(count)[place], both = offered | speakers[i];
                int is_alike = count < MAX_SURROUND && speakers[i] && (both == (BL | SL) || both == (BR | SR));
                if ((offered == speakers[i] || is_alike) && !(taken & offered))
                    places[i] = place, taken |= offered, fitted++;
            }
        if (fitted == channels)
            return count;
    }
    return 0;
}

/* Chooses how the channels are coded, and returns how many are. `places` gets the place of each among those. */
static int arrange_channels(const SoundInput *input, OpusOggOptions *options, int *places) {
    int channels = input->format.channels, speakers[MAX_SURROUND];
    int is_named = channels >= MIN_SURROUND && channels <= MAX_SURROUND && find_speakers(input, speakers);
    int count = is_named ? fit_layout(speakers, channels, places) : 0;
    if (count > channels)
        fprintf(stderr, "%s: its %d loudspeakers are coded as %d, with silence in the others\n", input->path, channels,
                count);
    if (count > 0)
        return count;
    for (int i = 0; i < channels; i++)
        places[i] = i;
    if (is_named) {
        fprintf(stderr, "%s: Opus has no such loudspeakers, so the channels are given no meaning\n", input->path);
        options->family = 255;
    } else if ((input->format.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_OGG) {
        options->order = OPUS_OGG_ORDER_WAV;
    }
    return channels;
}

int main(int argc, char **argv) {
    int threads = threads_option(&argc, &argv);
    if (argc < 3 || argc > 4)
        fail("usage", "wav2opus [--threads N] IN OUT.opus [KBIT/S]");
    const char *from = argv[1], *to = argv[2];
    char *rest = "";
    double kbits = argc == 4 ? strtod(argv[3], &rest) : 0;
    if (*rest || (argc == 4 && !(kbits >= 0.5 && kbits <= 100000)))
        fail(argv[3], "the bitrate must be a number from 0.5 to 100000");
    require_apart(from, to);
    SoundInput input;
    open_sound(&input, from);
    const SF_INFO format = input.format;
    if (format.samplerate < 8000 || format.samplerate > 192000 || format.channels > MAX_CHANNELS)
        fail(from, "the rate must be from 8000 to 192000 Hz, with at most 255 channels");

    int error, places[MAX_CHANNELS];
    OpusOggOptions options;
    opus_ogg_options_init(&options);
    int channels = arrange_channels(&input, &options, places);
    OpusOggTags *tags = copy_tags(input.file);
    OpusIo sink = is_standard(to) ? (OpusIo){.write = write_standard} : (OpusIo){.path = to};
    OpusOggWriter *writer = opus_ogg_writer_create(&sink, format.samplerate, channels, tags, &options, &error);
    check(to, error);
    if (kbits > 0)
        check("bitrate", opus_ogg_writer_ctl(writer, OPUS_SET_BITRATE((opus_int32)(kbits * 1000))));
    /* A pipe may be live, and threads would hold its audio back. */
    check("threads", opus_ogg_writer_set_threads(writer, threads ? threads : format.seekable ? usual_threads() : 1));

    static float pcm[BLOCK * MAX_CHANNELS], arranged[BLOCK * MAX_CHANNELS];
    Progress progress = start_progress(format.seekable ? format.frames : 0, format.samplerate);
    for (sf_count_t count, done = 0; (count = read_sound(&input, pcm, BLOCK)) > 0; done += count) {
        for (int channel = 0; channel < format.channels; channel++)
            for (sf_count_t at = 0; at < count; at++)
                arranged[at * channels + places[channel]] = pcm[at * format.channels + channel];
        check(to, opus_ogg_write_float(writer, arranged, (int)count));
        show_progress(&progress, done);
    }
    check(to, opus_ogg_writer_finish(writer));
    clear_progress();

    opus_ogg_writer_destroy(writer);
    opus_ogg_tags_destroy(tags);
    close_sound(&input);
    return EXIT_SUCCESS;
}
