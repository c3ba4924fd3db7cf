/* All of the library's memory comes from here, and goes back through free(). */
#ifndef PHIMIX_BASE_MEMORY_H
#define PHIMIX_BASE_MEMORY_H

#include <stdint.h>
#include <stdlib.h>

#include "base/backend.h"

enum {
    PHIMIX_ALIGNMENT = 64
};

/* Room for `count` items, aligned to a cache line and not touched, so that pages
 * cost nothing until they are used. NULL if there is no room or the size overflows. */
void *phimix_allocate(int64_t count, size_t size) PHIMIX_BACKEND(allocate);

/* The same, filled with zeros. */
void *phimix_allocate_zeroed(int64_t count, size_t size);

/* Memory that is kept between calls. Start from all zeros. */
typedef struct {
    void *data;
    int64_t bytes;
} phimix_buffer;

/* At least `count` items, or NULL. Allocates only to grow, and then drops the contents. */
void *phimix_buffer_reserve(phimix_buffer *buffer, int64_t count, size_t size);
void phimix_buffer_release(phimix_buffer *buffer);

/* Cuts one allocation into aligned arrays. With a NULL base it only adds up the
 * bytes, so the same code can first measure a layout and then apply it. */
typedef struct {
    char *base;
    int64_t used;
} phimix_arena;

void *phimix_arena_take(phimix_arena *arena, int64_t count, size_t size);

/* The part of a caller's memory that starts at a cache line. */
phimix_buffer phimix_aligned_part(phimix_buffer loan);

/* From what is left of that loan if it fits there, else from the arena. The items fill whole cache
 * lines. */
void *phimix_borrow_or_take(phimix_buffer *loan, phimix_arena *arena, int64_t count, size_t size);

#endif
