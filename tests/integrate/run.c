#include "integrate/run.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/allocate.h"

/* Notes a call that has filled `out`, and gives what it is to return. */
static int watch(ode_run *run, routine which, double t, double *out)
{
    run->calls[which]++;
    run->earliest = fmin(run->earliest, t);
    run->latest = larger(run->latest, t);
    if (run->on_call)
        run->on_call();
    if (run->fault.times == 0 || which != run->fault.where || t <= run->fault.after)
        return 0;
    run->fault.times--;
    run->refusals++;
    if (run->fault.nan)
        out[0] = NAN;
    return run->fault.result;
}

static const double *in_units(ode_run *run, const double *u)
{
    if (run->unit == 1.0)
        return u;
    for (int64_t i = 0; i < run->n; i++)
        run->u_in_units[i] = u[i] / run->unit;
    return run->u_in_units;
}

static int rhs(double t, const double *u, double *f, void *context)
{
    ode_run *run = context;
    ode_problem *p = &run->problem.base;
    for (int64_t i = 0; run->refuses_negatives && i < run->n; i++)
        if (u[i] < 0.0) {
            run->refusals++;
            watch(run, RHS, t, f);
            return 1;
        }
    (run->way == LINEAR_PART ? p->nonlinear : p->rhs)(t, in_units(run, u), f, p);
    if (run->unit != 1.0)
        vector_scale(run->n, f, run->unit);
    return watch(run, RHS, t, f);
}

static int values(double t, const double *u, const double *f, double *value, void *context)
{
    ode_run *run = context;
    run->problem.base.jacobian(t, in_units(run, u), f, value, &run->problem);
    return watch(run, JACOBIAN, t, value);
}

static int product(double t, const double *u, const double *f, const double *v, double *jv,
                   void *context)
{
    ode_run *run = context;
    run->problem.base.jacobian_product(t, in_units(run, u), f, v, jv, &run->problem);
    return watch(run, JACOBIAN, t, jv);
}

static int derivative(double t, const double *u, const double *f, double *df_dt, void *context)
{
    ode_run *run = context;
    run->problem.base.time_derivative(t, in_units(run, u), f, df_dt, &run->problem);
    vector_scale(run->n, df_dt, run->unit);
    return watch(run, TIME_DERIVATIVE, t, df_dt);
}

void run_give_jacobian(ode_run *run, jacobian_way way)
{
    csr_matrix *pattern = &run->problem.base.pattern;
    run->way = way;
    if (way == LINEAR_PART) {
        if (!run->l)
            run->l = operator_of(&run->problem.base.linear, STORED);
        ASSERT_OK(phimix_ode_set_linear_part(run->ode, run->l));
    } else if (way == F_ALONE || way == PRODUCT)
        ASSERT_OK(phimix_ode_set_jacobian_product(run->ode, way == PRODUCT ? product : NULL));
    else
        ASSERT_OK(phimix_ode_set_jacobian_csr(run->ode, pattern->row_start, pattern->column, 0,
                                              way == CSR_VALUES ? values : NULL));
}

ode_run *run_open(const char *name, jacobian_way way, phimix_method method)
{
    ode_run *run = allocate_zeroed(1, sizeof *run);
    *run = (ode_run){.name = name,
                     .method = method,
                     .unit = 1.0,
                     .earliest = INFINITY,
                     .latest = -INFINITY,
                     .earlier_failures = CU_get_number_of_failures()};
    ode_problem *p = &run->problem.base;
    ASSERT_FATAL(ode_problem_make(name, p) || toy_make(name, &run->problem));
    run->n = p->n;
    run->t_end = p->t_end;
    run->u = vector_filled(p->n, 0.0);
    run->u_in_units = vector_filled(p->n, 0.0);
    ASSERT_FATAL(phimix_ode_create(p->n, rhs, run, &run->ode) == PHIMIX_OK);
    if (way != F_ALONE)
        run_give_jacobian(run, way);
    if (method != PHIMIX_METHOD_DEFAULT)
        ASSERT_OK(phimix_ode_set_method(run->ode, method));
    run_change_unit(run, 1.0);
    return run;
}

