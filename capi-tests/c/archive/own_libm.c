/* Beside libopus.a, a program still gets the C library's functions, which set errno. Compile with -fno-builtin. */
#include <assert.h>
#include <errno.h>
#include <math.h>
#include <opus.h>
#include <stdio.h>

#define IS_DOMAIN_ERROR(call) (errno = 0, isnan(call) && errno == EDOM)

int main(void) {
    assert(IS_DOMAIN_ERROR(sqrt(-1)) && IS_DOMAIN_ERROR(sqrtf(-1)));
    assert(IS_DOMAIN_ERROR(fmod(1, 0)) && IS_DOMAIN_ERROR(fmodf(1, 0)));
    puts(opus_get_version_string());
    return 0;
}
