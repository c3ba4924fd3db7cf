#include <math.h>
#include <stdlib.h>

#include "support/allocate.h"
#include "support/oracle.h"

static long double shift_to_nonnegative(const csr_matrix *a)
{
    long double shift = 0;
    for (int64_t i = 0; i < a->n; i++)
        for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++)
            if (a->column[k] == i)
                shift = fmaxl(shift, -a->value[k]);
    return shift;
}

void oracle_by_positive_series(const csr_matrix *a, double t, const double *v, double *w)
{
    const int64_t n = a->n;
    const long double shift = shift_to_nonnegative(a), scale = expl(-shift * t);
    long double *const room = allocate_zeroed(3 * n, sizeof *room);
    long double *term = room, *next = room + n, *const sum = room + 2 * n;
    for (int64_t i = 0; i < n; i++)
        sum[i] = term[i] = v[i];
    bool changes = true;
    for (int order = 1; changes; order++) {
        changes = false;
        for (int64_t i = 0; i < n; i++) {
            long double row = 0, diagonal = shift;
            for (int64_t k = a->row_start[i]; k < a->row_start[i + 1]; k++) {
                if (a->column[k] == i)
                    diagonal += a->value[k];
                else
                    row += a->value[k] * term[a->column[k]];
            }
            next[i] = (row + diagonal * term[i]) * t / order;
            sum[i] += next[i];
            changes |= next[i] > 1e-20L * sum[i];
        }
        long double *const before = term;
        term = next;
        next = before;
    }
    for (int64_t i = 0; i < n; i++)
        w[i] = (double)(scale * sum[i]);
    free(room);
}
