/* An incomplete factorisation of W = M - gamma A, kept in single: (D + L) inverse(D) (D + U).
 *
 * D has a block for each cell of a grid, with the reactions of its species, and is inverted
 * exactly. L and U are the rest of W. With one unknown in a cell, this is ILU(0) on the usual
 * stencils. The arithmetic is in double, so the preconditioner is linear to rounding however stiff
 * W is. A solve leaves the unknowns multiplied by their weights. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/small.h"
#include "dense/lu.h"
#include "linsolve/solver.h"

enum {
    MOST_SPECIES = 128, /* beyond which inverting the blocks costs more than it saves */
    SAMPLED_CELLS = 16,
    SPECIES_FOR_A_DISTANCE = 5
};

/* A cell's species are linked to the same ones in other cells, apart from this share. */
static const double cross_links = 0.1;

/* Of a diagonal entry, that the cells before may take away. More would let pivots vanish. */
static const double largest_reduction = 0.75;

typedef struct {
    int32_t species, cells;
    bool adjacent; /* the species of a cell */
    bool linked;   /* whether the links between cells are kept */
} layout;

static int32_t cell_of(layout l, int32_t i)
{
    return l.adjacent ? i / l.species : i % l.cells;
}

static int32_t species_of(layout l, int32_t i)
{
    return l.adjacent ? i % l.species : i / l.cells;
}

/* In a sample of rows, the share of the links between cells that change the species. Infinite if
 * the cells have no links within, or are lines or planes of a grid, whose links span few distances.
 */
static double share_across(const phimix_rows *a, layout l)
{
    bool spans[MOST_SPECIES] = {false};
    double distances = 0, between = 0, across = 0;
    for (int64_t sample = 0; sample < SAMPLED_CELLS; sample++)
        for (int32_t s = 0; s < l.species; s++) {
            const int32_t cell = (int32_t)(l.cells * (2 * sample + 1) / 2 / SAMPLED_CELLS);
            const int32_t i = l.adjacent ? cell * l.species + s : s * l.cells + cell;
            for (int64_t e = a->start[i]; e < a->start[i + 1]; e++) {
                const int32_t j = a->column[e] >= 0 ? a->column[e] : i;
                const int32_t distance = abs(species_of(l, j) - s);
                if (cell_of(l, j) != cell) {
                    between++;
                    across += distance > 0;
                } else if (distance > 0 && !spans[distance]) {
                    spans[distance] = true;
                    distances++;
                }
            }
        }
    return distances * SPECIES_FOR_A_DISTANCE >= l.species ? across / (between + 1) : INFINITY;
}

static bool keeps_species(const phimix_rows *m, layout l)
{
    bool links = false;
    for (int32_t i = 0; i < m->n; i++)
        for (int64_t e = m->start[i]; e < m->start[i + 1]; e++) {
            if (m->column[e] >= 0 && species_of(l, m->column[e]) != species_of(l, i))
                return false;
            links |= m->column[e] != i;
        }
    return links;
}

/* A consistent mass matrix spreads the reactions over the links between cells. Single cannot hold
 * the slow modes of such links, so they are left out. */
static layout find_layout(phimix_shifted_rows w)
{
    const int32_t n = w.a->n;
    layout best = {1, n, true, true};
    double least = INFINITY;
    for (int32_t species = 2; species <= MOST_SPECIES && species <= n && least > 0; species++)
        for (int adjacent = 1; adjacent >= 0 && n % species == 0; adjacent--) {
            layout l = {species, n / species, adjacent, true};
            const double share = share_across(w.a, l);
            l.linked = share < cross_links;
            if (share < least && (l.linked || (w.m && keeps_species(w.m, l)))) {
                best = l;
                least = share;
            }
        }
    return best;
}

static int64_t lay_out(phimix_incomplete *p, int64_t terms)
{
    phimix_arena arena = phimix_arena_in(&p->block);
    const int64_t n = p->n, b = p->species;
    p->order = phimix_arena_take(&arena, n, sizeof *p->order);
    p->place = phimix_arena_take(&arena, n, sizeof *p->place);
    p->start = phimix_arena_take(&arena, 2 * n + 2, sizeof *p->start);
    p->column = phimix_arena_take(&arena, terms, sizeof *p->column);
    p->mirror = phimix_arena_take(&arena, terms, sizeof *p->mirror);
    p->value = phimix_arena_take(&arena, terms, sizeof *p->value);
    p->inverse = phimix_arena_take(&arena, n * b, sizeof *p->inverse);
    p->row_scale = phimix_arena_take(&arena, n, sizeof *p->row_scale);
    p->y = phimix_arena_take(&arena, n, sizeof *p->y);
    p->matrix = phimix_arena_take(&arena, b * (b + 1), sizeof *p->matrix);
    p->pivot = phimix_arena_take(&arena, 2 * b, sizeof *p->pivot);
    return arena.used;
}

