/* Encodes and decodes twenty seconds of a made-up tune, and prints the library's version, the bitrate and the speed.
 * Given a path, it saves the packets there as Ogg Opus.
 *
 *   cc demo.c $(pkg-config --cflags --libs opus) -lm
 */
#include <math.h>
#include <opus.h>
#include <opus_ogg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { RATE = 48000, CHANNELS = 2, SECONDS = 20, BITRATE = 96000, FRAME = RATE / 50, MAX_PACKET = 1500 };
enum { FRAMES = SECONDS * RATE / FRAME, SAMPLES = FRAMES * FRAME };

static float input[SAMPLES][CHANNELS], output[SAMPLES][CHANNELS];
static unsigned char packets[FRAMES][MAX_PACKET];
static int lengths[FRAMES];

static int check(int code) {
    if (code < 0) {
        fprintf(stderr, "demo: %s\n", opus_io_strerror(code));
        exit(EXIT_FAILURE);
    }
    return code;
}

/* Four decaying notes a second in each channel. */
static void compose(void) {
    static const int semitones[] = {0, 7, 3, 10, 12, 5, 15};
    for (int i = 0; i < SAMPLES; i++) {
        double time = (double)(i % (RATE / 4)) / RATE;
        for (int channel = 0; channel < CHANNELS; channel++) {
            double hz = 220 * exp2(semitones[(i / (RATE / 4) + 2 * channel) % 7] / 12.0);
            for (int partial = 1; partial <= 6; partial++)
                input[i][channel] += 0.3 / partial * exp(-10 * partial * time) * sin(2 * M_PI * hz * partial * time);
        }
    }
}

static double times_real_time(clock_t start) {
    return SECONDS / ((double)(clock() - start) / CLOCKS_PER_SEC);
}

static double snr_db(int delay) {
    double signal = 0, noise = 0;
    for (int i = 0; i + delay < SAMPLES; i++) {
        for (int channel = 0; channel < CHANNELS; channel++) {
            signal += pow(input[i][channel], 2);
            noise += pow(input[i][channel] - output[i + delay][channel], 2);
        }
    }
    return 10 * log10(signal / noise);
}

static void save(const char *path, int delay) {
    int error;
    OpusOggHead head = {.channels = CHANNELS, .pre_skip = delay, .input_rate = RATE};
    OpusOggPacketWriter *writer = opus_ogg_packet_writer_create(&(OpusIo){.path = path}, &head, NULL, NULL, &error);
    check(error);
    for (int i = 0; i < FRAMES; i++)
        check(opus_ogg_write_packet(writer, packets[i], lengths[i]));
    check(opus_ogg_packet_writer_finish(writer, 0));
    opus_ogg_packet_writer_destroy(writer);
    printf("wrote %s\n", path);
}

int main(int argc, char **argv) {
    int error;
    opus_int32 delay;
    OpusEncoder *encoder = opus_encoder_create(RATE, CHANNELS, OPUS_APPLICATION_AUDIO, &error);
    check(error);
    OpusDecoder *decoder = opus_decoder_create(RATE, CHANNELS, &error);
    check(error);
    check(opus_encoder_ctl(encoder, OPUS_SET_BITRATE(BITRATE)));
    check(opus_encoder_ctl(encoder, OPUS_GET_LOOKAHEAD(&delay)));
    compose();
    puts(opus_get_version_string());

    long bytes = 0;
    clock_t start = clock();
    for (int i = 0; i < FRAMES; i++)
        bytes += lengths[i] = check(opus_encode_float(encoder, input[i * FRAME], FRAME, packets[i], MAX_PACKET));
    printf("encoded %d s of stereo at %.1f kbit/s, %.0f times real time\n", SECONDS, bytes * 8e-3 / SECONDS,
           times_real_time(start));

    start = clock();
    for (int i = 0; i < FRAMES; i++)
        check(opus_decode_float(decoder, packets[i], lengths[i], output[i * FRAME], FRAME, 0));
    double speed = times_real_time(start);
    printf("decoded with an SNR of %.1f dB, %.0f times real time\n", snr_db(delay), speed);
    if (argc > 1)
        save(argv[1], delay);

    opus_encoder_destroy(encoder);
    opus_decoder_destroy(decoder);
    return EXIT_SUCCESS;
}
