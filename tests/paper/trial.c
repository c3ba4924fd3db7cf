#include "trial.h"

#include <time.h>

#include "unscaled.h"

static bool configure(phimix_solver *solver, const trial *t)
{
    const variant *v = t->variant;
    if (phimix_solver_set_tolerance(solver, 0.0, t->atol) ||
        phimix_solver_set_precision(solver, v->precision))
        return false;
    if (v->arithmetic != SIMULATED)
        return true;
    return !phimix_solver_set_controller(solver, PHIMIX_CONTROLLER_KIOPS) &&
           !phimix_solver_set_simulation(solver, 1) &&
           (v->precision == PHIMIX_PRECISION_DOUBLE ||
            !phimix_solver_set_schedule(solver, v->m_chop1, v->m_chop2, v->precision));
}

static bool integrate(phimix_ode *ode, const ode_problem *p, const trial *t, double *u,
                      phimix_status *status)
{
    const csr_matrix *pattern = &p->pattern;
    const variant *v = t->variant;
    if (v->last_chop2 &&
        phimix_ode_set_schedule(ode, 4, v->last_chop1, v->last_chop2, v->precision))
        return false;
    return !phimix_ode_set_jacobian_csr(ode, pattern->row_start, pattern->column, 0, p->jacobian) &&
           !phimix_ode_set_autonomous(ode, p->autonomous) &&
           !phimix_ode_set_method(ode, t->method) &&
           !phimix_ode_set_reformulation(ode, v->reformulation) &&
           !phimix_ode_set_fixed_step(ode, p->t_end / t->steps) &&
           !phimix_ode_start(ode, 0.0, p->u0) && !phimix_ode_set_stop_time(ode, p->t_end) &&
           !(*status = phimix_ode_advance(ode, p->t_end, u, NULL));
}

bool trial_run(ode_problem *problem, const trial *t, double *u, trial_work *work)
{
    const clock_t start = clock();
    phimix_ode *ode = NULL;
    if (phimix_ode_create(problem->n, problem->rhs, problem, &ode))
        return false;
    phimix_solver *solver = phimix_ode_solver(ode);
    phimix_status status = PHIMIX_OK;
    const bool solved = configure(solver, t) && (t->variant->arithmetic == UNSCALED
                                                     ? integrate_unscaled(solver, problem, t, u)
                                                     : integrate(ode, problem, t, u, &status));
    *work = (trial_work){phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS_DOUBLE),
                         phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS_SINGLE),
                         phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS_BELOW_SINGLE),
                         (double)(clock() - start) / CLOCKS_PER_SEC, false};
    phimix_ode_destroy(ode);
    /* In a simulated format, divergence is a result and no failure. */
    const bool diverged = t->variant->arithmetic == SIMULATED &&
                          t->variant->precision != PHIMIX_PRECISION_DOUBLE &&
                          (status == PHIMIX_ERROR_OVERFLOW || status == PHIMIX_ERROR_NONFINITE);
    work->diverged = diverged;
    return solved || diverged;
}
