/* Reading a sound at another rate, through a windowed sinc. The audio keeps its place in time. */
#include "sound_input.h"

/* The zeros of the sinc on each side, the points of its table between two, and the most input that it can span. */
enum { SINC_ZEROS = 48, SINC_STEPS = 256, MAX_SPAN = 1024 };

typedef struct {
    SoundInput *input;
    int rate;
    /* The cut-off, over the Nyquist frequency of the input. */
    double cutoff;
    float sinc[SINC_ZEROS * SINC_STEPS + 2];
    /* The latest input, in a ring. */
    float past[MAX_SPAN][2];
    sf_count_t taken, given;
} Resampler;

/* `input` has one or two channels, at no more than four times the `rate`. */
static inline void start_resampler(Resampler *resampler, SoundInput *input, int rate) {
    double ratio = (double)rate / input->format.samplerate;
    *resampler = (Resampler){.input = input, .rate = rate, .cutoff = 0.96 * (ratio < 1 ? ratio : 1), .sinc = {1}};
    /* The sines of multiples of a small angle follow from a recurrence, which spares the maths library. */
    const double step = 3.14159265358979324 / SINC_STEPS, square = step * step;
    double twice_cosine = 2 - square * (1 - square / 12 * (1 - square / 30));
    double before = 0, sine = step * (1 - square / 6 * (1 - square / 20));
    for (int i = 1; i < SINC_ZEROS * SINC_STEPS; i++) {
        double across = (double)i / (SINC_ZEROS * SINC_STEPS), parabola = 1 - across * across;
        double cube = parabola * parabola * parabola, next = twice_cosine * sine - before;
        resampler->sinc[i] = sine / (i * step) * cube * cube;
        before = sine, sine = next;
    }
}

/* Gives `count` samples a channel, or fewer at the end. */
static inline sf_count_t read_resampled(Resampler *resampler, float *pcm, sf_count_t count) {
    SoundInput *input = resampler->input;
    int channels = input->format.channels;
    if (input->format.samplerate == resampler->rate)
        return read_sound(input, pcm, count);
    sf_count_t reach = SINC_ZEROS / resampler->cutoff;
    for (sf_count_t done = 0; done < count; done++, resampler->given++, pcm += channels) {
        double place = (double)resampler->given * input->format.samplerate / resampler->rate;
        sf_count_t centre = place;
        while (resampler->taken <= centre + reach) {
            float block[2 * MAX_SPAN / 4];
            sf_count_t got = read_sound(input, block, MAX_SPAN / 4);
            if (got == 0)
                break;
            for (sf_count_t i = 0; i < got; i++)
                memcpy(resampler->past[resampler->taken++ % MAX_SPAN], block + i * channels, channels * sizeof *block);
        }
        if (centre >= resampler->taken)
            return done;
        memset(pcm, 0, channels * sizeof *pcm);
        sf_count_t first = centre < reach ? 0 : centre - reach + 1;
        for (sf_count_t at = first; at <= centre + reach && at < resampler->taken; at++) {
            double point = (at < place ? place - at : at - place) * resampler->cutoff * SINC_STEPS;
            const float *near = resampler->sinc + (int)point;
            float weight = resampler->cutoff * (near[0] + (near[1] - near[0]) * (point - (int)point));
            for (int channel = 0; channel < channels; channel++)
                pcm[channel] += weight * resampler->past[at % MAX_SPAN][channel];
        }
    }
    return count;
}
