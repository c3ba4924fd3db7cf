#include "reference.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "benchmark/cache.h"
#include "support/allocate.h"

enum {
    MOST_DOUBLINGS = 12
};

/* Two runs this close leave the finer one, of order four, about 15 times closer to the truth. */
static const double settled = 1e-11;

double max_norm_error(int64_t n, const double *u, const double *exact)
{
    double distance = 0.0, size = 0.0;
    for (int64_t i = 0; i < n; i++) {
        if (!isfinite(u[i]) || !isfinite(exact[i]))
            return NAN;
        distance = fmax(distance, fabs(u[i] - exact[i]));
        size = fmax(size, fabs(exact[i]));
    }
    return distance / size;
}

double spectral_radius_bound(ode_problem *problem, double t, const double *u, double *values)
{
    problem->jacobian(t, u, NULL, values, problem);
    const int64_t *row_start = problem->pattern.row_start;
    double bound = 0.0;
    for (int64_t i = 0; i < problem->n; i++) {
        double sum = 0.0;
        for (int64_t k = row_start[i]; k < row_start[i + 1]; k++)
            sum += fabs(values[k]);
        bound = sum > bound ? sum : bound;
    }
    return bound;
}

static void runge_kutta(ode_problem *p, int64_t steps, double *u)
{
    static const double node[] = {0.0, 0.5, 0.5, 1.0}, weight[] = {1.0, 2.0, 2.0};
    const int64_t n = p->n;
    const double h = p->t_end / (double)steps;
    double *f = allocate_zeroed(3 * n, sizeof *f), *stage = f + n, *sum = stage + n;
    memcpy(u, p->u0, (size_t)n * sizeof *u);
    for (int64_t step = 0; step < steps; step++) {
        p->rhs((double)step * h, u, f, p);
        for (int s = 1; s < 4; s++) {
            for (int64_t i = 0; i < n; i++) {
                sum[i] += weight[s - 1] * f[i];
                stage[i] = u[i] + node[s] * h * f[i];
            }
            p->rhs(((double)step + node[s]) * h, stage, f, p);
        }
        for (int64_t i = 0; i < n; i++) {
            u[i] += h / 6.0 * (sum[i] + f[i]);
            sum[i] = 0.0;
        }
    }
    free(f);
}

/* Starts from the fewest steps that are stable at t = 0. */
static bool converge(ode_problem *p, double *u)
{
    double *values = allocate_zeroed(p->pattern.row_start[p->n], sizeof *values);
    const double stiffness = p->t_end * spectral_radius_bound(p, 0.0, p->u0, values);
    free(values);
    const int64_t steps = (int64_t)fmax(1000.0, stiffness / 2.5);

    double *coarse = allocate_zeroed(p->n, sizeof *coarse);
    bool converged = false;
    runge_kutta(p, steps, u);
    for (int doublings = 1; doublings <= MOST_DOUBLINGS && !converged; doublings++) {
        memcpy(coarse, u, (size_t)p->n * sizeof *u);
        runge_kutta(p, steps << doublings, u);
        converged = max_norm_error(p->n, coarse, u) <= settled;
    }
    free(coarse);
    return converged;
}

/* The extremes, mean, 2-norm and two nodes, from a separate code that agrees with CVODE. */
static double adr401_disagreement(int64_t n, const double *u)
{
    static const double known[] = {0.946239757842, 0.290372197545, 0.480813275934,
                                   209.581705700,  0.490086274153, 0.925488978457};
    double largest = u[0], smallest = u[0], sum = 0.0, squares = 0.0, total = 0.0;
    for (int64_t i = 0; i < n; i++) {
        largest = fmax(largest, u[i]);
        smallest = fmin(smallest, u[i]);
        sum += u[i];
        squares += u[i] * u[i];
    }
    const double found[] = {largest, smallest, sum / (double)n, sqrt(squares), u[n / 2], u[n / 4]};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        total += fabs(found[i] / known[i] - 1.0);
    return total;
}

static bool agrees_with_known_values(const char *name, int64_t n, const double *u)
{
    static const double robertson[] = {0.71582706872, 9.1855347646e-6, 0.28416374575};
    if (strcmp(name, "robertson") == 0)
        return max_norm_error(3, u, robertson) <= 2e-11;
    return strcmp(name, "adr401") != 0 || adr401_disagreement(n, u) <= 2e-11;
}

bool reference_find(const char *cache_folder, const char *name, ode_problem *problem, double *u)
{
    /* The first f stands for both the initial state and the equations in the cache's hash. */
    problem->rhs(0.0, problem->u0, u, problem);
    const problem_cache cache =
        cache_open(cache_folder, name, &(test_problem){problem->pattern, u, problem->t_end});
    if (!cache_load(&cache, "final-state", problem->n, u)) {
        fprintf(stderr, "%s: computing the reference\n", name);
        if (!converge(problem, u)) {
            fprintf(stderr, "%s: the reference does not settle to %g\n", name, settled);
            return false;
        }
        cache_store(&cache, "final-state", problem->n, u);
    }
    const bool agrees = agrees_with_known_values(name, problem->n, u);
    if (!agrees)
        fprintf(stderr, "%s: the reference disagrees with the known values\n", name);
    return agrees;
}
