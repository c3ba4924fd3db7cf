#include "operator/second_order.h"

#include <string.h>

#include "base/small.h"
#include "base/wide_loops.h"
#include "operator/entries.h"

enum {
    STIFFNESS, /* K */
    DAMPING,   /* D, in the units of u' */
    BLOCKS
};

/* Of a disc's radius: along its row, its column, and its row in the symmetrising units. */
enum {
    BY_ROW,
    BY_COLUMN,
    SYMMETRISED,
    RADII
};

/* A row of K that sums to over this many times the diagonal shows units that need balancing. */
static const double widest_row = 8;

/* Units keep within this factor of 1, so that vectors can be divided by their ratios. */
static const double widest_unit = 0x1p250;

/* What an unknown's column is multiplied by, for the block in hand: 0 if it belongs to the other.
 */
enum {
    PLAIN,
    WEIGHTED,
    FIRST_PROBE, /* two random vectors f and g, in the symmetrising units */
    SECOND_PROBE,
    FACTORS
};

typedef double factors __attribute__((vector_size(FACTORS * sizeof(double))));
typedef uint64_t bits __attribute__((vector_size(sizeof(factors))));

/* Each array has an entry for each unknown. */
typedef struct {
    const phimix_matrix *m;
    const double *left;
    phimix_sliced view;
    phimix_halves halves;
    int32_t *partner; /* a displacement's velocity, and the reverse; -1 if unknown */
    int32_t *parent;  /* in a forest of the displacements that K couples */
    double *rate;     /* of a displacement: its entry of C */
    double *weight;   /* likewise: its symmetrising unit over that of its parent */
    factors *factor;
    double *diagonal, *column_sum;

    double reach[BLOCKS][2][RADII]; /* how far the discs go down and up */
    double largest_diagonal;        /* of K */
    bool is_damped;
} search;

static int64_t lay_out(search *s, void *base)
{
    phimix_arena arena = phimix_arena_at(base);
    double **const arrays[] = {&s->rate, &s->weight, &s->diagonal, &s->column_sum};
    s->partner = phimix_arena_take(&arena, s->m->pattern.n, sizeof *s->partner);
    s->parent = phimix_arena_take(&arena, s->m->pattern.n, sizeof *s->parent);
    s->factor = phimix_arena_take(&arena, s->m->pattern.n, sizeof *s->factor);
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        *arrays[k] = phimix_arena_take(&arena, s->m->pattern.n, sizeof(double));
    return arena.used;
}

static bool is_velocity(const search *s, int64_t i)
{
    return s->halves.of_row[i] == PHIMIX_VELOCITIES;
}

static int64_t rows_in(const search *s, int64_t slice)
{
    const int64_t left = s->m->pattern.n - slice * PHIMIX_SLICE;
    return left < PHIMIX_SLICE ? left : PHIMIX_SLICE;
}

/* Each entry adds its column to its row's tally, and 1 to the upper half. */
static inline void count_entry(void *tally, int64_t i, int64_t column, const double *value)
{
    ((uint64_t *)tally)[i] += (((uint64_t)1 << 32) + (uint64_t)column) & -(uint64_t)(*value != 0);
}

PHIMIX_WIDE_LOOPS static void find_lone_entries(const search *s, int64_t slice)
{
    uint64_t tally[PHIMIX_SLICE] = {0};
    phimix_visit_places(s->m, 1, slice, count_entry, tally);
    for (int64_t i = 0, row = slice * PHIMIX_SLICE; i < rows_in(s, slice); i++, row++) {
        const int32_t column = (int32_t)tally[i];
        s->partner[row] = tally[i] >> 32 == 1 && column != row ? column : -1;
        s->rate[row] = s->partner[row] < 0 ? 0
                                           : creal(phimix_look_up(&s->view, row, column)) *
                                                 s->m->scale * s->left[row];
        s->parent[row] = (int32_t)row;
        s->weight[row] = 1;
    }
}

/* A row with a lone entry is a displacement's, unless another has taken it for its velocity. */
static bool pair_up(const search *s)
{
    const int64_t n = s->m->pattern.n;
    int64_t pairs = 0;
    for (int64_t slice = 0; slice < s->m->pattern.slices; slice++)
        find_lone_entries(s, slice);
    memset(s->halves.of_row, PHIMIX_DISPLACEMENTS, (size_t)n);
    memset(s->halves.of_slice, 0, (size_t)s->m->pattern.slices);
    for (int64_t i = 0; i < n; i++) {
        const int32_t velocity = s->partner[i];
        if (velocity < 0 || is_velocity(s, i))
            continue;
        if (is_velocity(s, velocity) || (velocity < i && s->partner[velocity] >= 0))
            return false;
        s->halves.of_row[velocity] = PHIMIX_VELOCITIES;
        s->partner[velocity] = (int32_t)i;
        s->halves.of_slice[i / PHIMIX_SLICE] |= PHIMIX_DISPLACEMENTS;
        s->halves.of_slice[velocity / PHIMIX_SLICE] |= PHIMIX_VELOCITIES;
        pairs++;
    }
    return 2 * pairs == n;
}

