/* Uses libopus.a and the static library that other_library.rs gives. */
#include <assert.h>
#include <opus_ogg.h>
#include <stdio.h>

int catches_its_panic(void);

int main(void) {
    /* The tags are on Rust's heap. */
    OpusOggTags *tags = opus_ogg_tags_create(NULL, NULL);
    assert(opus_ogg_tags_add(tags, "LIBRARY", opus_get_version_string()) == OPUS_OK && catches_its_panic());
    puts(opus_ogg_tags_get(tags, "LIBRARY", 0, NULL));
    opus_ogg_tags_destroy(tags);
    return 0;
}
