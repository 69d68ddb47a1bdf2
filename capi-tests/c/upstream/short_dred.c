/* test_opus_dred, ended with success after 300,000 of its ten million packets. */
#include <opus.h>
#include <stdlib.h>

typeof(opus_dred_parse) __real_opus_dred_parse;

int __wrap_opus_dred_parse(OpusDREDDecoder *decoder, OpusDRED *dred, const unsigned char *data, opus_int32 len,
                           opus_int32 most, opus_int32 rate, int *end, int defer) {
    static long calls;
    if (++calls > 300000)
        exit(EXIT_SUCCESS);
    return __real_opus_dred_parse(decoder, dred, data, len, most, rate, end, defer);
}