static int64_t displacement_of(const search *s, int64_t i)
{
    return is_velocity(s, i) ? s->partner[i] : i;
}

/* From the entries in a velocity's row to those of K. */
static double factor_of_row(const search *s, int64_t row)
{
    return s->m->scale * s->left[row] * s->rate[s->partner[row]];
}

/* The rows of one slice, in one block. The first two sums are of magnitudes. */
typedef struct {
    factors sum[PHIMIX_SLICE];
    double row_factor[PHIMIX_SLICE], diagonal[PHIMIX_SLICE];
    int64_t own[PHIMIX_SLICE]; /* the column of that diagonal */
    const factors *factor;
    double *column_sum;
    bool has_others; /* entries of the other block */
} discs;

static inline void add_to_disc(void *context, int64_t i, int64_t column, const double *value)
{
    discs *const d = context;
    const double a = *value * d->row_factor[i];
    const factors entry = a * d->factor[column];
    if (__builtin_expect(column == d->own[i], 0)) {
        d->diagonal[i] += entry[PLAIN];
    } else if (__builtin_expect(d->factor[column][PLAIN] == 0, 0)) {
        d->has_others |= a != 0;
    } else {
        d->sum[i] += (factors)((bits)entry & (bits){INT64_MAX, INT64_MAX, UINT64_MAX, UINT64_MAX});
        d->column_sum[column] += fabs(entry[PLAIN]);
    }
}

static void extend(double (*reach)[RADII], int kind, double diagonal, double radius)
{
    reach[0][kind] = phimix_larger(reach[0][kind], radius - diagonal);
    reach[1][kind] = phimix_larger(reach[1][kind], radius + diagonal);
}

/* f'Kg - g'Kf adds up in `asymmetry`. */
PHIMIX_WIDE_LOOPS static void scan_slice(search *s, int block, int64_t slice,
                                         phimix_pair_sum *asymmetry)
{
    const int64_t first = slice * PHIMIX_SLICE;
    discs d = {.factor = s->factor, .column_sum = s->column_sum};
    for (int64_t i = 0; i < rows_in(s, slice); i++) {
        d.row_factor[i] = is_velocity(s, first + i) ? factor_of_row(s, first + i) : 0;
        d.own[i] = block == STIFFNESS ? s->partner[first + i] : first + i;
    }
    phimix_visit_places(s->m, 1, slice, add_to_disc, &d);
    s->is_damped |= block == STIFFNESS && d.has_others;
    for (int64_t i = 0; i < rows_in(s, slice); i++) {
        if (!is_velocity(s, first + i))
            continue;
        const int64_t own = d.own[i];
        const double over = 1 / s->weight[s->partner[first + i]],
                     to_noise = over / s->factor[own][WEIGHTED];
        s->diagonal[own] = d.diagonal[i];
        extend(s->reach[block], BY_ROW, d.diagonal[i], d.sum[i][PLAIN]);
        extend(s->reach[block], SYMMETRISED, d.diagonal[i], d.sum[i][WEIGHTED] * over);
        asymmetry->magnitude += d.sum[i][WEIGHTED] * over;
        asymmetry->sum += to_noise * (s->factor[own][FIRST_PROBE] * d.sum[i][SECOND_PROBE] -
                                      s->factor[own][SECOND_PROBE] * d.sum[i][FIRST_PROBE]);
    }
}

/* Finds the reach of a block's discs under the present weights, and tells whether it is symmetric.
 */
static bool scan_block(search *s, int block)
{
    const int64_t n = s->m->pattern.n;
    for (int64_t j = 0; j < n; j++) {
        const int64_t own = displacement_of(s, j);
        const bool belongs = is_velocity(s, j) == (block == DAMPING);
        s->factor[j][PLAIN] = !belongs ? 0 : block == STIFFNESS ? 1 : 1 / s->rate[own];
        s->factor[j][WEIGHTED] = s->factor[j][PLAIN] * s->weight[own];
        for (int k = FIRST_PROBE; k <= SECOND_PROBE; k++)
            s->factor[j][k] =
                belongs ? s->factor[j][WEIGHTED] * phimix_noise((int)((2 * own + k) % INT32_MAX))
                        : 0;
        s->diagonal[j] = s->column_sum[j] = 0;
    }
    phimix_pair_sum asymmetry = {0};
    memset(s->reach[block], 0, sizeof s->reach[block]);
    for (int64_t slice = 0; slice < s->m->pattern.slices; slice++)
        if (s->halves.of_slice[slice] & PHIMIX_VELOCITIES)
            scan_slice(s, block, slice, &asymmetry);
    for (int64_t j = 0; j < n; j++)
        extend(s->reach[block], BY_COLUMN, s->diagonal[j], s->column_sum[j]);
    s->largest_diagonal = block == STIFFNESS ? phimix_largest(n, s->diagonal) : s->largest_diagonal;
    return phimix_cancels(asymmetry);
}

