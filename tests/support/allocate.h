/* Allocation for tests, which have no use for going on without memory. */
#ifndef PHIMIX_TESTS_ALLOCATE_H
#define PHIMIX_TESTS_ALLOCATE_H

#include <stddef.h>
#include <stdint.h>

/* Zeroed room for `count` items, to be given to free(). Aborts rather than return NULL. */
void *allocate_zeroed(int64_t count, size_t size);

/* realloc, with the same promise. New items are not zeroed. */
void *allocate_again(void *block, int64_t count, size_t size);

#endif
