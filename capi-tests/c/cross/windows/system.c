/* What is particular to Windows: its error codes, its paths and its pipes. It runs beside the Ogg file a.opus. */
#include <assert.h>
#include <errno.h>
#include <opus_ogg.h>
#include <stdlib.h>
#include <windows.h>

#define PATH(name) (&(OpusIo){.path = name})
#define PIPE "\\\\.\\pipe\\ferropus-test"

static void errors(void) {
    int error;
    assert(!opus_ogg_reader_create(PATH("missing.opus"), &error));
    assert(error == OPUS_ERR_IO && GetLastError() == ERROR_FILE_NOT_FOUND && errno == ENOENT);
    assert(opus_ogg_rewrite(PATH("a.opus"), PATH("no\\such.opus"), 0, NULL, NULL) == OPUS_ERR_IO);
    assert(GetLastError() == ERROR_PATH_NOT_FOUND);
    /* The name of a file in a Western code page. */
    assert(!opus_ogg_reader_create(PATH("Gr\xFC\xDF.opus"), &error) && error == OPUS_BAD_ARG);

    /* A file that another handle keeps from being replaced stays as it is. */
    HANDLE held = CreateFileA("a.opus", GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL, OPEN_EXISTING, 0, NULL);
    assert(held != INVALID_HANDLE_VALUE);
    assert(opus_ogg_rewrite(PATH("a.opus"), PATH("a.opus"), 0, NULL, &(int){256}) == OPUS_ERR_IO);
    assert(GetLastError() == ERROR_ACCESS_DENIED || GetLastError() == ERROR_SHARING_VIOLATION);
    assert(errno == EACCES && CloseHandle(held));
}

/* It takes one client, and holds all of the file. */
static HANDLE make_pipe(void) {
    HANDLE pipe = CreateNamedPipeA(PIPE, PIPE_ACCESS_DUPLEX, PIPE_TYPE_BYTE, 1, 1 << 16, 1 << 16, 0, NULL);
    assert(pipe != INVALID_HANDLE_VALUE);
    return pipe;
}

static char piped[1 << 16];
static DWORD piped_len;

static DWORD WINAPI serve(void *pipe) {
    DWORD written;
    ConnectNamedPipe(pipe, NULL);
    assert(WriteFile(pipe, piped, piped_len, &written, NULL) && written == piped_len);
    FlushFileBuffers(pipe);
    return !CloseHandle(pipe);
}

static opus_int64 samples_in(OpusOggReader *reader) {
    OpusOggPacket packet;
    opus_int64 samples = 0;
    assert(reader);
    while (opus_ogg_read_packet(reader, &packet) == 1) samples += packet.keep;
    opus_ogg_reader_destroy(reader);
    return samples;
}

static void pipes(void) {
    assert(opus_ogg_rewrite(PATH("a.opus"), PATH(PIPE), 0, NULL, NULL) == OPUS_ERR_IO && errno == ENOENT);
    HANDLE pipe = make_pipe();
    assert(opus_ogg_rewrite(PATH("a.opus"), PATH(PIPE), 0, NULL, NULL) == OPUS_OK);
    for (DWORD len; ReadFile(pipe, piped + piped_len, sizeof piped - piped_len, &len, NULL);) piped_len += len;
    assert(CloseHandle(pipe) && CreateThread(NULL, 0, serve, make_pipe(), 0, NULL));

    OpusOggReader *reader = opus_ogg_reader_create(PATH(PIPE), NULL);
    assert(opus_ogg_reader_duration(reader) == OPUS_ERR_NOT_SEEKABLE);
    opus_int64 samples = samples_in(reader);
    assert(samples > 0 && samples == samples_in(opus_ogg_reader_create(PATH("a.opus"), NULL)));
}

int main(void) {
    errors();
    pipes();
    return EXIT_SUCCESS;
}
