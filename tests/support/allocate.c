#include "support/allocate.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static void *or_abort(void *block, int64_t count, size_t size)
{
    if (!block) {
        fprintf(stderr, "no memory for %" PRId64 " items of %zu bytes\n", count, size);
        abort();
    }
    return block;
}

void *allocate_zeroed(int64_t count, size_t size)
{
    return or_abort(calloc(count > 0 ? (size_t)count : 1, size), count, size);
}

void *allocate_again(void *block, int64_t count, size_t size)
{
    return or_abort(realloc(block, (count > 0 ? (size_t)count : 1) * size), count, size);
}
