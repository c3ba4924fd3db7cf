/* One run of the paper's advection-diffusion-reaction problem with fixed steps. */
#ifndef PHIMIX_PAPER_TRIAL_H
#define PHIMIX_PAPER_TRIAL_H

#include <phimix.h>

#include "support/odes.h"

typedef enum {
    STORED,    /* `precision` for J and the Krylov vectors, with the default controller */
    UNSCALED,  /* the same, with h, J f and the result in that format too; ERE and RERE only */
    SIMULATED, /* the KIOPS controller, with a schedule down to `precision` that is simulated */
} arithmetic;

typedef struct {
    const char *name;
    arithmetic arithmetic;
    phimix_precision precision;
    phimix_reformulation reformulation;
    int m_chop1, m_chop2;
    int last_chop1, last_chop2; /* if not 0, the switches for the last call of exprk4s6 */
} variant;

typedef struct {
    phimix_method method;
    const variant *variant;
    int steps;
    double atol; /* for each sum of phi functions, in the 2-norm */
} trial;

typedef struct {
    int64_t in_double, in_single, in_half; /* products with J */
    double seconds;                        /* of processor time */
    bool diverged;                         /* so that its error is recorded as inf */
} trial_work;

/* Leaves the final state in u. After a failure, phimix_last_error has the cause. */
bool trial_run(ode_problem *problem, const trial *t, double *u, trial_work *work);

#endif
