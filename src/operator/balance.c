#include "operator/balance.h"

#include <string.h>

#include "base/small.h"
#include "base/wide.h"
#include "operator/entries.h"

enum {
    MOST_SWEEPS = 64,
    BITS_OF_LIKE_TIMES = 2
};

/* Of an entry over the diagonal. */
static const double notable_entry = 8;

/* The sweeps end when none changes a unit by more than this factor. */
static const double settled_change = 1.05;

/* Units keep within this factor of 1, so that vectors can be divided by their ratios. */
static const double widest_unit = 0x1p250;

double phimix_least_entry(double t)
{
    const int exponent = phimix_widen(t, 0).exponent;
    return phimix_shifted(1, -(exponent & -BITS_OF_LIKE_TIMES));
}

bool phimix_seems_unbalanced(const phimix_operator *a, double t)
{
    const phimix_matrix *const m = a->matrix;
    return m && t != 0 &&
           m->single_scale >
               notable_entry * phimix_larger(phimix_largest_on_diagonal(m->bounds) +
                                                 phimix_largest_on_diagonal(m->bounds + 1),
                                             phimix_least_entry(t) / m->scale) &&
           !m->bounds->is_skew_off_diagonal &&
           phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_GENERAL;
}

/* Sums of magnitudes in D^-1 A D. */
typedef struct {
    int width;
    const double *unit;
    double *by_row, *by_column;
} sums;

static inline void add_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const sums *const s = context;
    const double size =
        (fabs(value[0]) + (s->width == 2 ? fabs(value[1]) : 0)) * (s->unit[column] / s->unit[row]);
    s->by_row[row] += size;
    s->by_column[column] += size;
}

/* All units move at once, each half of the way that would even out its own row and column. Counting
 * the diagonal and the least entry keeps a reducible matrix from being skewed without end. Returns
 * the largest change. */
static double sweep(const phimix_matrix *m, double least, double *unit, sums s)
{
    const int64_t n = m->pattern.n;
    memset(s.by_row, 0, (size_t)n * sizeof *s.by_row);
    memset(s.by_column, 0, (size_t)m->pattern.columns * sizeof *s.by_column);
    phimix_exchange_units(m, unit);
    phimix_visit_entries(m, add_entry, &s);
    if (m->halo)
        phimix_halo_add_to_owners(m->halo, n, s.by_column);
    double largest = 1;
    for (int64_t i = 0; i < n; i++) {
        const double change = sqrt(sqrt((s.by_row[i] + least) / (s.by_column[i] + least)));
        unit[i] = phimix_larger(phimix_smaller(unit[i] * change, widest_unit), 1 / widest_unit);
        largest = phimix_larger(largest, phimix_larger(change, 1 / change));
    }
    return phimix_group_max(phimix_matrix_group(m), largest);
}

bool phimix_balance(const phimix_matrix *m, double t, phimix_similar *similar)
{
    const sums s = {m->width, similar->unit, similar->left, similar->matrix.column_sums};
    const double least = phimix_least_entry(t) / m->scale;
    for (int64_t i = 0; i < m->pattern.n; i++)
        similar->unit[i] = 1;
    int sweeps = 1;
    while (sweep(m, least, similar->unit, s) > settled_change && sweeps < MOST_SWEEPS)
        sweeps++;
    return sweeps > 1;
}
