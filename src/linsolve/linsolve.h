/* Solves with M - gamma A, for the rational engine and the Rosenbrock method alike. The caller says
 * what it has and what it needs, and the cheapest solver that suits both is chosen. */
#ifndef PHIMIX_LINSOLVE_LINSOLVE_H
#define PHIMIX_LINSOLVE_LINSOLVE_H

#include "base/group.h"
#include "linsolve/rows.h"

enum {
    PHIMIX_SLOTS = 16,         /* for factors that are in use at one time */
    PHIMIX_ALWAYS_FULL = 24,   /* up to this order, neither an analysis nor iteration pays */
    PHIMIX_LARGEST_FULL = 4096 /* whose entries and factors take half a gigabyte */
};

typedef enum {
    PHIMIX_FULL_LU,
    PHIMIX_BAND_LU,
    PHIMIX_NARROW_LU,
    PHIMIX_STATIC_LU,
    PHIMIX_FRONTS,
    PHIMIX_KLU,
    PHIMIX_INCOMPLETE_LU,
    PHIMIX_CALLERS_SOLVE,
    PHIMIX_NO_FACTORS,
    PHIMIX_BY_JACOBI /* in a pencil's plan alone; see inexact.h */
} phimix_factor_kind;

typedef enum {
    PHIMIX_PIVOTS_OPTIONAL, /* a poor one only has an integrator's step shortened */
    PHIMIX_PIVOTS_NEEDED,
    PHIMIX_PIVOTS_HARMFUL /* the diagonal dominates, and an exchange would mix in large entries */
} phimix_pivots;

typedef struct {
    double complex gamma;
    int width; /* of the scalars */
    phimix_pivots pivots;
    int solves;     /* with one set of factors */
    int iterations; /* that each is expected to take; 0 if it must be direct */
} phimix_solve_need;

/* Start from all zeros. */
typedef struct {
    phimix_solve_need need; /* whose width is 0 if the factors are not valid */
    phimix_factor_kind kind;
    bool iterates;
    bool positive;     /* the pivots were on the diagonal, and above 0 */
    bool is_negative;  /* the determinant; only full and static factors tell */
    bool is_symmetric; /* so that one triangle is kept */
    double cycles;     /* to apply them */
    phimix_buffer block;
    void *klu;
    int klu_width;
    int64_t klu_bytes;
} phimix_factors;

typedef struct {
    int64_t factorisations, solves;
} phimix_solve_counts;

typedef struct {
    int64_t n;
    phimix_group *group;
    const phimix_rows *a, *m; /* `a` is NULL if only products are known; a plan reads neither */
    double entries;           /* of A, on the busiest process */
    phimix_band band;         /* of both */
    bool lacks_identity, is_hermitian;
    bool is_rough;        /* `a` only approximates the A of the products */
    const double *weight; /* of each unknown, so that its unit does not matter; or NULL */

    /* y = (M - gamma A) x, for real iterations. It may overwrite x. */
    phimix_status (*multiply)(void *context, double gamma, double *x, double *y);
    double product_cost;

    /* The caller's own solve, in place; or NULL. */
    phimix_status (*solve)(void *context, const phimix_factors *factors, double *x);
    bool solve_is_rough, solve_is_optional;
    void *context;

    int64_t memory; /* that the factors may take; 0 for the usual limit */
    phimix_solve_counts *counts;
    double *cycles; /* to which the work is added */
} phimix_linear_system;

/* Start from all zeros. The analyses hold while the patterns stay the same. */
typedef struct {
    phimix_linear_system system;
    struct phimix_kept_solves *kept;
} phimix_linsolve;

/* In cycles, and for one set of factors in bytes. */
typedef struct {
    phimix_factor_kind kind; /* none if no solver suits; the cycles are then infinite */
    bool iterates;
    double factor, solve, bytes;
    double forming;  /* A from its products, where there are no entries */
    double analysis; /* that is due, and may find a cheaper way; or 0 */
} phimix_solve_plan;

phimix_solve_plan phimix_plan_solves(const phimix_linsolve *ls, phimix_solve_need need);

/* Makes room, and any analysis that is due. This and all below are collective. */
phimix_status phimix_analyse_solves(phimix_linsolve *ls, phimix_solve_need need,
                                    phimix_solve_plan *plan);

/* A singular matrix gives PHIMIX_ERROR_NONFINITE, and a plan that has proved unsuited
 * PHIMIX_ERROR_TOLERANCE, with no message. */
phimix_status phimix_make_factors(phimix_linsolve *ls, int slot, phimix_solve_need need,
                                  phimix_solve_plan plan);

/* An iteration stops at an error of this share of the solution, and of this weighted 2-norm. */
typedef struct {
    double share, error;
} phimix_solve_goal;

/* x <- inverse(M - gamma A) x. PHIMIX_ERROR_TOLERANCE if an iteration stalls. */
phimix_status phimix_solve(phimix_linsolve *ls, int slot, phimix_solve_goal goal, double *x);

/* NULL before the first analysis. */
phimix_factors *phimix_factors_in(const phimix_linsolve *ls, int slot);

double phimix_bytes_of_factors(const phimix_linsolve *ls);
void phimix_release_factors(phimix_linsolve *ls, int first_slot);

/* Forgets how earlier iterations and pivots went. */
void phimix_forget_iterations(phimix_linsolve *ls);

/* For a new pattern, or for good. */
void phimix_linsolve_release(phimix_linsolve *ls);

#endif
