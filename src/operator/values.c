/* Filling a stored matrix with the user's values, or with those of others in new units. */
#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "base/float_mode.h"
#include "base/small.h"
#include "base/wide.h"
#include "base/wide_loops.h"
#include "operator/matrix.h"

enum {
    STRETCH = 256,         /* of a panel's columns, whose factors are gathered at once */
    SAFE_EXPONENT = 300,   /* squares and sums of entries within 2^+-300 stay in range */
    TRANSPOSED_AT_ONCE = 8 /* columns of a dense matrix, which fill a cache line of each row */
};

static phimix_status find_largest_of(const double *value, int width, int64_t first, int64_t count,
                                     double *largest)
{
    *largest = phimix_larger(*largest, phimix_largest(count * width, value + first * width));
    return isfinite(*largest) ? PHIMIX_OK
                              : phimix_check_scalars("value", value, width, first, count);
}

/* The user's values lie in so many stretches of one length. In whatever order they are taken, the
 * entries of a sparse matrix are all of them. */
static int64_t stretches_of(const phimix_matrix *m)
{
    return m->lda > m->pattern.n ? m->pattern.n : 1;
}

phimix_status phimix_find_largest_value(const phimix_matrix *m, const double *value,
                                        double *largest)
{
    if (m->pattern.entries == 0)
        return PHIMIX_OK;
    PHIMIX_REQUIRE(value);
    const int64_t stretches = stretches_of(m), length = m->pattern.entries / stretches;
    for (int64_t j = 0; j < stretches; j++)
        PHIMIX_TRY(find_largest_of(value, m->width, j * m->lda, length, largest));
    return PHIMIX_OK;
}

PHIMIX_WIDE_LOOPS static int64_t count_nonzeros(int64_t length, const double *x)
{
    int64_t count = 0;
    for (int64_t i = 0; i < length; i++)
        count += x[i] != 0;
    return count;
}

int64_t phimix_count_nonzeros(const phimix_matrix *m, const double *value)
{
    const int64_t stretches = stretches_of(m);
    int64_t count = 0;
    for (int64_t j = 0; j < stretches; j++)
        count += count_nonzeros(m->pattern.entries / stretches, value + j * m->lda);
    return count;
}

static inline uint64_t hash_run(const double *run, int64_t length)
{
    typedef uint64_t words __attribute__((vector_size(32)));
    words lane = {0};
    for (int64_t i = 0; i < length; i += 4) {
        words bits;
        memcpy(&bits, run + i, sizeof bits);
        lane = (lane << 5 | lane >> 59) + bits;
    }
    uint64_t hash = 0;
    for (int k = 0; k < 4; k++)
        hash = (hash ^ hash >> 29 ^ lane[k]) * 0x9e3779b97f4a7c15U;
    return hash;
}

static bool same_run(const double *a, const double *b, int64_t length)
{
    return memcmp((const char *)a, (const char *)b, (size_t)length * sizeof *a) == 0;
}

/* Stores a run unless an equal one was seen lately. Constant coefficients then stay in the cache,
 * and so do those that repeat with the boundaries of a grid. The table has a part of each hash,
 * which spares a look at a run that has left the cache. */
PHIMIX_WIDE_LOOPS static uint32_t store_run(phimix_matrix *m, const double *run)
{
    const int64_t length = (int64_t)PHIMIX_SLICE * m->width;
    const uint64_t hash = hash_run(run, length);
    phimix_seen_run *const seen = m->seen + (hash >> (64 - m->seen_bits));
    if (seen->at == UINT32_MAX || seen->hash != (uint32_t)(hash >> 16) ||
        !same_run(m->value + seen->at * length, run, length)) {
        *seen = (phimix_seen_run){(uint32_t)(m->stored / PHIMIX_SLICE), (uint32_t)(hash >> 16)};
        memcpy(m->value + m->stored * m->width, run, (size_t)length * sizeof *run);
        m->stored += PHIMIX_SLICE;
    }
    return seen->at;
}

