// Callers spell the headers in both ways.
#include <opus.h>
#include <opus/opus_controls.h>

#include <cstdio>
#include <vector>

int main() {
    std::vector<opus_int16> pcm(960, 1000);
    std::vector<unsigned char> packet(1276);
    OpusEncoder *encoder = opus_encoder_create(48000, 1, OPUS_APPLICATION_AUDIO, nullptr);
    OpusDecoder *decoder = opus_decoder_create(48000, 1, nullptr);
    opus_encoder_ctl(encoder, OPUS_SET_BITRATE(64000));
    opus_encoder_ctl_set(encoder, OPUS_SET_VBR_REQUEST, 0);
    int len = opus_encode(encoder, pcm.data(), 960, packet.data(), 1276);
    int samples = opus_decode(decoder, packet.data(), len, pcm.data(), 960, 0);
    std::printf("%s: %d bytes, %d samples\n", opus_get_version_string(), len, samples);
}
