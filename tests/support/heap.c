#include "support/heap.h"

#include <errno.h>
#include <stdlib.h>

int real_memalign(void **start, size_t alignment, size_t bytes) __asm__("__real_posix_memalign");
int watched_memalign(void **start, size_t alignment, size_t bytes) __asm__("__wrap_posix_memalign");
void real_free(void *start) __asm__("__real_free");
void watched_free(void *start) __asm__("__wrap_free");

enum {
    MOST_BLOCKS = 256
};

heap_watch heap;

static struct {
    void *start;
    int64_t bytes;
} block[MOST_BLOCKS];

static int find_block(const void *start)
{
    int i = 0;
    while (i < MOST_BLOCKS && block[i].start != start)
        i++;
    return i;
}

int watched_memalign(void **start, size_t alignment, size_t bytes)
{
    const int64_t request = heap.requests++;
    if ((request >= heap.refused_from && request < heap.refused_until) ||
        (heap.largest && bytes > (size_t)heap.largest) ||
        real_memalign(start, alignment, bytes) != 0)
        return ENOMEM;
    const int i = find_block(NULL);
    if (i == MOST_BLOCKS)
        abort();
    block[i].start = *start;
    block[i].bytes = (int64_t)bytes;
    heap.bytes += block[i].bytes;
    heap.most_bytes = heap.bytes > heap.most_bytes ? heap.bytes : heap.most_bytes;
    return 0;
}

void watched_free(void *start)
{
    const int i = start ? find_block(start) : MOST_BLOCKS;
    if (i < MOST_BLOCKS) {
        heap.bytes -= block[i].bytes;
        block[i].start = NULL;
    }
    real_free(start);
}
