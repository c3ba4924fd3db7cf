#include "integrate/colouring.h"

#include "base/error.h"
#include "base/memory.h"

static int64_t *take(phimix_arena *arena, int64_t count)
{
    return phimix_arena_take(arena, count, sizeof(int64_t));
}

static int64_t lay_out(phimix_colouring *c, int64_t n, int64_t entries)
{
    phimix_arena arena = phimix_arena_at(c->memory);
    c->colour_start = take(&arena, n + 2);
    c->column = take(&arena, n);
    c->column_start = take(&arena, n + 2);
    c->row = take(&arena, entries);
    c->entry = take(&arena, entries);
    return arena.used;
}

/* Prepares a counting sort: start[key + 1] becomes the first place for each key. */
static void count_keys(int64_t *start, int64_t keys, const int64_t *key, int64_t count, int base)
{
    for (int64_t i = 0; i < count; i++)
        start[key[i] - base + 2]++;
    for (int64_t k = 2; k <= keys; k++)
        start[k] += start[k - 1];
}

static void transpose(const phimix_colouring *c, int64_t n, const int64_t *row_start,
                      const int64_t *column, int base)
{
    count_keys(c->column_start, n, column, row_start[n] - base, base);
    for (int64_t i = 0; i < n; i++) {
        for (int64_t e = row_start[i] - base; e < row_start[i + 1] - base; e++) {
            const int64_t at = c->column_start[column[e] - base + 1]++;
            c->row[at] = i;
            c->entry[at] = e;
        }
    }
}

/* Each column in turn takes the first colour that no earlier column in its rows has. */
static int64_t choose_colours(const phimix_colouring *c, int64_t n, const int64_t *row_start,
                              const int64_t *column, int base, int64_t *colour, int64_t *barred_to)
{
    int64_t colours = 0;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t at = c->column_start[j]; at < c->column_start[j + 1]; at++)
            for (int64_t e = row_start[c->row[at]] - base; e < row_start[c->row[at] + 1] - base;
                 e++)
                if (column[e] - base < j)
                    barred_to[colour[column[e] - base]] = j + 1;
        while (barred_to[colour[j]] == j + 1)
            colour[j]++;
        colours = colour[j] < colours ? colours : colour[j] + 1;
    }
    return colours;
}

phimix_status phimix_colour(phimix_colouring *colouring, int64_t n, const int64_t *row_start,
                            const int64_t *column, int base)
{
    phimix_colouring c = {0};
    const int64_t entries = row_start[n] - base;
    int64_t *const colour = phimix_allocate_zeroed(2 * n, sizeof *colour);
    c.memory = colour ? phimix_allocate_zeroed(lay_out(&c, n, entries), 1) : NULL;
    if (!c.memory) {
        free(colour);
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to colour %" PRId64 " entries", entries);
    }
    lay_out(&c, n, entries);
    transpose(&c, n, row_start, column, base);
    c.colours = choose_colours(&c, n, row_start, column, base, colour, colour + n);
    count_keys(c.colour_start, c.colours, colour, n, 0);
    for (int64_t j = 0; j < n; j++)
        c.column[c.colour_start[colour[j] + 1]++] = j;
    free(colour);
    *colouring = c;
    return PHIMIX_OK;
}
