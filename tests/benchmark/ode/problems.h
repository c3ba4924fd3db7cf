/* The problems of support/odes.h and of support/stiff_set.h, behind one interface. */
#ifndef PHIMIX_BENCHMARK_ODE_PROBLEMS_H
#define PHIMIX_BENCHMARK_ODE_PROBLEMS_H

#include "support/odes.h"
#include "support/stiff_set.h"

/* It is the context of the routines in `base`. */
typedef struct {
    ode_problem base;
    stiff_problem stiff; /* `is` is NULL for the others */
    double *reference;   /* at the final time; NULL if there are published values */
} ode_case;

/* False for an unknown name. */
bool ode_case_make(const char *name, ode_case *out);
void ode_case_free(ode_case *p);

/* The stiff set has published values, or else takes CVODE at a tight tolerance. For the others, see
 * reference.h. False, with a message, if there is none to be had. */
bool case_find_reference(const char *cache_folder, const char *name, ode_case *p);

/* The end of the smooth stretch that begins at t. */
double case_next_stop(ode_case *p, double t);

double case_atol(const ode_case *p, double rtol);

/* NaN if u is not finite. */
double case_error(const ode_case *p, double rtol, const double *u);

#endif
