/* Calls every function of opus_ogg.h and opus_rtp.h with good arguments, and with null, zero, negative and huge ones.
 * Buffers end at a page that may not be touched. It runs in an empty directory, and prints each call that goes wrong.
 */
#include <errno.h>
#include <limits.h>
#include <opus_rtp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static int failures, error;

static void expect(int line, const char *call, long long found, long long wanted) {
    if (found != wanted)
        printf("line %d: %s gave %lld, not %lld\n", line, call, found, wanted), failures++;
}

#define IS(call, wanted) expect(__LINE__, #call, (call), (wanted))
#define OK(call) IS(call, OPUS_OK)
#define BAD(call) IS(call, OPUS_BAD_ARG)
#define TRUE(condition) IS(!!(condition), 1)
#define REFUSED(call, code) (TRUE((call) == NULL), IS(error, code))
#define EACH(name, ...) \
    for (int values[] = {__VA_ARGS__}, at = 0, name; \
         at < (int)(sizeof values / sizeof *values) && (name = values[at], 1); at++)
#define PATH(name) (&(OpusIo){.path = name})

/* What reading a folder gives. */
#ifdef _WIN32
#define FOLDER_ERRNO EACCES
#else
#define FOLDER_ERRNO EISDIR
#endif

/* `size` bytes before a guard page, which hold `data` unless that is NULL. */
static void *guarded(const void *data, size_t size) {
    size_t page = sysconf(_SC_PAGESIZE), room = (size + page - 1) / page * page;
    char *memory = mmap(NULL, room + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED || mprotect(memory + room, page, PROT_NONE) != 0)
        abort();
    return data ? memcpy(memory + room - size, data, size) : memory + room - size;
}

static const unsigned char *silence;

typedef struct {
    unsigned char bytes[1 << 16];
    opus_int64 size, at, lie;
} Buffer;

static opus_int64 buffer_write(void *user, const unsigned char *data, size_t size) {
    Buffer *buffer = user;
    if (buffer->lie)
        return buffer->lie;
    memcpy(buffer->bytes + buffer->size, data, size);
    buffer->size += size;
    return size;
}

static opus_int64 buffer_read(void *user, unsigned char *data, size_t size) {
    Buffer *buffer = user;
    opus_int64 left = buffer->size - buffer->at, count = left < (opus_int64)size ? left : (opus_int64)size;
    memcpy(data, buffer->bytes + buffer->at, count);
    buffer->at += count;
    return buffer->lie ? buffer->lie : count;
}

static opus_int64 buffer_seek(void *user, opus_int64 offset, int whence) {
    Buffer *buffer = user;
    return buffer->at = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? buffer->at : buffer->size);
}

/* Counts the samples at `user`, and stops with 7 at the second link. */
static int take_floats(void *user, const float *pcm, const OpusOggBlock *block) {
    TRUE(pcm && block->position == *(int *)user && block->channels == 2 && block->gap == 0);
    *(int *)user += block->samples;
    return 7 * block->link;
}

static int take(void *user, const opus_int16 *pcm, const OpusOggBlock *block) {
    *(int *)user += block->samples;
    return pcm[2 * block->samples - 1] > 1000;
}

