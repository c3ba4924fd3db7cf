/* The inside of the Rosenbrock stepper. */
#ifndef PHIMIX_INTEGRATE_ROSENBROCK_STATE_H
#define PHIMIX_INTEGRATE_ROSENBROCK_STATE_H

#include "integrate/rosenbrock/border.h"
#include "integrate/stepper.h"

enum {
    PHIMIX_IMPLICIT_STAGES = 8
};

typedef struct {
    phimix_time_step *step;
    phimix_model *model;
    double *k[PHIMIX_IMPLICIT_STAGES];
    double *last_rhs; /* of the last stage's solve */
    double *spare;
    phimix_linsolve solves;
    phimix_border border;
    uint64_t structure; /* of the model, for which those hold */

    /* A tiny system keeps its plan, since choosing would take a fifth of a step. */
    phimix_solve_need need;
    phimix_solve_plan plan;
    const phimix_rows *planned_rows;
    bool is_settled;

    bool fresh; /* for the user's preconditioner */
} phimix_rosenbrock;

#endif
