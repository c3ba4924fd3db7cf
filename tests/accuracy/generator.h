/* A random problem, with its answer and options for solving it, from a seed. */
#ifndef PHIMIX_TESTS_GENERATOR_H
#define PHIMIX_TESTS_GENERATOR_H

#include "accuracy/cases.h"

typedef struct {
    phi_case c;           /* free it with case_free; the name describes the problem */
    double rtol, atol;    /* rtol is never below c.rounding */
    double amplification; /* of rounding errors, by cancellation or by slower modes */
    bool matrix_free, single_callback, reuse_solver;
} drawn_problem;

typedef struct {
    int family;
    bool rescaled; /* each unknown has its own unit, from as wide a range as 1e-12 to 1e12 */
    bool repeated; /* down the diagonal, until the matrix is large enough for low precision */
} recipe;

recipe recipe_of_seed(uint64_t seed);
drawn_problem draw_problem(recipe how, uint64_t seed);

/* A copy in which one entry differs by 1e-9 to 1e-25 of its row. If there is an entry that faint,
 * it vanishes or doubles. Otherwise a new one stands at a place that depends on the seed and n. */
csr_matrix with_a_faint_change(const csr_matrix *a, uint64_t seed);

/* The number in an environment variable, such as the first seed. */
uint64_t seed_setting(const char *name, uint64_t otherwise);

#endif
