/* The past of a multistep method: the backward differences of u at equal spacings. Difference 0 is
 * the step's base. A new spacing takes them from the same polynomial. */
#ifndef PHIMIX_INTEGRATE_NEWTON_HISTORY_H
#define PHIMIX_INTEGRATE_NEWTON_HISTORY_H

#include "integrate/stepper.h"

typedef struct {
    int64_t n;
    int order;
    int equal_steps; /* so far at this order and spacing */
    double h;

    /* From 1 to the order; the next is the latest correction. */
    double *difference[PHIMIX_MOST_DEGREE + 2];
} phimix_history;

void phimix_respace(phimix_history *past, double h);

/* After a step whose result lies `correction` beyond the polynomial. */
void phimix_extend_history(phimix_history *past, const double *correction);

/* The polynomial of such a step, less its result, is the sum of these weights times the differences
 * from 1, where the correction follows the last. A Taylor term about the result is a power of
 * (t - end) / h. */
void phimix_weights_at(int order, double x, bool of_slope, double *weight);
void phimix_weights_of_term(int order, int power, double *weight);
void phimix_combine_history(const phimix_history *past, const double *weight,
                            const double *correction, double *out);

/* From the Taylor terms about the base, which lie n apart and are for the spacing h. They may be in
 * the place of the differences. */
void phimix_history_from_terms(phimix_history *past, int degree, double h, const double *term);

#endif
