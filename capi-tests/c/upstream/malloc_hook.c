/* test_opus_api makes malloc fail through a hook that glibc no longer has. */
#include <stddef.h>

void *__libc_malloc(size_t size);
void *(*volatile test_malloc_hook)(size_t size, const void *caller);

void *malloc(size_t size) {
    return test_malloc_hook ? test_malloc_hook(size, NULL) : __libc_malloc(size);
}
