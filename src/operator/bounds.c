#include "operator/bounds.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"
#include "base/small.h"
#include "base/wide.h"

enum {
    PERIOD = 1021 /* of the random part of the probe vectors */
};

/* Two fixed vectors, with the sums f'Ag and g'Af. These agree if A is symmetric. Their random parts
 * repeat, so a grid may share their period; x and x^2 are added, for x from 0 to 1 down the rows.
 */
typedef struct {
    double f[PERIOD + PHIMIX_SLICE], g[PERIOD + PHIMIX_SLICE];
    double difference, sum;    /* of those two; the one that should be 0 never grows large */
    double ramp[PHIMIX_SLICE]; /* x along a slice */
    const phimix_halo *halo;
    int64_t n, first_row;
    double step_x; /* a power of two, so that x is exact */
} probe;

static void start_probe(probe *p, const phimix_pattern *pattern, const phimix_halo *halo)
{
    *p = (probe){.halo = halo, .n = pattern->n, .first_row = halo ? halo->group->first_row : 0};
    p->step_x = phimix_power_below(1 / (double)(halo ? halo->group->size : pattern->n));
    for (int i = 0; i < PHIMIX_SLICE; i++)
        p->ramp[i] = i * p->step_x;
    const int64_t needed = halo ? INT64_MAX : (pattern->slices + 2) * PHIMIX_SLICE;
    for (int i = 0; i < PERIOD + PHIMIX_SLICE && i < needed; i++) {
        p->f[i] = phimix_noise(2 * (i % PERIOD));
        p->g[i] = phimix_noise(2 * (i % PERIOD) + 1);
    }
}

/* For the padding around the ghosts, which only zeros meet, any column will do. */
static int64_t global_column(const probe *p, int64_t column)
{
    if (column < p->n)
        return p->first_row + column;
    const int64_t ghost = column - phimix_first_ghost(p->n);
    return p->halo && ghost >= 0 && ghost < p->halo->ghosts ? p->halo->ghost_column[ghost] : 0;
}

/* Columns of a run start as much as a slice before 0. */
static int64_t probe_index(const probe *p, int64_t column)
{
    return (int64_t)((uint64_t)(global_column(p, column) + PHIMIX_SLICE) % PERIOD);
}

static double probe_x(const probe *p, int64_t column)
{
    return (double)global_column(p, column) * p->step_x;
}

/* Adds a slice to the column sums of |A|, and to the probe. */
static void scan_columns(const phimix_pattern *pattern, const double *value, int64_t s,
                         double *restrict column_sum, probe *p)
{
    const phimix_slice *const slice = pattern->slice + s;
    double af[PHIMIX_SLICE] = {0}, ag[PHIMIX_SLICE] = {0};
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const double *const run = value + (int64_t)pattern->run[r].at * PHIMIX_SLICE;
        const int64_t column = s * PHIMIX_SLICE + pattern->run[r].offset;
        /* Neighbouring ghosts need not be neighbours in the whole matrix. */
        const int stretch = column < p->n ? PHIMIX_SLICE : 1;
        for (int from = 0; from < PHIMIX_SLICE; from += stretch) {
            const int64_t k = probe_index(p, column + from) - from;
            const double first_x = probe_x(p, column + from);
            for (int i = from; i < from + stretch; i++) {
                const double x = first_x + p->ramp[i - from];
                column_sum[column + i] += fabs(run[i]);
                af[i] += run[i] * (p->f[k + i] + x);
                ag[i] += run[i] * (p->g[k + i] + x * x);
            }
        }
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++) {
        const int64_t k = probe_index(p, pattern->column[e]);
        const double x = probe_x(p, pattern->column[e]);
        column_sum[pattern->column[e]] += fabs(value[e]);
        af[pattern->row[e]] += value[e] * (p->f[k] + x);
        ag[pattern->row[e]] += value[e] * (p->g[k] + x * x);
    }
    const int64_t k = probe_index(p, s * PHIMIX_SLICE);
    const double first_x = probe_x(p, s * PHIMIX_SLICE);
    double fg = 0, gf = 0;
#pragma omp simd reduction(+ : fg, gf)
    for (int i = 0; i < PHIMIX_SLICE; i++) {
        const double x = first_x + p->ramp[i];
        fg += (p->f[k + i] + x) * ag[i];
        gf += (p->g[k + i] + x * x) * af[i];
    }
    p->difference += fg - gf;
    p->sum += fg + gf;
}

typedef struct {
    double sum[PHIMIX_SLICE];      /* of |A| along each row */
    double diagonal[PHIMIX_SLICE]; /* with its sign */
} slice_rows;

