/* The two private functions of libopus that test_opus_extensions calls, made of our public ones. */
#include <assert.h>
#include <opus_extensions.h>

opus_int32 opus_repacketizer_out_range_impl(OpusRepacketizer *rp, int begin, int end, unsigned char *data,
                                            opus_int32 maxlen, int self_delimited, int pad,
                                            const opus_extension_data *extensions, int nb_extensions) {
    assert(!self_delimited && !pad && !extensions && !nb_extensions);
    return opus_repacketizer_out_range(rp, begin, end, data, maxlen);
}

int opus_packet_parse_impl(const unsigned char *data, opus_int32 len, int self_delimited, unsigned char *toc,
                           const unsigned char **frames, opus_int16 *sizes, int *payload_offset,
                           opus_int32 *packet_offset, const unsigned char **padding, opus_int32 *padding_len) {
    const unsigned char *starts[48];
    assert(!self_delimited && !frames && !packet_offset);
    int count = opus_packet_parse(data, len, toc, starts, sizes, payload_offset);
    if (count > 0) {
        *padding = starts[count - 1] + sizes[count - 1];
        *padding_len = (opus_int32)(data + len - *padding);
    }
    return count;
}