typedef struct {
    phimix_incomplete *p;
    int32_t from, to; /* the places that are wanted */
    int64_t next;
    const double *weight;
} row_walk;

/* The vector y marks the places that are listed already. */
static inline void list_column(void *context, int32_t row, int32_t column, double complex value)
{
    (void)value;
    row_walk *const walk = context;
    const int32_t j = walk->p->place[column];
    if (j >= walk->from && j < walk->to && walk->p->y[j] != row) {
        walk->p->y[j] = row;
        walk->p->column[walk->next++] = j;
    }
}

static void find_mirrors(const phimix_incomplete *p)
{
    for (int64_t k = 0; k < p->n; k++)
        for (int64_t e = p->start[2 * k]; e < p->start[2 * k + 1]; e++) {
            const int64_t *const upper = p->start + 2 * (int64_t)p->column[e] + 1;
            p->mirror[e] = -1;
            for (int64_t at = upper[0]; at < upper[1]; at++)
                p->mirror[e] = p->column[at] == k ? at : p->mirror[e];
        }
}

/* Finds the cells, whose species may be adjacent or lie in whole arrays one after another. */
static phimix_status analyse(phimix_incomplete *p, phimix_shifted_rows w)
{
    const layout l = find_layout(w);
    p->n = w.a->n;
    p->species = l.species;
    p->linked = l.linked;
    if (!phimix_buffer_reserve(&p->block, lay_out(p, phimix_terms_of(w)), 1))
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a preconditioner");
    lay_out(p, phimix_terms_of(w));
    for (int32_t i = 0; i < p->n; i++) {
        p->place[i] = cell_of(l, i) * l.species + species_of(l, i);
        p->order[p->place[i]] = i;
        p->y[i] = -1;
    }
    row_walk walk = {.p = p};
    p->start[0] = 0;
    for (int64_t k = 0; k < p->n; k++)
        for (int upper = 0; upper < 2; upper++) {
            const int32_t first = (int32_t)(k - k % l.species);
            walk.from = upper ? first + l.species : 0;
            walk.to = upper ? p->n : first;
            if (l.linked)
                phimix_visit_row(w, 1, p->order[k], list_column, &walk);
            p->start[2 * k + upper + 1] = walk.next;
        }
    find_mirrors(p);
    return PHIMIX_OK;
}

static inline void scatter(void *context, int32_t row, int32_t column, double complex value)
{
    (void)row;
    const row_walk *const walk = context;
    const int32_t j = walk->p->place[column];
    if (walk->p->linked || (j >= walk->from && j < walk->to))
        walk->p->y[j] += walk->weight ? creal(value) / walk->weight[column] : creal(value);
}

/* Scales row k, and moves it to its block and to L and U. The vector y is left as zeros. */
static void take_row(phimix_incomplete *p, phimix_shifted_rows w, const double *weight,
                     int32_t first, int64_t k)
{
    const int64_t b = p->species, s = k - first;
    phimix_visit_row(
        w, 1, p->order[k], scatter,
        &(row_walk){.p = p, .from = first, .to = first + p->species, .weight = weight});
    double size = fabs(p->y[k]);
    for (int64_t e = p->start[2 * k]; e < p->start[2 * k + 2]; e++)
        size = phimix_larger(size, fabs(p->y[p->column[e]]));
    const double scale = p->row_scale[k] = size > 0 ? 1 / size : weight ? weight[p->order[k]] : 1;
    for (int64_t j = 0; j < b; j++) {
        p->matrix[j * b + s] = scale * p->y[first + j];
        p->y[first + j] = 0;
    }
    for (int64_t e = p->start[2 * k]; e < p->start[2 * k + 2]; e++) {
        p->value[e] = (float)(scale * p->y[p->column[e]]);
        p->y[p->column[e]] = 0;
    }
}

/* The diagonal of L inverse(D) U, in row k. */
static double reduction_of(const phimix_incomplete *p, int64_t k)
{
    const int32_t b = p->species;
    double sum = 0;
    for (int64_t e = p->start[2 * k]; e < p->start[2 * k + 1]; e++)
        if (p->mirror[e] >= 0)
            sum += (double)p->value[e] * p->inverse[(int64_t)p->column[e] * b + p->column[e] % b] *
                   p->value[p->mirror[e]];
    return sum;
}

