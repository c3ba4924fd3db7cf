#include "recovery/colouring.h"

#include <string.h>

#include "base/error.h"

static int64_t lay_out(phimix_colouring *c, const phimix_rows *a)
{
    phimix_arena arena = phimix_arena_at(c->memory);
    int32_t **const arrays[] = {&c->colour,       &c->colour_start, &c->column,
                                &c->column_start, &c->row,          &c->entry};
    for (int i = 0; i < 6; i++)
        *arrays[i] = phimix_arena_take(&arena, i < 4 ? (int64_t)a->n + 2 : phimix_rows_entries(a),
                                       sizeof(int32_t));
    return arena.used;
}

/* Prepares a counting sort: start[key + 1] becomes the first place for each key. */
static void count_keys(int32_t *start, int32_t keys, const int32_t *key, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        start[key[i] + 2]++;
    for (int32_t k = 2; k <= keys; k++)
        start[k] += start[k - 1];
}

/* Each column in turn takes the first colour that no earlier column in its rows has. A pass deals
 * out as many colours as `taken` has bits for each row, to the columns that are still in the list.
 */
static void choose_colours(phimix_colouring *c, int32_t n, uint64_t *taken)
{
    int32_t left = n;
    for (int32_t j = 0; j < n; j++)
        c->column[j] = j;
    for (int32_t first = 0; left > 0; first += 64) {
        const int32_t *const end = c->column + left;
        memset(taken, 0, (size_t)n * sizeof *taken);
        left = 0;
        for (const int32_t *j = c->column; j < end; j++) {
            const int32_t *const rows = c->row + c->column_start[*j], *const rows_end =
                                                                          c->row +
                                                                          c->column_start[*j + 1];
            uint64_t barred = 0;
            for (const int32_t *i = rows; i < rows_end; i++)
                barred |= taken[*i];
            if (barred == UINT64_MAX) {
                c->column[left++] = *j;
                continue;
            }
            const int bit = __builtin_ctzll(~barred);
            for (const int32_t *i = rows; i < rows_end; i++)
                taken[*i] |= (uint64_t)1 << bit;
            c->colour[*j] = first + bit;
            c->colours = first + bit < c->colours ? c->colours : first + bit + 1;
        }
    }
}

phimix_status phimix_colour(phimix_colouring *c, const phimix_rows *a)
{
    uint64_t *const taken = phimix_allocate(a->n, sizeof *taken);
    *c = (phimix_colouring){0};
    c->memory = taken ? phimix_allocate_zeroed(lay_out(c, a), 1) : NULL;
    if (!c->memory) {
        phimix_free(taken);
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to colour %d entries",
                           (int)phimix_rows_entries(a));
    }
    lay_out(c, a);
    count_keys(c->column_start, a->n, a->column, phimix_rows_entries(a));
    for (int32_t i = 0; i < a->n; i++)
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
            const int32_t at = c->column_start[a->column[e] + 1]++;
            c->row[at] = i;
            c->entry[at] = e;
        }
    choose_colours(c, a->n, taken);
    count_keys(c->colour_start, c->colours, c->colour, a->n);
    for (int32_t j = 0; j < a->n; j++)
        c->column[c->colour_start[c->colour[j] + 1]++] = j;
    phimix_free(taken);
    return PHIMIX_OK;
}
