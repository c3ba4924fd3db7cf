/* Watches and refuses allocations. The linker sends posix_memalign and free through here. */
#ifndef PHIMIX_TESTS_HEAP_H
#define PHIMIX_TESTS_HEAP_H

#include <stdint.h>

typedef struct {
    int64_t requests, refused_from, refused_until; /* the last is granted again */
    int64_t largest;                               /* block that is granted, or 0 for any */
    int64_t bytes, most_bytes;                     /* in use */
} heap_watch;

extern heap_watch heap;

/* Grants `granted` more requests, and then refuses `refused`. */
static inline void heap_refuse(int64_t granted, int64_t refused)
{
    heap.refused_from = heap.requests + granted;
    heap.refused_until = heap.refused_from + refused;
}

#endif
