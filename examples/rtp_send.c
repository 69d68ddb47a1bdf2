/* Sends a sound file in real time to the address of a session description, coded as that asks.
 *
 *   rtp_send speech.wav session.sdp
 */
#include <sndfile.h>
#include <time.h>

#include "support.h"

/* The datagram stays below the MTU of any usual path. */
enum { MAX_FRAME = 5760, MAX_PACKET = 1200, EXPECTED_LOSS = 10, NANOSECONDS = 1000000000 };

static void wait_until(struct timespec start, sf_count_t samples, int rate) {
    long long nanoseconds = start.tv_nsec + samples % rate * NANOSECONDS / rate;
    struct timespec due = {start.tv_sec + samples / rate + nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
}

int main(int argc, char **argv) {
    if (argc != 3)
        fail("usage", "rtp_send IN.wav SESSION.sdp");
    SF_INFO format = {0};
    SNDFILE *input = sf_open(argv[1], SFM_READ, &format);
    if (!input)
        fail(argv[1], sf_strerror(NULL));
    int error;
    OpusEncoder *encoder = opus_encoder_create(format.samplerate, format.channels, OPUS_APPLICATION_AUDIO, &error);
    if (!encoder)
        fail(argv[1],
             "this takes mono or stereo at 8, 12, 16, 24 or 48 kHz; for other rates, send what wav2opus makes");

    OpusSdp *sdp = read_sdp(argv[2]);
    int frame = check(argv[2], opus_sdp_apply(sdp, encoder));
    if (opus_sdp_get_int(sdp, "useinbandfec") == 1)
        opus_encoder_ctl(encoder, OPUS_SET_PACKET_LOSS_PERC(EXPECTED_LOSS));
    OpusRtpPacketizer *packetizer = opus_rtp_packetizer_create(opus_sdp_get_int(sdp, "payload-type"), NULL, &error);
    check(argv[2], error);
    opus_rtp_packetizer_set_dtx(packetizer, opus_sdp_get_int(sdp, "usedtx"));
    struct addrinfo *place;
    int fd = open_socket(sdp, &place);

    struct timespec start;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (sf_count_t sent = 0;; sent += frame) {
        float pcm[2 * MAX_FRAME] = {0};
        unsigned char packet[MAX_PACKET], datagram[OPUS_RTP_HEADER_SIZE + MAX_PACKET];
        if (sf_readf_float(input, pcm, frame) <= 0)
            break;
        int size = check("encoder", opus_encode_float(encoder, pcm, frame, packet, sizeof packet));
        size = check("packetizer", opus_rtp_packetize(packetizer, packet, size, datagram, sizeof datagram));
        wait_until(start, sent, format.samplerate);
        if (size > 0 && sendto(fd, datagram, size, 0, place->ai_addr, place->ai_addrlen) < 0)
            fail("sending", strerror(errno));
    }
    if (sf_error(input))
        fail(argv[1], sf_strerror(input));

    freeaddrinfo(place);
    opus_rtp_packetizer_destroy(packetizer);
    opus_sdp_destroy(sdp);
    opus_encoder_destroy(encoder);
    sf_close(input);
    return EXIT_SUCCESS;
}