static void null_objects(void) {
    opus_int16 pcm[2] = {0};
    float floats[2] = {0};
    char text[8];
    opus_ogg_reader_destroy(NULL), opus_ogg_writer_destroy(NULL), opus_ogg_packet_writer_destroy(NULL);
    opus_ogg_tags_destroy(NULL), opus_ogg_picture_destroy(NULL), opus_sdp_destroy(NULL);
    opus_rtp_packetizer_destroy(NULL), opus_rtp_receiver_destroy(NULL);
    opus_storage_reader_destroy(NULL), opus_storage_writer_destroy(NULL);
    BAD(opus_ogg_options_init(NULL)), BAD(opus_rtp_settings_init(NULL));
    BAD(opus_ogg_read(NULL, pcm, 2, NULL)), BAD(opus_ogg_read_float(NULL, floats, 2, NULL));
    BAD(opus_ogg_read_packet(NULL, &(OpusOggPacket){0})), BAD(opus_ogg_reader_last_gap(NULL));
    BAD(opus_ogg_reader_seek(NULL, 0)), BAD(opus_ogg_reader_position(NULL)), BAD(opus_ogg_reader_duration(NULL));
    BAD(opus_ogg_reader_link_count(NULL)), BAD(opus_ogg_reader_link(NULL, 0, &(OpusOggLink){0}));
    BAD(opus_ogg_reader_head(NULL, NULL)), TRUE(!opus_ogg_reader_tags(NULL));
    BAD(opus_ogg_reader_set_gain(NULL, 0)), BAD(opus_ogg_reader_set_output(NULL, 0));
    BAD(opus_ogg_reader_forgiven(NULL, 0)), BAD(opus_ogg_reader_survey(NULL));
    BAD(opus_ogg_writer_set_threads(NULL, 2));
    BAD(opus_ogg_read_all(NULL, 1, take, NULL)), BAD(opus_ogg_read_all_float(NULL, 1, take_floats, NULL));
    REFUSED(opus_ogg_reader_create_strict(NULL, &error), OPUS_BAD_ARG);
    TRUE(!opus_ogg_tags_vendor(NULL, NULL)), TRUE(!opus_ogg_tags_comment(NULL, 0, NULL));
    TRUE(!opus_ogg_tags_get(NULL, "A", 0, NULL)), TRUE(!opus_ogg_tags_binary(NULL, NULL));
    BAD(opus_ogg_tags_add(NULL, "A", "")), BAD(opus_ogg_tags_remove(NULL, "A")),
        BAD(opus_ogg_tags_set_vendor(NULL, ""));
    BAD(opus_ogg_tags_set_binary(NULL, NULL, 0)), BAD(opus_ogg_tags_add_picture(NULL, &(OpusOggPicture){0}));
    REFUSED(opus_ogg_picture_create(NULL, 0, &error), OPUS_BAD_ARG);
    BAD(opus_ogg_write(NULL, pcm, 1)), BAD(opus_ogg_write_float(NULL, floats, 1)),
        BAD(opus_ogg_writer_chain(NULL, NULL));
    BAD(opus_ogg_writer_flush(NULL)), BAD(opus_ogg_writer_finish(NULL)),
        BAD(opus_ogg_writer_ctl(NULL, OPUS_SET_VBR(1)));
    BAD(opus_ogg_write_packet(NULL, silence, 3)), BAD(opus_ogg_packet_writer_fill_gap(NULL, 0));
    BAD(opus_ogg_packet_writer_flush(NULL)), BAD(opus_ogg_packet_writer_finish(NULL, 0));
    BAD(opus_ogg_packet_writer_chain(NULL, &(OpusOggHead){.channels = 1}, NULL));
    BAD(opus_rtp_packetize(NULL, silence, 3, (unsigned char *)text, 8)), BAD(opus_rtp_packetizer_skip(NULL, 0));
    BAD(opus_rtp_packetizer_set_dtx(NULL, 0)), BAD(opus_rtp_packetizer_upcoming(NULL, &(OpusRtpNumbers){0}));
    BAD(opus_rtp_receiver_push(NULL, silence, 3)), BAD(opus_rtp_receiver_drain(NULL));
    BAD(opus_rtp_read_packet(NULL, &(OpusRtpPacket){0})),
        BAD(opus_rtp_receiver_statistics(NULL, &(OpusRtpStatistics){0}));
    BAD(opus_rtp_read(NULL, pcm, 2)), BAD(opus_rtp_read_float(NULL, floats, 2));
    BAD(opus_rtp_play(NULL, pcm, 2)), BAD(opus_rtp_play_float(NULL, floats, 2));
    BAD(opus_rtp_receiver_push_at(NULL, silence, 3, 0)), BAD(opus_rtp_receiver_set_time(NULL, 0));
    BAD(opus_rtp_receiver_set_adaptive(NULL, 0, 0)), BAD(opus_rtp_receiver_set_red_payload_type(NULL, 63));
    BAD(opus_rtp_receiver_report(NULL, &(OpusRtpReport){0})), BAD(opus_rtp_receiver_status(NULL, &(OpusRtpStatus){0}));
    BAD(opus_rtp_receiver_missing(NULL, 0, &(opus_uint16){0}, 1));
    BAD(opus_sdp_set(NULL, "cbr", "1")), BAD(opus_sdp_get(NULL, "cbr", text, 8)), BAD(opus_sdp_write(NULL, text, 8));
    BAD(opus_sdp_answer(NULL, "", 0, text, 8)), BAD(opus_sdp_get_int(NULL, "cbr"));
    BAD(opus_sdp_get_for_source(NULL, 0, "cbr")), BAD(opus_sdp_apply(NULL, NULL));
    BAD(opus_storage_read_block(NULL, &(OpusStorageBlock){0})), BAD(opus_storage_read(NULL, pcm, 2));
    BAD(opus_storage_read_float(NULL, floats, 2)), BAD(opus_storage_write(NULL, 0, silence, 3));
    BAD(opus_storage_writer_flush(NULL));
    for (int code = OPUS_ERR_IO; code >= OPUS_ERR_NOT_STORABLE; code--)
        TRUE(strcmp(opus_io_strerror(code), opus_io_strerror(INT_MIN)) &&
             strcmp(opus_io_strerror(code), opus_io_strerror(code + 1)));
    TRUE(opus_io_strerror(OPUS_BAD_ARG) == opus_strerror(OPUS_BAD_ARG));
}

static OpusOggTags *tags(void) {
    int size;
    OpusOggTags *tags = opus_ogg_tags_create(NULL, NULL);
    OK(opus_ogg_tags_add(tags, guarded("Title", 6), guarded("T", 2))), OK(opus_ogg_tags_add(tags, "GONE", ""));
    OK(opus_ogg_tags_add(tags, "gone", opus_ogg_tags_get(tags, "TITLE", 0, NULL))),
        IS(opus_ogg_tags_remove(tags, "Gone"), 2);
    BAD(opus_ogg_tags_add(tags, NULL, "")), BAD(opus_ogg_tags_add(tags, "A", NULL)),
        BAD(opus_ogg_tags_remove(tags, NULL));
    IS(opus_ogg_tags_add(tags, "", ""), OPUS_ERR_BAD_COMMENT),
        IS(opus_ogg_tags_add(tags, "A", "\xE9"), OPUS_ERR_BAD_COMMENT);
    BAD(opus_ogg_tags_set_vendor(tags, NULL)), OK(opus_ogg_tags_set_vendor(tags, "")),
        IS(*opus_ogg_tags_vendor(tags, &size), 0);
    OK(strcmp(opus_ogg_tags_comment(tags, 0, &size), "Title=T")), IS(size, 7),
        TRUE(!opus_ogg_tags_get(tags, NULL, 0, NULL));
    TRUE(!opus_ogg_tags_binary(tags, &size)), OK(opus_ogg_tags_set_binary(tags, silence + 1, 2));
    BAD(opus_ogg_tags_set_binary(tags, NULL, 1)), BAD(opus_ogg_tags_set_binary(tags, silence, -1));
    IS(opus_ogg_tags_set_binary(tags, silence + 1, INT_MAX), OPUS_ERR_TAGS_TOO_LARGE);
    IS(opus_ogg_tags_binary(tags, &size)[1], 0xFE), IS(size, 2);

    OpusOggPicture cover = {.kind = 3, .media_type = "image/png", .width = 7, .data = silence, .size = 3}, bad = cover;
    OK(opus_ogg_tags_add_picture(tags, &cover)), BAD(opus_ogg_tags_add_picture(tags, NULL));
    bad.size = -1, BAD(opus_ogg_tags_add_picture(tags, &bad));
    bad.size = INT_MAX, IS(opus_ogg_tags_add_picture(tags, &bad), OPUS_ERR_TAGS_TOO_LARGE);
    bad = cover, bad.data = NULL, BAD(opus_ogg_tags_add_picture(tags, &bad));
    bad = cover, bad.media_type = NULL, BAD(opus_ogg_tags_add_picture(tags, &bad));
    EACH(index, -1, 2, INT_MAX, INT_MIN) {
        TRUE(!opus_ogg_tags_comment(tags, index, &size) && !opus_ogg_tags_get(tags, "title", index, NULL) && size == 0);
        REFUSED(opus_ogg_picture_create(tags, index, &error), OPUS_BAD_ARG);
    }
    OpusOggPicture *found = opus_ogg_picture_create(tags, 0, NULL);
    TRUE(found->kind == 3 && found->width == 7 && found->size == 3 && !memcmp(found->data, silence, 3));
    TRUE(!strcmp(found->media_type, "image/png") && !*found->description);
    opus_ogg_picture_destroy(found);
    return tags;
}

