/* A sample of the state of 16 spins at 1,000 times up to -10i. The peer steps from each time to the
 * next, which costs far less than calls from 0. The reference is a loop of steps at the level of
 * rounding, by Krylov in double. */
#include <complex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "benchmark/machine.h"
#include "benchmark/spin_chain.h"
#include "support/allocate.h"
#include "task.h"

enum {
    TIMES = 1000,
    SAMPLE = 256 /* entries that are kept of each result */
};

typedef struct {
    phimix_operator *h;
    int64_t n;
    phimix_complex *v, *w, t[TIMES];
    phimix_engine engine;
    double *samples, resident;
} chain;

static int keep(int64_t index, const phimix_complex *w, void *task)
{
    const chain *const c = task;
    for (int64_t i = 0; i < SAMPLE; i++)
        ((phimix_complex *)c->samples)[index * SAMPLE + i] = w[i * (c->n / SAMPLE - 1)];
    return 0;
}

static void by_observer(void *task, double tolerance, double *samples)
{
    chain *const c = task;
    phimix_solver *const solver = solver_for(tolerance);
    c->samples = samples;
    require(phimix_phiv_observe_z(solver, c->h, TIMES, c->t, 0, c->v, c->n, keep, c));
    c->resident = machine_resident_bytes();
    phimix_solver_destroy(solver);
}

static void by_steps(void *task, double tolerance, double *samples)
{
    chain *const c = task;
    phimix_solver *const solver = solver_for(tolerance / 100);
    require(phimix_solver_set_engine(solver, c->engine));
    c->samples = samples;
    for (int i = 0; i < TIMES; i++) {
        require(phimix_expv_z(solver, c->h, c->t, i ? c->w : c->v, c->w));
        keep(i, c->w, c);
    }
    phimix_solver_destroy(solver);
}

void race_observers(void)
{
    random_state random = {1};
    csr_matrix h = spin_chain(16, &random);
    chain c = {stored(&h, 2), h.n, allocate_zeroed(h.n, sizeof *c.v),
               allocate_zeroed(h.n, sizeof *c.w), .engine = PHIMIX_ENGINE_KRYLOV};
    csr_free(&h);
    for (int64_t i = 0; i < 2 * c.n; i++)
        ((double *)c.v)[i] = random_normal(&random);
    for (int i = 0; i < TIMES; i++)
        c.t[i] = -10.0 * (i + 1) / TIMES * I;
    const int64_t length = (int64_t)2 * SAMPLE * TIMES;
    double *const exact = allocate_zeroed(length, sizeof *exact);
    by_observer(&c, 1e-10, exact);
    printf("16 spins: the whole process holds %.0f MB at the end of an observed call\n",
           1e-6 * c.resident);
    by_steps(&c, 1e-12, exact);
    c.engine = PHIMIX_ENGINE_AUTO;
    const race r = {"16 spins, 1,000 times", &c, length, TIMES, exact, 0};
    const method methods[] = {
        {"observer", by_observer}, {"calls from time to time", by_steps}, {0}};
    run_race(&r, 1e-8, methods);
    free(exact);
    free(c.v);
    free(c.w);
    phimix_operator_destroy(c.h);
}
