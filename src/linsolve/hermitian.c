#include "linsolve/hermitian.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/small.h"

/* Entries that were summed in another order differ by so many roundings of their terms. */
static const double assembly_error = 16 * DBL_EPSILON;

static double size_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

phimix_status phimix_compare_with_adjoint(const phimix_rows *a, double *work, bool *hermitian,
                                          double *skew)
{
    phimix_rows t = {0};
    PHIMIX_TRY(phimix_transpose_pattern(phimix_unshifted(a), a->width, &t));
    phimix_transpose_values(phimix_unshifted(a), a->width, &t);
    double *const sum = memset(work, 0, (size_t)t.n * sizeof *sum), *const diagonal = sum + t.n;
    int32_t *const cursor = (int32_t *)(diagonal + t.n);
    for (int32_t j = 0; j < t.n; j++) {
        for (cursor[j] = t.start[j]; t.column[cursor[j]] < j;)
            cursor[j]++;
        diagonal[j] = size_of(phimix_entry(t.value, t.width, cursor[j]));
        cursor[j] = t.start[j];
    }
    for (int32_t j = 0; j < t.n; j++)
        for (int32_t at = t.start[j]; at < t.start[j + 1]; at++) {
            const int32_t i = t.column[at];
            while (cursor[i] < t.start[i + 1] - 1 && t.column[cursor[i]] < j)
                cursor[i]++;
            const bool paired = t.column[cursor[i]] == j;
            const double complex entry = phimix_entry(t.value, t.width, at);
            const double gap =
                size_of(entry - (paired ? conj(phimix_entry(t.value, t.width, cursor[i])) : 0));
            sum[j] += gap / 2;
            sum[i] += paired ? 0 : gap / 2;
            *hermitian &=
                gap <= assembly_error * (size_of(entry) + phimix_smaller(diagonal[i], diagonal[j]));
        }
    *skew = phimix_largest(t.n, sum);
    phimix_buffer_release(&t.block);
    return PHIMIX_OK;
}