/* The reals in the parts of a slice's flat array, and where those outside the runs are stored. */
typedef struct {
    int64_t runs, gathered, panels;
    int64_t gathered_at, panels_at;
} flat_parts;

static flat_parts parts_of(const phimix_matrix *m, int64_t s)
{
    const phimix_slice *const slice = m->pattern.slice + s;
    const int64_t panels = phimix_panel_values(&m->pattern, s), width = m->width;
    return (flat_parts){(slice[1].runs - slice->runs) * PHIMIX_SLICE * width,
                        (slice[1].lanes - slice->lanes) * width,
                        (phimix_panel_values(&m->pattern, s + 1) - panels) * width,
                        slice->lanes * width, panels * width};
}

/* A slice that is in order needs no stop on its way. */
static double *flat_array(const phimix_matrix *m, int64_t s)
{
    return m->pattern.slice[s].is_in_order ? m->value + parts_of(m, s).panels_at : m->filling;
}

/* From its flat array. */
static void store_slice(phimix_matrix *m, int64_t s)
{
    const flat_parts p = parts_of(m, s);
    const int64_t length = (int64_t)PHIMIX_SLICE * m->width;
    const double *const flat = flat_array(m, s);
    phimix_run *run = m->pattern.run + m->pattern.slice[s].runs;
    for (const double *values = flat; values < flat + p.runs; values += length, run++) {
        run->at = store_run(m, values);
        run->is_uniform = same_run(values, values + m->width, length - m->width);
    }
    if (flat == m->filling) {
        memcpy(m->value + p.gathered_at, flat + p.runs, (size_t)p.gathered * sizeof *flat);
        memcpy(m->value + p.panels_at, flat + p.runs + p.gathered, (size_t)p.panels * sizeof *flat);
    }
}

static inline __attribute__((always_inline)) void transpose_rows(const phimix_matrix *m,
                                                                 int64_t width, int64_t s,
                                                                 const double *restrict value,
                                                                 double *restrict to)
{
    const int64_t n = m->pattern.n, rows = m->pattern.panel[s].rows, lda = m->lda;
    const double factor = 1 / m->scale;
    value += s * PHIMIX_SLICE * width;
    for (int64_t first = 0; first < n; first += TRANSPOSED_AT_ONCE)
        for (int64_t i = 0; i < rows; i++)
            for (int64_t j = first; j < first + TRANSPOSED_AT_ONCE && j < n; j++)
                for (int64_t part = 0; part < width; part++)
                    to[(i * n + j) * width + part] = factor * value[(j * lda + i) * width + part];
}

static inline __attribute__((always_inline)) void
fill_slice(const phimix_matrix *m, int64_t width, int64_t s, const double *restrict value)
{
    const phimix_pattern *const pattern = &m->pattern;
    const int64_t *const source = m->source, first = pattern->first_entry[s],
                         end = pattern->first_entry[s + 1];
    const uint32_t *const place = pattern->place + pattern->first_place[s];
    double *restrict const flat = flat_array(m, s);
    const double factor = 1 / m->scale;
    if (m->lda) {
        transpose_rows(m, width, s, value, flat);
    } else if (pattern->slice[s].is_in_order) {
        for (int64_t e = first; e < end; e++)
            for (int64_t part = 0; part < width; part++)
                flat[(e - first) * width + part] =
                    factor * value[(source ? source[e] : e) * width + part];
    } else {
        const flat_parts p = parts_of(m, s);
        memset(flat, 0, (size_t)(p.runs + p.gathered + p.panels) * sizeof *flat);
        for (int64_t e = first; e < end; e++)
            for (int64_t part = 0; part < width; part++)
                flat[place[e - first] * width + part] +=
                    factor * value[(source ? source[e] : e) * width + part];
    }
}

static void clear_values(phimix_matrix *m)
{
    const phimix_pattern *const pattern = &m->pattern;
    m->stored = phimix_first_run(pattern) * PHIMIX_SLICE;
    for (int64_t i = phimix_panel_values(pattern, pattern->slices) * m->width;
         i < m->stored * m->width; i++)
        m->value[i] = 0;
    memset(m->seen, 0xff, sizeof *m->seen << m->seen_bits);
}

