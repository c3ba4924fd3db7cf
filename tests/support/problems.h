/* The problems exp(t A) v that tests and benchmarks share.
 *
 *   poisson   five-point Laplacian on 99 x 99 interior nodes; t = 1
 *   adrN      Jacobian of advection, diffusion and reaction on N x N nodes, N >= 2, with the
 *             right-hand side as v; t = 0.01, or 0.002 for N > 1000
 *   vardiff   diffusion with a smooth coefficient on 100 x 100 cells; t = 0.01
 *   cube      diffusion with a random coefficient on 64^3 cells; t = 0.02
 *   mesh      graph Laplacian of a Delaunay triangulation of 200,000 random points; t = 40
 *   shuffled  the same, numbered at random
 *   periodic  variable advection and diffusion on a torus of 400 x 400 cells; t = 0.02
 *   species   three interleaved species that react and diffuse on 256 x 256 cells; t = 0.05
 *   periodic_species  the same on a torus of 200 x 200 cells
 *   convection  upwind differences for a rotation on 400 x 400 cells; t = 0.5
 *   queues    the Markov chain of two queues in tandem, of 400 places each, from empty; t = 20
 *   powerlaw  Laplacian of a graph of 100,000 nodes, by preferential attachment; t = 0.5
 *   orani678, bcspwr10   Harwell-Boeing matrices from the folder $PHIMIX_DATA; t = 10
 */
#ifndef PHIMIX_TESTS_PROBLEMS_H
#define PHIMIX_TESTS_PROBLEMS_H

#include <stdbool.h>

#include "support/csr.h"

typedef struct {
    csr_matrix a;
    double *v;
    double t;
} test_problem;

/* False, with `out` empty, for an unknown name or missing data. */
bool problem_make(const char *name, test_problem *out);

/* 0 to n - 1 in a random order, to be freed; and a problem whose unknown i has moved to entry i of
 * it. */
int64_t *shuffled_numbers(int64_t n, uint64_t seed);
test_problem problem_shuffled(const test_problem *problem, uint64_t seed);

/* Whether the problem of this name is read from $PHIMIX_DATA. */
bool problem_needs_data(const char *name);

void problem_free(test_problem *problem);

#endif
