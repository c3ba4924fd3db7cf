/* One way to integrate a problem to its final time. Each library has a file run_*.c. */
#ifndef PHIMIX_BENCHMARK_ODE_INTEGRATOR_H
#define PHIMIX_BENCHMARK_ODE_INTEGRATOR_H

#include "benchmark/contender.h"
#include "problems.h"

typedef struct {
    double rtol, atol;
    bool stop_time; /* whether the final time is declared as one not to pass */
    int method;     /* a phimix_method, which peers ignore */
} ode_request;

typedef struct {
    double seconds; /* from before the integrator exists to the result */
    int64_t steps, rejected, rhs_calls, jacobians;
    int64_t products[FORMAT_CLASSES];
} ode_work;

typedef struct {
    const char *name;
    bool peer;
    bool (*suits)(const ode_case *problem); /* NULL if all do */
    /* The library's version, or NULL if it is missing. */
    const char *(*version)(void);
    bool (*run)(ode_case *problem, ode_request request, double *u, ode_work *work);
} integrator;

static inline bool has_product(const ode_case *problem)
{
    return problem->base.jacobian_product;
}

extern const integrator integrator_csr, integrator_pattern, integrator_product, integrator_f;
extern const integrator integrator_cvode, integrator_cvode_best, integrator_rkc;

#endif