/* Leaves a.opus: a link of 1000 samples and one of 500, in stereo. */
static void ogg_writer(const OpusOggTags *tags) {
    OpusOggWriter *writer = opus_ogg_writer_create(PATH("a.opus"), 48000, 2, tags, NULL, NULL);
    opus_int32 value;
    OK(opus_ogg_writer_ctl(writer, OPUS_SET_BITRATE(32000))), OK(opus_ogg_writer_ctl(writer, OPUS_SET_COMPLEXITY(1)));
    OK(opus_ogg_writer_ctl(writer, OPUS_SET_EXPERT_FRAME_DURATION(OPUS_FRAMESIZE_10_MS)));
    BAD(opus_ogg_writer_ctl(writer, OPUS_SET_EXPERT_FRAME_DURATION(INT_MAX))),
        BAD(opus_ogg_writer_ctl(writer, OPUS_SET_BITRATE(0)));
    OK(opus_ogg_writer_ctl(writer, OPUS_GET_EXPERT_FRAME_DURATION(&value))), IS(value, OPUS_FRAMESIZE_10_MS);
    BAD(opus_ogg_writer_ctl(writer, OPUS_GET_BITRATE_REQUEST, NULL));
    EACH(request, OPUS_RESET_STATE, OPUS_SET_APPLICATION_REQUEST, 0, -2, INT_MAX)
        IS(opus_ogg_writer_ctl(writer, request, OPUS_APPLICATION_VOIP), OPUS_UNIMPLEMENTED);
    EACH(threads, 0, -1, INT_MIN)
        BAD(opus_ogg_writer_set_threads(writer, threads));
    OK(opus_ogg_writer_set_threads(writer, INT_MAX));
    BAD(opus_ogg_write(writer, NULL, 1)), BAD(opus_ogg_write_float(writer, guarded(NULL, 4), -1)),
        OK(opus_ogg_write(writer, NULL, 0));
    OK(opus_ogg_write(writer, guarded(NULL, 4000), 1000)), OK(opus_ogg_writer_chain(writer, NULL)),
        OK(opus_ogg_writer_flush(writer));
    OK(opus_ogg_write_float(writer, guarded(NULL, 4000), 500)), OK(opus_ogg_writer_finish(writer)),
        OK(opus_ogg_writer_finish(writer));
    IS(opus_ogg_writer_chain(writer, NULL), OPUS_INVALID_STATE);
    IS(opus_ogg_writer_set_threads(writer, 2), OPUS_INVALID_STATE);
    opus_ogg_writer_destroy(writer);

    /* None of these may empty the file. */
    OpusOggOptions usual, options;
    OK(opus_ogg_options_init(&usual));
    EACH(number, 0, -1, INT_MAX, INT_MIN) {
        REFUSED(opus_ogg_writer_create(PATH("a.opus"), number, 1, NULL, NULL, &error), OPUS_BAD_ARG);
        REFUSED(opus_ogg_writer_create(PATH("a.opus"), 8000, number, NULL, NULL, &error),
                number < 0 ? OPUS_BAD_ARG : OPUS_ERR_CHANNEL_COUNT);
    }
    int *fields[] = {&options.family, &options.order, &options.application, &options.output_gain, &options.page_delay};
    EACH(field, 0, 1, 2, 3, 4) {
        options = usual, *fields[field] = INT_MIN;
        REFUSED(opus_ogg_writer_create(PATH("a.opus"), 8000, 1, NULL, &options, &error), OPUS_BAD_ARG);
    }
    REFUSED(opus_ogg_writer_create(NULL, 8000, 1, NULL, NULL, &error), OPUS_BAD_ARG);
    REFUSED(opus_ogg_writer_create(&(OpusIo){.data = silence, .size = 3}, 8000, 1, NULL, NULL, &error), OPUS_BAD_ARG);
    REFUSED(opus_ogg_writer_create(PATH("no/such"), 8000, 1, NULL, NULL, &error), OPUS_ERR_IO), IS(errno, ENOENT);
}

