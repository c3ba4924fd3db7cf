#include "integrate/model/failures.h"

#include <stdio.h>

#include "base/error.h"

const char phimix_rhs_name[] = "the right-hand side",
           phimix_product_name[] = "the Jacobian product";

/* In the order in which they prevail. */
static int severity(phimix_user_failure m)
{
    return !m.routine ? 0 : m.code == 0 ? 1 : m.code > 0 ? 2 : 3;
}

phimix_status phimix_spread_failure(phimix_model *model, const char *routine, double t)
{
    if (!model->group)
        return PHIMIX_OK;
    const double ranks = model->group->processes;
    /* The largest of these numbers tells the worst severity, and the lowest rank that has it. */
    const double own = (severity(model->failure) + 1) * ranks - 1 - model->group->rank;
    double worst[2] = {own};
    PHIMIX_TRY(phimix_group_check(model->group, PHIMIX_OK, worst, 0, 1));
    if (*worst >= ranks) {
        const double code = phimix_group_sum(model->group, own == *worst ? model->failure.code : 0);
        model->failure =
            (phimix_user_failure){routine, (int)code, (int)(ranks - 1 - fmod(*worst, ranks)), t};
    }
    return PHIMIX_OK;
}

phimix_status phimix_report_user_failure(phimix_user_failure m, bool names_rank)
{
    if (!m.routine)
        return PHIMIX_OK;
    char where[32] = "";
    if (names_rank)
        snprintf(where, sizeof where, "on rank %d: ", m.rank);
    if (m.code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "%s%s returned %d at t = %.15g", where, m.routine,
                           m.code, m.t);
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "%s%s gave NaN or infinity at t = %.15g", where,
                       m.routine, m.t);
}

phimix_status phimix_report_failure(const phimix_model *model)
{
    return phimix_report_user_failure(model->failure, model->group);
}

phimix_status phimix_user_returned(phimix_model *model, int code, const char *routine, double t,
                                   int64_t length, const double *result)
{
    model->caller = phimix_float_mode_enter();
    const bool sound = code == 0 && phimix_is_finite(length, result);
    if (sound && !model->group && !model->deferring) {
        model->failure.routine = NULL;
        model->failure.code = 0;
        return PHIMIX_OK;
    }
    const phimix_user_failure latest = {sound ? NULL : routine, code, 0, t};
    if (!model->deferring || severity(latest) > severity(model->failure))
        model->failure = latest;
    if (model->deferring)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_spread_failure(model, routine, t));
    return phimix_report_failure(model);
}

bool phimix_is_recoverable(const phimix_model *model, phimix_status status)
{
    if (status == PHIMIX_ERROR_CALLBACK)
        return model->failure.code > 0;
    /* The rest come from a step that is too long for the problem or for the engine. */
    return model->adaptive && status != PHIMIX_OK && status != PHIMIX_ERROR_ARGUMENT &&
           status != PHIMIX_ERROR_MEMORY;
}

phimix_status phimix_call_progress(phimix_model *model)
{
    const phimix_settings *const settings = phimix_solver_settings(model->solver);
    if (!settings->progress)
        return PHIMIX_OK;
    phimix_float_mode_restore(model->caller);
    const int code = settings->progress(0, settings->progress_context);
    model->caller = phimix_float_mode_enter();
    model->failure = (phimix_user_failure){0};
    return code == 0 ? PHIMIX_OK
                     : phimix_group_defer(model->group,
                                          PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK,
                                                      "the progress callback returned %d", code));
}
