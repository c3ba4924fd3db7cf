#include "operator/bounds.h"

#include <math.h>
#include <string.h>

#include "base/small.h"
#include "base/wide_loops.h"

#define INLINE static inline __attribute__((always_inline))

enum {
    PARTIAL_SUMS = 8, /* which make a sum's order the same for vectors of any width */
    STRETCH = 512     /* of a panel's columns, whose noise stays in the nearest cache */
};

/* One pass over the values. With two fixed random vectors, f'Ag and g'Af agree if A is symmetric.
 */
typedef struct {
    const phimix_pattern *pattern;
    const phimix_halo *halo;
    int64_t first_row;
    double *column_sum, *row_sum, *diagonal; /* the first two of |A| */
    double largest;
    double negatives;       /* entries */
    double difference, sum; /* of the two forms; the one that should be 0 never grows large */
} scan;

/* The sums along the rows of a slice. */
typedef struct {
    double size[PHIMIX_SLICE], diagonal[PHIMIX_SLICE], negatives[PHIMIX_SLICE],
        largest[PHIMIX_SLICE];
    double af[PHIMIX_SLICE], ag[PHIMIX_SLICE];
} row_sums;

/* For the padding around the ghosts, which only zeros meet, any column will do. */
INLINE int64_t global_column(const scan *p, int64_t column)
{
    if (!p->halo || column < p->pattern->n)
        return p->first_row + column;
    const int64_t ghost = column - phimix_first_ghost(p->pattern->n);
    return ghost >= 0 && ghost < p->halo->ghosts ? p->halo->ghost_column[ghost] : 0;
}

/* f and g at so many columns: those in a list, or else from `first` on. They take arithmetic in 32
 * bits alone, which every vector unit has. */
INLINE void find_noise(const scan *p, const int32_t *list, int64_t first, int count,
                       double *restrict f, double *restrict g)
{
    uint32_t number[STRETCH];
    for (int i = 0; p->halo && i < count; i++)
        number[i] = (uint32_t)global_column(p, list ? list[i] : first + i);
    for (int i = 0; !p->halo && i < count; i++)
        number[i] = list ? (uint32_t)list[i] : (uint32_t)first + (uint32_t)i;
    for (int i = 0; i < count; i++) {
        const uint32_t x = (number[i] + 1) * 0x9e3779b1U, y = (x ^ x >> 15) * 0x85ebca6bU;
        f[i] = (int32_t)y * 0x1p-31;
        g[i] = (int32_t)(y << 16 | y >> 16) * 0x1p-31;
    }
}

INLINE void add_entry(row_sums *restrict rows, int i, double value, double f, double g)
{
    rows->size[i] += fabs(value);
    rows->largest[i] = phimix_larger(rows->largest[i], fabs(value));
    rows->negatives[i] += value < 0 ? 1.0 : 0.0;
    rows->af[i] += value * f;
    rows->ag[i] += value * g;
}

INLINE void scan_run(const scan *p, const double *restrict value, int64_t column,
                     row_sums *restrict rows)
{
    double f[PHIMIX_SLICE], g[PHIMIX_SLICE], *restrict const column_sum = p->column_sum + column;
    find_noise(p, NULL, column, PHIMIX_SLICE, f, g);
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        add_entry(rows, i, value[i], f[i], g[i]);
        column_sum[i] += fabs(value[i]);
    }
}

/* A lane, or up to as many loose entries. */
INLINE void scan_gathered(const scan *p, const double *restrict value, int64_t e, int count,
                          bool is_lane, int64_t first, row_sums *restrict rows)
{
    const int32_t *const column = p->pattern->column + e;
    const uint8_t *const row = p->pattern->row + e;
    double f[PHIMIX_SLICE], g[PHIMIX_SLICE];
    find_noise(p, column, 0, count, f, g);
    for (int i = 0; i < count; i++) {
        const int own = is_lane ? i : row[i];
        add_entry(rows, own, value[e + i], f[i], g[i]);
        rows->diagonal[own] += value[e + i] * (column[i] == (int32_t)first + own ? 1.0 : 0.0);
    }
    for (int i = 0; i < count; i++)
        p->column_sum[column[i]] += fabs(value[e + i]);
}

