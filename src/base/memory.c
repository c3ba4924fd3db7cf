#include "base/memory.h"

#include <string.h>

#include "base/system.h"

/* First touch of a long vector costs as much as the arithmetic on it, unless its pages are huge. */
static const size_t huge_page = (size_t)2 << 20;

void *phimix_allocate(int64_t count, size_t size)
{
    const int64_t bytes = phimix_byte_count(count, size);
    if (bytes < 0)
        return NULL;
    const size_t in_huge_pages = (size_t)bytes / huge_page * huge_page;
    void *const block = phimix_aligned_allocate(bytes ? (size_t)bytes : 1,
                                                in_huge_pages ? huge_page : PHIMIX_ALIGNMENT);
    if (block && in_huge_pages)
        phimix_ask_for_huge_pages(block, in_huge_pages);
    return block;
}

void *phimix_allocate_zeroed(int64_t count, size_t size)
{
    void *block = phimix_allocate(count, size);
    return block ? memset(block, 0, (size_t)count * size) : NULL;
}

void phimix_free(void *block)
{
    phimix_aligned_free(block);
}

bool phimix_crowds_address_space(int64_t bytes)
{
    const int64_t notable_share = 16;
    const int64_t limit = bytes >= (int64_t)huge_page ? phimix_address_space_limit() : 0;
    return limit > 0 && bytes > limit / notable_share;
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
        phimix_free(buffer->data);
    *buffer = (phimix_buffer){0};
}

phimix_buffer phimix_aligned_part(phimix_buffer loan)
{
    const int64_t skipped = (int64_t)(-(uintptr_t)loan.data % PHIMIX_ALIGNMENT);
    return loan.bytes > skipped
               ? (phimix_buffer){(char *)loan.data + skipped, loan.bytes - skipped, true}
               : (phimix_buffer){0};
}
