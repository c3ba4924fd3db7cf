/* One substep: grows the basis until a step passes its error checks, and forms the new head. */
#ifndef PHIMIX_ENGINE_KRYLOV_STEP_H
#define PHIMIX_ENGINE_KRYLOV_STEP_H

#include "engine/krylov/check_interval.h"
#include "engine/krylov/ortho.h"

typedef struct {
    phimix_arnoldi basis;
    phimix_trajectory path;
    double *weights; /* PHIMIX_ESTIMATE_ROWS for each basis vector */

    phimix_goal goal;
    phimix_schedule schedule;
    phimix_ortho ortho;
    phimix_plan plan; /* a step follows it, and leaves one with hindsight in its place */

    /* Within a step. */
    double aim; /* the length to try */
    int fallbacks;
    bool doubted;          /* this step has gone on past a breakdown */
    bool surpassed;        /* the basis has grown past the size that the estimate asks for */
    phimix_estimate guess; /* at the latest check that failed */
    int due;               /* the basis size at the next check */
    double shrinkage; /* the norm of the new head over its estimate, if that is known to be less */
    phimix_miss miss;

    /* The step that was taken. */
    phimix_estimate estimate;
    phimix_scaled head; /* relative to the state at its start */
} phimix_stepper;

phimix_status phimix_take_step(phimix_stepper *s);

#endif
