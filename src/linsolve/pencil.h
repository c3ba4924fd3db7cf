/* An operator and its mass matrix, as the rational engine solves with them: by the user's routine,
 * or else from their entries. The analysis and the factors are kept while the values stay the same.
 */
#ifndef PHIMIX_LINSOLVE_PENCIL_H
#define PHIMIX_LINSOLVE_PENCIL_H

#include "base/float_mode.h"
#include "linsolve/hermitian.h"
#include "linsolve/jacobi.h"
#include "linsolve/linsolve.h"
#include "operator/operator.h"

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
    phimix_buffer spare;    /* three complex vectors */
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

/* Starts a call, and drops what does not hold for its operator. */
void phimix_pencil_attach(phimix_pencil *pencil, phimix_pencil_call call);
void phimix_pencil_release(phimix_pencil *pencil);

/* Whether a solve with scalars of this width is left to the user. */
bool phimix_solves_by_user(const phimix_operator *a, int width);

/* Why there can be no such solve, or NULL. */
const char *phimix_pencil_why_unsupported(phimix_pencil *pencil, int width);

/* In cycles: the least that a solve with any matrix of this size can cost, which needs no look at
 * its entries; and what is still to be paid before any factorisation. */
double phimix_least_solve_cost(const phimix_operator *a);
double phimix_preparation_cost(phimix_pencil *pencil, int width);

phimix_solve_plan phimix_pencil_plan(phimix_pencil *pencil, int width);

/* For inexact solves: their system, the products that lower a residual by e, and the cycles of one.
 */
phimix_jacobi_system phimix_jacobi_system_of(const phimix_pencil *pencil, double gamma);
double phimix_jacobi_pace(const phimix_pencil *pencil, double gamma);
double phimix_cost_of_jacobi_product(const phimix_pencil *pencil);

/* All that it will hold with so many sets of factors. */
double phimix_pencil_bytes(phimix_pencil *pencil, int width, int sets);

/* And what it holds now. */
double phimix_bytes_held_by(const phimix_pencil *pencil);

/* Makes room, and sorts and analyses the matrix where that pays. This and all below are
 * collective. */
phimix_status phimix_pencil_prepare(phimix_pencil *pencil, int width);

/* Makes the rows, if a prepared pencil has done without them. */
phimix_status phimix_sort_pencil(phimix_pencil *pencil);

/* Those of a slot if they are for these values of A, or else NULL. */
const phimix_factors *phimix_pencil_factors(const phimix_pencil *pencil, int slot);

/* Whether the slot has these factors already. */
bool phimix_is_factorised(const phimix_pencil *pencil, int slot, double complex gamma, int width);

/* Without `pivoting`, a sparse factorisation keeps to the diagonal. A singular matrix gives
 * PHIMIX_ERROR_NONFINITE. */
phimix_status phimix_factorise(phimix_pencil *pencil, int slot, double complex gamma, int width,
                               bool pivoting);

/* The same without pivoting, for the real m - a on the pencil's pattern. */
phimix_status phimix_factorise_rows(phimix_pencil *pencil, int slot, const phimix_rows *a,
                                    const phimix_rows *m);

/* x <- inverse(M - gamma A) x, in scalars of the slot's width. Factors that iterate give only half
 * of the digits; see refine.h. */
phimix_status phimix_pencil_solve(phimix_pencil *pencil, int slot, double *x);

#endif
