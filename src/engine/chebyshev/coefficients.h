/* The Chebyshev coefficients of exp or a phi function on a segment, and the weights that errors in
 * the terms have. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_COEFFICIENTS_H
#define PHIMIX_ENGINE_CHEBYSHEV_COEFFICIENTS_H

#include "engine/chebyshev/segment.h"

/* The function of M is `scale` times the sum of c[k] S[k]. An error in S[k] that the recurrence
 * carries on reaches that sum times at most its weight: the sum of |c[j]| U[j - k](x) over j >= k,
 * where U are the polynomials of the second kind, and x stands for the rate at which errors grow.
 */
typedef struct {
    int count; /* the tables go on with two zeros */
    double scale;
    double complex *c;
    double *modulus;
    double *weight, *safe_weight; /* for the segment's own rate, and for a safe one */
    double flatness;              /* of the segment */
    double total;                 /* of the moduli */

    /* Where the c[k] oscillate, the weights of roundings cancel down to these. */
    double ceiling, safe_ceiling;
} phimix_coefficients;

/* The sum of the moduli after term k. */
static inline double phimix_moduli_after(const phimix_coefficients *table, int k)
{
    return table->weight[k + 1] - table->flatness * table->weight[k + 2];
}

void phimix_lay_out_coefficients(phimix_coefficients *table, phimix_arena *arena);

/* Roughly the terms after which they have fallen by e^decay, for this time. */
double phimix_terms_for(const phimix_segment *segment, double time, double decay);

/* The time must be so short that this is at most MOST_TERMS. */
double phimix_tabulated_terms(const phimix_segment *segment, double time, int sources);

/* For s^order phi_order(s M), where s is the time with its phase. */
void phimix_tabulate(phimix_coefficients *table, const phimix_segment *segment, double time,
                     int order, int sources, double safe_rate);

#endif
