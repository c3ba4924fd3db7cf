/* An integrator for a problem in DVODE's terms. The routines get each state in the caller's own Y,
 * as they do from DVODE, because old codes keep data in Y beyond NEQ. */
#ifndef PHIMIX_INTEGRATE_DRIVER_F77_ROUTINES_H
#define PHIMIX_INTEGRATE_DRIVER_F77_ROUTINES_H

#include <string.h>

#include "integrate/driver/driver.h"
#include "integrate/f77.h"

typedef struct {
    phimix_f77_problem problem;
    phimix_ode *ode;
    phimix_buffer matrix; /* that JAC fills */
    phimix_colouring by_columns;
} phimix_f77_integrator;

/* ODEPACK's routines ignore the last two arguments. */
typedef void phimix_f77_rhs(const void *neq, const double *t, double *y, double *f, double *rpar,
                            void *ipar);

/* F at the problem's y, in the caller's floating-point mode. */
static inline void phimix_call_f(const phimix_f77_problem *p, double t, double *f)
{
    ((phimix_f77_rhs *)p->f)(p->neq, &t, p->y, f, p->rpar, p->ipar);
}

/* Copies a state to the problem's y. */
static inline void phimix_hand_over(const phimix_f77_problem *p, const double *u)
{
    const int64_t n = p->n, short_vector = 4; /* for which memcpy costs more than it saves */
    double *const y = p->y;
    if (n > short_vector)
        memcpy(y, u, (size_t)n * sizeof *u);
    for (int64_t i = 0; i < short_vector && n <= short_vector && i < n; i++)
        y[i] = u[i];
}

/* One that is as good as new. A small one comes from the thread's cache, and goes back there. */
phimix_status phimix_open_integrator(const phimix_f77_problem *problem,
                                     phimix_f77_integrator **opened);
void phimix_close_integrator(phimix_f77_integrator *integrator);

#endif
