/* The calls of <sys/mman.h> that the guarded device makes, on Windows too. */
#ifndef PHIMIX_TESTS_DEVICE_PAGES_H
#define PHIMIX_TESTS_DEVICE_PAGES_H

#ifndef _WIN32
#include <sys/mman.h>
#else
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define PROT_NONE PAGE_NOACCESS
#define PROT_READ PAGE_READWRITE /* never asked for alone */
#define PROT_WRITE PAGE_READWRITE
#define MAP_FAILED NULL
#define mmap(start, bytes, access, ...) VirtualAlloc(start, bytes, MEM_RESERVE | MEM_COMMIT, access)
#define mprotect(start, bytes, access) (VirtualProtect(start, bytes, access, &(DWORD){0}) ? 0 : -1)
#define munmap(start, bytes) VirtualFree(start, 0, MEM_RELEASE)
#endif

#endif
