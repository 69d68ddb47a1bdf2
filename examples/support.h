/* What the programs for files and RTP share. */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <opus_rtp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* The characters of progress that stand on the terminal's last line. */
static int progress_width;

static inline void clear_progress(void) {
    if (progress_width > 0)
        fprintf(stderr, "\r%*s\r", progress_width, "");
    progress_width = 0;
}

static inline _Noreturn void fail(const char *subject, const char *problem) {
    clear_progress();
    fprintf(stderr, "%s: %s\n", subject, problem);
    exit(EXIT_FAILURE);
}

/* Returns `code` unless it is an error. */
static inline int check(const char *subject, int code) {
    if (code < 0)
        fail(subject, code == OPUS_ERR_IO ? strerror(errno) : opus_io_strerror(code));
    return code;
}

/* Whether `path` stands for the standard input or output. */
static inline int is_standard(const char *path) {
    return strcmp(path, "-") == 0;
}

static inline int is_regular(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode);
}

/* Callbacks of an OpusIo for the standard input and output. */
static inline opus_int64 read_standard(void *user, unsigned char *buffer, size_t size) {
    return (void)user, read(STDIN_FILENO, buffer, size);
}

static inline opus_int64 seek_standard(void *user, opus_int64 offset, int whence) {
    return (void)user, lseek(STDIN_FILENO, offset, whence);
}

static inline opus_int64 write_standard(void *user, const unsigned char *buffer, size_t size) {
    return (void)user, write(STDOUT_FILENO, buffer, size);
}

/* Opening the output would empty the input, if they were one file. */
static inline void require_apart(const char *input, const char *output) {
    struct stat a, b;
    int exist = (is_standard(input) ? fstat(STDIN_FILENO, &a) : stat(input, &a)) == 0 &&
                (is_standard(output) ? fstat(STDOUT_FILENO, &b) : stat(output, &b)) == 0;
    if (exist && S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino)
        fail(output, "the output is the same file as the input");
}

/* Takes `--threads N` off the front of the arguments and returns N, or else 0. */
static inline int threads_option(int *argc, char ***argv) {
    if (*argc < 3 || strcmp((*argv)[1], "--threads") != 0)
        return 0;
    char *rest;
    long threads = strtol((*argv)[2], &rest, 10);
    if (*rest || threads < 1 || threads > 256)
        fail((*argv)[2], "the threads must be a number from 1 to 256");
    *argc -= 2, *argv += 2;
    return (int)threads;
}

/* One for each processor, up to where more would only take memory. With two at least, a file is coded to the same
 * packets whatever their number. */
static inline int usual_threads(void) {
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    return processors < 2 ? 2 : processors > 16 ? 16 : (int)processors;
}

typedef struct {
    int is_shown, rate;
    /* In samples a channel, or 0 or less if it is not known. */
    opus_int64 total;
    struct timespec last;
} Progress;

static inline Progress start_progress(opus_int64 total, int rate) {
    return (Progress){.is_shown = isatty(STDERR_FILENO), .rate = rate, .total = total};
}

/* Shows on a terminal how far the work has come, at most ten times a second. */
static inline void show_progress(Progress *progress, opus_int64 done) {
    if (!progress->is_shown)
        return;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if ((now.tv_sec - progress->last.tv_sec) * 1000LL + (now.tv_nsec - progress->last.tv_nsec) / 1000000 < 100)
        return;
    progress->last = now;
    long long seconds = done / progress->rate;
    clear_progress();
    progress_width = fprintf(stderr, "%lld:%02lld:%02lld", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (progress->total > 0 && done <= progress->total)
        progress_width += fprintf(stderr, " %3.0f%%", 100.0 * done / progress->total);
}

static inline OpusSdp *read_sdp(const char *path) {
    static char text[(1 << 20) + 1];
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(text, 1, sizeof text, file) : 0;
    if (!file || ferror(file))
        fail(path, strerror(errno));
    fclose(file);
    int error;
    OpusSdp *sdp = opus_sdp_parse(text, (int)size, &error);
    check(path, error);
    return sdp;
}

/* A UDP socket, and in `place` the address and port of the description. */
static inline int open_socket(const OpusSdp *sdp, struct addrinfo **place) {
    char address[256], port[8];
    check("address", opus_sdp_get(sdp, "address", address, sizeof address));
    check("port", opus_sdp_get(sdp, "port", port, sizeof port));
    if (!address[0] || strcmp(port, "0") == 0)
        fail("session", "the description has no address or no port");
    int error = getaddrinfo(address, port, &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, place);
    if (error)
        fail(address, gai_strerror(error));
    int fd = socket((*place)->ai_family, SOCK_DGRAM, 0);
    if (fd < 0)
        fail(address, strerror(errno));
    return fd;
}
