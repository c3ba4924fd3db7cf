/* Real matrices in plain compressed rows, for factors that are renewed in every step of an
 * integrator. Entries may be in any order, and repeated ones add up. */
#ifndef PHIMIX_LINSOLVE_ROWS_H
#define PHIMIX_LINSOLVE_ROWS_H

#include "operator/matrix.h"

/* Start from all zeros. */
typedef struct {
    int32_t n;
    int64_t *start;
    int32_t *column; /* -1 for one that another process owns */
    double *value;
    int64_t reach; /* the greatest distance of an entry from the diagonal */
    void *memory;
} phimix_rows;

/* From a valid pattern whose first row is `first_row` of all, with zeros for its values. */
phimix_status phimix_rows_from_pattern(phimix_rows *rows, int64_t n, int64_t first_row,
                                       phimix_indices row_start, phimix_indices column);

/* For vectors of this width, whose real and imaginary parts count as unknowns of their own. */
phimix_status phimix_rows_from_matrix(phimix_rows *rows, const phimix_matrix *matrix, int width);

static inline int64_t phimix_rows_entries(const phimix_rows *rows)
{
    return rows->memory ? rows->start[rows->n] : 0;
}

/* y = A x, without the columns of other processes. */
void phimix_rows_times(const phimix_rows *a, const double *x, double *y);

/* The largest sum of the magnitudes in a row. */
double phimix_rows_norm(const phimix_rows *a);

/* M - gamma A. */
typedef struct {
    const phimix_rows *a, *m; /* `m` is NULL for the identity */
    double gamma;
} phimix_shifted_rows;

typedef void phimix_term_fn(void *context, int32_t row, int32_t column, double value);

/* Visits this process's terms of one row. It is inlined together with `visit`. */
static inline __attribute__((always_inline)) void
phimix_visit_row(phimix_shifted_rows w, int32_t i, phimix_term_fn *visit, void *context)
{
    for (int64_t e = w.a->start[i]; e < w.a->start[i + 1]; e++)
        if (w.a->column[e] >= 0)
            visit(context, i, w.a->column[e], -w.gamma * w.a->value[e]);
    if (!w.m) {
        visit(context, i, i, 1);
        return;
    }
    for (int64_t e = w.m->start[i]; e < w.m->start[i + 1]; e++)
        if (w.m->column[e] >= 0)
            visit(context, i, w.m->column[e], w.m->value[e]);
}

static inline __attribute__((always_inline)) void
phimix_visit_terms(phimix_shifted_rows w, phimix_term_fn *visit, void *context)
{
    for (int32_t i = 0; i < w.a->n; i++)
        phimix_visit_row(w, i, visit, context);
}

/* At most so many are visited. */
static inline int64_t phimix_terms_of(phimix_shifted_rows w)
{
    return phimix_rows_entries(w.a) + (w.m ? phimix_rows_entries(w.m) : w.a->n);
}

#endif
