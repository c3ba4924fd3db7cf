/* Serves a request: as it is given, or with a routine's entries in the place of the routine. */
#ifndef PHIMIX_PHI_SERVE_H
#define PHIMIX_PHI_SERVE_H

#include "phi/request.h"

/* A NULL solver means the defaults, with nothing kept. The report may be NULL. */
phimix_status phimix_serve(phimix_solver *solver, const phimix_request *r, phimix_report *report)
    PHIMIX_BACKEND(serve);

/* For a call whose arguments have failed their checks on this process. Tells the others. */
phimix_status phimix_refuse(phimix_solver *solver, const phimix_operator *a, phimix_status status);

/* Whether a request would start with the dense engine, if a matrix-free time_unit A has this size.
 * The request must have its own settings, and bar the rational engine. */
bool phimix_starts_dense(const phimix_request *r, double matrix_size);

#endif