static void ogg_reader(const OpusOggTags *tags) {
    int channels, gain = 256;
    OK(opus_ogg_rewrite(PATH("a.opus"), PATH("a.opus"), 1, tags, &gain));
    EACH(link, -2, 2, INT_MAX)
        BAD(opus_ogg_rewrite(PATH("a.opus"), PATH("a.opus"), link, NULL, NULL));
    BAD(opus_ogg_rewrite(PATH("a.opus"), PATH("a.opus"), -1, NULL, &(int){32768}));
    BAD(opus_ogg_rewrite(NULL, PATH("a.opus"), -1, NULL, NULL)),
        BAD(opus_ogg_rewrite(PATH("a.opus"), NULL, -1, NULL, NULL));
    static Buffer copy;
    OK(opus_ogg_rewrite(PATH("a.opus"), &(OpusIo){.write = buffer_write, .user = &copy}, -1, NULL, NULL));

    REFUSED(opus_ogg_reader_create(NULL, &error), OPUS_BAD_ARG),
        REFUSED(opus_ogg_reader_create(&(OpusIo){0}, &error), OPUS_BAD_ARG);
    REFUSED(opus_ogg_reader_create(&(OpusIo){.path = "a.opus", .data = silence}, &error), OPUS_BAD_ARG);
    REFUSED(opus_ogg_reader_create(&(OpusIo){.data = silence, .size = SIZE_MAX}, &error), OPUS_BAD_ARG);
    REFUSED(opus_ogg_reader_create(&(OpusIo){.data = silence}, &error), OPUS_ERR_NOT_OPUS);
    REFUSED(opus_ogg_reader_create(PATH("."), &error), OPUS_ERR_IO), IS(errno, FOLDER_ERRNO);
    EACH(lie, -1, INT_MAX) {
        copy.lie = lie;
        REFUSED(opus_ogg_reader_create(&(OpusIo){.read = buffer_read, .user = &copy}, &error), OPUS_ERR_IO);
        IS(opus_ogg_rewrite(PATH("a.opus"), &(OpusIo){.write = buffer_write, .user = &copy}, -1, NULL, NULL),
           OPUS_ERR_IO);
    }
    const OpusIo sources[] = {{.path = "a.opus"},
                              {.data = guarded(copy.bytes, copy.size), .size = copy.size},
                              {.read = buffer_read, .seek = buffer_seek, .user = &copy}};
    EACH(source, 0, 1, 2) {
        copy.at = copy.lie = 0;
        OpusOggReader *reader = opus_ogg_reader_create(&sources[source], NULL);
        OpusOggLink link;
        OpusOggHead head;
        OpusOggPacket packet;
        IS(opus_ogg_reader_duration(reader), 1500), IS(opus_ogg_reader_link_count(reader), 2),
            IS(opus_ogg_reader_last_gap(reader), 0);
        OK(opus_ogg_reader_link(reader, 1, &link)),
            TRUE(link.start == 1000 && link.samples == 500 && link.channels == 2);
        EACH(number, -1, 4, INT_MAX, INT_MIN) {
            BAD(opus_ogg_reader_link(reader, number, &link)), BAD(opus_ogg_reader_set_gain(reader, number));
            BAD(opus_ogg_reader_set_output(reader, number));
        }
        OK(opus_ogg_reader_set_gain(reader, OPUS_OGG_GAIN_TRACK)),
            OK(opus_ogg_reader_set_output(reader, OPUS_OGG_STEREO));
        BAD(opus_ogg_reader_link(reader, 0, NULL)), BAD(opus_ogg_read_packet(reader, NULL)),
            BAD(opus_ogg_read(reader, NULL, 2, NULL));
        BAD(opus_ogg_reader_seek(reader, -1)), BAD(opus_ogg_reader_seek(reader, INT64_MAX));
        BAD(opus_ogg_read(reader, guarded(NULL, 2), -1, NULL)),
            IS(opus_ogg_read(reader, NULL, 0, NULL), OPUS_BUFFER_TOO_SMALL);
        OK(opus_ogg_reader_seek(reader, 0)), IS(opus_ogg_read_packet(reader, &packet), 1);
        TRUE(packet.samples == 480 && packet.skip == 480 && packet.keep == 0);
        OK(opus_ogg_reader_seek(reader, 1200)), IS(opus_ogg_reader_head(reader, &head), 1),
            IS(opus_ogg_reader_head(reader, NULL), 1);
        TRUE(head.channels == 2 && head.output_gain == 256 && head.mapping_size == 2 && head.mapping[1] == 1);
        OK(strcmp(opus_ogg_tags_get(opus_ogg_reader_tags(reader), "TITLE", 0, NULL), "T"));
        IS(opus_ogg_read(reader, guarded(NULL, 70), 35, &channels), 17), IS(channels, 2);
        IS(opus_ogg_read_float(reader, guarded(NULL, 8), 2, NULL), 1), IS(opus_ogg_reader_position(reader), 1218);
        OK(opus_ogg_reader_survey(reader)), IS(opus_ogg_reader_position(reader), 1218);
        EACH(flaw, OPUS_OGG_FLAW_ANY, OPUS_OGG_FLAW_GRANULE, OPUS_OGG_FLAW_UNFINISHED)
            IS(opus_ogg_reader_forgiven(reader, flaw), 0);
        EACH(threads, 0, -1, INT_MIN)
            BAD(opus_ogg_read_all(reader, threads, take, NULL));
        BAD(opus_ogg_read_all(reader, 1, NULL, NULL)), BAD(opus_ogg_reader_forgiven(reader, -2));
        BAD(opus_ogg_reader_forgiven(reader, INT_MAX)), BAD(opus_ogg_read_all_float(reader, 1, NULL, NULL));
        EACH(threads, 1, INT_MAX) {
            int samples = 0;
            OK(opus_ogg_reader_seek(reader, 0)), IS(opus_ogg_read_all_float(reader, threads, take_floats, &samples), 7);
            TRUE(samples > 1000 && samples == opus_ogg_reader_position(reader));
            OK(opus_ogg_read_all(reader, threads, take, &samples)), IS(samples, 1500);
        }
        opus_ogg_reader_destroy(reader);
    }
    copy.at = 0;
    OpusOggReader *stream = opus_ogg_reader_create_strict(&(OpusIo){.read = buffer_read, .user = &copy}, NULL);
    IS(opus_ogg_reader_survey(stream), OPUS_ERR_NOT_SEEKABLE);
    opus_ogg_reader_destroy(stream);
}

