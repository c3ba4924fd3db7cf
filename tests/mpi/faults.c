#include "mpi/faults.h"

#include <stdio.h>
#include <string.h>

const question plain = {1, 0, 1, {3}, 0};

bool is_odd(const layout *l)
{
    return l->rank == l->ranks - 1;
}

const char *on_odd_rank(const layout *l, const char *words)
{
    static char message[256];
    snprintf(message, sizeof message, "on rank %d: %s", l->ranks - 1, words);
    return message;
}

void bench_open(bench *b, const layout *l, form f)
{
    *b = (bench){l, matrix_open(l, STENCIL, 15), NULL, solver_at(1e-8), NULL, NULL};
    b->a = operator_of(&b->m, f);
    b->v = random_reals(2 * b->m.p.n);
    b->w = random_reals(2 * b->m.p.n);
}

phimix_status bench_run(const bench *b, double t)
{
    return phimix_expv(b->solver, b->a, t, b->v, b->w);
}

void check_unharmed(bench *b)
{
    double *const fresh = random_reals(b->m.p.n);
    CU_ASSERT(memcmp(b->w, fresh, (size_t)b->m.p.n * sizeof *fresh) == 0);
    free(fresh);
    ASSERT_AT_MOST(answer(&b->m, b->solver, b->a, plain), 1e-8);
}

void bench_close(bench *b)
{
    check_unharmed(b);
    phimix_solver_destroy(b->solver);
    phimix_operator_destroy(b->a);
    matrix_close(&b->m);
    free(b->v);
    free(b->w);
}

int progress(double fraction, void *f)
{
    (void)fraction;
    return suffer(f, 0, NULL);
}

int never_zero(double t, const double *u, double *g, void *context)
{
    (void)u, (void)context;
    *g = 1 + t;
    return 0;
}
