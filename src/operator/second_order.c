#include "operator/second_order.h"

#include "base/small.h"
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

typedef struct {
    int32_t entries; /* of its row */
    int32_t partner; /* a displacement's velocity, and a velocity's displacement; -1 if unknown */
    int32_t parent;  /* in a forest of the displacements that K couples */
    bool is_velocity;
    double rate;                    /* of a displacement: its entry of C */
    double weight;                  /* likewise: its symmetrising unit over that of its parent */
    double diagonal, radius[RADII]; /* the discs: of K at displacements, and D at velocities */
} unknown;

typedef struct {
    const phimix_matrix *m;
    const double *left;
    phimix_sliced view;
    unknown *x;
    phimix_pair_sum asymmetry[BLOCKS];
} search;

static inline void count_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const search *const s = context;
    unknown *const x = s->x + row;
    x->partner = x->entries++ == 0 && column != row ? (int32_t)column : -1;
    x->rate = *value * s->m->scale * s->left[row];
}

/* A row with a lone entry is a displacement's, unless another has taken it for its velocity. */
static bool pair_up(search *s)
{
    const int64_t n = s->m->pattern.n;
    int64_t pairs = 0;
    phimix_visit_entries(s->m, count_entry, s);
    for (int64_t i = 0; i < n; i++) {
        unknown *const x = s->x + i;
        x->parent = (int32_t)i;
        x->weight = 1;
        if (x->entries != 1 || x->partner < 0 || x->is_velocity)
            continue;
        unknown *const velocity = s->x + x->partner;
        if (velocity->is_velocity || (x->partner < i && velocity->partner >= 0))
            return false;
        velocity->is_velocity = true;
        velocity->partner = (int32_t)i;
        pairs++;
    }
    return 2 * pairs == n;
}

static int64_t displacement_of(const search *s, int64_t i)
{
    return s->x[i].is_velocity ? s->x[i].partner : i;
}

/* The entry of K or D that an entry in a velocity's row stands for. */
static double entry_of(const search *s, int64_t row, int64_t column, double value)
{
    const double entry = value * s->m->scale * s->left[row] * s->x[s->x[row].partner].rate;
    return s->x[column].is_velocity ? entry / s->x[s->x[column].partner].rate : entry;
}

static inline void add_asymmetry(void *context, int64_t row, int64_t column, const double *value)
{
    search *const s = context;
    const int64_t i = displacement_of(s, row), j = displacement_of(s, column);
    if (i == row || i == j)
        return;
    const double entry = entry_of(s, row, column, *value) * (s->x[j].weight / s->x[i].weight);
    phimix_add_to_pair_sum(s->asymmetry + (j == column ? STIFFNESS : DAMPING), i, j,
                           i < j ? entry : -entry);
}

static inline void add_to_discs(void *context, int64_t row, int64_t column, const double *value)
{
    const search *const s = context;
    if (!s->x[row].is_velocity)
        return;
    const double entry = entry_of(s, row, column, *value);
    unknown *const own = s->x + (s->x[column].is_velocity ? row : s->x[row].partner);
    if (own == s->x + column) {
        own->diagonal = entry;
        return;
    }
    own->radius[BY_ROW] += fabs(entry);
    s->x[column].radius[BY_COLUMN] += fabs(entry);
    own->radius[SYMMETRISED] +=
        fabs(entry) * (s->x[displacement_of(s, column)].weight / s->x[s->x[row].partner].weight);
}

/* Leaves the weight relative to the root, and the path to that short. */
static int32_t root_of(unknown *x, int64_t i)
{
    double weight = 1;
    int32_t root = (int32_t)i;
    for (; x[root].parent != root; root = x[root].parent)
        weight *= x[root].weight;
    while (x[i].parent != root) {
        const unknown before = x[i];
        x[i].parent = root;
        x[i].weight = weight;
        weight /= before.weight;
        i = before.parent;
    }
    return root;
}

