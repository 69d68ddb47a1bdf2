/* test_opus_custom with one choice of settings for each encoder in place of forty. */
#define main whole_main
#include "test_opus_custom.c"
#undef main

int main(void) {
    Rw = Rz = iseed = 1;
    test_opus_custom(5, 1);
    return 0;
}
