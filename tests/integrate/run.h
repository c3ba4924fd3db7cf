/* An integrator on a named problem, whose routines are watched and can be made to fail. */
#ifndef PHIMIX_TESTS_RUN_H
#define PHIMIX_TESTS_RUN_H

#include <phimix.h>

#include "accuracy/harness.h"
#include "integrate/references.h"
#include "integrate/toys.h"
#include "support/test.h"

#define FIRST_ADAPTIVE PHIMIX_METHOD_EXPRB32
#define LAST_ADAPTIVE PHIMIX_METHOD_PEXPRB54S4

typedef enum {
    F_ALONE,
    PRODUCT,
    CSR_VALUES,
    PATTERN_ALONE,
    LINEAR_PART
} jacobian_way;

typedef enum {
    RHS,
    JACOBIAN, /* its values or its product */
    TIME_DERIVATIVE,
    ROUTINES
} routine;

/* The next `times` calls beyond t = `after` return `result`, with or without a NaN. */
typedef struct {
    routine where;
    double after;
    int64_t times;
    int result;
    bool nan;
} fault;

/* The context of every routine that the integrator calls. */
typedef struct {
    const char *name;
    jacobian_way way;
    phimix_method method;
    toy problem;
    phimix_ode *ode;
    phimix_operator *l;
    int64_t n;
    double t_end, rtol;
    double t, *u; /* where the latest call returned */

    double unit, *u_in_units;
    fault fault;
    bool refuses_negatives;
    void (*on_call)(void);

    int64_t calls[ROUTINES], refusals;
    double earliest, latest; /* over all calls */
    unsigned earlier_failures;
} ode_run;

/* Started at t = 0, on a problem of ode_problem_make or toy_make. */
ode_run *run_open(const char *name, jacobian_way way, phimix_method method);

/* The same with the default method and the Jacobian's values. */
ode_run *run_usual(const char *name);

/* Also names the run if an assertion has failed since it was opened. */
void run_close(ode_run *run);

void run_give_jacobian(ode_run *run, jacobian_way way);
void run_give_time_derivative(ode_run *run);
void run_tolerance(ode_run *run, double rtol, double atol);

/* Starts again on the problem whose solution is `unit` times as large. */
void run_change_unit(ode_run *run, double unit);

/* Starts again from run->u. */
void run_restart(ode_run *run, double t);

phimix_status run_advance(ode_run *run, double t);
phimix_status run_step(ode_run *run, double t);

/* Advances, and asserts that t is reached. */
void run_to(ode_run *run, double t);

/* Goes to t_end in exactly `steps` steps, with the phi functions at `rtol`. */
void run_fixed_steps(ode_run *run, int steps, double rtol);

int64_t run_count(const ode_run *run, phimix_counter counter);

/* Asserts that both reach t_end in as many steps and agree to the bit, and closes them. */
void check_same_end(ode_run *one, ode_run *other);

/* The largest, against the closed form. */
double parabolic_error(const ode_run *run);

bool is_adaptive(phimix_method method);

/* The next after one that estimates its error on any f, or the default after the last. */
phimix_method next_adaptive(phimix_method method);

#endif