/* Leaves b.opus: 2000 samples of mono. */
static void ogg_packet_writer(void) {
    const OpusOggHead mono = {.channels = 1, .pre_skip = 312};
    OpusOggPacketWriter *writer = opus_ogg_packet_writer_create(PATH("b.opus"), &mono, NULL, NULL, NULL);
    BAD(opus_ogg_write_packet(writer, NULL, 3)), BAD(opus_ogg_write_packet(writer, silence, -1));
    EACH(size, 0, INT_MAX)
        IS(opus_ogg_write_packet(writer, silence, size), OPUS_INVALID_PACKET);
    OK(opus_ogg_write_packet(writer, silence, 3)), OK(opus_ogg_packet_writer_flush(writer)),
        OK(opus_ogg_packet_writer_fill_gap(writer, 1440));
    EACH(samples, -120, INT_MAX, INT_MIN)
        BAD(opus_ogg_packet_writer_fill_gap(writer, samples)), BAD(opus_ogg_packet_writer_finish(writer, samples));
    OK(opus_ogg_packet_writer_finish(writer, 88)), BAD(opus_ogg_packet_writer_chain(writer, NULL, NULL));
    const OpusOggHead good = {
        .channels = 2, .family = 255, .streams = 2, .mapping = guarded("\1\0", 2), .mapping_size = 2};
    OpusOggHead head;
    int *fields[] = {&head.channels, &head.pre_skip,        &head.output_gain, &head.family,
                     &head.streams,  &head.coupled_streams, &head.mapping_size};
    for (int i = 0; i < 14; i++) {
        head = good, *fields[i / 2] = i % 2 ? INT_MAX : INT_MIN;
        TRUE(opus_ogg_packet_writer_chain(writer, &head, NULL) < 0 &&
             !opus_ogg_packet_writer_create(PATH("b.opus"), &head, NULL, NULL, NULL));
    }
    head = good, head.mapping = NULL, BAD(opus_ogg_packet_writer_chain(writer, &head, NULL));
    IS(opus_ogg_packet_writer_chain(writer, &(OpusOggHead){0}, NULL), OPUS_ERR_CHANNEL_COUNT);
    OK(opus_ogg_packet_writer_chain(writer, &good, NULL));
    opus_ogg_packet_writer_destroy(writer);
    REFUSED(opus_ogg_packet_writer_create(NULL, &mono, NULL, NULL, &error), OPUS_BAD_ARG);
}

static void rtp(void) {
    EACH(type, -1, 72, 128, INT_MAX)
        REFUSED(opus_rtp_packetizer_create(type, NULL, &error), OPUS_BAD_ARG);
    REFUSED(opus_rtp_packetizer_create(96, &(OpusRtpNumbers){.sequence = 65536}, &error), OPUS_BAD_ARG);
    OpusRtpSettings usual, settings;
    OK(opus_rtp_settings_init(&usual));
    int *fields[] = {&settings.payload_type, &settings.window, &settings.max_gap, &settings.Fs, &settings.channels};
    for (int i = 0; i < 10; i++) {
        settings = usual, *fields[i / 2] = i % 2 ? INT_MAX : -1;
        REFUSED(opus_rtp_receiver_create(&settings, &error), OPUS_BAD_ARG);
    }
    settings = usual, settings.ssrc = INT64_MAX, REFUSED(opus_rtp_receiver_create(&settings, &error), OPUS_BAD_ARG);

    OpusRtpNumbers next = {.ssrc = 5, .sequence = 65535};
    OpusRtpPacketizer *packetizer = opus_rtp_packetizer_create(96, &next, NULL);
    OpusRtpReceiver *receiver = opus_rtp_receiver_create(NULL, NULL);
    unsigned char *datagram = guarded(NULL, 15);
    BAD(opus_rtp_packetize(packetizer, NULL, 3, datagram, 15)),
        BAD(opus_rtp_packetize(packetizer, silence, 3, NULL, 15));
    BAD(opus_rtp_packetize(packetizer, silence, -1, datagram, 15)),
        BAD(opus_rtp_packetize(packetizer, silence, 3, datagram, -1));
    IS(opus_rtp_packetize(packetizer, silence, 3, NULL, 0), OPUS_BUFFER_TOO_SMALL),
        IS(opus_rtp_packetize(packetizer, silence, 1, datagram, 15), 0);
    EACH(size, 0, INT_MAX)
        IS(opus_rtp_packetize(packetizer, silence, size, datagram, 15), OPUS_INVALID_PACKET);
    EACH(number, -120, INT_MAX)
        BAD(opus_rtp_packetizer_skip(packetizer, number)), BAD(opus_rtp_packetizer_set_dtx(packetizer, number));
    EACH(pause, 240, 0, 0) {
        IS(opus_rtp_packetize(packetizer, memcpy(datagram + 4, silence, 3), 3, datagram, 15), 15),
            OK(opus_rtp_packetizer_skip(packetizer, pause));
        IS(opus_rtp_receiver_push(receiver, datagram, 15), OPUS_RTP_ACCEPTED),
            IS(opus_rtp_receiver_push(receiver, datagram, 15), OPUS_RTP_DUPLICATE);
    }
    OK(opus_rtp_packetizer_set_dtx(packetizer, 0)), BAD(opus_rtp_packetizer_upcoming(packetizer, NULL));
    OK(opus_rtp_packetizer_upcoming(packetizer, &next)),
        TRUE(next.ssrc == 5 && next.sequence == 2 && next.timestamp == 4080);
    BAD(opus_rtp_receiver_push(receiver, NULL, 15)), BAD(opus_rtp_receiver_push(receiver, datagram, -1));
    IS(opus_rtp_receiver_push(receiver, NULL, 0), OPUS_ERR_NOT_RTP),
        IS(opus_rtp_receiver_push(receiver, datagram, INT_MAX), OPUS_INVALID_PACKET);

    OpusRtpPacket packet;
    OpusRtpStatistics counts;
    IS(opus_rtp_read_packet(receiver, &packet), 0), OK(opus_rtp_receiver_drain(receiver)),
        BAD(opus_rtp_read_packet(receiver, NULL));
    IS(opus_rtp_read_packet(receiver, &packet), 1), IS(opus_rtp_read_packet(receiver, &packet), 1);
    TRUE(packet.gap == 240 && packet.lost == 0 && packet.position == 1200 && packet.sequence == 0 &&
         !memcmp(packet.data, silence, 3));
    EACH(size, -1, 2) {
        BAD(opus_rtp_read(receiver, NULL, size)), BAD(opus_rtp_read_float(receiver, NULL, size));
        BAD(opus_rtp_play(receiver, NULL, size)), BAD(opus_rtp_play_float(receiver, NULL, size));
    }
    IS(opus_rtp_read(receiver, NULL, 0), OPUS_BUFFER_TOO_SMALL),
        IS(opus_rtp_play(receiver, NULL, 0), OPUS_BUFFER_TOO_SMALL);
    IS(opus_rtp_read(receiver, guarded(NULL, 42), 21), 10),
        IS(opus_rtp_read_float(receiver, guarded(NULL, 16000), 4000), 950);
    IS(opus_rtp_play(receiver, guarded(NULL, 42), 21), 10),
        IS(opus_rtp_play_float(receiver, guarded(NULL, 16000), 4000), 2000);
    BAD(opus_rtp_receiver_statistics(receiver, NULL)), OK(opus_rtp_receiver_statistics(receiver, &counts));
    TRUE(counts.delivered == 3 && counts.duplicates == 3 && counts.lost == 0);
    opus_rtp_receiver_destroy(receiver), opus_rtp_packetizer_destroy(packetizer);
}

