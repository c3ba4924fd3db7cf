/* The inside of an operator. */
#ifndef PHIMIX_OPERATOR_OPERATOR_H
#define PHIMIX_OPERATOR_OPERATOR_H

#include <math.h>

#include "base/float_mode.h"
#include "operator/matrix.h"
#include "phimix/operator.h"

/* A product that needs a sum over all processes, such as a norm of x, can go by the sum of the
 * product before. It places its own term here, which travels with the engine's next reduction. The
 * engine repeats the product if the true sum is not within PHIMIX_LAG_FACTOR of the assumed. */
typedef struct {
    bool placed;
    double term, assumed;
} phimix_lagged_sum;

enum {
    PHIMIX_LAG_FACTOR = 32
};

/* The user's routines for (M - gamma A) x = b. */
typedef struct {
    phimix_solve_fn real;
    phimix_solve_z_fn z;
    void *context, *context_z;
} phimix_user_solves;

typedef struct {
    phimix_operator *m;
    double *inverse_diagonal;
    bool is_diagonal; /* and real, with entries far inside double's range */
    bool is_singular;
    double spread; /* the largest diagonal entry over the smallest */

    /* The products in which conjugate gradients lower a residual by e; 0 if they do not converge
     * quickly. Then, what a random vector gains in a solve, in units of the diagonal. */
    double pace, gain;
} phimix_mass;

struct phimix_operator {
    int64_t n; /* this process's rows */
    phimix_group *group;
    phimix_lagged_sum *lagged; /* may be NULL */
    phimix_matrix *matrix;     /* NULL if the operator is matrix-free */
    phimix_apply_fn apply;
    phimix_apply_single_fn apply_single;
    phimix_apply_z_fn apply_z;
    phimix_apply_single_z_fn apply_single_z;
    void *context;
    phimix_symmetry hint;
    double product_cost; /* of a callback, in cycles; 0 unless the library has made it */
    phimix_mass mass;    /* all zeros for the identity */
    phimix_user_solves solves;
};

void phimix_release_mass(phimix_mass *mass);

static inline int64_t phimix_whole_size(const phimix_operator *a)
{
    return a->group ? a->group->size : a->n;
}

/* On the busiest process. */
static inline int64_t phimix_most_rows(const phimix_operator *a)
{
    return a->group ? a->group->most_rows : a->n;
}

/* A bound on the 2-norm of |t A|, or 0 if A is matrix-free. */
static inline double phimix_known_size(const phimix_operator *a, double t)
{
    return a->matrix ? fabs(t) * a->matrix->scale * phimix_matrix_size(a->matrix) : 0;
}

/* Wraps a matrix, which is destroyed on failure. */
phimix_status phimix_operator_adopt(phimix_matrix *matrix, phimix_operator **a);

/* A matrix-free operator on a group whose opening gave this status. Takes over that group. */
phimix_status phimix_operator_in_group(phimix_status opened, phimix_operator contents,
                                       phimix_operator **a) PHIMIX_BACKEND(operator_in_group);

/* As phimix_operator_from_csr, for this process's rows of a group that may be NULL. */
phimix_status phimix_operator_from_rows(phimix_group *group, int64_t n, phimix_indices row_start,
                                        phimix_indices column, int width, const double *value,
                                        phimix_operator **a) PHIMIX_BACKEND(operator_from_rows);

/* As phimix_operator_from_dense, for values that lie by rows, as NumPy's do. */
phimix_status phimix_operator_from_dense_rows(int64_t n, int width, const double *value,
                                              phimix_operator **a);

/* What phimix_operator_from_rows asks of a pattern, on this process alone. */
phimix_status phimix_check_rows(const phimix_group *group, int64_t n, phimix_indices row_start,
                                phimix_indices column);

/* Of an entry: 2 if the operator is complex, else 1. */
int phimix_operator_width(const phimix_operator *a);

/* PHIMIX_ERROR_ARGUMENT for a complex operator with real vectors. */
phimix_status phimix_check_width(const phimix_operator *a, int width);

/* PHIMIX_ERROR_ARGUMENT if it has a mass matrix. `role` is what it is to be. */
phimix_status phimix_check_massless(const phimix_operator *a, const char *role);

/* PHIMIX_ERROR_ARGUMENT unless it has the size of `other`, and is split across processes alike. */
phimix_status phimix_check_same_rows(const char *name, const phimix_operator *a,
                                     const char *other_name, const phimix_operator *other);

/* Whether it has a routine in single for vectors of this width. */
bool phimix_has_single_routine(const phimix_operator *a, int width);

/* General, or symmetric for Hermitian, or skew for skew-Hermitian. */
phimix_symmetry phimix_operator_symmetry(const phimix_operator *a);

/* y = A x by the user's routine for `format`, double or single. A real routine takes complex
 * vectors one part at a time, which needs `spare` room for 2 n doubles. */
phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, int width,
                                   const void *x, void *y, double *spare);

/* The same in double for any operator, from the library's floating-point mode. Returns the code of
 * the user's routine, which the second function turns into a status. */
int phimix_multiply(const phimix_operator *a, int width, const double *x, double *y, double *spare,
                    phimix_float_mode *caller);
phimix_status phimix_status_of_product(int code);

#endif