static bool scan(search *s)
{
    const bool is_symmetric = scan_block(s, STIFFNESS);
    return (!s->is_damped || scan_block(s, DAMPING)) && is_symmetric;
}

/* Leaves the weight relative to the root, and the path to that short. */
static int32_t root_of(const search *s, int64_t i)
{
    double weight = 1;
    int32_t root = (int32_t)i;
    for (; s->parent[root] != root; root = s->parent[root])
        weight *= s->weight[root];
    while (s->parent[i] != root) {
        const int32_t parent = s->parent[i];
        const double before = s->weight[i];
        s->parent[i] = root;
        s->weight[i] = weight;
        weight /= before;
        i = parent;
    }
    return root;
}

/* Each entry of K that joins two trees fixes the ratio of their units. The lower root stays one. */
static inline void join_trees(void *context, int64_t row, int64_t column, const double *value)
{
    const search *const s = context;
    if (!is_velocity(s, row) || is_velocity(s, column) ||
        s->parent[s->partner[row]] == s->parent[column])
        return;
    const int64_t i = s->partner[row], other_row = s->partner[column];
    const int32_t own = root_of(s, i), other = root_of(s, column);
    if (own == other)
        return;
    const double mirror =
        creal(phimix_look_up(&s->view, other_row, i)) * factor_of_row(s, other_row);
    const double ratio = mirror / (*value * factor_of_row(s, row));
    const double weight = ratio > 0 ? sqrt(ratio) * s->weight[i] / s->weight[column] : 1;
    s->weight[own < other ? other : own] = own < other ? weight : 1 / weight;
    s->parent[own < other ? other : own] = own < other ? own : other;
}

/* As for a varying density or speed. The weights are all 1 if that fails. */
static bool symmetrise(search *s)
{
    const search plain = *s;
    phimix_visit_entries(s->m, join_trees, s);
    for (int64_t i = 0; i < s->m->pattern.n; i++)
        root_of(s, i);
    if (scan(s))
        return true;
    *s = plain;
    for (int64_t i = 0; i < s->m->pattern.n; i++)
        s->weight[i] = 1;
    return false;
}

/* False if K's units are uneven, and could not be evened out. */
static bool bound_eigenvalues(const search *s, phimix_second_order *found)
{
    double most[BLOCKS][2];
    for (int block = 0; block < BLOCKS; block++)
        for (int up = 0; up < 2; up++) {
            const double *const by = s->reach[block][up];
            most[block][up] = fmin(fmin(by[BY_ROW], by[BY_COLUMN]), by[SYMMETRISED]);
        }
    found->frequency = sqrt(most[STIFFNESS][0]);
    found->buckling = sqrt(most[STIFFNESS][1]);
    found->lowest = -most[DAMPING][0];
    found->highest = most[DAMPING][1];
    return found->is_symmetric ||
           s->reach[STIFFNESS][0][BY_ROW] <= widest_row * s->largest_diagonal;
}

static bool set_units(const search *s, double frequency, double *unit, phimix_second_order *found)
{
    double least = INFINITY, largest = 0, displacement = 0;
    for (int64_t i = 0; i < s->m->pattern.n; i++) {
        const int64_t own = displacement_of(s, i);
        unit[i] = s->weight[own] / (is_velocity(s, i) ? fabs(s->rate[own]) : frequency);
        if (!(unit[i] < widest_unit && unit[i] > 1 / widest_unit))
            return false;
        least = phimix_smaller(least, unit[i]);
        largest = phimix_larger(largest, unit[i]);
        displacement = phimix_larger(displacement, is_velocity(s, i) ? 0 : unit[i]);
    }
    found->least_unit = least / largest;
    found->displacement_unit = displacement / largest;
    return isfinite(found->highest - found->lowest + found->buckling);
}

phimix_second_order phimix_find_second_order(const phimix_matrix *m, const double *left,
                                             double least_frequency, double *unit,
                                             phimix_halves halves)
{
    search s = {
        .m = m, .left = left, .view = phimix_matrix_view(m, PHIMIX_DOUBLE), .halves = halves};
    void *const room = phimix_allocate(lay_out(&s, NULL), 1);
    lay_out(&s, room);
    phimix_second_order found = {0};
    if (room && pair_up(&s)) {
        found.is_symmetric = scan(&s) || symmetrise(&s);
        found.is_undamped = !s.is_damped;
        found.is_found = bound_eigenvalues(&s, &found) &&
                         set_units(&s, fmax(found.frequency, least_frequency), unit, &found);
    }
    phimix_free(room);
    return found.is_found ? found : (phimix_second_order){0};
}
