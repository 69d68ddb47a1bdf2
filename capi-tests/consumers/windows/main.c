#include <opus.h>
#include <stdio.h>

int main(void) {
    static opus_int16 pcm[960];
    unsigned char packet[1276];
    OpusEncoder *encoder = opus_encoder_create(48000, 1, OPUS_APPLICATION_AUDIO, NULL);
    opus_encoder_ctl(encoder, OPUS_SET_BITRATE(64000));
    opus_encoder_ctl(encoder, OPUS_SET_VBR(0));
    printf("%s: %d bytes", opus_get_version_string(), opus_encode(encoder, pcm, 960, packet, sizeof packet));
    return 0;
}
