/* (M - gamma A) x = b, by the user's routine, or else by the cheaper of a band and a sparse
 * factorisation. The analysis and the factors are kept while the values stay the same. */
#ifndef PHIMIX_LINSOLVE_LINSOLVE_H
#define PHIMIX_LINSOLVE_LINSOLVE_H

#include "base/float_mode.h"
#include "linsolve/band.h"
#include "linsolve/sparse.h"
#include "operator/operator.h"

enum {
    PHIMIX_SLOTS = 16 /* for factors that are in use at one time */
};

typedef struct {
    int64_t factorisations, solves;
} phimix_solve_counts;

/* What is to be solved with, in one call. */
typedef struct {
    const phimix_operator *a; /* with its mass matrix and the user's routines */
    bool without_shift;       /* the matrix is A alone, whatever gamma */
    const double *unit;   /* of each unknown if `a` is a balanced copy, for the user's routines */
    const int32_t *order; /* likewise, the user's number of each, if `a` has its own */
    phimix_float_mode *caller;
    phimix_solve_counts *counts;
    int64_t *products;
    int64_t memory; /* that it may hold; 0 for no limit */
} phimix_linear_system;

/* Where a comparison matrix has shown that there is no eigenvalue; see dominance.h. */
typedef struct {
    double complex t;
    double decay, frequency, rate;
    double gain;
} phimix_exclusion;

/* All that takes memory. */
typedef struct {
    phimix_operator *formed; /* from a callback's products */
    phimix_pencil pencil;
    bool has_pencil;
    phimix_analysis analysis;
    phimix_factors slot[PHIMIX_SLOTS];
    phimix_buffer spare; /* four complex vectors */
    phimix_exclusion exclusion;
} phimix_linear_store;

/* Start from all zeros. */
typedef struct {
    phimix_linear_system system;
    uint64_t stamp[2]; /* of the values of A and M for which the rest holds */
    bool has_band;
    phimix_band band;
    phimix_linear_store *store;

    bool has_failed, was_singular; /* in this call: the preparation; any factors */

    /* Of the latest solve by the user in this call. */
    double complex users_gamma;
    int users_width;
} phimix_linsolve;

/* Starts a call, and drops what does not hold for its operator. */
void phimix_linsolve_attach(phimix_linsolve *ls, phimix_linear_system system);
void phimix_linsolve_release(phimix_linsolve *ls);

/* Whether a solve with scalars of this width is left to the user. */
bool phimix_solves_by_user(const phimix_operator *a, int width);

/* Why there can be no such solve, or NULL. */
const char *phimix_linsolve_why_unsupported(phimix_linsolve *ls, int width);

/* In cycles, and for one set of factors in bytes. */
typedef struct {
    double preparation; /* still to be paid before any factorisation */
    double factor, solve, bytes;
    double analysis; /* that may find a cheaper way, or 0 */
} phimix_solve_cost;

/* The least that any matrix of this size can cost, which needs no look at its entries. */
double phimix_least_solve_cost(const phimix_operator *a);
phimix_solve_cost phimix_linsolve_cost(phimix_linsolve *ls, int width);

/* All that it will hold with so many sets of factors. */
double phimix_linsolve_bytes(phimix_linsolve *ls, int width, int sets);

/* Makes room, and sorts and analyses the matrix where that pays. This and all below are
 * collective. */
phimix_status phimix_linsolve_prepare(phimix_linsolve *ls, int width);

/* Whether a slot has factors for these values of A. */
bool phimix_linsolve_has_factors(const phimix_linsolve *ls);

/* Whether the slot has these factors already. */
bool phimix_is_factorised(const phimix_linsolve *ls, int slot, double complex gamma, int width);

/* Without `pivoting`, a sparse factorisation keeps to the diagonal. A singular matrix gives
 * PHIMIX_ERROR_NONFINITE. */
phimix_status phimix_factorise(phimix_linsolve *ls, int slot, double complex gamma, int width,
                               bool pivoting);

/* The same for real values that the caller has put in the pencil. They match no gamma. */
phimix_status phimix_factorise_values(phimix_linsolve *ls, int slot);

void phimix_release_factors(phimix_linsolve *ls, int first_slot);

/* x <- inverse(M - gamma A) x, in scalars of the slot's width. */
phimix_status phimix_solve(phimix_linsolve *ls, int slot, double *x);

#endif