static void rtp_call(void) {
    OpusRtpReceiver *receiver = opus_rtp_receiver_create(NULL, NULL);
    OpusRtpReport report;
    OpusRtpStatus status;
    IS(opus_rtp_receiver_report(receiver, &report), 0), BAD(opus_rtp_receiver_status(receiver, NULL));
    EACH(number, -2, INT_MIN, 480001, INT_MAX) {
        BAD(opus_rtp_receiver_set_adaptive(receiver, number, 480000));
        BAD(opus_rtp_receiver_set_adaptive(receiver, 0, number));
        BAD(opus_rtp_receiver_set_red_payload_type(receiver, number));
    }
    BAD(opus_rtp_receiver_set_complexity(NULL, 0)), BAD(opus_rtp_receiver_set_complexity(receiver, -1));
    BAD(opus_rtp_receiver_set_complexity(receiver, 11)), OK(opus_rtp_receiver_set_complexity(receiver, 10));
    BAD(opus_rtp_receiver_set_adaptive(receiver, 2, 1)), OK(opus_rtp_receiver_set_adaptive(receiver, 4800, 48000));
    OK(opus_rtp_receiver_set_red_payload_type(receiver, -1)), OK(opus_rtp_receiver_set_red_payload_type(receiver, 63));
    BAD(opus_rtp_receiver_set_time(receiver, -1)), OK(opus_rtp_receiver_set_time(receiver, INT64_MAX));
    OK(opus_rtp_receiver_status(receiver, &status)), TRUE(status.timestamp == -1 && status.target_delay == 4800);

    /* The packets 0 and 4, the second with a copy of packet 3 and 10 ms late. */
    const unsigned char *first = guarded("\x80\x60\0\0\0\0\0\0\0\0\0\5\xF8\xFF\xFE", 15);
    const unsigned char *red = guarded("\x80\x3F\0\4\0\0\x0F\0\0\0\0\5\xE0\x0F\0\3\x60\xF8\xFF\xFE\xF8\xFF\xFE", 23);
    BAD(opus_rtp_receiver_push_at(receiver, NULL, 15, 0)), BAD(opus_rtp_receiver_push_at(receiver, first, -1, 0));
    BAD(opus_rtp_receiver_push_at(receiver, first, 15, INT64_MIN));
    IS(opus_rtp_receiver_push_at(receiver, NULL, 0, 0), OPUS_ERR_NOT_RTP);
    IS(opus_rtp_receiver_push_at(receiver, first, INT_MAX, 0), OPUS_INVALID_PACKET);
    IS(opus_rtp_receiver_push_at(receiver, first, 15, 0), OPUS_RTP_ACCEPTED);
    IS(opus_rtp_receiver_push_at(receiver, red, 23, 90000), OPUS_RTP_ACCEPTED);

    opus_uint16 *sequences = guarded(NULL, 2);
    BAD(opus_rtp_receiver_missing(receiver, -1, sequences, 1)), BAD(opus_rtp_receiver_missing(receiver, 0, NULL, 1));
    BAD(opus_rtp_receiver_missing(receiver, 0, sequences, -1)), IS(opus_rtp_receiver_missing(receiver, 0, NULL, 0), 0);
    IS(opus_rtp_receiver_missing(receiver, INT_MAX, sequences, 1), 0);
    IS(opus_rtp_receiver_missing(receiver, 960, sequences, 1), 1), IS(*sequences, 1);
    IS(opus_rtp_receiver_missing(receiver, 960, sequences, INT_MAX), 1), IS(*sequences, 2);
    BAD(opus_rtp_receiver_report(receiver, NULL)), IS(opus_rtp_receiver_report(receiver, &report), 1);
    TRUE(report.ssrc == 5 && report.fraction_lost == 153 && report.cumulative_lost == 3);
    TRUE(report.highest_sequence == 4 && report.jitter == 30 && report.last_sender_report == 0);
    IS(opus_rtp_play_float(receiver, guarded(NULL, 96000), 24000), 12000);
    OK(opus_rtp_receiver_status(receiver, &status)), TRUE(status.redundant == 1 && status.concealed == 1920);
    opus_rtp_receiver_destroy(receiver);
}

