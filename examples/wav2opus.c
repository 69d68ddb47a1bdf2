/* Encodes a WAV file, or anything else that libsndfile reads, as Ogg Opus of exactly the same length.
 * Three to eight channels are taken as the usual loudspeakers, from 3.0 to 7.1.
 *
 *   cc wav2opus.c $(pkg-config --cflags --libs opus sndfile)
 */
#include <sndfile.h>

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

int main(int argc, char **argv) {
    if (argc < 3 || argc > 4)
        fail("usage", "wav2opus IN OUT.opus [KBIT/S]");
    const char *from = argv[1], *to = argv[2];
    char *rest = "";
    double kbits = argc == 4 ? strtod(argv[3], &rest) : 0;
    if (*rest || (argc == 4 && !(kbits >= 0.5 && kbits <= 100000)))
        fail(argv[3], "the bitrate must be a number from 0.5 to 100000");
    require_apart(from, to);
    SF_INFO format = {0};
    SNDFILE *input = sf_open(from, SFM_READ, &format);
    if (!input)
        fail(from, sf_strerror(NULL));
    if (format.samplerate < 8000 || format.samplerate > 192000 || format.channels > MAX_CHANNELS)
        fail(from, "the rate must be from 8000 to 192000 Hz, with at most 255 channels");

    int error;
    OpusOggOptions options;
    opus_ogg_options_init(&options);
    if ((format.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_OGG)
        options.order = OPUS_OGG_ORDER_WAV;
    OpusOggTags *tags = copy_tags(input);
    OpusOggWriter *writer =
        opus_ogg_writer_create(&(OpusIo){.path = to}, format.samplerate, format.channels, tags, &options, &error);
    check(to, error);
    if (kbits > 0)
        check("bitrate", opus_ogg_writer_ctl(writer, OPUS_SET_BITRATE((opus_int32)(kbits * 1000))));

    static float pcm[BLOCK * MAX_CHANNELS];
    for (sf_count_t count; (count = sf_readf_float(input, pcm, BLOCK)) > 0;)
        check(to, opus_ogg_write_float(writer, pcm, (int)count));
    check(to, opus_ogg_writer_finish(writer));
    if (sf_error(input))
        fail(from, sf_strerror(input));

    opus_ogg_writer_destroy(writer);
    opus_ogg_tags_destroy(tags);
    sf_close(input);
    return EXIT_SUCCESS;
}
