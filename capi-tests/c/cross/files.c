/* Ogg files by their paths.
 *
 *   files write IN.pcm           codes 44.1 kHz stereo on two threads to the file NAME, and gives that a new title
 *   files read IN.opus OUT.pcm   decodes a file
 */
#include <errno.h>
#include <opus_ogg.h>
#include <stdlib.h>
#include <string.h>

#include "samples.h"

#define NAME "Gr\xC3\xBC\xC3\x9F" "e \xE9\x9F\xB3\xF0\x9F\x8E\xB5.opus"
#define PATH(name) (&(OpusIo){.path = name})
#ifdef _WIN32
#define NOWHERE "NUL"
#else
#define NOWHERE "/dev/null"
#endif

enum { ROOM = 8 * 5760 };
static opus_int16 pcm[ROOM];

static void write_file(FILE *in) {
    OpusOggWriter *writer = opus_ogg_writer_create(PATH(NAME), 44100, 2, NULL, NULL, NULL);
    assert(writer && !opus_ogg_writer_set_threads(writer, 2) && !opus_ogg_writer_ctl(writer, OPUS_SET_BITRATE(192000)));
    for (int count; (count = read_samples(in, pcm, ROOM));) assert(!opus_ogg_write(writer, pcm, count / 2));
    assert(!opus_ogg_writer_finish(writer));
    opus_ogg_writer_destroy(writer);
}

static void rewrite_file(void) {
    OpusOggTags *tags = opus_ogg_tags_create(NULL, NULL);
    assert(!opus_ogg_tags_add(tags, "TITLE", "Another"));
    assert(!opus_ogg_rewrite(PATH(NAME), PATH(NAME), 0, tags, NULL));
    assert(!opus_ogg_rewrite(PATH(NAME), PATH(NOWHERE), 0, NULL, NULL));
    /* It has no second link, which shows only when all of it has been copied. */
    assert(opus_ogg_rewrite(PATH(NAME), PATH(NAME), 1, NULL, NULL) == OPUS_BAD_ARG);
    errno = 0;
    assert(opus_ogg_rewrite(PATH(NAME), PATH("no/such.opus"), 0, NULL, NULL) == OPUS_ERR_IO && errno == ENOENT);
    opus_ogg_tags_destroy(tags);

    OpusOggReader *reader = opus_ogg_reader_create_strict(PATH(NAME), NULL);
    assert(reader && !strcmp(opus_ogg_tags_get(opus_ogg_reader_tags(reader), "title", 0, NULL), "Another"));
    opus_ogg_reader_destroy(reader);
}

static void read_file(const char *path, FILE *out) {
    OpusOggReader *reader = opus_ogg_reader_create(PATH(path), NULL);
    int samples, channels;
    assert(reader);
    while ((samples = opus_ogg_read(reader, pcm, ROOM, &channels)) > 0) write_samples(out, pcm, samples * channels);
    assert(samples == 0 && opus_ogg_reader_position(reader) == opus_ogg_reader_duration(reader));
    opus_ogg_reader_destroy(reader);
}

int main(int argc, char **argv) {
    assert(argc > 1 && argc == (strcmp(argv[1], "write") ? 4 : 3));
    FILE *samples = fopen(argv[argc - 1], argc == 3 ? "rb" : "wb");
    assert(samples);
    if (argc == 3) {
        write_file(samples);
        rewrite_file();
    } else {
        read_file(argv[2], samples);
    }
    assert(!fclose(samples));
    return EXIT_SUCCESS;
}