static void sdp(void) {
    REFUSED(opus_sdp_create(NULL, 9, &error), OPUS_BAD_ARG),
        REFUSED(opus_sdp_create("", 9, &error), OPUS_ERR_BAD_PARAMETER);
    EACH(port, -1, 65536)
        REFUSED(opus_sdp_create("192.0.2.1", port, &error), OPUS_BAD_ARG);
    REFUSED(opus_sdp_parse(NULL, 1, &error), OPUS_BAD_ARG), REFUSED(opus_sdp_parse("", -1, &error), OPUS_BAD_ARG);
    REFUSED(opus_sdp_parse(NULL, 0, &error), OPUS_ERR_NO_OPUS_OFFERED),
        REFUSED(opus_sdp_parse("", INT_MAX, &error), OPUS_ERR_SDP_TOO_LARGE);

    OpusSdp *ours = opus_sdp_create("192.0.2.1", 9, NULL);
    const char *values[][2] = {{"fmtp", "cbr=1"},        {"address", "::1"},        {"PORT", "5004"},
                               {"protocol", "RTP/AVPF"}, {"version", "9"},          {"payload-type", "97"},
                               {"ptime", "40"},          {"direction", "sendonly"}, {"extensions", "3,4"},
                               {"ext4-a", "b"}};
    char found[16];
    for (int i = 0; i < 10; i++) {
        OK(opus_sdp_set(ours, values[i][0], values[i][1])),
            TRUE(i == 0 || opus_sdp_set(ours, values[i][0], "a;\n") == OPUS_ERR_BAD_PARAMETER);
        IS(opus_sdp_get(ours, values[i][0], found, sizeof found), strlen(values[i][1])),
            OK(strcmp(found, values[i][1]));
    }
    BAD(opus_sdp_set(ours, NULL, "")), BAD(opus_sdp_set(ours, "port", NULL)), OK(opus_sdp_set(ours, "cbr", NULL));
    BAD(opus_sdp_get(ours, NULL, found, 16)), BAD(opus_sdp_get_int(ours, NULL)),
        BAD(opus_sdp_get_for_source(ours, 0, NULL));
    IS(opus_sdp_get_int(ours, "volume"), OPUS_ERR_UNKNOWN_PARAMETER),
        IS(opus_sdp_get_int(ours, "address"), OPUS_ERR_BAD_PARAMETER);
    int size = opus_sdp_write(ours, NULL, 0);
    char *offer = guarded(NULL, size + 1);
    BAD(opus_sdp_write(ours, NULL, 1)), BAD(opus_sdp_write(ours, offer, -1)),
        IS(opus_sdp_write(ours, offer, INT_MAX), size);
    EACH(room, 0, size)
        IS(opus_sdp_write(ours, offer + 1, room), OPUS_BUFFER_TOO_SMALL);
    OpusSdp *theirs = opus_sdp_parse(guarded(offer, size), size, NULL);
    IS(opus_sdp_get_int(theirs, "payload-type"), 97),
        IS(opus_sdp_get_for_source(theirs, UINT32_MAX, "sprop-maxcapturerate"), 48000);
    BAD(opus_sdp_answer(ours, NULL, 1, NULL, 0)), BAD(opus_sdp_answer(ours, offer, -1, NULL, 0));
    IS(opus_sdp_answer(ours, offer, INT_MAX, NULL, 0), OPUS_ERR_SDP_TOO_LARGE);
    IS(opus_sdp_answer(ours, offer, size, offer, size + 1), size), TRUE(strstr(offer, "a=inactive"));
    OpusEncoder *encoder = opus_encoder_create(16000, 1, OPUS_APPLICATION_VOIP, NULL);
    BAD(opus_sdp_apply(NULL, encoder)), BAD(opus_sdp_apply(theirs, NULL)), IS(opus_sdp_apply(theirs, encoder), 640);
    opus_encoder_destroy(encoder), opus_sdp_destroy(theirs), opus_sdp_destroy(ours);
}

static void sdp_values(void) {
    OpusSdp *ours = opus_sdp_create("233.252.0.1", 9, NULL);
    /* The name, a value, and one that is refused. */
    const char *values[][3] = {{"ttl", "16", "256"},
                               {"origin", "::1", "233.252.0.1"},
                               {"strict-protocol", "1", "2"},
                               {"channels", "6", "9"},
                               {"bandwidth-as", "40", "0"},
                               {"bandwidth-tias", "30000", "-1"},
                               {"bandwidth-ct", "90", ""},
                               {"rtcp-mux", "1", "yes"},
                               {"telephone-event", "1", "0-15"},
                               {"telephone-event-payload-type", "110", "72"},
                               {"telephone-event-rate", "8000", "0"},
                               {"telephone-event-codes", "0-11,16", "256"},
                               {"red", "1", "63"},
                               {"red-payload-type", "100", "128"},
                               {"attributes", "a=label:1\r\n", "m=audio"},
                               {"ptime", "40", "2"}};
    char found[16];
    for (int i = 0; i < 16; i++) {
        OK(opus_sdp_set(ours, values[i][0], values[i][1]));
        IS(opus_sdp_set(ours, values[i][0], values[i][2]), OPUS_ERR_BAD_PARAMETER);
    }
    OK(opus_sdp_set(ours, "fmtp", "a=fmtp:111 cbr=1;usedtx=1\r\n")), IS(opus_sdp_get_int(ours, "cbr"), 1);
    for (int i = 0; i < 16; i++)
        TRUE(opus_sdp_get(ours, values[i][0], found, sizeof found) > 0), OK(strcmp(found, values[i][1]));
    IS(opus_sdp_set(ours, "bitrate-limit", "9000"), OPUS_ERR_BAD_PARAMETER);
    OK(opus_sdp_set(ours, "bandwidth-tias", NULL)), IS(opus_sdp_get_int(ours, "bitrate-limit"), 32000);
    OK(opus_sdp_set(ours, "red", NULL)), IS(opus_sdp_get(ours, "red-payload-type", found, sizeof found), 0);
    opus_sdp_destroy(ours);
}

