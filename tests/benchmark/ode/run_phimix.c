/* phimix at its default settings, with each way of giving the Jacobian. */
#include <phimix.h>
#include <stdio.h>

#include "benchmark/clock.h"
#include "integrator.h"

typedef enum {
    GIVEN_VALUES,
    GIVEN_PATTERN,
    GIVEN_PRODUCT,
    GIVEN_NOTHING
} jacobian_source;

static phimix_status give_jacobian(phimix_ode *ode, const ode_problem *p, jacobian_source given)
{
    if (given == GIVEN_NOTHING)
        return PHIMIX_OK;
    if (given == GIVEN_PRODUCT)
        return phimix_ode_set_jacobian_product(ode, p->jacobian_product);
    return phimix_ode_set_jacobian_csr(ode, p->pattern.row_start, p->pattern.column, 0,
                                       given == GIVEN_VALUES ? p->jacobian : NULL);
}

static void count_work(const phimix_ode *ode, ode_work *work)
{
    work->steps = phimix_ode_count(ode, PHIMIX_COUNT_STEPS);
    work->rejected = phimix_ode_count(ode, PHIMIX_COUNT_REJECTED_STEPS);
    work->rhs_calls = phimix_ode_count(ode, PHIMIX_COUNT_RHS_CALLS);
    work->jacobians = phimix_ode_count(ode, PHIMIX_COUNT_JACOBIANS);
    for (int c = 0; c < FORMAT_CLASSES; c++)
        work->products[c] = phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS_DOUBLE + c);
}

static bool integrate(phimix_ode *ode, ode_case *p, bool stop_time, double *u)
{
    const double *from = p->base.u0;
    double t = 0;
    while (t < p->base.t_end) {
        const double stop = case_next_stop(p, t);
        if (phimix_ode_start(ode, t, from) || (stop_time && phimix_ode_set_stop_time(ode, stop)) ||
            phimix_ode_advance(ode, stop, u, &t))
            return false;
        from = u;
    }
    return true;
}

static bool run(jacobian_source given, ode_case *problem, ode_request request, double *u,
                ode_work *work)
{
    const ode_problem *const p = &problem->base;
    phimix_ode *ode = NULL;
    const double start = clock_seconds();
    const bool solved = !phimix_ode_create(p->n, p->rhs, problem, &ode) &&
                        !give_jacobian(ode, p, given) &&
                        !phimix_ode_set_autonomous(ode, p->autonomous) &&
                        !phimix_ode_set_method(ode, (phimix_method)request.method) &&
                        !phimix_ode_set_tolerance(ode, request.rtol, request.atol) &&
                        integrate(ode, problem, request.stop_time, u);
    work->seconds = clock_seconds() - start;
    if (solved)
        count_work(ode, work);
    else
        fprintf(stderr, "phimix at tolerance %.1e: %s\n", request.rtol, phimix_last_error());
    phimix_ode_destroy(ode);
    return solved;
}

#define INTEGRATOR(id, given, suits)                                                  \
    static bool run_##id(ode_case *p, ode_request request, double *u, ode_work *work) \
    {                                                                                 \
        return run(given, p, request, u, work);                                       \
    }                                                                                 \
    const integrator integrator_##id = {"phimix-" #id, false, suits, phimix_version, run_##id}

INTEGRATOR(csr, GIVEN_VALUES, NULL);
INTEGRATOR(pattern, GIVEN_PATTERN, NULL);
INTEGRATOR(product, GIVEN_PRODUCT, has_product);
INTEGRATOR(f, GIVEN_NOTHING, NULL);
