/* 32 random columns, as a block and by a loop that keeps its solver. The reference is that loop at
 * the level of rounding, by Krylov in double. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "benchmark/spin_chain.h"
#include "support/allocate.h"
#include "task.h"

enum {
    COLUMNS = 32
};

typedef struct {
    phimix_operator *a;
    int width;
    phimix_complex t;
    double *v;
    phimix_engine engine;
} columns;

static void by_block(void *task, double tolerance, double *w)
{
    const columns *const c = task;
    const int64_t n = phimix_operator_size(c->a);
    phimix_solver *const solver = solver_for(tolerance);
    require(c->width == 1 ? phimix_expv_block(solver, c->a, creal(c->t), COLUMNS, c->v, n, w, n)
                          : phimix_expv_block_z(solver, c->a, &c->t, COLUMNS,
                                                (phimix_complex *)c->v, n, (phimix_complex *)w, n));
    phimix_solver_destroy(solver);
}

static void by_loop(void *task, double tolerance, double *w)
{
    const columns *const c = task;
    const int64_t reals = phimix_operator_size(c->a) * c->width;
    phimix_solver *const solver = solver_for(tolerance);
    require(phimix_solver_set_engine(solver, c->engine));
    for (int64_t at = 0; at < COLUMNS * reals; at += reals)
        require(c->width == 1 ? phimix_expv(solver, c->a, creal(c->t), c->v + at, w + at)
                              : phimix_expv_z(solver, c->a, &c->t, (phimix_complex *)(c->v + at),
                                              (phimix_complex *)(w + at)));
    phimix_solver_destroy(solver);
}

/* The columns' sizes rise evenly through 20 orders. */
static void race_on(const char *name, const csr_matrix *a, int width, phimix_complex t)
{
    const int64_t reals = a->n * width;
    columns c = {stored(a, width), width, t, allocate_zeroed(COLUMNS * reals, sizeof(double)),
                 PHIMIX_ENGINE_KRYLOV};
    random_state random = {2};
    for (int j = 0; j < COLUMNS; j++) {
        const double size = pow(1e20, j / (COLUMNS - 1.0));
        for (int64_t i = 0; i < reals; i++)
            c.v[j * reals + i] = size * random_normal(&random);
    }
    double *const exact = allocate_zeroed(COLUMNS * reals, sizeof *exact);
    by_loop(&c, 1e-13, exact);
    c.engine = PHIMIX_ENGINE_AUTO;
    const race r = {name, &c, COLUMNS * reals, COLUMNS, exact, 0};
    const method methods[] = {{"block", by_block}, {"loop", by_loop}, {0}};
    run_race(&r, 1e-5, methods);
    run_race(&r, 1e-10, methods);
    free(exact);
    free(c.v);
    phimix_operator_destroy(c.a);
}

void race_blocks(void)
{
    csr_matrix h = spin_chain(14, &(random_state){1});
    race_on("14 spins", &h, 2, -10 * I);
    csr_free(&h);
    test_problem mesh;
    problem_make("mesh", &mesh);
    race_on("mesh", &mesh.a, 1, mesh.t);
    problem_free(&mesh);
}
