/* opusfile_seek IN.opus SAMPLE OUT.f32: reads a little, seeks to SAMPLE, and writes the rest as stereo floats. */
#include <assert.h>
#include <opusfile.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    static float pcm[2 * 5760];
    static short clipped[2 * 5760];
    assert(argc == 4);
    OggOpusFile *in = op_open_file(argv[1], NULL);
    FILE *out = fopen(argv[3], "wb");
    assert(in && out);
    /* The 16-bit call goes through opus_pcm_soft_clip. */
    assert(op_read_stereo(in, clipped, 2 * 5760) > 0);
    assert(op_pcm_seek(in, op_pcm_total(in, -1) - 1) == 0 && op_pcm_seek(in, atol(argv[2])) == 0);
    int samples;
    while ((samples = op_read_float_stereo(in, pcm, 2 * 5760)) > 0) fwrite(pcm, 2 * sizeof *pcm, samples, out);
    op_free(in);
    return samples < 0 || fclose(out);
}
