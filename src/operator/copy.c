#include "operator/copy.h"

#include "base/error.h"
#include "operator/entries.h"

typedef struct {
    const phimix_matrix *m;
    int64_t *next, *column; /* next[i + 1] is where row i goes on */
    double *value;
} rows;

static inline void count_entry(void *context, int64_t row, int64_t column, const double *value)
{
    (void)column, (void)value;
    ((const rows *)context)->next[row + 2]++;
}

static inline void copy_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const rows *const r = context;
    const phimix_matrix *const m = r->m;
    const int64_t at = r->next[row + 1]++, n = m->pattern.n;
    r->column[at] = column < n ? phimix_first_row(phimix_matrix_group(m)) + column
                               : m->halo->ghost_column[column - phimix_first_ghost(n)];
    for (int part = 0; part < m->width; part++)
        r->value[at * m->width + part] = m->scale * value[part];
}

phimix_status phimix_copy_operator(const phimix_operator *original, phimix_operator **copy)
{
    const phimix_matrix *const m = original->matrix;
    rows r = {m, phimix_allocate_zeroed(original->n + 2, sizeof *r.next),
              phimix_allocate(m->pattern.entries, sizeof *r.column),
              phimix_allocate(m->pattern.entries * m->width, sizeof *r.value)};
    phimix_status status =
        phimix_group_agree(original->group, r.next && r.column && r.value
                                                ? PHIMIX_OK
                                                : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                                              "no room to copy %" PRId64 " entries",
                                                              m->pattern.entries));
    if (status == PHIMIX_OK) {
        phimix_visit_entries(m, count_entry, &r);
        for (int64_t i = 2; i <= original->n; i++)
            r.next[i] += r.next[i - 1];
        phimix_visit_entries(m, copy_entry, &r);
        status = phimix_operator_from_rows(
            original->group, original->n, (phimix_indices){r.next, true, 0},
            (phimix_indices){r.column, true, 0}, m->width, r.value, copy);
    }
    free(r.next);
    free(r.column);
    free(r.value);
    return status;
}
