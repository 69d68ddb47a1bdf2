/* Prints the description of a session for rtp_send, rtp_record or another program; or the answer to an offer.
 *
 *   rtp_sdp 127.0.0.1 5004 stereo=1 useinbandfec=1 > session.sdp
 *   rtp_sdp --answer 127.0.0.1 5004 usedtx=1 rtcp-mux=1 telephone-event=1 < offer.sdp
 *   rtp_sdp 233.252.0.1 5004 ttl=16 origin=192.0.2.1 bandwidth-as=96 > broadcast.sdp
 */
#include "support.h"

int main(int argc, char **argv) {
    int answering = argc > 1 && strcmp(argv[1], "--answer") == 0, error;
    char **arguments = argv + 1 + answering;
    if (argc < 3 + answering)
        fail("usage", "rtp_sdp [--answer] ADDRESS PORT [NAME=VALUE]...");
    OpusSdp *sdp = opus_sdp_create(arguments[0], 0, &error);
    check(arguments[0], error);
    check(arguments[1], opus_sdp_set(sdp, "port", arguments[1]));
    for (char **pair = arguments + 2; *pair; pair++) {
        char *equals = strchr(*pair, '=');
        if (!equals)
            fail(*pair, "expected NAME=VALUE");
        *equals = 0;
        check(*pair, opus_sdp_set(sdp, *pair, equals + 1));
    }

    static char offer[(1 << 20) + 1], text[2 << 20];
    if (answering)
        check("offer", opus_sdp_answer(sdp, offer, (int)fread(offer, 1, sizeof offer, stdin), text, sizeof text));
    else
        check("description", opus_sdp_write(sdp, text, sizeof text));
    if (fputs(text, stdout) < 0 || fflush(stdout) != 0)
        fail("output", strerror(errno));
    opus_sdp_destroy(sdp);
    return EXIT_SUCCESS;
}
