/* What the calls share that are made of several requests: blocks, derivatives and gradients. */
#ifndef PHIMIX_TASKS_COMPOSITE_H
#define PHIMIX_TASKS_COMPOSITE_H

#include "phi/solver_state.h"

/* Runs in the library's floating-point mode, with a solver that is never NULL. */
typedef struct {
    phimix_solver *solver;
    phimix_settings settings; /* the user's */
    phimix_float_mode caller;

    double done, share; /* of the whole call: before the request in hand, and in that */
    double reported;

    phimix_report latest; /* on that request */
    double estimate;      /* for the whole call, and whether that meets the tolerance */
    bool met_tolerance;
} phimix_composite;

typedef phimix_status phimix_composite_fn(phimix_composite *call, const void *arguments);

/* A NULL solver means the defaults, with nothing kept beyond this call. */
phimix_status phimix_run_composite(phimix_solver *solver, phimix_composite_fn *body,
                                   const void *arguments);

/* Serves a request under these settings, less `held` bytes of their memory limit. */
phimix_status phimix_serve_part(phimix_composite *call, phimix_request request,
                                phimix_settings settings, int64_t held);

/* Between requests: tells the progress routine what is done, and whether that lets the call go on.
 */
bool phimix_goes_on(phimix_composite *call);

/* The user's, for a request whose result is judged afterwards. */
phimix_settings phimix_inner_settings(const phimix_composite *call, phimix_tolerance tolerance);

/* Adds the verdict on a result of this size and error, which was found from a problem with this
 * norm of t A. As for any call, an error at the level of rounding is no failure unless it is far
 * off. */
phimix_status phimix_judge_result(phimix_composite *call, const char *name, double size,
                                  double error, double matrix_size);

#endif
