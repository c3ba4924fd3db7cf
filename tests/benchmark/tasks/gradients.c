/* Both gradients of c . exp(tA) v for a random c, beside exp(tA) v itself at the same error. Each
 * keeps its solver, as in a fit. The references are the same calls at the level of rounding. */
#include <stdio.h>
#include <stdlib.h>

#include "support/allocate.h"
#include "support/random.h"
#include "task.h"

typedef struct {
    test_problem problem;
    phimix_operator *a;
    phimix_solver *solver;
    double *c, *by_v;
} fit;

static void by_expv(void *task, double tolerance, double *result)
{
    const fit *const f = task;
    require(phimix_solver_set_tolerance(f->solver, tolerance, 0));
    require(phimix_expv(f->solver, f->a, f->problem.t, f->problem.v, result));
}

static void by_gradient(void *task, double tolerance, double *result)
{
    const fit *const f = task;
    require(phimix_solver_set_tolerance(f->solver, tolerance, 0));
    require(
        phimix_expv_gradient(f->solver, f->a, f->problem.t, f->problem.v, f->c, f->by_v, result));
}

static void race_on(const char *name)
{
    fit f = {.solver = solver_for(0)};
    problem_make(name, &f.problem);
    const int64_t n = f.problem.a.n, entries = f.problem.a.row_start[n];
    f.a = stored(&f.problem.a, 1);
    f.c = allocate_zeroed(2 * n, sizeof *f.c);
    f.by_v = f.c + n;
    random_state random = {3};
    for (int64_t i = 0; i < n; i++)
        f.c[i] = random_normal(&random);
    double *const w = allocate_zeroed(n + entries, sizeof *w), *const gradient = w + n;
    by_expv(&f, 1e-12, w);
    by_gradient(&f, 1e-11, gradient);
    for (int tight = 0; tight < 2; tight++) {
        const double error = tight ? 1e-8 : 1e-5;
        const double once = run_race(&(race){name, &f, n, 1, w, 0}, error,
                                     (const method[]){{"expv", by_expv}, {0}});
        const double all = run_race(&(race){name, &f, entries, 1, gradient, 0}, error,
                                    (const method[]){{"gradient", by_gradient}, {0}});
        printf("%s at %g: the gradient costs %.1f calls\n", name, error, all / once);
    }
    free(w);
    free(f.c);
    phimix_solver_destroy(f.solver);
    phimix_operator_destroy(f.a);
    problem_free(&f.problem);
}

void race_gradients(void)
{
    race_on("vardiff");
    race_on("poisson");
    race_on("adr100");
}
