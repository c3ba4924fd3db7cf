/* Elimination and Pade's steps with a matrix in each lane, for each instruction set. */
#ifndef PHIMIX_ENGINE_RATIONAL_LANES_KERNELS_H
#define PHIMIX_ENGINE_RATIONAL_LANES_KERNELS_H

#include "engine/rational/approximant.h"
#include "kernels/elimination.h"

enum {
    PHIMIX_POLE_PAIRS = PHIMIX_POLES / 2
};

/* Each item of an array has a number for every lane. A complex one has all the real parts first. */
typedef struct {
    phimix_elimination pattern;
    double *diagonal, *l, *u; /* of t A: by unknowns, and in the places of the factors' entries */
    double *factors;          /* complex, for each pair of poles: L, U and the pivots */
    double *x, *y;            /* complex vectors, for scratch */
} phimix_lane_system;

/* The items in one factorisation. */
static inline int64_t phimix_factor_items(const phimix_elimination *p)
{
    return p->l_start[p->n] + p->u_start[p->n] + p->n;
}

/* A step is the product of the factors keep + Re(weight inverse(pole - t A)). */
typedef struct {
    double keep;
    double *pole, *weight; /* one complex item each */
} phimix_lane_factor;

typedef struct {
    int lanes;

    /* The comparison matrix C has `distance` on its diagonal, and minus the magnitudes of t A off
     * it. If its inverse is positive, `condition` gets a bound on the spectral radius of that times
     * the magnitudes of the diagonal of t A; else infinity. This overwrites the factors. */
    void (*compare)(const phimix_lane_system *s, const double *distance, double *condition);

    void (*factorise)(const phimix_lane_system *s, const phimix_lane_factor *factor);

    /* Takes each lane's real vector through its own number of steps. */
    void (*march)(const phimix_lane_system *s, const phimix_lane_factor *factor,
                  const double *steps, double *vector);
} phimix_lane_kernels;

#endif
