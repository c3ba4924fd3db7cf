#define _DEFAULT_SOURCE /* posix_memalign and madvise */
#include "base/memory.h"

#include <string.h>
#include <sys/mman.h>

/* First touch of a long vector costs as much as the arithmetic on it, unless its pages are huge. */
static void ask_for_huge_pages(void *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t huge_page = (size_t)2 << 20;
    const size_t skipped = -(uintptr_t)block % huge_page;
    if (bytes >= skipped + huge_page)
        madvise((char *)block + skipped, (bytes - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
#else
    (void)block;
    (void)bytes;
#endif
}

void *phimix_allocate(int64_t count, size_t size)
{
    const int64_t bytes = phimix_byte_count(count, size);
    void *block = NULL;
    if (bytes < 0 || posix_memalign(&block, PHIMIX_ALIGNMENT, bytes ? (size_t)bytes : 1) != 0)
        return NULL;
    ask_for_huge_pages(block, (size_t)bytes);
    return block;
}

void *phimix_allocate_zeroed(int64_t count, size_t size)
{
    void *block = phimix_allocate(count, size);
    return block ? memset(block, 0, (size_t)count * size) : NULL;
}

void *phimix_buffer_reserve(phimix_buffer *buffer, int64_t count, size_t size)
{
    const int64_t bytes = phimix_byte_count(count, size);
    if (bytes < 0)
        return NULL;
    if (!buffer->data || bytes > buffer->bytes) {
        phimix_buffer_release(buffer);
        buffer->data = phimix_allocate(count, size);
        buffer->bytes = buffer->data ? bytes : 0;
    }
    return buffer->data;
}

void phimix_buffer_release(phimix_buffer *buffer)
{
    if (!buffer->borrowed)
        free(buffer->data);
    *buffer = (phimix_buffer){0};
}

phimix_buffer phimix_aligned_part(phimix_buffer loan)
{
    const int64_t skipped = (int64_t)(-(uintptr_t)loan.data % PHIMIX_ALIGNMENT);
    return loan.bytes > skipped
               ? (phimix_buffer){(char *)loan.data + skipped, loan.bytes - skipped, true}
               : (phimix_buffer){0};
}
