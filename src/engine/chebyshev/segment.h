/* The segment of the complex plane on which exp is approximated, or an ellipse about it. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_SEGMENT_H
#define PHIMIX_ENGINE_CHEBYSHEV_SEGMENT_H

#include "base/complex_number.h"
#include "problem/problem.h"

/* The points centre + direction radius (w + flatness / w) / 2, for |w| = 1. A flatness of 1 gives a
 * segment, and 0 a circle. With Y = (M - centre) / radius, the terms obey
 *
 *   S[k + 1] = 2 Y S[k] - flatness direction^2 S[k - 1],
 *
 * which is real also for a skew matrix. They are the Faber polynomials of the ellipse, so they stay
 * bounded on it however long the step. On a circle the series is that of uniformization. */
typedef struct {
    double radius, flatness;
    double complex shift;     /* -2 centre / radius */
    double complex direction; /* 1, -1, i or -i: towards the end where the solution grows most */
    double complex argument;  /* phase direction radius, whose real part is not negative */
    double complex vertex;    /* the w at which the solution grows most */
    double complex end;       /* phase times the point there */
} phimix_segment;

/* Whether the problem is more diffusion than waves. */
static inline bool phimix_is_damped(const phimix_segment *segment)
{
    return creal(segment->argument) > fabs(cimag(segment->argument));
}

/* For a step of this length over tA, whose solution is likely to grow at `rate`. For a stored
 * matrix the factors of the recurrence are exact in single. */
phimix_segment phimix_segment_for(const phimix_system *system, double t,
                                  const phimix_region *region, double rate, double length);

#endif
