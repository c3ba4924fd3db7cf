/* Bounds on the modes of phase tA that a rational function could mistake for decaying ones.
 *
 * They come from symmetry, the skew part, Gershgorin's discs, positive pivots, a recurrence on a
 * random vector, or a comparison matrix (linsolve/dominance.h). A matrix that the last shows to be
 * dominant is factorised without pivoting. */
#ifndef PHIMIX_ENGINE_RATIONAL_SPECTRUM_H
#define PHIMIX_ENGINE_RATIONAL_SPECTRUM_H

#include "engine/engine.h"

/* A mode that falls by e to this power leaves the range of the result. */
#define PHIMIX_DECAY_TO_UNDERFLOW 750.0
#define PHIMIX_WIDEST_DECAY(problem) (PHIMIX_DECAY_TO_UNDERFLOW + phimix_extra_range(problem))

/* The height, where they are right of -decay, of discs that reach no further right than `reach`,
 * and whose centres are on the real axis from -depth to 0. */
static inline double phimix_height_of_discs(double depth, double reach, double decay)
{
    return sqrt(2 * depth) * sqrt(decay + reach) + reach;
}

/* In the span's time. */
typedef struct {
    double frequency;      /* of any mode that lasts until the first output */
    double rate;           /* of growth */
    double passing_rate;   /* of growth for a while, as under a matrix that is far from normal */
    bool real;             /* the pencil is Hermitian with a positive M, and the time is real */
    bool is_symmetrisable; /* all but so in other units, so that its eigenvalues are real */
    bool dominant;         /* elimination needs no pivoting */
} phimix_spectrum;

typedef struct {
    double first_time;      /* of the span's outputs */
    double decay;           /* a mode that falls by e to this power until then is gone */
    double most_gain;       /* that one mode may have from others, for that to hold */
    double frequency, rate; /* no bounds below these are of use */
    bool may_sample;        /* a random vector may serve in place of a comparison matrix */
} phimix_spectrum_query;

/* The problem's solves are prepared. Its two vectors for products are overwritten. */
phimix_status phimix_bound_spectrum(phimix_problem *problem, phimix_spectrum_query query,
                                    phimix_spectrum *spectrum);

/* Whether factors of the library's own could lower its rate to this. If M - gamma A is positive
 * definite, then no eigenvalue lies beyond the pole. */
bool phimix_needs_pivots(const phimix_problem *problem, const phimix_spectrum *spectrum,
                         double rate);

/* A forecast of the frequency, for tA of this size, before anything has been paid for. */
double phimix_likely_frequency(const phimix_problem *problem, double size);

/* Whether A's symmetry and the phase keep those modes from decaying at all. */
bool phimix_is_undamped(const phimix_problem *problem);

#endif