INLINE double total(const double *partial)
{
    return ((partial[0] + partial[4]) + (partial[2] + partial[6])) +
           ((partial[1] + partial[5]) + (partial[3] + partial[7]));
}

INLINE void scan_row(const double *restrict value, int count, const double *f, const double *g,
                     double *restrict column_sum, row_sums *restrict rows, int row)
{
    double size[PARTIAL_SUMS] = {0}, negatives[PARTIAL_SUMS] = {0}, af[PARTIAL_SUMS] = {0},
           ag[PARTIAL_SUMS] = {0};
    int k = 0;
    for (; k + PARTIAL_SUMS <= count; k += PARTIAL_SUMS) {
#pragma omp simd
        for (int i = 0; i < PARTIAL_SUMS; i++) {
            size[i] += fabs(value[k + i]);
            rows->largest[i] = phimix_larger(rows->largest[i], fabs(value[k + i]));
            negatives[i] += value[k + i] < 0 ? 1.0 : 0.0;
            af[i] += value[k + i] * f[k + i];
            ag[i] += value[k + i] * g[k + i];
            column_sum[k + i] += fabs(value[k + i]);
        }
    }
    for (; k < count; k++) {
        add_entry(rows, row, value[k], f[k], g[k]);
        column_sum[k] += fabs(value[k]);
    }
    rows->size[row] += total(size);
    rows->negatives[row] += total(negatives);
    rows->af[row] += total(af);
    rows->ag[row] += total(ag);
}

INLINE void scan_panel(const scan *p, const double *value, phimix_panel panel, int64_t first,
                       row_sums *rows)
{
    for (int64_t from = 0; from < panel.length; from += STRETCH) {
        const int32_t *const column = p->pattern->panel_column + panel.columns + from;
        const int count = panel.length - from < STRETCH ? (int)(panel.length - from) : STRETCH;
        const double *const start = value + panel.at + from;
        double f[STRETCH], g[STRETCH], column_sum[STRETCH];
        find_noise(p, column, 0, count, f, g);
        memset(column_sum, 0, (size_t)count * sizeof *column_sum);
        for (int i = 0; i < panel.rows; i++)
            scan_row(start + (int64_t)i * panel.length, count, f, g, column_sum, rows,
                     panel.row + i);
        for (int k = 0; k < count; k++) {
            const int64_t i = column[k] - first - panel.row;
            p->column_sum[column[k]] += column_sum[k];
            if ((uint64_t)i < panel.rows)
                rows->diagonal[panel.row + i] = start[i * panel.length + k];
        }
    }
}

PHIMIX_WIDEST_LOOPS static void scan_slice(scan *p, const double *value, int64_t s)
{
    const phimix_pattern *const pattern = p->pattern;
    const phimix_slice *const slice = pattern->slice + s;
    const int64_t first = s * PHIMIX_SLICE;
    row_sums rows = {0};
    for (const phimix_run *run = pattern->run + slice->runs; run < pattern->run + slice[1].runs;
         run++) {
        scan_run(p, value + (int64_t)run->at * PHIMIX_SLICE, first + run->offset, &rows);
        if (run->offset == 0)
            memcpy(rows.diagonal, value + (int64_t)run->at * PHIMIX_SLICE, sizeof rows.diagonal);
    }
    for (int64_t e = slice->lanes; e < slice->loose; e += PHIMIX_SLICE)
        scan_gathered(p, value, e, PHIMIX_SLICE, true, first, &rows);
    for (int64_t e = slice->loose, left; (left = slice[1].lanes - e) > 0; e += PHIMIX_SLICE)
        scan_gathered(p, value, e, left < PHIMIX_SLICE ? (int)left : PHIMIX_SLICE, false, first,
                      &rows);
    for (int32_t k = slice->panels; k < slice[1].panels; k++)
        scan_panel(p, value, pattern->panel[k], first, &rows);
    memcpy(p->row_sum + first, rows.size, sizeof rows.size);
    memcpy(p->diagonal + first, rows.diagonal, sizeof rows.diagonal);

    double f[PHIMIX_SLICE], g[PHIMIX_SLICE];
    double fg[PARTIAL_SUMS] = {0}, gf[PARTIAL_SUMS] = {0}, negatives[PARTIAL_SUMS] = {0};
    find_noise(p, NULL, first, PHIMIX_SLICE, f, g);
    for (int k = 0; k < PHIMIX_SLICE; k += PARTIAL_SUMS) {
#pragma omp simd
        for (int i = 0; i < PARTIAL_SUMS; i++) {
            fg[i] += f[k + i] * rows.ag[k + i];
            gf[i] += g[k + i] * rows.af[k + i];
            negatives[i] += rows.negatives[k + i] - (rows.diagonal[k + i] < 0 ? 1.0 : 0.0);
        }
    }
    double largest = p->largest;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < PHIMIX_SLICE; i++)
        largest = phimix_larger(largest, rows.largest[i]);
    p->largest = largest;
    p->difference += total(fg) - total(gf);
    p->sum += total(fg) + total(gf);
    p->negatives += total(negatives);
}

