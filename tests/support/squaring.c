#include <math.h>
#include <stdlib.h>

#include "support/allocate.h"
#include "support/oracle.h"

static double largest_row_sum(const csr_matrix *a)
{
    double largest = 0;
    for (int64_t i = 0; i < a->n; i++) {
        double sum = 0;
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            sum += fabs(a->value[k]);
        largest = fmax(largest, sum);
    }
    return largest;
}

/* z = factor x y + weight x, for matrices of order n stored by rows. */
static void multiply_add(int64_t n, long double factor, const long double *x, const long double *y,
                         long double weight, long double *z)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++) {
            long double sum = 0.0L;
            for (int64_t k = 0; k < n; k++)
                sum += x[i * n + k] * y[k * n + j];
            z[i * n + j] = factor * sum + weight * x[i * n + j];
        }
}

void oracle_by_squaring(const csr_matrix *a, double t, const double *v, double *w)
{
    const int64_t n = a->n;
    const int squarings = ilogb(t * largest_row_sum(a)) + 9;
    long double *x = allocate_zeroed(3 * n * n, sizeof *x);
    long double *e[] = {x + n * n, x + 2 * n * n};
    for (int64_t i = 0; i < n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            x[i * n + a->column[k]] = ldexpl(t, -squarings) * a->value[k];
    int now = 0;
    for (int k = 7; k >= 1; k--, now ^= 1)
        multiply_add(n, 1.0L / k, x, e[now], 1.0L / k, e[now ^ 1]);
    for (int k = 0; k < squarings; k++, now ^= 1)
        multiply_add(n, 1.0L, e[now], e[now], 2.0L, e[now ^ 1]);
    for (int64_t i = 0; i < n; i++) {
        long double sum = v[i];
        for (int64_t j = 0; j < n; j++)
            sum += e[now][i * n + j] * v[j];
        w[i] = (double)sum;
    }
    free(x);
}
