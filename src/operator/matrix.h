/* A stored matrix: its pattern, its values in double and single, and what is known about them. */
#ifndef PHIMIX_OPERATOR_MATRIX_H
#define PHIMIX_OPERATOR_MATRIX_H

#include "base/memory.h"
#include "kernels/kernels.h"
#include "operator/bounds.h"
#include "operator/pattern.h"
#include "operator/sample.h"

typedef struct {
    phimix_pattern pattern;
    phimix_halo *halo;                 /* NULL unless the rows are split across processes */
    double most_entries, product_cost; /* on the busiest process; the cost is in cycles, roughly */
    double gathered_cost;              /* the part of that for entries outside runs */
    double longest_row;                /* on any process */
    int width;                         /* of a value: 2 if complex */
    int64_t *source; /* where each entry, counted by rows, is in the user's values; NULL for CSR */

    /* The user's number of each row and column; NULL unless they are renumbered. Only the layout
     * and the kernels' view are in the new numbers. */
    int32_t *order;

    /* The entries outside runs, then each distinct run. */
    double *value;
    float *single;
    int64_t stored;      /* values in use: whole slices */
    double scale;        /* of `value`: 1, unless the entries are near the ends of double's range */
    double single_scale; /* of `single`: a power of two near the largest of `value` */
    phimix_bounds bounds[2];      /* of the real part, and of the imaginary part */
    phimix_sample_of_rows sample; /* the most of any process */
    uint64_t stamp;               /* differs for every set of values in the process */

    /* Scratch, so that new values allocate nothing. */
    double *filling, *column_sums;
    uint32_t *seen;
    int seen_bits;
} phimix_matrix;

static inline int64_t phimix_users_index(const int32_t *order, int64_t i)
{
    return order ? order[i] : i;
}

/* Where in the user's values entry e lies, counted by rows. */
static inline int64_t phimix_users_entry(const phimix_matrix *m, int64_t e)
{
    return m->source ? m->source[e] : e;
}

/* Takes over `source`, also on failure. The values are still to be set. With a group, the columns
 * are global, and this and the other calls are collective. */
phimix_status phimix_matrix_create(phimix_group *group, int64_t n, phimix_indices row_start,
                                   phimix_indices column, int64_t *source, int width,
                                   phimix_matrix **matrix);

/* `status` is that of the caller's own checks, whose failure reaches all processes. */
phimix_status phimix_matrix_set_values(phimix_matrix *matrix, phimix_status status,
                                       const double *value);
void phimix_matrix_destroy(phimix_matrix *matrix);

static inline phimix_group *phimix_matrix_group(const phimix_matrix *matrix)
{
    return matrix->halo ? matrix->halo->group : NULL;
}

/* Makes `copy` share the pattern of `original`, with room for values of its own. It is not to be
 * destroyed. The layout holds only if it fits the arena. */
void phimix_matrix_lay_out_copy(phimix_matrix *copy, const phimix_matrix *original,
                                phimix_arena *arena);

/* Gives such a copy the values of `original` times a factor for each row, and one for each column,
 * ghosts included. */
void phimix_matrix_set_scaled(phimix_matrix *copy, const phimix_matrix *original,
                              const double *left, const double *right);

/* For values that were written in place, with their bounds: adds their unit, their copy in single
 * and their stamp. None is above `largest`. */
void phimix_matrix_finish_values(phimix_matrix *m, double largest);

/* Roughly what a matrix takes: each entry has a place, and a value in double and in single. */
static inline double phimix_stored_bytes(double entries, int width)
{
    return entries * (4 + 12 * width);
}

/* The values in double or single, for the kernels. */
phimix_sliced phimix_matrix_view(const phimix_matrix *matrix, phimix_format format);

/* y = A x for vectors without padding, whose width is at least the matrix's. */
void phimix_matrix_apply(const phimix_matrix *matrix, int width, const double *x, double *y);

static inline bool phimix_is_metzler(const phimix_matrix *matrix)
{
    return matrix->width == 1 && matrix->bounds->is_metzler;
}

/* A bound on the 2-norm of |A|, in units of the matrix's scale. */
static inline double phimix_matrix_size(const phimix_matrix *matrix)
{
    return matrix->bounds[0].size + matrix->bounds[1].size;
}

#endif
