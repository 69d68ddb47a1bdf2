/* Files of little-endian 16-bit samples, on a processor of either byte order. */
#ifndef SAMPLES_H
#define SAMPLES_H

#include <assert.h>
#include <opus.h>
#include <stdio.h>

/* Returns how many there were, up to `count`. */
static inline int read_samples(FILE *file, opus_int16 *pcm, int count) {
    unsigned char bytes[2];
    int done = 0;
    while (done < count && fread(bytes, 2, 1, file)) pcm[done++] = (opus_int16)(bytes[0] | bytes[1] << 8);
    return done;
}

/* It changes `pcm` to the order of the file. */
static inline void write_samples(FILE *file, opus_int16 *pcm, int count) {
    unsigned char *bytes = (unsigned char *)pcm;
    for (int i = 0; i < count; i++) {
        opus_uint16 sample = (opus_uint16)pcm[i];
        bytes[2 * i] = sample & 0xFF;
        bytes[2 * i + 1] = sample >> 8;
    }
    assert(fwrite(bytes, 2, count, file) == (size_t)count);
}

#endif
