/* What each figure runs. */
#ifndef PHIMIX_PAPER_FIGURES_H
#define PHIMIX_PAPER_FIGURES_H

#include "trial.h"

/* A method, with the step counts that suit it and the accuracy asked of its phi functions: over the
 * whole run, a relative error of accuracy / steps^order. */
typedef struct {
    const char *name;
    phimix_method method;
    const int *steps; /* rising, and ended by 0 */
    double accuracy;
    int order;
} scheme;

typedef struct {
    const scheme *scheme;
    const variant *variant;
    int most_steps, most_steps_if_long;
} curve;

typedef struct {
    const char *name, *problem;
    const char *error_file, *work_file; /* either may be NULL */
    bool absolute_2_norm;               /* else the error is relative, in the max norm */
    const curve *curves;                /* ended by one without a scheme */
} figure;

/* Ended by one without a name. */
extern const figure paper_figures[];

#endif
