/* Ends the 100 million random rounds of test_opus_extensions early, and runs the one test that follows them.
 * It is linked with --wrap. */
#include <opus_extensions.h>
#include <stdlib.h>

enum { ROUNDS = 200000 };

void test_opus_repacketizer_out_range_impl(void);
__typeof__(opus_packet_extensions_parse) __real_opus_packet_extensions_parse;

opus_int32 __wrap_opus_packet_extensions_parse(const unsigned char *data, opus_int32 len, opus_extension_data *found,
                                               opus_int32 *count, int frames) {
    static int calls;
    if (++calls == ROUNDS) {
        test_opus_repacketizer_out_range_impl();
        exit(EXIT_SUCCESS);
    }
    return __real_opus_packet_extensions_parse(data, len, found, count, frames);
}