/* Each entry of K that joins two trees fixes the ratio of their units. */
static inline void join_trees(void *context, int64_t row, int64_t column, const double *value)
{
    const search *const s = context;
    unknown *const x = s->x;
    if (!x[row].is_velocity || x[column].is_velocity)
        return;
    const int64_t i = x[row].partner;
    const int32_t own = root_of(x, i), other = root_of(x, column);
    if (own == other)
        return;
    const double mirror =
        entry_of(s, x[column].partner, i, creal(phimix_look_up(&s->view, x[column].partner, i)));
    const double ratio = mirror / entry_of(s, row, column, *value);
    x[other].weight = ratio > 0 ? sqrt(ratio) * x[i].weight / x[column].weight : 1;
    x[other].parent = own;
}

static bool is_symmetric(search *s)
{
    s->asymmetry[STIFFNESS] = s->asymmetry[DAMPING] = (phimix_pair_sum){0};
    phimix_visit_entries(s->m, add_asymmetry, s);
    return phimix_cancels(s->asymmetry[STIFFNESS]) && phimix_cancels(s->asymmetry[DAMPING]);
}

/* As for a varying density or speed. The weights are all 1 if that fails. */
static bool symmetrise(search *s)
{
    phimix_visit_entries(s->m, join_trees, s);
    for (int64_t i = 0; i < s->m->pattern.n; i++)
        root_of(s->x, i);
    const bool done = is_symmetric(s);
    for (int64_t i = 0; !done && i < s->m->pattern.n; i++)
        s->x[i].weight = 1;
    return done;
}

/* False if K's units are uneven, and could not be evened out. */
static bool bound_eigenvalues(const search *s, phimix_second_order *found)
{
    /* For each block, how far its discs reach down and up. */
    double reach[BLOCKS][2][RADII] = {0}, most[BLOCKS][2], diagonal = 0;
    for (const unknown *x = s->x; x < s->x + s->m->pattern.n; x++) {
        double(*const own)[RADII] = reach[x->is_velocity ? DAMPING : STIFFNESS];
        for (int k = 0; k < RADII; k++) {
            own[0][k] = phimix_larger(own[0][k], x->radius[k] - x->diagonal);
            own[1][k] = phimix_larger(own[1][k], x->radius[k] + x->diagonal);
        }
        diagonal = phimix_larger(diagonal, x->is_velocity ? 0 : fabs(x->diagonal));
    }
    for (int block = 0; block < BLOCKS; block++)
        for (int up = 0; up < 2; up++) {
            const double *const by = reach[block][up];
            most[block][up] = fmin(fmin(by[BY_ROW], by[BY_COLUMN]), by[SYMMETRISED]);
        }
    found->frequency = sqrt(most[STIFFNESS][0]);
    found->buckling = sqrt(most[STIFFNESS][1]);
    found->lowest = -most[DAMPING][0];
    found->highest = most[DAMPING][1];
    return found->is_symmetric || reach[STIFFNESS][0][BY_ROW] <= widest_row * diagonal;
}

static bool set_units(const search *s, double frequency, double *unit, phimix_second_order *found)
{
    double least = INFINITY, largest = 0, displacement = 0;
    for (int64_t i = 0; i < s->m->pattern.n; i++) {
        const unknown *const x = s->x + displacement_of(s, i);
        unit[i] = x->weight / (s->x[i].is_velocity ? fabs(x->rate) : frequency);
        if (!(unit[i] < widest_unit && unit[i] > 1 / widest_unit))
            return false;
        least = phimix_smaller(least, unit[i]);
        largest = phimix_larger(largest, unit[i]);
        displacement = phimix_larger(displacement, s->x[i].is_velocity ? 0 : unit[i]);
    }
    found->least_unit = least / largest;
    found->displacement_unit = displacement / largest;
    return isfinite(found->highest - found->lowest + found->buckling);
}

phimix_second_order phimix_find_second_order(const phimix_matrix *m, const double *left,
                                             double least_frequency, double *unit)
{
    search s = {.m = m,
                .left = left,
                .view = phimix_matrix_view(m, PHIMIX_DOUBLE),
                .x = phimix_allocate_zeroed(m->pattern.n, sizeof(unknown))};
    phimix_second_order found = {0};
    if (s.x && pair_up(&s)) {
        found.is_symmetric = is_symmetric(&s) || symmetrise(&s);
        phimix_visit_entries(m, add_to_discs, &s);
        found.is_found = bound_eigenvalues(&s, &found) &&
                         set_units(&s, fmax(found.frequency, least_frequency), unit, &found);
    }
    free(s.x);
    return found.is_found ? found : (phimix_second_order){0};
}
