#include <stddef.h>

#define HAVE___MALLOC_HOOK
#define __malloc_hook test_malloc_hook
extern void *(*volatile test_malloc_hook)(size_t size, const void *caller);
