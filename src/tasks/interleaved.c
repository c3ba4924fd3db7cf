#include "tasks/interleaved.h"

#include <string.h>

#include "base/cost.h"
#include "operator/entries.h"
#include "operator/reach.h"

typedef struct {
    phimix_matrix *m;
    int vectors;
    int32_t *length;
    int64_t *next;
} filling;

static filling lay_out(phimix_matrix *m, const phimix_matrix *original, int width,
                       phimix_arena *arena)
{
    const int vectors = phimix_interleaved_vectors(width);
    const int64_t rows = original->pattern.n, entries = original->pattern.entries;
    const int64_t n = rows * vectors, stored = phimix_round_up(entries, PHIMIX_SLICE);
    phimix_pattern *const p = &m->pattern;
    *m = (phimix_matrix){.pattern = {.n = n,
                                     .columns = n,
                                     .entries = entries,
                                     .slices = (n + PHIMIX_SLICE - 1) / PHIMIX_SLICE,
                                     .blocks = (n + PHIMIX_BLOCK - 1) / PHIMIX_BLOCK},
                         .most_entries = (double)entries * vectors,
                         .product_cost = phimix_interleaved_product_cost((double)entries, width),
                         .longest_row = original->longest_row,
                         .width = original->width,
                         .stored = stored,
                         .scale = original->scale,
                         .bounds = {original->bounds[0], original->bounds[1]},
                         .sample = original->sample};
    m->gathered_cost = m->product_cost * original->gathered_cost / original->product_cost;
    p->slice = phimix_arena_take(arena, p->slices + 1, sizeof *p->slice);
    p->panel = phimix_arena_take(arena, 1, sizeof *p->panel);
    p->run = phimix_arena_take(arena, 0, sizeof *p->run);
    p->reach = phimix_arena_take(arena, p->blocks, sizeof *p->reach);
    p->column = phimix_arena_take(arena, entries + PHIMIX_LOOK_AHEAD, sizeof *p->column);
    p->row = phimix_arena_take(arena, entries, sizeof *p->row);
    m->value = phimix_arena_take(arena, stored * m->width, sizeof *m->value);
    m->single = phimix_arena_take(arena, phimix_single_bytes(stored * m->width), 1);
    p->row_length = phimix_arena_take(arena, rows + PHIMIX_SLICE, sizeof *p->row_length);
    return (filling){m, vectors, p->row_length, phimix_arena_take(arena, rows, sizeof(int64_t))};
}

int64_t phimix_interleaved_bytes(const phimix_matrix *m, int width)
{
    phimix_arena arena = phimix_arena_at(NULL);
    phimix_arena_take(&arena, 1, sizeof(phimix_interleaved));
    lay_out(&(phimix_matrix){0}, m, width, &arena);
    return arena.used;
}

static inline void count_entry(void *context, int64_t row, int64_t column, const double *value)
{
    (void)column, (void)value;
    ((const filling *)context)->length[row]++;
}

/* As that of the first vector, so that it also shows to those who visit the entries. */
static inline void place_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const filling *const f = context;
    const int64_t at = f->next[row]++;
    f->m->pattern.column[at] = (int32_t)(column * f->vectors);
    f->m->pattern.row[at] = (uint8_t)(row * f->vectors % PHIMIX_SLICE);
    for (int part = 0; part < f->m->width; part++)
        f->m->value[at * f->m->width + part] = value[part];
}

/* All entries are loose ones. */
static void cut_slices(const filling *f, int64_t rows)
{
    const phimix_pattern *const p = &f->m->pattern;
    int64_t at = 0;
    for (int64_t s = 0, row = 0; s <= p->slices; s++) {
        p->slice[s] = (phimix_slice){.lanes = at, .loose = at};
        for (; row < rows && row * f->vectors < (s + 1) * PHIMIX_SLICE; row++) {
            f->next[row] = at;
            at += f->length[row];
        }
    }
    *p->panel = (phimix_panel){.at = at};
    memset(p->column + at, 0, PHIMIX_LOOK_AHEAD * sizeof *p->column);
    memset(f->m->value + at * f->m->width, 0,
           (size_t)(f->m->stored - at) * f->m->width * sizeof(double));
}

const phimix_interleaved *phimix_interleave(phimix_buffer *block, const phimix_matrix *m, int width)
{
    phimix_interleaved *self = block->data;
    if (self && self->stamp == m->stamp && self->width == width)
        return self;
    phimix_buffer_reserve(block, phimix_interleaved_bytes(m, width), 1);
    phimix_arena arena = phimix_arena_in(block);
    self = phimix_arena_take(&arena, 1, sizeof *self);
    filling f = self ? lay_out(&self->matrix, m, width, &arena) : (filling){0};
    if (!self || !f.length || !f.next)
        return NULL;
    phimix_matrix own = *m;
    own.order = NULL;
    memset(f.length, 0, (size_t)(m->pattern.n + PHIMIX_SLICE) * sizeof *f.length);
    phimix_visit_entries(&own, count_entry, &f);
    cut_slices(&f, m->pattern.n);
    phimix_visit_entries(&own, place_entry, &f);
    phimix_find_reach(&self->matrix.pattern);
    phimix_matrix_finish_values(&self->matrix, m->single_scale);
    self->a = (phimix_operator){.n = self->matrix.pattern.n, .matrix = &self->matrix};
    self->stamp = m->stamp;
    self->width = width;
    return self;
}
