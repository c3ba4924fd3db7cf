/* The projected solution y(s) = exp(s H) e_1 over a trial step, in equal panels. Error estimates
 * see the Hessenberg matrix only through the magnitudes that are found here. */
#ifndef PHIMIX_ENGINE_KRYLOV_TRAJECTORY_H
#define PHIMIX_ENGINE_KRYLOV_TRAJECTORY_H

#include "arnoldi/arnoldi.h"

enum {
    PHIMIX_PANELS = 32
};

typedef struct {
    double span;
    int stride;
    int panels;   /* how many are valid: it ends where |y| has changed by more than 1e100 */
    double *y;    /* at the start, and at the end of each panel */
    double *area; /* the magnitude of each entry's integral over each panel */
    double norm[PHIMIX_PANELS + 1];
    double probe[PHIMIX_PANELS + 1]; /* the norm of a random unit vector under exp(s H); or all 0 */
    double cost;                     /* of finding all this, roughly, in cycles */
    double *work;
    double *parcel; /* room to hand all this to other processes */
} phimix_trajectory;

static inline double *phimix_trajectory_at(const phimix_trajectory *path, int panel)
{
    return path->y + (int64_t)panel * path->stride;
}

/* Row 0 or 1, which a trace overwrites. */
static inline double *phimix_spare_row(const phimix_trajectory *path, int row)
{
    return phimix_trajectory_at(path, PHIMIX_PANELS + 1 + row);
}

static inline double *phimix_trajectory_area(const phimix_trajectory *path, int panel)
{
    return path->area + (int64_t)panel * path->stride;
}

/* `capacity` counts reals. */
void phimix_trajectory_lay_out(phimix_trajectory *path, int capacity, bool shared,
                               phimix_arena *arena);

/* The probe runs if asked for, and where a non-normal matrix may damp y far more than an error.
 * The kernels and BLAS round differently on each CPU, so one process traces for all. */
void phimix_trace(phimix_trajectory *path, const phimix_arnoldi *k, double span, bool probe);

#endif