static void sdp_multiopus(void) {
    static const char offer[] = "m=audio 9 RTP/AVP 96\na=rtpmap:96 multiopus/48000/3\n"
                                "a=fmtp:96 num_streams=2;coupled_streams=1;channel_mapping=0,2,1;cbr=1\nb=TIAS:90000";
    OpusSdp *ours = opus_sdp_create("192.0.2.1", 9, NULL);
    REFUSED(opus_sdp_parse_peer(NULL, "", 0, &error), OPUS_BAD_ARG);
    REFUSED(opus_sdp_parse_peer(ours, NULL, 1, &error), OPUS_BAD_ARG);
    REFUSED(opus_sdp_parse_peer(ours, offer, -1, &error), OPUS_BAD_ARG);
    REFUSED(opus_sdp_parse_peer(ours, offer, INT_MAX, &error), OPUS_ERR_SDP_TOO_LARGE);
    REFUSED(opus_sdp_parse_peer(ours, offer, strlen(offer), &error), OPUS_ERR_NO_OPUS_OFFERED);
    int streams, coupled;
    unsigned char *mapping = guarded(NULL, 3);
    IS(opus_sdp_get_layout(ours, &streams, &coupled, mapping, 3), 2), IS(streams, 1), IS(coupled, 1);
    OK(opus_sdp_set(ours, "channels", "8"));
    OpusSdp *theirs = opus_sdp_parse_peer(ours, guarded(offer, strlen(offer)), strlen(offer), NULL);
    BAD(opus_sdp_get_layout(NULL, &streams, &coupled, mapping, 3));
    BAD(opus_sdp_get_layout(theirs, NULL, &coupled, mapping, 3));
    BAD(opus_sdp_get_layout(theirs, &streams, NULL, mapping, 3));
    BAD(opus_sdp_get_layout(theirs, &streams, &coupled, NULL, 3));
    BAD(opus_sdp_get_layout(theirs, &streams, &coupled, mapping, -1));
    EACH(room, 0, 2)
        IS(opus_sdp_get_layout(theirs, &streams, &coupled, mapping + 1, room), OPUS_BUFFER_TOO_SMALL);
    IS(opus_sdp_get_layout(theirs, &streams, &coupled, mapping, INT_MAX), 3), OK(memcmp(mapping, "\0\2\1", 3));
    OpusMSEncoder *encoder =
        opus_multistream_encoder_create(16000, 3, streams, coupled, mapping, OPUS_APPLICATION_AUDIO, NULL);
    BAD(opus_sdp_apply_multistream(NULL, encoder)), BAD(opus_sdp_apply_multistream(theirs, NULL));
    BAD(opus_sdp_apply_multistream(ours, encoder)), IS(opus_sdp_apply_multistream(theirs, encoder), 320);
    IS(opus_multistream_encode(encoder, guarded(NULL, 6 * 320), 320, guarded(NULL, 999), 999), 90000 / 400);
    opus_multistream_encoder_destroy(encoder), opus_sdp_destroy(theirs), opus_sdp_destroy(ours);
}

static void storage(void) {
    OpusStoragePlayback playback;
    OK(opus_storage_from_ogg(PATH("b.opus"), PATH("b.ops"), &playback)),
        TRUE(playback.pre_skip == 312 && playback.end_trim == 88);
    OK(opus_storage_to_ogg(PATH("b.ops"), PATH("b.ops"), &playback)),
        OK(opus_storage_from_ogg(PATH("b.ops"), PATH("b.ops"), NULL));
    IS(opus_storage_from_ogg(PATH("a.opus"), PATH("b.ops"), NULL), OPUS_ERR_NOT_STORABLE),
        OK(opus_storage_to_ogg(PATH("b.ops"), PATH("c.opus"), NULL));
    BAD(opus_storage_to_ogg(NULL, PATH("c.opus"), NULL)), BAD(opus_storage_to_ogg(PATH("b.ops"), NULL, NULL));
    BAD(opus_storage_from_ogg(NULL, PATH("b.ops"), NULL)), BAD(opus_storage_from_ogg(PATH("b.opus"), NULL, NULL));
    EACH(trim, -1, 65535, INT_MAX)
        playback.end_trim = trim, BAD(opus_storage_to_ogg(PATH("b.ops"), PATH("c.opus"), &playback));

    REFUSED(opus_storage_writer_create(NULL, &error), OPUS_BAD_ARG);
    OpusStorageWriter *writer = opus_storage_writer_create(PATH("c.ops"), NULL);
    BAD(opus_storage_write(writer, 0, NULL, 3)), BAD(opus_storage_write(writer, 0, silence, -1));
    EACH(size, 0, INT_MAX)
        IS(opus_storage_write(writer, 0, silence, size), OPUS_INVALID_PACKET);
    EACH(timestamp, -960, 480, 1440)
        OK(opus_storage_write(writer, timestamp, silence, 3));
    IS(opus_storage_write(writer, 0, silence, 3), OPUS_ERR_TIMESTAMP), OK(opus_storage_writer_flush(writer));
    opus_storage_writer_destroy(writer);

    REFUSED(opus_storage_reader_create(NULL, 48000, 1, &error), OPUS_BAD_ARG);
    REFUSED(opus_storage_reader_create(PATH("a.opus"), 48000, 1, &error), OPUS_ERR_NOT_STORAGE);
    EACH(number, 0, -1, INT_MAX) {
        REFUSED(opus_storage_reader_create(PATH("c.ops"), number, 1, &error), OPUS_BAD_ARG);
        REFUSED(opus_storage_reader_create(PATH("c.ops"), 48000, number, &error), OPUS_BAD_ARG);
    }
    OpusStorageReader *reader = opus_storage_reader_create(PATH("c.ops"), 8000, 1, NULL);
    OpusStorageBlock block;
    BAD(opus_storage_read_block(reader, NULL)), IS(opus_storage_read_block(reader, &block), 1),
        IS(opus_storage_read_block(reader, &block), 1);
    TRUE(block.gap == 480 && block.timestamp == 480 && block.samples == 960 && block.size == 3);
    EACH(size, -1, 2)
        BAD(opus_storage_read(reader, NULL, size)), BAD(opus_storage_read_float(reader, NULL, size));
    IS(opus_storage_read(reader, NULL, 0), OPUS_BUFFER_TOO_SMALL),
        IS(opus_storage_read(reader, guarded(NULL, 14), 7), 7);
    IS(opus_storage_read_float(reader, guarded(NULL, 4000), 1000), 153), IS(opus_storage_read_block(reader, &block), 0);
    opus_storage_reader_destroy(reader);
}

int main(void) {
    silence = guarded("\xF8\xFF\xFE", 3);
    null_objects();
    OpusOggTags *made = tags(), *copy = opus_ogg_tags_create(made, NULL);
    opus_ogg_tags_destroy(made);
    ogg_writer(copy);
    ogg_reader(copy);
    opus_ogg_tags_destroy(copy);
    ogg_packet_writer();
    rtp();
    rtp_call();
    sdp();
    sdp_values();
    sdp_multiopus();
    storage();
    return failures > 0;
}
