/* Calling the user's routines, and telling a failure that a shorter step may cure from others. */
#ifndef PHIMIX_INTEGRATE_MODEL_FAILURES_H
#define PHIMIX_INTEGRATE_MODEL_FAILURES_H

#include "integrate/model/model.h"

/* Evaluates `call`, which gives a routine's code, in the caller's floating-point mode; then yields
 * the status. The routine has written `length` numbers to `result`, at `time`. */
#define PHIMIX_CALL_USER(model, routine, time, call, length, result) \
    (phimix_float_mode_restore((model)->caller),                     \
     phimix_user_returned((model), (call), (routine), (time), (length), (result)))

phimix_status phimix_user_returned(phimix_model *model, int code, const char *routine, double t,
                                   int64_t length, const double *result);

extern const char phimix_rhs_name[], phimix_product_name[];

/* Gives every process the worst failure that any had in this routine. */
phimix_status phimix_spread_failure(phimix_model *model, const char *routine, double t);

/* Records the message for the latest failure, and gives its status; PHIMIX_OK if there is none. */
phimix_status phimix_report_failure(const phimix_model *model);
phimix_status phimix_report_user_failure(phimix_user_failure failure, bool names_rank);

/* Whether a shorter step, or a perturbation in another direction, may avoid this failure. */
bool phimix_is_recoverable(const phimix_model *model, phimix_status status);

/* For a step that no engine serves, so that the solver's progress routine can still stop it. */
phimix_status phimix_call_progress(phimix_model *model);

#endif
