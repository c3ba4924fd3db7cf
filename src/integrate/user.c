#include "integrate/user.h"

#include "base/error.h"

phimix_status phimix_report_mishap(const phimix_ode *ode)
{
    const phimix_mishap m = ode->mishap;
    if (m.code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "%s returned %d at t = %.15g", m.routine, m.code,
                           m.t);
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "%s gave NaN or infinity at t = %.15g", m.routine,
                       m.t);
}

phimix_status phimix_user_returned(phimix_ode *ode, int code, const char *routine, double t,
                                   int64_t length, const double *result)
{
    ode->caller = phimix_float_mode_enter();
    ode->mishap = (phimix_mishap){0};
    if (code == 0 && isfinite(phimix_largest(length, result)))
        return PHIMIX_OK;
    ode->mishap = (phimix_mishap){routine, code, t};
    return phimix_report_mishap(ode);
}

bool phimix_is_recoverable(const phimix_ode *ode, phimix_status status)
{
    if (status == PHIMIX_ERROR_CALLBACK)
        return ode->mishap.code > 0;
    /* The rest come from a step that is too long for the problem or for the engine. */
    return ode->step.adaptive && status != PHIMIX_OK && status != PHIMIX_ERROR_ARGUMENT &&
           status != PHIMIX_ERROR_MEMORY;
}

phimix_status phimix_call_rhs(phimix_ode *ode, double t, const double *u, double *rhs)
{
    ode->rhs_calls++;
    return PHIMIX_CALL_USER(
        ode, "the right-hand side", t,
        ode->rhs ? ode->rhs(t, u, rhs, ode->context)
                 : ode->rhs_z(t, (const phimix_complex *)u, (phimix_complex *)rhs, ode->context),
        ode->n, rhs);
}
