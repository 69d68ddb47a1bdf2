/* What the programs for files and RTP share. */
#include <errno.h>
#include <netdb.h>
#include <opus_rtp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static inline _Noreturn void fail(const char *subject, const char *problem) {
    fprintf(stderr, "%s: %s\n", subject, problem);
    exit(EXIT_FAILURE);
}

/* Returns `code` unless it is an error. */
static inline int check(const char *subject, int code) {
    if (code < 0)
        fail(subject, code == OPUS_ERR_IO ? strerror(errno) : opus_io_strerror(code));
    return code;
}

/* Opening the output would empty the input, if they were one file. */
static inline void require_apart(const char *input, const char *output) {
    struct stat a, b;
    if (stat(input, &a) == 0 && stat(output, &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
        a.st_ino == b.st_ino)
        fail(output, "the output is the same file as the input");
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