/* False if a block is singular. */
static bool factor_blocks(phimix_incomplete *p, phimix_shifted_rows w, const double *weight)
{
    const int64_t b = p->species;
    double *const column = p->matrix + b * b;
    memset(p->y, 0, (size_t)p->n * sizeof *p->y);
    for (int32_t first = 0; first < p->n; first += p->species) {
        for (int64_t s = 0; s < b; s++) {
            take_row(p, w, weight, first, first + s);
            double *const diagonal = p->matrix + s * b + s;
            const double share = reduction_of(p, first + s) / *diagonal;
            *diagonal *= isfinite(share) ? 1 - phimix_smaller(share, largest_reduction) : 1;
        }
        if (!phimix_dense_eliminate(p->species, p->matrix, p->pivot))
            return false;
        for (int64_t j = 0; j < b; j++) {
            for (int64_t i = 0; i < b; i++)
                column[i] = i == j;
            phimix_dense_substitute(p->species, p->matrix, p->pivot, column);
            for (int64_t i = 0; i < b; i++)
                p->inverse[(first + j) * b + i] = (float)column[i];
        }
    }
    return true;
}

static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    phimix_incomplete *const p = &ls->kept->incomplete;
    const phimix_shifted_rows w = phimix_matrix_for(ls, factors->need.gamma);
    if (p->most_species == 0) {
        PHIMIX_TRY(phimix_group_agree(ls->system.group, analyse(p, w)));
        p->most_species = phimix_group_max(ls->system.group, p->species);
    }
    const bool is_singular = !factor_blocks(p, w, ls->system.weight);
    return phimix_group_max(ls->system.group, is_singular) > 0 ? PHIMIX_ERROR_NONFINITE : PHIMIX_OK;
}

static inline double row_times(const phimix_incomplete *p, int64_t part, const double *y)
{
    double sum = 0;
    for (int64_t e = p->start[part]; e < p->start[part + 1]; e++)
        sum += p->value[e] * y[p->column[e]];
    return sum;
}

static inline __attribute__((always_inline)) void sweep(const phimix_incomplete *p, int64_t b,
                                                        double *restrict x)
{
    double *restrict const y = p->y;
    double sum[MOST_SPECIES];
    for (int64_t first = 0; first < p->n; first += b) {
        for (int64_t i = 0; i < b; i++)
            sum[i] = 0;
        for (int64_t k = first; k < first + b; k++) {
            const double rest = p->row_scale[k] * x[p->order[k]] - row_times(p, 2 * k, y);
            for (int64_t i = 0; i < b; i++)
                sum[i] += rest * p->inverse[k * b + i];
        }
        for (int64_t i = 0; i < b; i++)
            y[first + i] = sum[i];
    }
    for (int64_t first = p->n - b; first >= 0; first -= b) {
        for (int64_t i = 0; i < b; i++)
            sum[i] = y[first + i];
        for (int64_t k = first; k < first + b; k++) {
            const double later = row_times(p, 2 * k + 1, y);
            for (int64_t i = 0; i < b; i++)
                sum[i] -= later * p->inverse[k * b + i];
        }
        for (int64_t i = 0; i < b; i++)
            x[p->order[first + i]] = y[first + i] = sum[i];
    }
}

/* Small blocks stay in registers once their size is a constant. */
static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    (void)factors;
    const phimix_incomplete *const p = &ls->kept->incomplete;
    if (p->species == 1)
        sweep(p, 1, x);
    else if (p->species == 2)
        sweep(p, 2, x);
    else if (p->species == 3)
        sweep(p, 3, x);
    else if (p->species == 4)
        sweep(p, 4, x);
    else
        sweep(p, p->species, x);
    return PHIMIX_OK;
}

static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_linear_system *const system = &ls->system;
    const double n = phimix_busiest(system),
                 species = ls->kept ? ls->kept->incomplete.most_species : 0;
    plan->iterates = true;
    plan->factor = phimix_incomplete_factor_cost(n, system->entries + n, species);
    plan->solve = phimix_static_solve_cost(n, system->entries / 2 + n * species / 2);
    plan->bytes = (n * (PHIMIX_GCR_VECTORS + 6) + 2 * system->entries) * sizeof(double);
    return system->a && need.width == 1 && (system->group || n > PHIMIX_ALWAYS_FULL);
}

const phimix_linear_solver phimix_incomplete_solver = {cost, NULL, factor, solve, false};
