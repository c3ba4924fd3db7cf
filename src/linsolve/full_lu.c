#include "linsolve/full_lu.h"

#include <math.h>

#include "base/small.h"
#include "base/wide.h"
#include "dense/blas_integer.h"

void dgetrf_(const blas_integer *rows, const blas_integer *columns, double *a,
             const blas_integer *stride, int *pivots, blas_integer *info);

enum {
    LARGEST_BY_HAND = 32 /* up to this order, a call of LAPACK costs more than it saves */
};

/* A diagonal pivot keeps the zeros of a chemical Jacobian, so it may be this much below the best.
 */
static const double pivot_threshold = 0.1;

/* Rows scaled by less would lose entries to underflow. */
static const double least_scale = 0x1p-400;

static int64_t lay_out(phimix_full_lu *lu)
{
    phimix_arena arena = phimix_arena_in(&lu->block);
    lu->a = phimix_arena_take(&arena, (int64_t)lu->n * lu->n, sizeof *lu->a);
    lu->scale = phimix_arena_take(&arena, lu->n, sizeof *lu->scale);
    lu->pivot = phimix_arena_take(&arena, lu->n, 2 * sizeof *lu->pivot);
    return arena.used;
}

bool phimix_full_lu_reserve(phimix_full_lu *lu, int n)
{
    lu->n = n;
    return phimix_buffer_reserve(&lu->block, lay_out(lu), 1) && lay_out(lu);
}

static void exchange(double *x, int64_t i, int64_t k)
{
    const double kept = x[i];
    x[i] = x[k];
    x[k] = kept;
}

bool phimix_eliminate(int n, double *a, int *pivot)
{
    const double *const end = a + (int64_t)n * n;
    for (int k = 0; k < n; k++) {
        double *restrict const l = a + (int64_t)k * n;
        double best = fabs(l[k]) * (1 / pivot_threshold);
        pivot[k] = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(l[i]) > best) {
                best = fabs(l[i]);
                pivot[k] = i;
            }
        for (double *column = a; pivot[k] != k && column < end; column += n)
            exchange(column, k, pivot[k]);
        const double inverse = l[k] = 1 / l[k];
        if (!isfinite(inverse) || inverse == 0)
            return false;
        for (int i = k + 1; i < n; i++)
            l[i] *= inverse;
        for (double *column = l + n; column < end; column += n) {
            const double factor = column[k];
            for (int i = k + 1; factor != 0 && i < n; i++)
                column[i] -= factor * l[i];
        }
    }
    return true;
}

static bool eliminate_by_lapack(int n, double *a, int *pivot)
{
    const blas_integer order = n;
    blas_integer info = 0;
    pivot[1] = -1;
    dgetrf_(&order, &order, a, &order, pivot, &info);
    const int stride = pivot[1] == 0 ? 2 : 1; /* a LAPACK of 8-byte integers */
    for (int k = 0; k < n; k++) {
        pivot[k] = pivot[(int64_t)k * stride] - 1;
        a[(int64_t)k * n + k] = 1 / a[(int64_t)k * n + k];
    }
    return info == 0;
}

bool phimix_full_lu_factor(phimix_full_lu *lu, const double *weight)
{
    const int n = lu->n;
    double heaviest = 0;
    for (int i = 0; i < n; i++)
        heaviest = phimix_larger(heaviest, weight[i]);
    for (int i = 0; i < n; i++)
        lu->scale[i] = phimix_power_below(phimix_larger(weight[i] / heaviest, least_scale));
    for (double *column = lu->a; column < lu->a + (int64_t)n * n; column += n)
        for (int i = 0; i < n; i++)
            column[i] *= lu->scale[i];
    return (n <= LARGEST_BY_HAND ? phimix_eliminate : eliminate_by_lapack)(n, lu->a, lu->pivot);
}

void phimix_substitute(int n, const double *restrict a, const int *pivot, double *restrict x)
{
    for (int k = 0; k < n; k++)
        if (pivot[k] != k)
            exchange(x, k, pivot[k]);
    for (int k = 0; k < n - 1; k++) {
        const double *const l = a + (int64_t)k * n, factor = x[k];
        for (int i = k + 1; factor != 0 && i < n; i++)
            x[i] -= factor * l[i];
    }
    for (int k = n - 1; k >= 0; k--) {
        const double *const u = a + (int64_t)k * n, factor = x[k] *= u[k];
        for (int i = 0; i < k; i++)
            x[i] -= factor * u[i];
    }
}

void phimix_full_lu_solve(const phimix_full_lu *lu, double *x)
{
    for (int i = 0; i < lu->n; i++)
        x[i] *= lu->scale[i];
    phimix_substitute(lu->n, lu->a, lu->pivot, x);
}