static slice_rows scan_rows(const phimix_pattern *pattern, const double *value, int64_t s)
{
    const phimix_slice *const slice = pattern->slice + s;
    slice_rows rows = {0};
    for (int64_t r = slice->runs; r < slice[1].runs; r++) {
        const double *const run = value + (int64_t)pattern->run[r].at * PHIMIX_SLICE;
        for (int i = 0; i < PHIMIX_SLICE; i++)
            rows.sum[i] += fabs(run[i]);
        if (pattern->run[r].offset == 0)
            memcpy(rows.diagonal, run, sizeof rows.diagonal);
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++) {
        rows.sum[pattern->row[e]] += fabs(value[e]);
        if (pattern->column[e] == s * PHIMIX_SLICE + pattern->row[e])
            rows.diagonal[pattern->row[e]] += value[e];
    }
    return rows;
}

static bool has_negative_coupling(const phimix_pattern *pattern, const double *value, int64_t s)
{
    const phimix_slice *const slice = pattern->slice + s;
    bool found = false;
    for (const phimix_run *run = pattern->run + slice->runs; run < pattern->run + slice[1].runs;
         run++) {
        const int length = run->offset == 0 ? 0 : run->is_uniform ? 1 : PHIMIX_SLICE;
        for (int i = 0; i < length; i++)
            found |= value[(int64_t)run->at * PHIMIX_SLICE + i] < 0;
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++)
        found |= (value[e] < 0) & (pattern->column[e] != s * PHIMIX_SLICE + pattern->row[e]);
    return found;
}

/* Of Gershgorin's discs: the largest sum of magnitudes, and how far they reach to either side. */
typedef struct {
    double sum, forward, backward;
} extremes;

static void add_disc(extremes *so_far, double centre, double sum)
{
    const double radius = sum - fabs(centre);
    so_far->sum = phimix_larger(so_far->sum, sum);
    so_far->forward = phimix_larger(so_far->forward, radius + centre);
    so_far->backward = phimix_larger(so_far->backward, radius - centre);
}

enum {
    BY_ROWS,
    BY_COLUMNS,
    BY_BOTH,
    CENTRES,
    DISC_SETS
};

static void combine_processes(phimix_group *group, probe *p, extremes *discs, bool *has_negative)
{
    double values[3 + 3 * DISC_SETS] = {p->difference, p->sum, *has_negative};
    memcpy(values + 3, discs, DISC_SETS * sizeof *discs);
    phimix_group_combine(group, values, 3, 3 * DISC_SETS);
    *has_negative = values[2] > 0;
    memcpy(discs, values + 3, DISC_SETS * sizeof *discs);
    p->difference = values[0];
    p->sum = values[1];
}

phimix_bounds phimix_find_bounds(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value, double *scratch)
{
    double *const column_sum = scratch + PHIMIX_SLICE;
    memset(scratch, 0, (size_t)phimix_bounds_scratch(pattern) * sizeof *scratch);
    probe p;
    start_probe(&p, pattern, halo);
    for (int64_t s = 0; s < pattern->slices; s++)
        scan_columns(pattern, value, s, column_sum, &p);
    if (halo)
        phimix_halo_add_to_owners(halo, pattern->n, column_sum);

    extremes discs[DISC_SETS] = {[BY_BOTH] = {0, -INFINITY, -INFINITY}};
    bool has_negative = false;
    for (int64_t s = 0; s < pattern->slices; s++) {
        has_negative = has_negative || has_negative_coupling(pattern, value, s);
        const slice_rows rows = scan_rows(pattern, value, s);
        const int64_t first = s * PHIMIX_SLICE;
        for (int64_t i = 0; i < PHIMIX_SLICE && first + i < pattern->n; i++) {
            add_disc(discs + CENTRES, rows.diagonal[i], fabs(rows.diagonal[i]));
            add_disc(discs + BY_ROWS, rows.diagonal[i], rows.sum[i]);
            add_disc(discs + BY_COLUMNS, rows.diagonal[i], column_sum[first + i]);
            add_disc(discs + BY_BOTH, rows.diagonal[i], (rows.sum[i] + column_sum[first + i]) / 2);
        }
    }
    if (halo)
        combine_processes(halo->group, &p, discs, &has_negative);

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
                           !has_negative,
                           false};
}

static void add_coupling(const probe *p, phimix_pair_sum *pairs, int64_t row, int64_t column,
                         double value)
{
    if (value != 0 && row != column)
        phimix_add_to_pair_sum(pairs, global_column(p, row), global_column(p, column), value);
}

bool phimix_is_skew_off_diagonal(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value)
{
    const probe p = {.halo = halo, .n = pattern->n, .first_row = halo ? halo->group->first_row : 0};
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
