/* A stored matrix: its pattern, its values in double and single, and what is known about them. */
#ifndef PHIMIX_OPERATOR_MATRIX_H
#define PHIMIX_OPERATOR_MATRIX_H

#include <stdatomic.h>

#include "base/memory.h"
#include "kernels/sweep.h"
#include "operator/bounds.h"
#include "operator/pattern.h"
#include "operator/sample.h"

/* The values in single. They are made by the first thread that asks for them. */
typedef struct {
    atomic_int state;
    _Alignas(PHIMIX_ALIGNMENT) float value[];
} phimix_single_values;

static inline int64_t phimix_single_bytes(int64_t reals)
{
    return (int64_t)sizeof(phimix_single_values) + reals * (int64_t)sizeof(float);
}

typedef struct {
    uint32_t at, hash;
} phimix_seen_run;

typedef struct {
    phimix_pattern pattern;
    phimix_halo *halo;                 /* NULL unless the rows are split across processes */
    double most_entries, product_cost; /* on the busiest process; the cost is in cycles, roughly */
    double gathered_cost;              /* the part of that for entries outside runs */
    double longest_row;                /* on any process */
    int width;                         /* of a value: 2 if complex */
    int64_t *source; /* where each entry, counted by rows, is in the user's values; NULL for CSR */
    int64_t lda;     /* of the user's values if they are dense and by columns; else 0 */

    /* The user's number of each row and column; NULL unless they are renumbered. Only the layout
     * and the kernels' view are in the new numbers. */
    int32_t *order;

    /* The entries outside runs, then each distinct run. */
    double *value;
    phimix_single_values *single;
    int64_t stored;      /* values in use: whole slices */
    double scale;        /* of `value`: 1, unless the entries are near the ends of double's range */
    double single_scale; /* of `single`: a power of two near the largest of `value` */
    phimix_bounds bounds[2];      /* of the real part, and of the imaginary part */
    phimix_sample_of_rows sample; /* the most of any process */
    uint64_t stamp;               /* differs for every set of values in the process */

    bool is_clone; /* whose arrays lie in one block with it */

    /* Scratch, so that new values allocate nothing. */
    double *filling, *column_sums;
    phimix_seen_run *seen;
    int seen_bits;
} phimix_matrix;

static inline int64_t phimix_users_index(const int32_t *order, int64_t i)
{
    return order ? order[i] : i;
}

/* Where in the user's values entry e lies, counted by rows. */
static inline int64_t phimix_users_entry(const phimix_matrix *m, int64_t e)
{
    return m->source ? m->source[e] : m->lda ? e % m->pattern.n * m->lda + e / m->pattern.n : e;
}

/* How far the user's values reach, in scalars. */
static inline int64_t phimix_users_extent(const phimix_matrix *m)
{
    return m->pattern.entries > 0 && m->lda ? (m->pattern.n - 1) * m->lda + m->pattern.n
                                            : m->pattern.entries;
}

/* Raises `largest` to that of the user's values, which must be finite. */
phimix_status phimix_find_largest_value(const phimix_matrix *m, const double *value,
                                        double *largest);

/* Among the user's values for a real matrix. */
int64_t phimix_count_nonzeros(const phimix_matrix *m, const double *value);

/* Takes over `source`, also on failure. The values are still to be set. With a group, the columns
 * are global, and this and the other calls are collective. */
phimix_status phimix_matrix_create(phimix_group *group, int64_t n, phimix_indices row_start,
                                   phimix_indices column, int64_t *source, int width,
                                   phimix_matrix **matrix);

/* The same for a dense matrix on one process. Its values come by rows if `lda` is 0. */
phimix_status phimix_matrix_create_dense(int64_t n, int64_t lda, int width, phimix_matrix **matrix);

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

/* As phimix_matrix_set_values, for such a copy. */
phimix_status phimix_matrix_fill_copy(phimix_matrix *copy, const phimix_matrix *original,
                                      phimix_status status, const double *value);

/* A copy of a matrix on one process that owes nothing to it, but cannot take new values. */
phimix_status phimix_matrix_clone(const phimix_matrix *original, phimix_matrix **clone);

/* (weight[0] term[0] + weight[1] term[1]) times a factor for each row and one for each column,
 * ghosts included. All is in the terms' own numbering and scales. The second may be NULL. */
typedef struct {
    const phimix_matrix *term[2];
    double weight[2];
    const double *left, *right;
    bool drops_diagonal;
} phimix_scaled_sum;

/* Gives such values to a copy of the terms' one pattern. */
void phimix_matrix_fill_scaled(phimix_matrix *copy, const phimix_scaled_sum *sum);

/* Finds the bounds of values that are filled in, and finishes them. */
void phimix_matrix_complete_values(phimix_matrix *m);

/* For values that were written in place: adds their unit and their stamp. None is above `largest`.
 */
void phimix_matrix_finish_values(phimix_matrix *m, double largest);

/* Where the runs start among the values, in slices. A kernel reads a little beyond each panel. */
static inline int64_t phimix_first_run(const phimix_pattern *p)
{
    const int64_t end =
        phimix_panel_values(p, p->slices) + (p->slice[p->slices].panels ? PHIMIX_CHUNK : 0);
    return phimix_round_up(end, PHIMIX_SLICE) / PHIMIX_SLICE;
}

/* Roughly what a matrix takes: each entry has a place, and a value in double and in single. */
static inline double phimix_stored_bytes(double entries, int width)
{
    return entries * (4 + 12 * width);
}

/* The values in double or single, for the kernels. */
phimix_sliced phimix_matrix_view(const phimix_matrix *matrix, phimix_format format);

phimix_sweep_halo phimix_halo_of(const phimix_matrix *matrix);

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