ode_run *run_usual(const char *name)
{
    return run_open(name, CSR_VALUES, PHIMIX_METHOD_DEFAULT);
}

void run_close(ode_run *run)
{
    const char *ways[] = {"f alone", "product", "CSR values", "pattern alone", "linear part"};
    if (CU_get_number_of_failures() > run->earlier_failures)
        printf("\n    failed in %s, %s, method %d, rtol %g, unit %g, at t = %.17g", run->name,
               ways[run->way], (int)run->method, run->rtol, run->unit, run->t);
    phimix_ode_destroy(run->ode);
    phimix_operator_destroy(run->l);
    ode_problem_free(&run->problem.base);
    free(run->u);
    free(run->u_in_units);
    free(run);
}

void run_give_time_derivative(ode_run *run)
{
    ASSERT_OK(phimix_ode_set_time_derivative(run->ode, derivative));
}

void run_tolerance(ode_run *run, double rtol, double atol)
{
    run->rtol = rtol;
    ASSERT_OK(phimix_ode_set_tolerance(run->ode, rtol, atol));
}

void run_change_unit(ode_run *run, double unit)
{
    run->unit = unit;
    memcpy(run->u, run->problem.base.u0, (size_t)run->n * sizeof *run->u);
    vector_scale(run->n, run->u, unit);
    run_restart(run, 0.0);
}

void run_restart(ode_run *run, double t)
{
    run->t = t;
    ASSERT_OK(phimix_ode_start(run->ode, t, run->u));
}

phimix_status run_advance(ode_run *run, double t)
{
    return phimix_ode_advance(run->ode, t, run->u, &run->t);
}

phimix_status run_step(ode_run *run, double t)
{
    return phimix_ode_step(run->ode, t, run->u, &run->t);
}

void run_to(ode_run *run, double t)
{
    const phimix_status status = run_advance(run, t);
    ASSERT_OK(status);
    if (status == PHIMIX_OK)
        CU_ASSERT(run->t == t && phimix_ode_event(run->ode) == PHIMIX_EVENT_TIME);
}

void run_fixed_steps(ode_run *run, int steps, double rtol)
{
    run->rtol = rtol;
    ASSERT_OK(phimix_solver_set_tolerance(phimix_ode_solver(run->ode), rtol, 0.0));
    ASSERT_OK(phimix_ode_set_fixed_step(run->ode, run->t_end / steps));
    run_to(run, run->t_end);
    CU_ASSERT_EQUAL(run_count(run, PHIMIX_COUNT_STEPS), steps);
}

int64_t run_count(const ode_run *run, phimix_counter counter)
{
    return phimix_ode_count(run->ode, counter);
}

void check_same_end(ode_run *one, ode_run *other)
{
    run_to(one, one->t_end);
    run_to(other, other->t_end);
    CU_ASSERT_EQUAL(run_count(one, PHIMIX_COUNT_STEPS), run_count(other, PHIMIX_COUNT_STEPS));
    CU_ASSERT(vectors_equal(one->n, one->u, other->u));
    run_close(one);
    run_close(other);
}

bool is_adaptive(phimix_method method)
{
    return method == PHIMIX_METHOD_DEFAULT || method >= PHIMIX_METHOD_ROSENBROCK ||
           (method >= FIRST_ADAPTIVE && method <= LAST_ADAPTIVE);
}

phimix_method next_adaptive(phimix_method method)
{
    return method == LAST_ADAPTIVE              ? PHIMIX_METHOD_ROSENBROCK
           : method == PHIMIX_METHOD_ROSENBROCK ? PHIMIX_METHOD_EXPLICIT
           : method == PHIMIX_METHOD_NEWTON     ? PHIMIX_METHOD_DEFAULT
                                                : method + 1;
}

double parabolic_error(const ode_run *run)
{
    double error = 0.0;
    for (int i = 0; i < run->n; i++) {
        const double x = (i + 1) / 51.0;
        error = larger(error, fabs(run->u[i] - x * (1.0 - x) * exp(run->t)));
    }
    return error;
}