/* Returns the largest value. The room for those in single is still free, and just holds one part of
 * complex ones. */
static double find_bounds(phimix_matrix *m)
{
    double largest = 0;
    double *const part = m->width == 1 ? m->value : (void *)m->single->value;
    for (int k = 0; k < m->width; k++) {
        for (int64_t e = 0; m->width == 2 && e < m->stored; e++)
            part[e] = m->value[2 * e + k];
        m->bounds[k] = phimix_find_bounds(&m->pattern, m->halo, part, m->column_sums, &largest);
    }
    return largest;
}

/* Gershgorin's discs go by magnitudes, so they take a skew part for growth. */
static void look_for_damped_waves(phimix_matrix *m)
{
    phimix_bounds *const b = m->bounds;
    b->is_skew_off_diagonal = phimix_is_skew_off_diagonal(&m->pattern, m->halo, m->value);
    if (b->is_skew_off_diagonal) {
        b->lowest = fmax(b->lowest, b->lowest_diagonal);
        b->highest = fmin(b->highest, b->highest_diagonal);
    }
}

void phimix_matrix_complete_values(phimix_matrix *m)
{
    const double largest = find_bounds(m);
    const bool is_general = phimix_symmetry_of(m->bounds) == PHIMIX_SYMMETRY_GENERAL;
    const phimix_sliced view = phimix_matrix_view(m, PHIMIX_DOUBLE);
    const phimix_sample_of_rows s = phimix_sample_rows(&view, m->pattern.n, is_general);
    double most[] = {largest,          s.row_sum,       s.drift,
                     s.has_lone_entry, s.has_skew_pair, s.has_other_pair};
    phimix_group_combine(phimix_matrix_group(m), most, 0, sizeof most / sizeof *most);
    m->sample = (phimix_sample_of_rows){most[1], most[2], most[3] > 0, most[4] > 0, most[5] > 0};
    if (m->width == 1 && m->sample.has_skew_pair && !m->sample.has_other_pair)
        look_for_damped_waves(m);
    phimix_matrix_finish_values(m, most[0]);
}

PHIMIX_WIDE_LOOPS static void store_values(phimix_matrix *m, const double *value, double largest)
{
    const int exponent = phimix_widen(largest, 0).exponent;
    m->scale =
        abs(exponent) <= SAFE_EXPONENT ? 1 : ldexp(1, (int)fmax(-1000, fmin(exponent, 1000)));
    clear_values(m);
    for (int64_t s = 0; s < m->pattern.slices; s++) {
        if (m->width == 1)
            fill_slice(m, 1, s, value);
        else
            fill_slice(m, 2, s, value);
        store_slice(m, s);
    }
    phimix_matrix_complete_values(m);
}

phimix_status phimix_matrix_set_values(phimix_matrix *matrix, phimix_status status,
                                       const double *value)
{
    const phimix_float_mode mode = phimix_float_mode_enter();
    double largest[2] = {0};
    if (status == PHIMIX_OK)
        status = phimix_find_largest_value(matrix, value, largest);
    status = phimix_group_check(phimix_matrix_group(matrix), status, largest, 0, 1);
    if (status == PHIMIX_OK)
        store_values(matrix, value, *largest);
    phimix_float_mode_restore(mode);
    return phimix_group_conclude(phimix_matrix_group(matrix), status);
}

/* Returns where the next values go. */
static inline double *add_multiple(double *restrict to, bool adds, double weight,
                                   const double *restrict from, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        to[i] = adds ? to[i] + weight * from[i] : weight * from[i];
    return to + count;
}

static inline void add_term(double *flat, bool adds, double weight, const phimix_matrix *term,
                            int64_t s)
{
    const flat_parts p = parts_of(term, s);
    const int64_t length = (int64_t)PHIMIX_SLICE * term->width;
    for (int64_t r = term->pattern.slice[s].runs; r < term->pattern.slice[s + 1].runs; r++)
        flat = add_multiple(flat, adds, weight, term->value + term->pattern.run[r].at * length,
                            length);
    flat = add_multiple(flat, adds, weight, term->value + p.gathered_at, p.gathered);
    add_multiple(flat, adds, weight, term->value + p.panels_at, p.panels);
}

