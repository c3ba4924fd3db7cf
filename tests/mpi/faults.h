/* What the tests of faults on one rank share. */
#ifndef PHIMIX_TESTS_MPI_FAULTS_H
#define PHIMIX_TESTS_MPI_FAULTS_H

#include "mpi/split_ode.h"

#define ASSERT_REFUSED(l, status, words) ASSERT_ALL_FAIL(l, status, PHIMIX_ERROR_ARGUMENT, words)

extern const question plain;

/* The last rank is the one at fault. */
bool is_odd(const layout *l);
const char *on_odd_rank(const layout *l, const char *words);

typedef struct {
    const layout *l;
    split_matrix m;
    phimix_operator *a;
    phimix_solver *solver;
    double *v, *w; /* with room to be complex */
} bench;

void bench_open(bench *b, const layout *l, form f);
phimix_status bench_run(const bench *b, double t);

/* w is as it was, and the handles work. Closing checks that too. */
void check_unharmed(bench *b);
void bench_close(bench *b);

/* A progress callback that suffers the fault `f`, and a root function without a root. */
int progress(double fraction, void *f);
int never_zero(double t, const double *u, double *g, void *context);

#endif
