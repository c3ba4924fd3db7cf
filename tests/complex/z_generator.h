/* A random complex problem, with its answer and options for solving it, from a seed. */
#ifndef PHIMIX_TESTS_Z_GENERATOR_H
#define PHIMIX_TESTS_Z_GENERATOR_H

#include "complex/z_harness.h"

typedef struct {
    z_case c; /* free it with z_case_free; the name describes the problem */
    z_form form;
    double rtol, atol;
    double amplification; /* of rounding errors */
} z_problem;

z_problem z_draw_problem(uint64_t seed);

#endif
