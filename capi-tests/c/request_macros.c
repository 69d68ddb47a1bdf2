/* Prints the type and value of each argument that the request macros in calls.h expand to.
 * The test puts the includes of one library's headers in front. */
#include <stdint.h>
#include <stdio.h>

#define TYPE(x)                                                                                                \
    _Generic((x), int: "int", int *: "int *", unsigned *: "unsigned *", unsigned char *: "unsigned char *", \
             OpusEncoder **: "OpusEncoder **", OpusDecoder **: "OpusDecoder **")
#define ONE(x, after) printf("%s %ld" after, TYPE(x), (long)(intptr_t)(x))
#define TWO(a, b) (ONE(a, ", "), ONE(b, "\n"))
#define THREE(a, b, c) (ONE(a, ", "), TWO(b, c))
#define FOURTH(a, b, c, d, ...) d
#define SHOW(name, ...) (printf("%s: ", name), FOURTH(__VA_ARGS__, THREE, TWO, )(__VA_ARGS__))

int main(void) {
#include "calls.h"
    return 0;
}
