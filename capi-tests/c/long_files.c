/* Reads or seeks in one file, with our reader or, with -DOPUSFILE, with libopusfile, and prints what that took.
 *
 *   long_files pcm|packets FILE   samples, seconds of CPU time, KiB of peak memory
 *   long_files seeks FILE         pages read to open, pages for a seek on average and at most, microseconds a seek
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BUFFER = 2 * 5760, SEEKS = 1000 };

static int fd, counting;
static long pages;

static long read_file(unsigned char *buffer, size_t size) {
    long count = read(fd, buffer, size);
    for (unsigned char *at = buffer; counting && count > 0 && (at = memmem(at, buffer + count - at, "OggS", 4)); at++)
        pages++;
    return count;
}

#ifdef OPUSFILE
#include <opusfile.h>

static OggOpusFile *file;

static int on_read(void *user, unsigned char *buffer, int size) {
    return (void)user, (int)read_file(buffer, size);
}

static int on_seek(void *user, opus_int64 offset, int whence) {
    return (void)user, lseek(fd, offset, whence) < 0 ? -1 : 0;
}

static opus_int64 on_tell(void *user) {
    return (void)user, lseek(fd, 0, SEEK_CUR);
}

static opus_int64 open_file(void) {
    file = op_open_callbacks(&fd, &(OpusFileCallbacks){on_read, on_seek, on_tell, NULL}, NULL, 0, NULL);
    return file ? op_pcm_total(file, -1) : -1;
}

/* libopusfile gives packets only to a callback that takes the decoder's place. */
static int decode_nothing(void *user, OpusMSDecoder *decoder, void *pcm, const ogg_packet *packet, int samples,
                          int channels, int format, int link) {
    return (void)user, (void)decoder, (void)pcm, (void)packet, (void)samples, (void)channels, (void)format, (void)link,
           0;
}

static int read_pcm(float *pcm) {
    return op_read_float(file, pcm, BUFFER, NULL);
}

static int read_packet(float *pcm) {
    op_set_decode_callback(file, decode_nothing, NULL);
    return read_pcm(pcm);
}

static int seek(opus_int64 position) {
    return op_pcm_seek(file, position);
}
#else
#include <opus_ogg.h>

static OpusOggReader *file;

static opus_int64 on_read(void *user, unsigned char *buffer, size_t size) {
    return (void)user, read_file(buffer, size);
}

static opus_int64 on_seek(void *user, opus_int64 offset, int whence) {
    return (void)user, lseek(fd, offset, whence);
}

static opus_int64 open_file(void) {
    return opus_ogg_reader_duration(file = opus_ogg_reader_create(&(OpusIo){.read = on_read, .seek = on_seek}, NULL));
}

static int read_pcm(float *pcm) {
    return opus_ogg_read_float(file, pcm, BUFFER, NULL);
}

static int read_packet(float *pcm) {
    OpusOggPacket packet;
    return (void)pcm, opus_ogg_read_packet(file, &packet) == 1 ? packet.keep : 0;
}

static int seek(opus_int64 position) {
    return opus_ogg_reader_seek(file, position);
}
#endif

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static long peak_kib(void) {
    long kib = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %ld", &kib) != 1)
        ;
    return kib;
}

int main(int argc, char **argv) {
    static float pcm[BUFFER];
    if (argc != 3 || (fd = open(argv[2], O_RDONLY)) < 0)
        return EXIT_FAILURE;
    counting = strcmp(argv[1], "seeks") == 0;
    long long duration = open_file(), samples = 0;
    if (duration <= 0)
        return EXIT_FAILURE;
    if (!counting) {
        int (*next)(float *) = strcmp(argv[1], "pcm") == 0 ? read_pcm : read_packet;
        for (int count; (count = next(pcm)) > 0;)
            samples += count;
        printf("%lld %f %ld\n", samples, cpu_seconds(), peak_kib());
        return samples == duration ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    long opening = pages, most = 0;
    double start = cpu_seconds();
    for (int i = 0; i < SEEKS; i++) {
        long before = pages;
        if (seek((long long)(drand48() * duration)) != 0 || read_pcm(pcm) <= 0)
            return EXIT_FAILURE;
        most = pages - before > most ? pages - before : most;
    }
    printf("%ld %f %ld %f\n", opening, (double)(pages - opening) / SEEKS, most, (cpu_seconds() - start) * 1e6 / SEEKS);
    return EXIT_SUCCESS;
}
