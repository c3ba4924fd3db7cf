/* Random dense matrices, and the errors of their exponentials. None of this calls phimix.
 * Matrices lie by columns, and a scalar is `width` doubles: 1, or 2 for a complex one. */
#ifndef PHIMIX_TESTS_DENSE_EXAMPLES_H
#define PHIMIX_TESTS_DENSE_EXAMPLES_H

#include "support/random.h"

typedef enum {
    GENERAL,
    RATES,       /* of a Markov chain, whose columns sum to 0 */
    STIFF_RATES, /* spread over eight orders of magnitude */
    DECAYS,      /* rates that form a lower triangle */
    UPPER,
    NONNORMAL, /* a triangle with a small diagonal, turned by a reflection */
    SELF_ADJOINT,
    SKEW_ADJOINT,
    FAMILIES
} family;

extern const char *const family_names[FAMILIES];

/* One of 1-norm 1. Rates are real at either width. */
void example_matrix(random_state *random, family kind, int n, int width, double *a);

/* Evenly spread in the logarithm. */
double example_size(random_state *random, double least, double most);

/* The first columns of exp(t a), by support/oracle.h. With a direction, those of its derivative. */
void exact_columns(int n, int width, const double *t, const double *a, const double *direction,
                   int columns, double *exact);

#endif