/* Of Gershgorin's discs: the largest sum of magnitudes, and how far they reach to either side. */
typedef struct {
    double sum, forward, backward;
} extremes;

enum {
    BY_ROWS,
    BY_COLUMNS,
    BY_BOTH,
    CENTRES,
    DISC_SETS
};

/* With sums that are the mean of two. */
PHIMIX_WIDEST_LOOPS static void add_discs(extremes *so_far, int64_t n, const double *centre,
                                          const double *one, const double *other)
{
    double most = so_far->sum, forward = so_far->forward, backward = so_far->backward;
#pragma omp simd reduction(max : most, forward, backward)
    for (int64_t i = 0; i < n; i++) {
        const double sum = (fabs(one[i]) + fabs(other[i])) / 2, radius = sum - fabs(centre[i]);
        most = phimix_larger(most, sum);
        forward = phimix_larger(forward, radius + centre[i]);
        backward = phimix_larger(backward, radius - centre[i]);
    }
    *so_far = (extremes){most, forward, backward};
}

static void combine_processes(phimix_group *group, scan *p, extremes *discs)
{
    double values[3 + 3 * DISC_SETS] = {p->difference, p->sum, p->negatives};
    memcpy(values + 3, discs, DISC_SETS * sizeof *discs);
    phimix_group_combine(group, values, 3, 3 * DISC_SETS);
    memcpy(discs, values + 3, DISC_SETS * sizeof *discs);
    p->difference = values[0];
    p->sum = values[1];
    p->negatives = values[2];
}

phimix_bounds phimix_find_bounds(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value, double *scratch, double *largest)
{
    const int64_t n = pattern->n, columns = pattern->columns + (int64_t)3 * PHIMIX_SLICE;
    scan p = {pattern,
              halo,
              halo ? halo->group->first_row : 0,
              .column_sum =
                  (double *)memset(scratch, 0, (size_t)columns * sizeof *scratch) + PHIMIX_SLICE,
              .row_sum = scratch + columns,
              .diagonal = scratch + columns + pattern->slices * PHIMIX_SLICE};
    for (int64_t s = 0; s < pattern->slices; s++)
        scan_slice(&p, value, s);
    *largest = phimix_larger(*largest, p.largest);
    if (halo)
        phimix_halo_add_to_owners(halo, n, p.column_sum);

    extremes discs[DISC_SETS] = {[BY_BOTH] = {0, -INFINITY, -INFINITY}};
    add_discs(discs + CENTRES, n, p.diagonal, p.diagonal, p.diagonal);
    add_discs(discs + BY_ROWS, n, p.diagonal, p.row_sum, p.row_sum);
    add_discs(discs + BY_COLUMNS, n, p.diagonal, p.column_sum, p.column_sum);
    add_discs(discs + BY_BOTH, n, p.diagonal, p.row_sum, p.column_sum);
    if (halo)
        combine_processes(halo->group, &p, discs);

    const extremes by_rows = discs[BY_ROWS], by_columns = discs[BY_COLUMNS],
                   by_both = discs[BY_BOTH];
    const double size = sqrt(by_rows.sum * by_columns.sum);
    const double rounding = 1e-13 * size * sqrt((double)(halo ? halo->group->size : pattern->n));
    const phimix_symmetry symmetry = fabs(p.difference) <= rounding ? PHIMIX_SYMMETRY_SYMMETRIC
                                     : fabs(p.sum) <= rounding      ? PHIMIX_SYMMETRY_SKEW
                                                                    : PHIMIX_SYMMETRY_GENERAL;
    return (phimix_bounds){size,
                           -by_both.backward,
                           by_both.forward,
                           -fmin(by_rows.backward, by_columns.backward),
                           fmin(by_rows.forward, by_columns.forward),
                           symmetry,
                           -discs[CENTRES].backward,
                           discs[CENTRES].forward,
                           p.negatives == 0,
                           false};
}

