/* What a pencil holds, and how it appears to the linear solvers. */
#ifndef PHIMIX_LINSOLVE_PENCIL_SYSTEM_H
#define PHIMIX_LINSOLVE_PENCIL_SYSTEM_H

#include "base/float_mode.h"
#include "linsolve/hermitian.h"
#include "linsolve/jacobi.h"
#include "linsolve/linsolve.h"
#include "operator/operator.h"

enum {
    PHIMIX_PENCIL_SPARES = 3
};

/* What is to be solved with, in one call. */
typedef struct {
    const phimix_operator *a; /* with its mass matrix and the user's routines */
    bool without_shift;       /* the matrix is A alone, whatever gamma */
    const double *unit;   /* of each unknown if `a` is a balanced copy, for the user's routines */
    const int32_t *order; /* likewise, the user's number of each, if `a` has its own */
    phimix_float_mode *caller;
    phimix_solve_counts *counts;
    int64_t *products; /* in double, and in single */
    const phimix_team *team;
    double time;                 /* the longest, if solves may be inexact; else 0 */
    double rtol, size_over_mass; /* that decide it; the second is roughly of inverse(M) A */
    int64_t memory;              /* that it may hold; 0 for no limit */
} phimix_pencil_call;

/* Where a comparison matrix has shown that there is no eigenvalue; see dominance.h. */
typedef struct {
    double complex t;
    double decay, frequency, rate;
    double gain;
} phimix_exclusion;

/* The state of inexact solves. */
typedef struct {
    phimix_jacobi jacobi;
    phimix_operator *merged;     /* M - gamma A, unless their layouts are the same */
    double gamma;                /* for which they are open, or 0 */
    double definite, indefinite; /* the gammas of the latest trials that showed either, or 0 */
    double slowness;             /* the logarithm of their pace over its forecast */
    bool is_measured, has_failed;
} phimix_inexact;

/* Where a recurrence has shown the eigenvalues of A to lie: within the ellipse whose foci are 0 and
 * `focus`, and whose half axes are in the ratio tanh(width). Empty if `terms` is 0. */
typedef struct {
    double focus, width, terms;
} phimix_ellipse;

/* All that takes memory. */
typedef struct {
    phimix_linsolve solves;
    phimix_operator *formed; /* from a callback's products */
    phimix_rows a, m;
    bool has_rows;
    phimix_adjoint_gap gap; /* of A; it is Hermitian only if M is too */
    bool has_stalled;       /* an iteration on these values */
    double cycles;          /* of which the engine keeps its own count */
    phimix_buffer spare;    /* PHIMIX_PENCIL_SPARES complex vectors */
    phimix_exclusion exclusion;
    phimix_ellipse ellipse;
    phimix_inexact inexact;
} phimix_pencil_store;

/* Start from all zeros. */
typedef struct {
    phimix_pencil_call call;
    uint64_t stamp[2]; /* of the values of A and M for which the rest holds */
    bool has_band;
    phimix_band band;
    phimix_pencil_store *store;
    bool was_singular; /* any factors, in this call */

    /* Of the latest solve by the user in this call. */
    double complex users_gamma;
    int users_width;
} phimix_pencil;

static inline bool phimix_pencil_has_rows(const phimix_pencil *pencil)
{
    return pencil->store && pencil->store->has_rows;
}

static inline double phimix_entries_to_sort(const phimix_operator *a)
{
    return a->matrix ? a->matrix->most_entries : (double)a->n * (double)a->n;
}

/* Whether a solve with scalars of this width is left to the user. */
bool phimix_solves_by_user(const phimix_operator *a, int width);

phimix_band phimix_pencil_band(phimix_pencil *pencil);

/* What the entries are, or until they are sorted, what they seem to be. */
phimix_linear_system phimix_pencil_system(phimix_pencil *pencil, int width);

phimix_solve_need phimix_pencil_need(const phimix_pencil *pencil, double complex gamma, int width,
                                     bool pivoting);

#endif
