/* Sends a sound file in real time to the address of a session description, coded as that asks. The file may be "-".
 *
 *   rtp_send speech.wav session.sdp
 */
#include "resampler.h"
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
    SoundInput input;
    open_sound(&input, argv[1]);
    int error, rate = input.format.samplerate;
    if (rate < 8000 || rate > 192000 || input.format.channels > 2)
        fail(argv[1], "this takes mono or stereo, from 8000 to 192000 Hz");
    if (rate != 8000 && rate != 12000 && rate != 16000 && rate != 24000)
        rate = 48000;
    static Resampler resampler;
    start_resampler(&resampler, &input, rate);
    OpusEncoder *encoder = opus_encoder_create(rate, input.format.channels, OPUS_APPLICATION_AUDIO, &error);
    check("encoder", error);

    OpusSdp *sdp = read_sdp(argv[2]);
    int frame = check(argv[2], opus_sdp_apply(sdp, encoder));
    if (opus_sdp_get_int(sdp, "useinbandfec") == 1)
        opus_encoder_ctl(encoder, OPUS_SET_PACKET_LOSS_PERC(EXPECTED_LOSS));
    OpusRtpPacketizer *packetizer = opus_rtp_packetizer_create(opus_sdp_get_int(sdp, "payload-type"), NULL, &error);
    check(argv[2], error);
    opus_rtp_packetizer_set_dtx(packetizer, opus_sdp_get_int(sdp, "usedtx"));
    struct addrinfo *place;
    int fd = open_socket(sdp, &place);

    /* The encoder holds back the end of the sound until this much has followed it. */
    opus_int32 lookahead;
    check("encoder", opus_encoder_ctl(encoder, OPUS_GET_LOOKAHEAD(&lookahead)));

    struct timespec start;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (sf_count_t sent = 0, taken = 0;; sent += frame) {
        float pcm[2 * MAX_FRAME] = {0};
        unsigned char packet[MAX_PACKET], datagram[OPUS_RTP_HEADER_SIZE + MAX_PACKET];
        taken += read_resampled(&resampler, pcm, frame);
        if (taken == 0 || sent >= taken + lookahead)
            break;
        int size = check("encoder", opus_encode_float(encoder, pcm, frame, packet, sizeof packet));
        size = check("packetizer", opus_rtp_packetize(packetizer, packet, size, datagram, sizeof datagram));
        wait_until(start, sent, rate);
        if (size > 0 && sendto(fd, datagram, size, 0, place->ai_addr, place->ai_addrlen) < 0)
            fail("sending", strerror(errno));
    }

    freeaddrinfo(place);
    opus_rtp_packetizer_destroy(packetizer);
    opus_sdp_destroy(sdp);
    opus_encoder_destroy(encoder);
    close_sound(&input);
    return EXIT_SUCCESS;
}