/* Padding may lie where no factor has been set. */
static inline void scale_entry(double *restrict value, int64_t width, double factor,
                               bool is_dropped)
{
    for (int64_t part = 0; part < width; part++) {
        const double scaled = value[part] * factor;
        uint64_t bits = 0;
        memcpy(&bits, &scaled, sizeof bits);
        bits &= -(uint64_t)((value[part] != 0) & !is_dropped);
        memcpy(value + part, &bits, sizeof bits);
    }
}

static inline __attribute__((always_inline)) void scale_slice(const phimix_pattern *p,
                                                              int64_t width, int64_t s,
                                                              phimix_scaled_sum sum,
                                                              double *restrict flat)
{
    const phimix_slice *const slice = p->slice + s;
    const int64_t first = s * PHIMIX_SLICE;
    for (int64_t r = slice->runs; r < slice[1].runs; r++, flat += PHIMIX_SLICE * width) {
        const int64_t column = first + p->run[r].offset;
        const phimix_stretch within = phimix_stretch_of_run(p, s, r);
        for (int64_t i = within.first; i < within.end; i++)
            scale_entry(flat + i * width, width, sum.left[first + i] * sum.right[column + i],
                        sum.drops_diagonal & (column == first));
    }
    for (int64_t e = slice->lanes; e < slice[1].lanes; e++, flat += width)
        if (first + p->row[e] < p->n)
            scale_entry(flat, width, sum.left[first + p->row[e]] * sum.right[p->column[e]],
                        sum.drops_diagonal & (first + p->row[e] == p->column[e]));
    for (int32_t k = slice->panels; k < slice[1].panels; k++) {
        const phimix_panel panel = p->panel[k];
        for (int64_t from = 0; from < panel.length; from += STRETCH) {
            const int32_t *const column = p->panel_column + panel.columns + from;
            const int64_t count = panel.length - from < STRETCH ? panel.length - from : STRETCH;
            double right[STRETCH];
            for (int64_t j = 0; j < count; j++)
                right[j] = sum.right[column[j]];
            for (int64_t i = 0, row = first + panel.row; i < panel.rows; i++, row++)
                for (int64_t j = 0; j < count; j++)
                    scale_entry(flat + (i * panel.length + from + j) * width, width,
                                sum.left[row] * right[j],
                                sum.drops_diagonal & (column[j] == (int32_t)row));
        }
        flat += (int64_t)panel.rows * panel.length * width;
    }
}

PHIMIX_WIDE_LOOPS static void fill_scaled_slice(const phimix_matrix *m, int64_t s,
                                                const phimix_scaled_sum *sum)
{
    double *const flat = flat_array(m, s);
    add_term(flat, false, sum->weight[0], sum->term[0], s);
    if (sum->term[1])
        add_term(flat, true, sum->weight[1], sum->term[1], s);
    if (m->width == 1)
        scale_slice(&m->pattern, 1, s, *sum, flat);
    else
        scale_slice(&m->pattern, 2, s, *sum, flat);
}

static void take_runs(phimix_matrix *copy, const phimix_pattern *pattern)
{
    memmove(copy->pattern.run, pattern->run,
            (size_t)pattern->slice[pattern->slices].runs * sizeof *pattern->run);
}

phimix_status phimix_matrix_fill_copy(phimix_matrix *copy, const phimix_matrix *original,
                                      phimix_status status, const double *value)
{
    if (status == PHIMIX_OK)
        take_runs(copy, &original->pattern);
    return phimix_matrix_set_values(copy, status, value);
}

void phimix_matrix_fill_scaled(phimix_matrix *copy, const phimix_scaled_sum *sum)
{
    const phimix_pattern *const pattern = &sum->term[0]->pattern;
    take_runs(copy, pattern);
    clear_values(copy);
    for (int64_t s = 0; s < pattern->slices; s++) {
        fill_scaled_slice(copy, s, sum);
        store_slice(copy, s);
    }
}
