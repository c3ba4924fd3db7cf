/* The entries of a stored matrix one by one, for work that is not done in every product. */
#ifndef PHIMIX_OPERATOR_ENTRIES_H
#define PHIMIX_OPERATOR_ENTRIES_H

#include "operator/matrix.h"

/* `value` is a scalar of the matrix's width and in its scale. Columns are this process's own, with
 * the ghosts after them. */
typedef void phimix_entry_fn(void *context, int64_t row, int64_t column, const double *value);

static inline bool phimix_is_entry(const phimix_matrix *m, const double *value)
{
    return value[0] != 0 || value[m->width - 1] != 0;
}

/* Visits those that are not zero, each once. It is inlined together with `visit`. */
static inline __attribute__((always_inline)) void
phimix_visit_entries(const phimix_matrix *m, phimix_entry_fn *visit, void *context)
{
    const phimix_pattern *const pattern = &m->pattern;
    const int32_t *const order = m->order;
    for (int64_t s = 0; s < pattern->slices; s++) {
        const phimix_slice *const slice = pattern->slice + s;
        const int64_t first = s * PHIMIX_SLICE;
        for (const phimix_run *run = pattern->run + slice->runs; run < pattern->run + slice[1].runs;
             run++) {
            const double *value = m->value + (int64_t)run->at * PHIMIX_SLICE * m->width;
            for (int64_t row = first; row < first + PHIMIX_SLICE; row++, value += m->width)
                if (phimix_is_entry(m, value))
                    visit(context, phimix_users_index(order, row),
                          phimix_users_index(order, row + run->offset), value);
        }
        for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
            if (phimix_is_entry(m, m->value + e * m->width))
                visit(context, phimix_users_index(order, first + pattern->row[e]),
                      phimix_users_index(order, pattern->column[e]), m->value + e * m->width);
        for (const phimix_panel *p = pattern->panel + slice->panels;
             p < pattern->panel + slice[1].panels; p++) {
            const double *value = m->value + p->at * m->width;
            for (int64_t row = first + p->row; row < first + p->row + p->rows; row++)
                for (int64_t k = 0; k < p->length; k++, value += m->width)
                    if (phimix_is_entry(m, value))
                        visit(context, phimix_users_index(order, row),
                              phimix_users_index(order, pattern->panel_column[p->columns + k]),
                              value);
        }
    }
}

/* Row i of a slice, in the matrix's own numbering. */
typedef void phimix_place_fn(void *context, int64_t i, int64_t column, const double *value);

/* Visits all places of slice s, zeros too, so that the loop over a run needs no branch. `width` is
 * the matrix's. */
static inline __attribute__((always_inline)) void phimix_visit_places(const phimix_matrix *m,
                                                                      int64_t width, int64_t s,
                                                                      phimix_place_fn *visit,
                                                                      void *context)
{
    const phimix_pattern *const p = &m->pattern;
    const phimix_slice *const slice = p->slice + s;
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const phimix_stretch within = phimix_stretch_of_run(p, s, r);
        const double *const value = m->value + (int64_t)p->run[r].at * PHIMIX_SLICE * width;
        const int64_t column = s * PHIMIX_SLICE + p->run[r].offset;
        for (int64_t i = within.first; i < within.end; i++)
            visit(context, i, column + i, value + i * width);
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        visit(context, p->row[e], p->column[e], m->value + e * width);
    for (const phimix_panel *q = p->panel + slice->panels; q < p->panel + slice[1].panels; q++)
        for (int64_t k = 0; k < q->length; k++)
            for (int64_t i = 0; i < q->rows; i++)
                visit(context, q->row + i, p->panel_column[q->columns + k],
                      m->value + (q->at + i * q->length + k) * width);
}

/* The pattern that the user gave, repeats and zeros included, as compressed rows in the matrix's
 * own numbering. `start` comes as n + 1 zeros. False if there is no room. */
bool phimix_list_pattern(const phimix_matrix *m, int32_t *start, int32_t *column);

/* Adds `weight` times the real parts on the diagonal to whole slices of `sum`, in the matrix's own
 * numbering and scale. */
void phimix_add_diagonal(const phimix_matrix *m, double weight, double *sum);

/* Adds the sum of the magnitudes in each row, in the user's numbering and the matrix's scale. */
void phimix_add_row_sizes(const phimix_matrix *m, double *sum);

/* Widens the counts of diagonals below and above the main one to hold the entries that are not
 * zero. */
void phimix_widen_to_entries(const phimix_matrix *m, int64_t *below, int64_t *above);

#endif
