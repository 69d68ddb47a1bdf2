/* Attaches a note to a packet, finds it again, and removes it. */
#include <opus_extensions.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROOM = 1500, MOST_EXTENSIONS = 16, EXPERIMENT = 120 };

static int check(int code) {
    if (code < 0) {
        fprintf(stderr, "extensions: %s\n", opus_strerror(code));
        exit(EXIT_FAILURE);
    }
    return code;
}

static void show(const unsigned char *packet, int len) {
    opus_extension_data found[MOST_EXTENSIONS];
    int count = check(opus_packet_list_extensions(packet, len, found, MOST_EXTENSIONS));
    printf("%d bytes, %d samples", len, check(opus_packet_get_nb_samples(packet, len, 48000)));
    for (int i = 0; i < count; i++)
        printf(", ID %d in frame %d: %.*s", found[i].id, found[i].frame, found[i].len, (const char *)found[i].data);
    putchar('\n');
}

int main(void) {
    /* 20 ms of silence. */
    unsigned char packet[ROOM] = {0xF8, 0xFF, 0xFE};
    int len = 3;
    show(packet, len);

    opus_extension_data note = {EXPERIMENT, 0, (const unsigned char *)"E0hello", 7};
    len = check(opus_packet_add_extensions(packet, len, ROOM, &note, 1));
    show(packet, len);

    len = check(opus_packet_remove_extensions(packet, len, ROOM, EXPERIMENT));
    show(packet, len);
    return EXIT_SUCCESS;
}
