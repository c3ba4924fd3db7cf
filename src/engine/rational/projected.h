/* The small problem of shift-and-invert Arnoldi.
 *
 * H stands for Z = inverse(I - g B), so B is (I - inverse(H)) / g. But H is singular to rounding if
 * B is very stiff, so it is never inverted: exp(sB) comes from Pade steps with shifts of H. All
 * this is plain arithmetic, which gives the same bits on every process.
 *
 * With Z V = V H + h v e_m', a mode lambda of the step's matrix, which is z of Z, has the error
 *
 *   h e_m' inverse(H - z) (y - exp(lambda) e_1).
 *
 * The estimate is the largest such error on the edge of a region that holds the spectrum. */
#ifndef PHIMIX_ENGINE_RATIONAL_PROJECTED_H
#define PHIMIX_ENGINE_RATIONAL_PROJECTED_H

#include "base/memory.h"
#include "engine/rational/approximant.h"

enum {
    PHIMIX_PADE_STEPS = 32 /* which resolve |s B| up to about 50 */
};

typedef struct {
    int size, stride;
    double complex *h; /* by columns, with the entry below the last */
    bool real;
    double g;

    double complex *y;
    double norm[PHIMIX_PADE_STEPS + 1]; /* of y on its way */

    /* Unless NULL, each error in a mode raises exposure[j] to what it would be for a unit error in
     * vector j before its solve. */
    double *exposure;

    double complex *lu, *multiplier, *work, *other;
    bool *swapped;
} phimix_projected;

void phimix_projected_lay_out(phimix_projected *p, int capacity, bool real, phimix_arena *arena);

static inline double complex *phimix_projected_column(const phimix_projected *p, int j)
{
    return p->h + (int64_t)j * p->stride;
}

/* Sets y = exp(time B) e_1. */
void phimix_follow(phimix_projected *p, double time);

/* Does that again in more steps, and returns how far y has moved. They are enough not to damp a
 * mode of this frequency, times the time. */
double phimix_follow_closely(phimix_projected *p, double time, double frequency);

/* The most that a random vector gains on the way, beyond a growth of e^rate. y stays as it is. */
double phimix_find_hump(const phimix_projected *p, double time, double rate);

/* The largest error of V y in a mode whose eigenvalue of time B lies left of `rate`, and within
 * `frequency` of the real axis. For a normal matrix that bounds the error. */
double phimix_error_in_region(const phimix_projected *p, double time, double rate,
                              double frequency);

/* The same for that one eigenvalue. */
double phimix_error_in_mode(const phimix_projected *p, double time, double complex eigenvalue);

/* In cycles: following, and the errors in one region. */
double phimix_projected_cost(double size, bool real);

#endif
