/* Batches of problems on one pattern, for tests and benchmarks. None of this calls phimix. */
#ifndef PHIMIX_TESTS_MEMBERS_H
#define PHIMIX_TESTS_MEMBERS_H

#include "support/csr.h"

typedef struct {
    csr_matrix a;
    int64_t count, entries;
    double t;
    double *value, *v; /* by columns, without gaps */
} members;

/* Takes over `a`. Each member has its values, and a start between 0 and 1. */
members members_like(csr_matrix a, int64_t count, double t);
void members_free(members *m);

/* It shares the batch's arrays. */
csr_matrix member_matrix(const members *m, int64_t k);

/* Decay chains that end in a stable nuclide, with rates from 0.01 to 10^decades. */
members decay_chains(int64_t n, int64_t count, double decades);

/* Markov generators in which each state leads to the next and to `links` others, at rates from 0.1
 * to 10^decades. The chains start in one state each. */
members markov_chains(int64_t n, int links, int64_t count, double decades);

/* Diffusion with uneven coefficients on side^2 cells, where t A has about this norm. */
members diffusion_grids(int64_t side, int64_t count, double norm);

/* 30 days of the fuel in $PHIMIX_DATA/burnup.mtx. Region 0 is as in the data, and `first_result`
 * gets its published result, to be freed. The others have a fifth to twice its flux, and are
 * enriched differently or partly spent. False if the data are missing. */
bool fuel_regions(int64_t count, members *m, double **first_result);

/* From a file in $PHIMIX_DATA. */
bool read_numbers(const char *name, int64_t count, double *x);

/* w = exp(t A) v where the eigenvalues of t A lie near the negative axis, and elimination needs no
 * exchanges: by the trapezoidal rule on a parabola, in long double. Small entries are right too. */
void oracle_by_contour(const csr_matrix *a, double t, const double *v, double *w);

/* The largest |w - exact| / (rtol |exact| + atol). NaN if w has one. */
double entrywise_excess(int64_t n, const double *w, const double *exact, double rtol, double atol);

#endif
