/* Writing 16-bit WAV at 48 kHz, also to a pipe, which libsndfile does not. */
#include <stdint.h>

#include "support.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are written as they lie in memory");

enum { WAV_RATE = 48000 };
/* The most bytes of audio that fit a RIFF file, and the size that says to read to the end. */
#define WAV_MAX_BYTES 0xFFFF0000u
#define WAV_UNKNOWN_SIZE 0xFFFFFFFFu

typedef struct {
    const char *path;
    FILE *file;
    int channels, mask, is_rf64;
    /* Where the header lies, or -1 if it cannot be written again. */
    off_t start;
    /* Samples a channel: those that the header gives, or -1, and those that have been written. */
    opus_int64 stated, written;
} WavOutput;

static inline void put_number(FILE *file, uint64_t number, int bytes) {
    for (int i = 0; i < bytes; i++)
        putc(number >> 8 * i & 0xFF, file);
}

static inline void put_wav_header(const WavOutput *wav) {
    enum { PCM = 1, EXTENSIBLE = 0xFFFE, DS64_SIZE = 28 };
    FILE *file = wav->file;
    int instant_size = 2 * wav->channels, format_size = wav->mask ? 40 : 16;
    uint64_t data_size = (uint64_t)wav->stated * instant_size;
    uint64_t riff_size = 4 + (wav->is_rf64 ? 8 + DS64_SIZE : 0) + 8 + format_size + 8 + data_size;
    int fits = !wav->is_rf64 && wav->stated >= 0 && data_size <= WAV_MAX_BYTES;
    fputs(wav->is_rf64 ? "RF64" : "RIFF", file), put_number(file, fits ? riff_size : WAV_UNKNOWN_SIZE, 4);
    fputs("WAVE", file);
    if (wav->is_rf64) {
        fputs("ds64", file), put_number(file, DS64_SIZE, 4);
        put_number(file, riff_size, 8), put_number(file, data_size, 8), put_number(file, wav->stated, 8);
        put_number(file, 0, 4);
    }
    fputs("fmt ", file), put_number(file, format_size, 4);
    put_number(file, wav->mask ? EXTENSIBLE : PCM, 2), put_number(file, wav->channels, 2);
    put_number(file, WAV_RATE, 4), put_number(file, WAV_RATE * instant_size, 4);
    put_number(file, instant_size, 2), put_number(file, 16, 2);
    if (wav->mask) {
        /* The size of the rest, the bits that are used, the loudspeakers, and the GUID of PCM. */
        put_number(file, 22, 2), put_number(file, 16, 2), put_number(file, wav->mask, 4);
        put_number(file, PCM, 4), fwrite("\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71", 1, 12, file);
    }
    fputs("data", file), put_number(file, fits ? data_size : WAV_UNKNOWN_SIZE, 4);
}

/* `path` may be "-" for the standard output. */
static inline WavOutput open_wav(const char *path) {
    WavOutput wav = {.path = path, .file = is_standard(path) ? stdout : fopen(path, "wb"), .start = -1};
    if (!wav.file)
        fail(path, strerror(errno));
    static char buffer[1 << 16];
    if (is_regular(fileno(wav.file)) && !(fcntl(fileno(wav.file), F_GETFL) & O_APPEND)) {
        setvbuf(wav.file, buffer, _IOFBF, sizeof buffer);
        wav.start = ftello(wav.file);
    }
    return wav;
}

/* `mask` names the loudspeakers, or is 0. `duration` is negative if it is not known. */
static inline void begin_wav(WavOutput *wav, int channels, int mask, opus_int64 duration) {
    wav->channels = channels, wav->mask = mask, wav->stated = duration < 0 ? -1 : duration;
    wav->is_rf64 = duration > (opus_int64)(WAV_MAX_BYTES / (2 * channels));
    put_wav_header(wav);
}

static inline void write_wav(WavOutput *wav, const opus_int16 *pcm, size_t samples) {
    if (fwrite(pcm, sizeof *pcm * wav->channels, samples, wav->file) != samples)
        fail(wav->path, strerror(errno));
    wav->written += samples;
}

static inline void close_wav(WavOutput *wav) {
    if (wav->stated != wav->written && wav->start >= 0) {
        wav->stated = wav->written;
        if (fseeko(wav->file, wav->start, SEEK_SET) != 0)
            fail(wav->path, strerror(errno));
        put_wav_header(wav);
    }
    if (ferror(wav->file) | fclose(wav->file))
        fail(wav->path, strerror(errno));
    if (wav->stated >= 0 && wav->stated != wav->written)
        fail(wav->path, "the header has a wrong length, and cannot be written again");
}
