/* Reading all the audio of a sound file or pipe with libsndfile, even where its header is wrong about the length. */
#pragma once

#include <ctype.h>
#include <sndfile.h>

#include "support.h"

typedef struct {
    const char *path;
    int fd;
    SNDFILE *file;
    SF_INFO format;
    /* What the header says is left. Behind that, `rest` reads on with these bytes first. */
    sf_count_t stated;
    SNDFILE *rest;
    unsigned char peeked[9];
    sf_count_t peeked_size, rest_offset;
    int has_ended;
    /* Set at the end, if audio may have been left out. */
    const char *problem;
} SoundInput;

/* `path` may be "-" for the standard input. */
static inline void open_sound(SoundInput *input, const char *path) {
    *input = (SoundInput){.path = path, .fd = is_standard(path) ? STDIN_FILENO : open(path, O_RDONLY)};
    if (input->fd < 0)
        fail(path, strerror(errno));
    input->file = sf_open_fd(dup(input->fd), SFM_READ, &input->format, SF_TRUE);
    /* A few formats are known only by the name of the file. */
    if (!input->file && is_regular(input->fd) && !is_standard(path)) {
        input->file = sf_open(path, SFM_READ, &input->format);
        input->fd = -1;
    }
    if (!input->file)
        fail(path, sf_strerror(NULL));
    if ((input->format.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RF64 && !input->format.seekable)
        fail(path, "libsndfile misreads RF64 in a pipe: name the file, or send plain WAV");
    input->stated = input->format.frames;
}

/* The bytes of a sample, if they lie in the file one after another, in a chunk that others may follow. Otherwise 0. */
static inline int plain_sample_size(const SoundInput *input) {
    static const int sizes[] = {[SF_FORMAT_PCM_S8] = 1, [SF_FORMAT_PCM_U8] = 1, [SF_FORMAT_ULAW] = 1,
                                [SF_FORMAT_ALAW] = 1,   [SF_FORMAT_PCM_16] = 2, [SF_FORMAT_PCM_24] = 3,
                                [SF_FORMAT_PCM_32] = 4, [SF_FORMAT_FLOAT] = 4,  [SF_FORMAT_DOUBLE] = 8};
    int type = input->format.format & SF_FORMAT_TYPEMASK;
    size_t coding = input->format.format & SF_FORMAT_SUBMASK;
    int has_chunks =
        type == SF_FORMAT_WAV || type == SF_FORMAT_WAVEX || type == SF_FORMAT_RF64 || type == SF_FORMAT_AIFF;
    return input->fd >= 0 && has_chunks && coding < sizeof sizes / sizeof *sizes ? sizes[coding] : 0;
}

static inline sf_count_t read_fully(const SoundInput *input, unsigned char *bytes, sf_count_t size) {
    sf_count_t done = 0;
    for (ssize_t count; done < size && (count = read(input->fd, bytes + done, size - done)) != 0; done += count)
        if (count < 0)
            fail(input->path, strerror(errno));
    return done;
}

/* Whether 8 bytes begin an ID3 tag, or a chunk: a name, and a modest size in either byte order. */
static inline int is_metadata(const unsigned char *bytes) {
    if (memcmp(bytes, "ID3", 3) == 0 || memcmp(bytes, "TAG", 3) == 0)
        return 1;
    for (int i = 0; i < 4; i++)
        if (!isalnum(bytes[i]) && bytes[i] != ' ' && bytes[i] != '_')
            return 0;
    return bytes[4] < 4 || bytes[7] < 4;
}

static inline sf_count_t rest_read(void *bytes, sf_count_t size, void *user) {
    SoundInput *input = user;
    sf_count_t done = 0;
    for (; done < size && input->rest_offset + done < input->peeked_size; done++)
        ((unsigned char *)bytes)[done] = input->peeked[input->rest_offset + done];
    done += read_fully(input, (unsigned char *)bytes + done, size - done);
    input->rest_offset += done;
    return done;
}

static inline sf_count_t rest_tell(void *user) {
    return ((SoundInput *)user)->rest_offset;
}

static inline sf_count_t rest_seek(sf_count_t offset, int whence, void *user) {
    return (void)offset, (void)whence, rest_tell(user);
}

static inline sf_count_t rest_length(void *user) {
    return (void)user, SF_COUNT_MAX / 2;
}

/* Looks behind the stated end. A program that wrote to a pipe, or was stopped, has left a length of 0 or one near the
 * largest, and the audio goes on. Behind any other length, unknown bytes might as well be a blast of noise. */
static inline void look_behind(SoundInput *input, int sample_size) {
    enum { NEAR_LARGEST = 0x7F000000, NEGLIGIBLE = 4096 };
    input->peeked_size = read_fully(input, input->peeked, sizeof input->peeked);
    /* A chunk of an odd size is followed by a byte of padding. */
    if (is_metadata(input->peeked) || is_metadata(input->peeked + 1))
        return;
    sf_count_t frames = input->format.frames;
    if (!sample_size || (frames > 0 && frames * input->format.channels * sample_size < NEAR_LARGEST)) {
        unsigned char unknown[NEGLIGIBLE];
        if (read_fully(input, unknown, sizeof unknown) == sizeof unknown)
            input->problem = "more follows the length that the header gives, and has been left out";
        return;
    }
    int is_big = sf_command(input->file, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0) == *(unsigned char *)&(int){1};
    SF_INFO raw = {.samplerate = input->format.samplerate, .channels = input->format.channels};
    raw.format = SF_FORMAT_RAW | (input->format.format & SF_FORMAT_SUBMASK);
    raw.format |= is_big ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
    static SF_VIRTUAL_IO rest = {.get_filelen = rest_length, .seek = rest_seek, .read = rest_read, .tell = rest_tell};
    if (!(input->rest = sf_open_virtual(&rest, SFM_READ, &raw, input)))
        fail(input->path, sf_strerror(NULL));
}

/* Reads `count` samples a channel, or fewer at the end. */
static inline sf_count_t read_sound(SoundInput *input, float *pcm, sf_count_t count) {
    sf_count_t done = 0;
    if (!input->has_ended) {
        /* libsndfile must not take bytes from behind the stated end. */
        int sample_size = plain_sample_size(input);
        done = sf_readf_float(input->file, pcm, sample_size && input->stated < count ? input->stated : count);
        input->stated -= done;
        input->has_ended = done < count;
        if (sf_error(input->file))
            input->problem = sf_error_number(sf_error(input->file));
        else if (input->has_ended && input->stated == 0 && input->fd >= 0 && (sample_size || input->format.frames == 0))
            look_behind(input, sample_size);
    }
    if (input->rest && done < count)
        done += sf_readf_float(input->rest, pcm + done * input->format.channels, count - done);
    return done;
}

/* Ends the program if audio may have been left out. */
static inline void close_sound(SoundInput *input) {
    if (input->problem)
        fail(input->path, input->problem);
    if (input->rest)
        sf_close(input->rest);
    sf_close(input->file);
}
