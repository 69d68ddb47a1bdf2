/* Preloaded into a client, it passes the calls that code audio on to whichever libopus.so.0 the client has loaded. Of
 * each function's first success it appends a line to $WITNESS_LOG: its name, that library's file, and its version. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <opus_multistream.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static const char *log_path;

/* Chromium's processes write their titles over the environment. */
__attribute__((constructor)) static void keep_log_path(void) {
    static char path[4096];
    snprintf(path, sizeof path, "%s", getenv("WITNESS_LOG") ?: "");
    log_path = path;
}

static void *in_loaded_library(const char *name) {
    void *library = dlopen("libopus.so.0", RTLD_LAZY | RTLD_NOLOAD), *function = library ? dlsym(library, name) : NULL;
    if (!function)
        abort();
    return function;
}

static void testify(const char *name, void *function) {
    const char *(*version)(void) = in_loaded_library("opus_get_version_string");
    Dl_info place;
    FILE *log = fopen(log_path, "a");
    if (!log || !dladdr(function, &place))
        abort();
    fprintf(log, "%s\t%s\t%s\n", name, place.dli_fname, version());
    fclose(log);
}

#define WITNESS(name, parameters, arguments) \
    int name parameters { \
        static __typeof__(name) *_Atomic real; \
        static atomic_flag has_testified = ATOMIC_FLAG_INIT; \
        if (!real) \
            real = in_loaded_library(#name); \
        int result = real arguments; \
        if (result > 0 && !atomic_flag_test_and_set(&has_testified)) \
            testify(#name, real); \
        return result; \
    }

#define ENCODER(name, State) \
    WITNESS(name, (State *state, const opus_int16 *pcm, int samples, unsigned char *packet, opus_int32 room), \
            (state, pcm, samples, packet, room))

#define DECODER(name, State) \
    WITNESS(name, (State *state, const unsigned char *packet, opus_int32 size, opus_int16 *pcm, int room, int fec), \
            (state, packet, size, pcm, room, fec))

ENCODER(opus_encode, OpusEncoder)
ENCODER(opus_multistream_encode, OpusMSEncoder)
DECODER(opus_decode, OpusDecoder)
DECODER(opus_multistream_decode, OpusMSDecoder)
