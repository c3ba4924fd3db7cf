#include "operator/copy.h"

#include "base/error.h"
#include "operator/entries.h"

/* While it is filled, start[i + 1] is where row i goes on. */
typedef struct {
    const phimix_matrix *m;
    bool transposed;
    phimix_csr csr;
} copying;

static inline void count_entry(void *context, int64_t row, int64_t column, const double *value)
{
    (void)value;
    const copying *const c = context;
    c->csr.start[(c->transposed ? column : row) + 2]++;
}

static inline void copy_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const copying *const c = context;
    const phimix_matrix *const m = c->m;
    const int64_t at = c->csr.start[(c->transposed ? column : row) + 1]++, n = m->pattern.n;
    c->csr.column[at] = c->transposed ? row
                        : column < n  ? phimix_first_row(phimix_matrix_group(m)) + column
                                      : m->halo->ghost_column[column - phimix_first_ghost(n)];
    for (int part = 0; part < m->width; part++)
        c->csr.value[at * m->width + part] = m->scale * value[part];
}

phimix_status phimix_allocate_csr(phimix_csr *csr, int64_t n, int64_t entries, int width)
{
    *csr = (phimix_csr){phimix_allocate_zeroed(n + 2, sizeof *csr->start),
                        phimix_allocate(entries, sizeof *csr->column),
                        phimix_allocate(entries, width * sizeof *csr->value)};
    return csr->start && csr->column && csr->value
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to copy %" PRId64 " entries", entries);
}

void phimix_release_csr(phimix_csr *csr)
{
    phimix_free(csr->start);
    phimix_free(csr->column);
    phimix_free(csr->value);
    *csr = (phimix_csr){0};
}

phimix_status phimix_copy_rows(const phimix_matrix *m, bool transposed, phimix_csr *csr)
{
    PHIMIX_TRY(phimix_allocate_csr(csr, m->pattern.n, m->pattern.entries, m->width));
    copying c = {m, transposed, *csr};
    phimix_visit_entries(m, count_entry, &c);
    for (int64_t i = 2; i <= m->pattern.n; i++)
        csr->start[i] += csr->start[i - 1];
    phimix_visit_entries(m, copy_entry, &c);
    return PHIMIX_OK;
}

phimix_status phimix_operator_of_csr(phimix_group *group, phimix_status status, int64_t n,
                                     const phimix_csr *csr, int width, phimix_operator **a)
{
    PHIMIX_TRY(phimix_group_agree(group, status));
    return phimix_operator_from_rows(group, n, (phimix_indices){csr->start, true, 0},
                                     (phimix_indices){csr->column, true, 0}, width, csr->value, a);
}

phimix_status phimix_copy_operator(const phimix_operator *original, phimix_operator **copy)
{
    if (!original->group) {
        phimix_matrix *clone = NULL;
        PHIMIX_TRY(phimix_matrix_clone(original->matrix, &clone));
        return phimix_operator_adopt(clone, copy);
    }
    phimix_csr csr;
    const phimix_status status =
        phimix_operator_of_csr(original->group, phimix_copy_rows(original->matrix, false, &csr),
                               original->n, &csr, original->matrix->width, copy);
    phimix_release_csr(&csr);
    return status;
}
