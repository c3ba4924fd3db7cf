#include "linsolve/hermitian.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "base/small.h"

/* Entries that were summed in another order differ by so many roundings of their terms. */
static const double assembly_error = 16 * DBL_EPSILON;

/* Units beyond this factor from 1 are those of transport, whose errors do not go by its
 * eigenvalues.
 */
static const double widest_unit = 1e3;

static double size_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* The entry of the transpose t that mirrors one in column i of row j, or 0. Rows come in order. */
static double complex mirror_of(const phimix_rows *t, int32_t *cursor, int32_t i, int32_t j)
{
    while (cursor[i] < t->start[i + 1] - 1 && t->column[cursor[i]] < j)
        cursor[i]++;
    return t->column[cursor[i]] == j ? conj(phimix_entry(t->value, t->width, cursor[i])) : 0;
}

static double entry_in(const phimix_rows *t, int32_t row, int32_t column)
{
    const int32_t *found = t->column + t->start[row];
    for (int32_t left = t->start[row + 1] - t->start[row]; left > 1; left -= left / 2)
        found += found[left / 2] <= column ? left / 2 : 0;
    return *found == column ? t->value[found - t->column] : 0;
}

/* Those that make a real matrix symmetric along a spanning tree. False if they are too uneven. */
static bool find_units(const phimix_rows *t, double *unit, int32_t *queue)
{
    memset(unit, 0, (size_t)t->n * sizeof *unit);
    for (int32_t root = 0, next = 0, end = 0; root < t->n; root++) {
        if (unit[root] == 0)
            unit[queue[end++] = root] = 1;
        for (; next < end; next++)
            for (int32_t j = queue[next], at = t->start[j]; at < t->start[j + 1]; at++) {
                const int32_t i = t->column[at];
                const double ratio = unit[i] == 0 ? entry_in(t, i, j) / t->value[at] : 0;
                if (!(ratio > 0))
                    continue;
                unit[queue[end++] = i] = unit[j] * sqrt(ratio);
                if (!(unit[i] < widest_unit && unit[i] > 1 / widest_unit))
                    return false;
            }
    }
    return true;
}

/* `unit` may be NULL. */
static phimix_adjoint_gap compare(const phimix_rows *t, const double *factor, const double *unit,
                                  double *work)
{
    double *const sum = memset(work, 0, (size_t)t->n * sizeof *sum), *const diagonal = sum + t->n;
    int32_t *const cursor = (int32_t *)(diagonal + t->n);
    phimix_adjoint_gap gap = {.is_hermitian = true};
    for (int32_t j = 0; j < t->n; j++) {
        cursor[j] = t->start[j];
        diagonal[j] = size_of(mirror_of(t, cursor, j, j));
        cursor[j] = t->start[j];
    }
    for (int32_t j = 0; j < t->n; j++)
        for (int32_t at = t->start[j]; at < t->start[j + 1]; at++) {
            const int32_t i = t->column[at];
            const double complex entry = phimix_entry(t->value, t->width, at),
                                 mirror = mirror_of(t, cursor, i, j);
            const double ratio = unit ? unit[i] / unit[j] : 1;
            const double apart = size_of(unit ? entry * ratio - mirror / ratio : entry - mirror);
            sum[j] += apart / 2;
            sum[i] += mirror != 0 ? 0 : apart / 2;
            gap.is_hermitian &=
                apart <=
                assembly_error * (size_of(entry) + phimix_smaller(diagonal[i], diagonal[j]));
        }
    for (int32_t j = 0; j < t->n; j++)
        gap.skew = phimix_larger(gap.skew, sum[j] * (factor ? fabs(factor[j]) : 1));
    return gap;
}

phimix_status phimix_compare_with_adjoint(const phimix_rows *a, const double *factor, double *work,
                                          phimix_adjoint_gap *gap)
{
    phimix_rows t = {0};
    PHIMIX_TRY(phimix_transpose_pattern(phimix_unshifted(a), a->width, &t));
    phimix_transpose_values(phimix_unshifted(a), a->width, &t);
    *gap = compare(&t, factor, NULL, work);
    double *const unit = work + 3 * (int64_t)a->n;
    if (!gap->is_hermitian && !factor && a->width == 1 && find_units(&t, unit, (int32_t *)work))
        gap->skew = fmin(gap->skew, compare(&t, NULL, unit, work).skew);
    phimix_buffer_release(&t.block);
    return PHIMIX_OK;
}
