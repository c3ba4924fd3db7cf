#include "integrate/model/colouring.h"

#include "base/error.h"

static int64_t lay_out(phimix_colouring *c, const phimix_rows *a)
{
    phimix_arena arena = phimix_arena_at(c->memory);
    int32_t **const arrays[] = {&c->colour_start, &c->column, &c->column_start, &c->row, &c->entry};
    for (int i = 0; i < 5; i++)
        *arrays[i] = phimix_arena_take(&arena, i < 3 ? (int64_t)a->n + 2 : phimix_rows_entries(a),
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

/* Each column in turn takes the first colour that no earlier column in its rows has. */
static void choose_colours(phimix_colouring *c, const phimix_rows *a, int32_t *colour,
                           int32_t *barred_to)
{
    for (int32_t j = 0; j < a->n; j++) {
        for (int32_t at = c->column_start[j]; at < c->column_start[j + 1]; at++)
            for (int32_t e = a->start[c->row[at]]; e < a->start[c->row[at] + 1]; e++)
                if (a->column[e] < j)
                    barred_to[colour[a->column[e]]] = j + 1;
        while (barred_to[colour[j]] == j + 1)
            colour[j]++;
        c->colours = colour[j] < c->colours ? c->colours : colour[j] + 1;
    }
}

phimix_status phimix_colour(phimix_colouring *c, const phimix_rows *a)
{
    int32_t *const colour = phimix_allocate_zeroed(a->n, 2 * sizeof *colour);
    *c = (phimix_colouring){0};
    c->memory = colour ? phimix_allocate_zeroed(lay_out(c, a), 1) : NULL;
    if (!c->memory) {
        free(colour);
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
    choose_colours(c, a, colour, colour + a->n);
    count_keys(c->colour_start, c->colours, colour, a->n);
    for (int32_t j = 0; j < a->n; j++)
        c->column[c->colour_start[colour[j] + 1]++] = j;
    free(colour);
    return PHIMIX_OK;
}
