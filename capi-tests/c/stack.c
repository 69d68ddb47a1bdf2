/* Runs each workout on threads with 128 KiB of stack, and prints its name and the bytes that encoding and decoding
 * took beyond an idle thread's. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "workout.h"

enum { STACK = 128 << 10, GUARD = 64 << 10, PAINT = 0xA5 };

static void *idle(void *unused) {
    return unused;
}

static void *make_and_encode(void *kind) {
    return encode_all(*(Workout **)kind = workout_of(*(int *)kind));
}

static int depth(void *(*work)(void *), void *argument) {
    unsigned char *stack = mmap(NULL, GUARD + STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(stack != MAP_FAILED && mprotect(stack, GUARD, PROT_NONE) == 0);
    stack = memset(stack + GUARD, PAINT, STACK);
    pthread_attr_t attributes;
    pthread_t thread;
    assert(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, STACK));
    assert(!pthread_create(&thread, &attributes, work, argument) && !pthread_join(thread, NULL));
    int unused = 0;
    while (stack[unused] == PAINT) unused++;
    return STACK - unused;
}

int main(void) {
    int base = depth(idle, NULL);
    for (int kind = 0; kind < KINDS; kind++) {
        union {
            int kind;
            Workout *made;
        } job = {kind};
        int encoding = depth(make_and_encode, &job) - base;
        printf("%s %d %d\n", job.made->name, encoding, depth(decode_all, job.made) - base);
    }
    return EXIT_SUCCESS;
}
