/* All of the library's memory comes from here, and goes back through phimix_free(). */
#ifndef PHIMIX_BASE_MEMORY_H
#define PHIMIX_BASE_MEMORY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/backend.h"

enum {
    PHIMIX_ALIGNMENT = 64
};

#define PHIMIX_LARGEST_BLOCK (PTRDIFF_MAX / 4)

/* count * size, or -1 if no allocation could be that large. */
static inline int64_t phimix_byte_count(int64_t count, size_t size)
{
    int64_t bytes = 0;
    return count < 0 || __builtin_mul_overflow(count, size, &bytes) || bytes > PHIMIX_LARGEST_BLOCK
               ? -1
               : bytes;
}

/* Room for `count` items, aligned to a cache line and not touched, so that pages
 * cost nothing until they are used. NULL if there is no room or the size overflows. */
void *phimix_allocate(int64_t count, size_t size) PHIMIX_BACKEND(allocate);

/* The same, filled with zeros. */
void *phimix_allocate_zeroed(int64_t count, size_t size);

/* Takes NULL too. */
void phimix_free(void *block) PHIMIX_BACKEND(free);

/* Whether a block would take a notable share of the process's address space, as under ulimit -v.
 * Its untouched pages are not free then. */
bool phimix_crowds_address_space(int64_t bytes);

/* Memory that is kept between calls. Start from all zeros. */
typedef struct {
    void *data;
    int64_t bytes;
    bool borrowed; /* so it is not to be freed */
} phimix_buffer;

/* At least `count` items, or NULL. Allocates only to grow, and then drops the contents. */
void *phimix_buffer_reserve(phimix_buffer *buffer, int64_t count, size_t size);
void phimix_buffer_release(phimix_buffer *buffer);

/* Cuts one allocation into aligned arrays. Those that do not fit in its room are NULL, and are only
 * added up. So the same code can measure a layout and apply it, often in one pass. */
typedef struct {
    char *base;
    int64_t room, used;
} phimix_arena;

static inline phimix_arena phimix_arena_in(const phimix_buffer *buffer)
{
    return (phimix_arena){.base = buffer->data, .room = buffer->bytes};
}

/* For a block that was allocated for its layout, or NULL to measure that. */
static inline phimix_arena phimix_arena_at(void *base)
{
    return (phimix_arena){.base = base, .room = PHIMIX_LARGEST_BLOCK};
}

static inline void *phimix_arena_take(phimix_arena *arena, int64_t count, size_t size)
{
    const int64_t start = arena->used;
    const int64_t bytes = phimix_byte_count(count, size);
    if (bytes < 0 || arena->used > PHIMIX_LARGEST_BLOCK)
        arena->used = PHIMIX_LARGEST_BLOCK + 1; /* stays too large to allocate */
    else
        arena->used += (bytes + PHIMIX_ALIGNMENT - 1) & -PHIMIX_ALIGNMENT;
    return arena->base && arena->used <= arena->room ? arena->base + start : NULL;
}

/* The part of a caller's memory that starts at a cache line. */
phimix_buffer phimix_aligned_part(phimix_buffer loan);

/* Where long vectors go: into what is left of such a loan if they fit there, else into an arena.
 * That may be a device's, so the host must not touch them. */
typedef struct {
    phimix_arena *arena;
    phimix_buffer loan;
} phimix_vector_room;

/* The items fill whole cache lines. */
static inline void *phimix_take_vectors(phimix_vector_room *room, int64_t count, size_t size)
{
    const int64_t bytes = phimix_byte_count(count, size);
    if (!room->loan.data || bytes < 0 || bytes > room->loan.bytes)
        return phimix_arena_take(room->arena, count, size);
    char *const start = room->loan.data;
    room->loan.data = start + bytes;
    room->loan.bytes -= bytes;
    return start;
}

#endif
