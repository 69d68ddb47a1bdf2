/* Records what arrives at the address of a session description, until it is interrupted or the sender has been silent
 * for some seconds (3 by default). A .wav file gets the audio, repaired by FEC; any other name the packets, as Ogg.
 *
 *   rtp_record session.sdp call.opus
 */
#include <poll.h>
#include <signal.h>
#include <sndfile.h>
#include <time.h>

#include "support.h"

enum { RATE = 48000, LEAD_IN = 120, BLOCK = 960 };

static const char *to;
static SNDFILE *wav;
static OpusOggPacketWriter *ogg;
static volatile sig_atomic_t interrupted;

static void interrupt(int number) {
    interrupted = number;
}

static opus_int64 microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (opus_int64)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void open_output(int channels) {
    const char *extension = strrchr(to, '.');
    if (extension && strcasecmp(extension, ".wav") == 0) {
        SF_INFO format = {.samplerate = RATE, .channels = channels, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
        if (!(wav = sf_open(to, SFM_WRITE, &format)))
            fail(to, sf_strerror(NULL));
        return;
    }
    /* RTP does not tell the encoder's delay. Players expect a pre-skip, so they get something to skip. */
    int error;
    OpusOggHead head = {.channels = channels, .pre_skip = LEAD_IN};
    ogg = opus_ogg_packet_writer_create(&(OpusIo){.path = to}, &head, NULL, NULL, &error);
    check(to, error);
    check(to, opus_ogg_packet_writer_fill_gap(ogg, LEAD_IN));
}

static void save(OpusRtpReceiver *receiver) {
    opus_int16 pcm[2 * BLOCK];
    for (int count; wav && (count = check("decoding", opus_rtp_read(receiver, pcm, 2 * BLOCK))) > 0;)
        if (sf_writef_short(wav, pcm, count) != count)
            fail(to, sf_strerror(wav));
    for (OpusRtpPacket packet; ogg && opus_rtp_read_packet(receiver, &packet) == 1;) {
        check(to, opus_ogg_packet_writer_fill_gap(ogg, packet.gap));
        int error = opus_ogg_write_packet(ogg, packet.data, packet.size);
        /* A datagram can hold more padding than Ogg allows. */
        check(to, error == OPUS_INVALID_PACKET ? opus_ogg_packet_writer_fill_gap(ogg, packet.samples) : error);
    }
}

int main(int argc, char **argv) {
    double seconds = argc == 4 ? atof(argv[3]) : 3;
    if (argc < 3 || argc > 4 || !(seconds > 0 && seconds < 1e6))
        fail("usage", "rtp_record SESSION.sdp OUT.opus|OUT.wav [SECONDS]");
    require_apart(argv[1], to = argv[2]);
    OpusSdp *sdp = read_sdp(argv[1]);
    OpusRtpSettings settings;
    opus_rtp_settings_init(&settings);
    settings.payload_type = opus_sdp_get_int(sdp, "payload-type");
    settings.channels = opus_sdp_get_int(sdp, "stereo") || opus_sdp_get_int(sdp, "sprop-stereo") ? 2 : 1;
    /* A recording is in no hurry and must keep its timing: it waits long for late packets, and never stretches. */
    settings.window = 2 * RATE;
    int error;
    OpusRtpReceiver *receiver = opus_rtp_receiver_create(&settings, &error);
    check(argv[1], error);
    struct addrinfo *place;
    struct pollfd input = {.fd = open_socket(sdp, &place), .events = POLLIN};
    if (bind(input.fd, place->ai_addr, place->ai_addrlen) != 0)
        fail("listening", strerror(errno));
    open_output(settings.channels);
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    fprintf(stderr, "listening on port %d\n", opus_sdp_get_int(sdp, "port"));

    for (int timeout = -1; !interrupted && poll(&input, 1, timeout) > 0;) {
        static unsigned char datagram[65536];
        /* A bad datagram is refused, and changes nothing. */
        int size = (int)recv(input.fd, datagram, sizeof datagram, 0);
        if (opus_rtp_receiver_push_at(receiver, datagram, size, microseconds()) == OPUS_RTP_ACCEPTED)
            timeout = (int)(seconds * 1000);
        save(receiver);
    }
    opus_rtp_receiver_drain(receiver);
    save(receiver);
    if (ogg)
        check(to, opus_ogg_packet_writer_finish(ogg, 0));
    else if ((error = sf_close(wav)))
        fail(to, sf_error_number(error));

    OpusRtpStatistics counts;
    opus_rtp_receiver_statistics(receiver, &counts);
    OpusRtpReport report = {0};
    opus_rtp_receiver_report(receiver, &report);
    fprintf(stderr, "%lld packets, %lld lost, %lld recovered, %lld duplicates, %lld late, %.1f ms of jitter\n",
            (long long)counts.delivered, (long long)counts.lost, (long long)counts.recovered,
            (long long)counts.duplicates, (long long)counts.late, report.jitter * 1000.0 / RATE);
    freeaddrinfo(place);
    opus_ogg_packet_writer_destroy(ogg);
    opus_rtp_receiver_destroy(receiver);
    opus_sdp_destroy(sdp);
    return EXIT_SUCCESS;
}
