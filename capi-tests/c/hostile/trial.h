/* Running a call again and again, with one of its marked arguments spoiled each time.
 *
 * The call must work as written, both before and after each spoiled run. No run may crash or give
 * OPUS_INTERNAL_ERROR, which is what a panic becomes. */
#ifndef TRIAL_H
#define TRIAL_H

#include <assert.h>
#include <limits.h>
#include <opus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* A pointer for which NULL must be refused, and one for which it may be. */
#define NEEDED(pointer) (spoils(1, REFUSED) ? NULL : (pointer))
#define OPTIONAL(pointer) (spoils(1, 0) ? NULL : (pointer))
/* A number for which negative and huge values must be refused; only negative ones; or none. */
#define BOUNDED(number) (spoils(4, REFUSED << 1 | REFUSED << 2 | REFUSED << 3) ? BAD[trial.value] : (number))
#define COUNT(number) (spoils(4, REFUSED << 1 | REFUSED << 2) ? BAD[trial.value] : (number))
#define ANY(number) (spoils(4, 0) ? BAD[trial.value] : (number))
/* The size of memory that the call has to go through, which cannot truthfully be huge. */
#define EXTENT(number) (spoils(3, 0) ? BAD[trial.value] : (number))

/* For a call that refuses with a negative code, with a size of 0, with NULL, or silently. */
#define TRY(call) for (begin(#call); another_run();) judge(call)
#define TRY_SIZE(call) TRY((call) > 0 ? OPUS_OK : OPUS_BAD_ARG)
#define TRY_POINTER(call) TRY((call) ? OPUS_OK : OPUS_BAD_ARG)
#define TRY_VOID(call) TRY(((call), OPUS_OK))
#define TRY_CREATE(call, destroy)                \
    for (begin(#call); another_run();) {         \
        void *made = (call);                     \
        judge(made ? OPUS_OK : OPUS_BAD_ARG);    \
        destroy(made);                           \
    }

enum { REFUSED = 1 };
static const int BAD[] = {0, -1, INT_MIN, INT_MAX};

static struct {
    const char *call;
    /* Which argument gets which of its bad values, and how many of those it has. */
    int victim, value, values;
    /* Of this run. */
    int spoiled, arguments, must_refuse;
    long runs;
} trial;

static void begin(const char *call) {
    trial.call = call;
    trial.victim = trial.value = -1;
    trial.values = 0;
    trial.spoiled = trial.arguments = 1;
}

/* Runs as written and spoiled runs take turns. */
static int another_run(void) {
    trial.spoiled = !trial.spoiled;
    if (trial.spoiled && ++trial.value >= trial.values) {
        trial.value = 0;
        if (++trial.victim == trial.arguments) return 0;
    }
    trial.arguments = trial.must_refuse = 0;
    trial.runs++;
    return 1;
}

/* `refusals` has a bit for each of the argument's bad `values`. */
static int spoils(int values, int refusals) {
    if (trial.arguments++ != trial.victim || !trial.spoiled) return 0;
    trial.values = values;
    trial.must_refuse = refusals >> trial.value & REFUSED;
    return 1;
}

static void judge(int code) {
    if (code != OPUS_INTERNAL_ERROR && (trial.spoiled ? code < 0 || !trial.must_refuse : code >= 0)) return;
    fprintf(stderr, "%s\ngave %d %s bad value %d for marked argument %d, in the order of evaluation\n", trial.call, code,
            trial.spoiled ? "with" : "after", trial.value, trial.victim);
    exit(EXIT_FAILURE);
}

/* Memory that ends at a page that cannot be touched; or, for valgrind, which watches both ends, uninitialised heap. */
static void *fenced(size_t size) {
    static void *volatile kept[4096];
    static int count;
    assert(count < 4096);
    if (getenv("FENCE_ON_HEAP")) return kept[count++] = malloc(size);
    size_t page = sysconf(_SC_PAGESIZE), pages = (size / page + 1) * page;
    char *start = mmap(NULL, pages + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(start != MAP_FAILED && mprotect(start + pages, page, PROT_NONE) == 0);
    return memset(start + pages - size, 0xA5, size);
}

static void *fenced_copy(const void *data, size_t size) {
    return memcpy(fenced(size), data, size);
}

#endif
