#include "base/check.h"

#include <math.h>
#include <stddef.h>

#include "base/error.h"

phimix_status phimix_check_nonnegative(const char *name, double value)
{
    if (isfinite(value) && isgreaterequal(value, 0)) /* a plain comparison traps on NaN */
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is %g, need a finite %s >= 0", name, value, name);
}

phimix_status phimix_check_count(const char *name, int64_t value)
{
    if (value >= 0)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is %" PRId64 ", need %s >= 0", name, value, name);
}

phimix_status phimix_check_finite(const char *name, const double *x, int64_t first, int64_t count)
{
    for (int64_t i = first; i < first + count; i++)
        if (!isfinite(x[i]))
            return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                               "%s[%" PRId64 "] is %g, need a finite number", name, i, x[i]);
    return PHIMIX_OK;
}

phimix_status phimix_check_scalars(const char *name, const double *x, int width, int64_t first,
                                   int64_t count)
{
    if (width == 1)
        return phimix_check_finite(name, x, first, count);
    for (int64_t i = first; i < first + count; i++)
        if (!isfinite(x[2 * i]) || !isfinite(x[2 * i + 1]))
            return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                               "%s[%" PRId64 "] is %g%+gi, need a finite number", name, i, x[2 * i],
                               x[2 * i + 1]);
    return PHIMIX_OK;
}

phimix_status phimix_check_leading_dimension(const char *name, int64_t stride, int64_t rows,
                                             int64_t columns)
{
    if (stride < rows)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is %" PRId64 ", need at least n = %" PRId64,
                           name, stride, rows);
    if (columns > 1 && stride > PTRDIFF_MAX / (int64_t)sizeof(double[2]) / (columns - 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s is %" PRId64 ", too large for an array of %" PRId64 " columns", name,
                           stride, columns);
    return PHIMIX_OK;
}

bool phimix_overlap(const double *x, const double *y, int width, int64_t n)
{
    const uintptr_t a = (uintptr_t)x, b = (uintptr_t)y;
    return (a > b ? a - b : b - a) / (width * sizeof(double)) < (uint64_t)n;
}

void *phimix_array_or_empty(int64_t rows, const void *array)
{
    static double empty[2];
    return rows == 0 && !array ? empty : (void *)array;
}
