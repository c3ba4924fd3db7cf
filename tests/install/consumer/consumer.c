/* A user's C program: exp(-1), on two threads and again by way of BLAS and LAPACK. */
#include <phimix.h>
#include <stdio.h>
#include <string.h>

enum {
    N = 100000
};

/* The first entry of exp(A) (1, ..., 1), for the diagonal A = (-1, -2, -3, -1, ...). */
static double by_threads(void)
{
    static int64_t index[N];
    static double value[N], w[N];
    for (int i = 0; i < N; i++) {
        index[i] = i;
        value[i] = -1 - i % 3;
        w[i] = 1;
    }
    phimix_operator *a = NULL;
    phimix_solver *solver = NULL;
    if (phimix_operator_from_coo(N, N, index, index, value, 0, &a) ||
        phimix_solver_create(&solver) || phimix_solver_set_threads(solver, 2) ||
        phimix_expv(solver, a, 1, w, w))
        fprintf(stderr, "%s\n", phimix_last_error());
    phimix_solver_destroy(solver);
    phimix_operator_destroy(a);
    return w[0];
}

/* A column sum of exp(A), where each column of A sums to -1. */
static double by_blas(void)
{
    const double a[] = {-2, 1, 0, 1, -3, 1, 0, 1, -2};
    double e[9];
    return phimix_expm(3, 1, a, 3, e, 3) == PHIMIX_OK ? e[0] + e[1] + e[2] : 0;
}

/* Also if this program, and so its subproject, is compiled with -ffast-math. */
static int has_usual_statuses(void)
{
    const union {
        uint64_t bits;
        double value;
    } not_a_number = {UINT64_MAX};
    const double large = 1000;
    double e = 0;
    return phimix_expm(1, 1, &not_a_number.value, 1, &e, 1) == PHIMIX_ERROR_NONFINITE &&
           phimix_expm(1, 1, &large, 1, &e, 1) == PHIMIX_ERROR_OVERFLOW;
}

int main(void)
{
    const double sparse = by_threads(), difference = sparse - by_blas();
    printf("%.6f\n", sparse);
    return !(difference * difference < 1e-12) || !has_usual_statuses() ||
           strcmp(phimix_version(), PHIMIX_VERSION) != 0;
}
