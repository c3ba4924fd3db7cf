#include "tasks/transpose.h"

#include <float.h>

#include "base/error.h"
#include "base/small.h"
#include "operator/copy.h"

/* Adds the entries of row i to the sums, beside those that `mirror` holds by column, and clears
 * those. With `only_left`, just the entries that are still in the mirror count, beside zeros. */
static void add_row(const phimix_csr *rows, int64_t i, bool only_left, double *mirror, double *sums)
{
    for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++) {
        const double own = only_left ? 0 : rows->value[e], other = mirror[rows->column[e]];
        const double gap = fabs(own / 2 - other / 2);
        mirror[rows->column[e]] = 0;
        if (own == other)
            continue;
        sums[0] += phimix_larger(gap, DBL_TRUE_MIN);
        sums[1] += gap * (gap / (fabs(own) + fabs(other)));
    }
}

static phimix_status compare(int64_t n, const phimix_csr *rows, const phimix_csr *columns,
                             phimix_transpose *found)
{
    double *const mirror = phimix_allocate_zeroed(n, sizeof *mirror);
    if (!mirror)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a vector of n = %" PRId64, n);
    for (int64_t i = 0; i < n; i++) {
        double sums[2] = {0};
        for (int64_t e = columns->start[i]; e < columns->start[i + 1]; e++)
            mirror[columns->column[e]] = columns->value[e];
        add_row(rows, i, false, mirror, sums);
        add_row(columns, i, true, mirror, sums);
        found->skew = phimix_larger(found->skew, sums[0]);
        found->drift = phimix_larger(found->drift, sums[1]);
    }
    phimix_free(mirror);
    return PHIMIX_OK;
}

phimix_status phimix_find_transpose(const phimix_matrix *m, phimix_transpose *found)
{
    *found = (phimix_transpose){0};
    phimix_csr rows, columns = {0};
    phimix_status status = phimix_copy_rows(m, false, &rows);
    if (status == PHIMIX_OK)
        status = phimix_copy_rows(m, true, &columns);
    if (status == PHIMIX_OK)
        status = compare(m->pattern.n, &rows, &columns, found);
    phimix_release_csr(&rows);
    if (found->skew > 0)
        status = phimix_operator_of_csr(NULL, status, m->pattern.n, &columns, 1, &found->a);
    phimix_release_csr(&columns);
    return status;
}