static void add_coupling(const scan *p, phimix_pair_sum *pairs, int64_t row, int64_t column,
                         double value)
{
    if (value != 0 && row != column)
        phimix_add_to_pair_sum(pairs, global_column(p, row), global_column(p, column), value);
}

bool phimix_is_skew_off_diagonal(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value)
{
    const scan p = {pattern, halo, .first_row = halo ? halo->group->first_row : 0};
    phimix_pair_sum pairs = {0};
    for (int64_t s = 0; s < pattern->slices; s++) {
        const phimix_slice *const slice = pattern->slice + s;
        const int64_t first = s * PHIMIX_SLICE;
        for (const phimix_run *run = pattern->run + slice->runs; run < pattern->run + slice[1].runs;
             run++)
            for (int i = 0; i < PHIMIX_SLICE; i++)
                add_coupling(&p, &pairs, first + i, first + i + run->offset,
                             value[(int64_t)run->at * PHIMIX_SLICE + i]);
        for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
            add_coupling(&p, &pairs, first + pattern->row[e], pattern->column[e], value[e]);
        for (const phimix_panel *q = pattern->panel + slice->panels;
             q < pattern->panel + slice[1].panels; q++)
            for (int64_t e = 0; e < q[1].at - q->at; e++)
                add_coupling(&p, &pairs, first + q->row + e / q->length,
                             pattern->panel_column[q->columns + e % q->length], value[q->at + e]);
    }
    double sums[] = {pairs.sum, pairs.magnitude};
    phimix_group_combine(halo ? halo->group : NULL, sums, 2, 0);
    return phimix_cancels((phimix_pair_sum){sums[0], sums[1]});
}

/* Growth rates of a sum add up. That of c X comes from the real matrix X's own bounds for the real
 * part of c, and is at most its size for the imaginary part. */
static void add_growth(phimix_growth_rates *sum, const phimix_bounds *x, double re, double im)
{
    if (x->size == 0)
        return;
    const double in_norm = re * (re > 0 ? x->highest : x->lowest);
    const double by_sums = re * (re > 0 ? x->highest_by_sums : x->lowest_by_sums);
    sum->diagonal += re * (re > 0 ? x->highest_diagonal : x->lowest_diagonal);
    sum->proven += in_norm + fabs(im) * x->size;
    sum->likely += x->symmetry == PHIMIX_SYMMETRY_SKEW ? 0 : fmin(in_norm, by_sums);
    sum->likely += x->symmetry == PHIMIX_SYMMETRY_SYMMETRIC ? 0 : fabs(im) * x->size;
}

phimix_growth_rates phimix_growth_rates_of(const phimix_bounds *parts, double re, double im)
{
    phimix_growth_rates growth = {0};
    add_growth(&growth, parts, re, im);
    add_growth(&growth, parts + 1, -im, re);
    return growth;
}

static bool has(const phimix_bounds *parts, int part, phimix_symmetry symmetry)
{
    return parts[part].symmetry == symmetry || parts[part].size <= 1e-14 * parts[1 - part].size;
}

phimix_symmetry phimix_symmetry_of(const phimix_bounds *parts)
{
    if (has(parts, 0, PHIMIX_SYMMETRY_SYMMETRIC) && has(parts, 1, PHIMIX_SYMMETRY_SKEW))
        return PHIMIX_SYMMETRY_SYMMETRIC;
    if (has(parts, 0, PHIMIX_SYMMETRY_SKEW) && has(parts, 1, PHIMIX_SYMMETRY_SYMMETRIC))
        return PHIMIX_SYMMETRY_SKEW;
    return PHIMIX_SYMMETRY_GENERAL;
}
