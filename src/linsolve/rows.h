/* Matrices in plain compressed rows, from which every linear solver assembles M - gamma A. Entries
 * may be in any order, and repeated ones add up. */
#ifndef PHIMIX_LINSOLVE_ROWS_H
#define PHIMIX_LINSOLVE_ROWS_H

#include "base/complex_number.h"
#include "operator/matrix.h"

/* The diagonals on either side of the main one. */
typedef struct {
    int64_t below, above;
} phimix_band;

static inline void phimix_widen_band(phimix_band *band, int64_t offset)
{
    int64_t *const side = offset < 0 ? &band->below : &band->above;
    *side = llabs(offset) > *side ? llabs(offset) : *side;
}

/* Start from all zeros. */
typedef struct {
    phimix_buffer block;
    int32_t n;
    int width;               /* of a value */
    int32_t *start, *column; /* the second is -1 for one that another process owns */
    double *value;
    phimix_band band;
} phimix_rows;

/* All zeros, with two more starts than rows, and `reals` numbers for each entry. */
phimix_status phimix_reserve_rows(phimix_rows *rows, int64_t n, int64_t entries, int reals);

/* From the count of row i at start[i + 2], to its first place at start[i + 1]. */
void phimix_add_up_counts(const phimix_rows *rows);

/* From a valid pattern whose first row is `first_row` of all, with real zeros for its values. */
phimix_status phimix_rows_from_pattern(phimix_rows *rows, int64_t n, int64_t first_row,
                                       phimix_indices row_start, phimix_indices column);

/* The same for all the entries within a band. */
phimix_status phimix_rows_of_band(phimix_rows *rows, int64_t n, phimix_band band);

/* If it `splits`, the real and imaginary parts of a vector count as unknowns of their own. */
phimix_status phimix_rows_from_matrix(phimix_rows *rows, const phimix_matrix *matrix, bool splits);

/* The reverse, on one process. */
phimix_status phimix_operator_of_rows(const phimix_rows *rows, phimix_operator **a);

/* The size of the terms in row i of a real product with x. */
static inline double phimix_terms_of_row(const phimix_rows *a, int32_t i, const double *x)
{
    double terms = 0;
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++)
        terms += fabs(a->value[e] * x[a->column[e]]);
    return terms;
}

static inline int32_t phimix_rows_entries(const phimix_rows *rows)
{
    return rows->start ? rows->start[rows->n] : 0;
}

static inline double phimix_diagonal_of(const phimix_rows *j, int32_t i)
{
    double sum = 0;
    for (int32_t e = j->start[i]; e < j->start[i + 1]; e++)
        sum += j->column[e] == i ? j->value[e] : 0;
    return sum;
}

/* y = A x for a real A, without the columns of other processes. */
void phimix_rows_times(const phimix_rows *a, const double *x, double *y);

/* The largest sum of the magnitudes in a row of a real A. */
double phimix_rows_norm(const phimix_rows *a);

/* M - gamma A. */
typedef struct {
    const phimix_rows *a, *m; /* `m` is NULL for the identity */
    double complex gamma;
    bool lacks_identity; /* which then only holds its places, with zeros */
} phimix_shifted_rows;

typedef void phimix_term_fn(void *context, int32_t row, int32_t column, double complex value);

/* Visits this process's terms of one row. They are real if `width` is 1, and 0 if it is 0. It is
 * inlined together with `visit`. */
static inline __attribute__((always_inline)) void
phimix_visit_row(phimix_shifted_rows w, int width, int32_t i, phimix_term_fn *visit, void *context)
{
    for (int32_t e = w.a->start[i]; e < w.a->start[i + 1]; e++)
        if (w.a->column[e] >= 0)
            visit(context, i, w.a->column[e],
                  width == 0   ? 0
                  : width == 1 ? -creal(w.gamma) * w.a->value[e]
                               : phimix_times(-w.gamma, phimix_entry(w.a->value, w.a->width, e)));
    if (!w.m) {
        visit(context, i, i, !w.lacks_identity);
        return;
    }
    for (int32_t e = w.m->start[i]; e < w.m->start[i + 1]; e++)
        if (w.m->column[e] >= 0)
            visit(context, i, w.m->column[e],
                  phimix_entry(w.m->value, width < 2 ? 1 : w.m->width, e));
}

static inline __attribute__((always_inline)) void
phimix_visit_terms(phimix_shifted_rows w, int width, phimix_term_fn *visit, void *context)
{
    for (int32_t i = 0; i < w.a->n; i++)
        phimix_visit_row(w, width, i, visit, context);
}

/* At most so many are visited. */
static inline int64_t phimix_terms_of(phimix_shifted_rows w)
{
    return (int64_t)phimix_rows_entries(w.a) + (w.m ? phimix_rows_entries(w.m) : w.a->n);
}

/* A itself, with its whole diagonal. */
static inline phimix_shifted_rows phimix_unshifted(const phimix_rows *a)
{
    return (phimix_shifted_rows){a, NULL, -1, true};
}

/* The pattern of the transpose, in order and without repeats, with room for values of `width`. */
phimix_status phimix_transpose_pattern(phimix_shifted_rows w, int width, phimix_rows *transpose);

/* Its values, for a w with that pattern. */
void phimix_transpose_values(phimix_shifted_rows w, int width, phimix_rows *transpose);

#endif
