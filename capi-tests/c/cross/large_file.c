/* Opens and replaces a file of more than 4 GiB, which is all zeros. Its path and that of an Ogg file are given. */
#include <assert.h>
#include <opus_ogg.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    assert(argc == 3);
    const OpusIo large = {.path = argv[1]}, ogg = {.path = argv[2]};
    int error;
    assert(!opus_ogg_reader_create(&large, &error) && error == OPUS_ERR_NOT_OPUS);
    assert(opus_ogg_rewrite(&ogg, &large, -1, NULL, NULL) == OPUS_OK);
    return EXIT_SUCCESS;
}
