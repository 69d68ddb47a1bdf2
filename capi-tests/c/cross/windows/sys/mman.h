/* As much of POSIX's memory calls as transport_arguments.c uses. */
#ifndef MMAN_H
#define MMAN_H

#define WIN32_LEAN_AND_MEAN
#include <windows.h>
/* The test has a macro of this name. */
#undef TRUE

#define MAP_FAILED NULL
#define sysconf(name) 4096
#define mmap(address, len, ...) VirtualAlloc(address, len, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE)
#define mprotect(address, len, none) (!VirtualProtect(address, len, PAGE_NOACCESS, &(DWORD){0}))

#endif
