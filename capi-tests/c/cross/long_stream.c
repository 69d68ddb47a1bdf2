/* Seeks in an Ogg stream of more than 2^32 bytes and samples, whose pages are made as they are read. */
#include <assert.h>
#include <opus_ogg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Each page holds one packet. The two headers are filled with zeros to the size of the others. */
enum { HEADERS = 2, PAGES = 1000000, SEGMENTS = 20, PACKET_BYTES = 255 * SEGMENTS - 1, PACKET_SAMPLES = 5760 };
enum { BODY_AT = 27 + SEGMENTS, PAGE_BYTES = BODY_AT + PACKET_BYTES };
static const opus_int64 BYTES = (opus_int64)PAGES * PAGE_BYTES, SAMPLES = (PAGES - HEADERS) * 1LL * PACKET_SAMPLES;

static void put_number(unsigned char *to, opus_uint64 number, int bytes) {
    for (int i = 0; i < bytes; i++) to[i] = number >> 8 * i & 0xFF;
}

static opus_uint32 checksum(const unsigned char *bytes, int len) {
    opus_uint32 sum = 0;
    for (int i = 0; i < len; i++) {
        sum ^= (opus_uint32)bytes[i] << 24;
        for (int bit = 0; bit < 8; bit++) sum = sum << 1 ^ (sum >> 31 ? 0x04C11DB7 : 0);
    }
    return sum;
}

static void make_page(unsigned char *page, opus_int64 number) {
    static const char head[] = "OpusHead\1\1\0\0\x80\xBB", tags[] = "OpusTags";
    static const char silence[] = "\xFB\6\xFF\xFE\xFF\xFE\xFF\xFE\xFF\xFE\xFF\xFE\xFF\xFE";
    memset(page, 0, PAGE_BYTES);
    memcpy(page, "OggS", 4);
    page[5] = number == 0 ? 2 : number == PAGES - 1 ? 4 : 0;
    put_number(page + 6, number < HEADERS ? 0 : (number - 1) * PACKET_SAMPLES, 8);
    put_number(page + 18, number, 4);
    page[26] = SEGMENTS;
    memset(page + 27, 255, SEGMENTS);
    page[BODY_AT - 1] = PACKET_BYTES % 255;
    if (number == 0) {
        memcpy(page + BODY_AT, head, sizeof head);
    } else if (number == 1) {
        memcpy(page + BODY_AT, tags, sizeof tags);
    } else {
        memcpy(page + BODY_AT, silence, sizeof silence);
        assert(opus_packet_pad(page + BODY_AT, sizeof silence - 1, PACKET_BYTES) == OPUS_OK);
    }
    put_number(page + 22, checksum(page, PAGE_BYTES), 4);
}

static opus_int64 read_stream(void *user, unsigned char *buffer, size_t size) {
    unsigned char page[PAGE_BYTES];
    opus_int64 *at = user;
    if (*at >= BYTES) return 0;
    size_t start = *at % PAGE_BYTES, count = size < PAGE_BYTES - start ? size : PAGE_BYTES - start;
    make_page(page, *at / PAGE_BYTES);
    memcpy(buffer, page + start, count);
    *at += count;
    return count;
}

static opus_int64 seek_stream(void *user, opus_int64 offset, int whence) {
    opus_int64 *at = user;
    return *at = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? *at : BYTES);
}

int main(void) {
    static opus_int16 pcm[PACKET_SAMPLES];
    opus_int64 at = 0;
    OpusOggLink link;
    OpusIo stream = {.read = read_stream, .seek = seek_stream, .user = &at};
    OpusOggReader *reader = opus_ogg_reader_create(&stream, NULL);
    assert(reader && opus_ogg_reader_duration(reader) == SAMPLES && !opus_ogg_reader_link(reader, 0, &link));
    assert(link.samples == SAMPLES && link.bytes == BYTES && BYTES >> 32 && SAMPLES >> 32);
    const opus_int64 positions[] = {SAMPLES - 100, (1LL << 31) - 1, (1LL << 32) + 1, 5};
    for (int i = 0; i < 4; i++) {
        assert(!opus_ogg_reader_seek(reader, positions[i]));
        assert(llabs(at / PAGE_BYTES - positions[i] / PACKET_SAMPLES) < 100);
        int samples = opus_ogg_read(reader, pcm, PACKET_SAMPLES, NULL);
        assert(samples == PACKET_SAMPLES - positions[i] % PACKET_SAMPLES);
        assert(opus_ogg_reader_position(reader) == positions[i] + samples);
    }
    opus_ogg_reader_destroy(reader);
    return EXIT_SUCCESS;
}
