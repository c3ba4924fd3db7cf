/* The inside of the Rosenbrock stepper. */
#ifndef PHIMIX_INTEGRATE_ROSENBROCK_STATE_H
#define PHIMIX_INTEGRATE_ROSENBROCK_STATE_H

#include "integrate/solves/solves.h"

typedef struct {
    phimix_time_step *step;
    phimix_model *model;
    double *k[PHIMIX_IMPLICIT_STAGES];
    double *last_rhs; /* of the last stage's solve */
} phimix_rosenbrock;

#endif
