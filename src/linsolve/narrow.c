/* LU factors of a narrow band, without exchanges. Each row waits for the one before, so the band is
 * eliminated from both ends at once, and what is pending stays in registers. */
#include <string.h>

#include "base/cost.h"
#include "dense/lu.h"
#include "linsolve/solver.h"

enum {
    WIDEST = 4 /* on either side of the diagonal */
};

#define INLINED static inline __attribute__((always_inline))

/* Two rows, one from each end, whose entries are in order from that end. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

/* The ends take `half` pivots each, which leaves w or w + 1 rows in the middle. A row of pairs has
 * w multipliers, the inverse of its pivot, and w entries over the pivot. */
typedef struct {
    int w;
    int64_t n, half, middle;
    pair *row, *y;
    double *centre;
    int *pivot;
} band;

static int reach_of(const phimix_linear_system *system)
{
    const int64_t reach =
        system->band.below > system->band.above ? system->band.below : system->band.above;
    return reach > WIDEST ? WIDEST + 1 : reach > 0 ? (int)reach : 1;
}

static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const int w = reach_of(&ls->system);
    const double n = (double)ls->system.n;
    plan->factor = phimix_narrow_factor_cost(n, ls->system.entries, w);
    plan->solve = phimix_narrow_solve_cost(n, w);
    plan->bytes = n * (2 * w + 2) * sizeof(double);
    return ls->system.a && need.pivots == PHIMIX_PIVOTS_OPTIONAL && need.width == 1 &&
           w <= WIDEST && n > PHIMIX_ALWAYS_FULL;
}

static int64_t lay_out(band *b, const phimix_linear_system *system, const phimix_factors *factors)
{
    phimix_arena arena = phimix_arena_in(&factors->block);
    b->w = reach_of(system);
    b->n = system->n;
    b->half = (b->n - b->w) / 2;
    b->middle = b->n - 2 * b->half;
    b->row = phimix_arena_take(&arena, (b->half + b->w) * (2 * b->w + 1), sizeof *b->row);
    b->y = phimix_arena_take(&arena, b->half, sizeof *b->y);
    b->centre = phimix_arena_take(&arena, b->middle * b->middle, sizeof *b->centre);
    b->pivot = phimix_arena_take(&arena, 2 * b->middle, sizeof *b->pivot);
    return arena.used;
}

static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    const band *const b = context;
    const int64_t first = row < column ? row : column, last = row < column ? column : row;
    const int64_t size = 2 * b->w + 1;
    if (first < b->half)
        b->row[row * size + b->w + column - row][0] += creal(value);
    else if (last >= b->n - b->half)
        b->row[(b->n - 1 - row) * size + b->w + row - column][1] += creal(value);
    else
        b->centre[(column - b->half) * b->middle + row - b->half] += creal(value);
}

INLINED bool eliminate(const band *b, int w)
{
    const int64_t size = 2 * w + 1;
    pair zeros = {0};
    for (pair *pivot = b->row + w; pivot < b->row + b->half * size; pivot += size) {
        const pair inverse = 1 / *pivot;
        pair over[WIDEST + 1];
        zeros += 0 * inverse + 0 * *pivot;
        *pivot = inverse;
#pragma GCC unroll 4
        for (int k = 1; k <= w; k++)
            over[k] = pivot[k] *= inverse;
#pragma GCC unroll 4
        for (int i = 1; i <= w; i++) {
            pair *const below = pivot + i * (size - 1);
#pragma GCC unroll 4
            for (int k = 1; k <= w; k++)
                below[k] -= *below * over[k];
        }
    }
    return zeros[0] == 0 && zeros[1] == 0;
}

static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    band b;
    const int64_t bytes = lay_out(&b, &ls->system, factors);
    if (!phimix_buffer_reserve(&factors->block, bytes, 1))
        return PHIMIX_ERROR_MEMORY;
    lay_out(&b, &ls->system, factors);
    memset(factors->block.data, 0, (size_t)bytes);
    phimix_visit_terms(phimix_matrix_for(ls, factors->need.gamma), 1, add_term, &b);
    const bool is_regular = b.w == 1   ? eliminate(&b, 1)
                            : b.w == 2 ? eliminate(&b, 2)
                            : b.w == 3 ? eliminate(&b, 3)
                                       : eliminate(&b, WIDEST);
    for (int64_t i = 0, last = b.middle - 1; i < b.w; i++)
        for (int64_t k = 0; k < b.w; k++) {
            const pair change = b.row[(b.half + i) * (2 * b.w + 1) + b.w + k - i];
            b.centre[k * b.middle + i] += change[0];
            b.centre[(last - k) * b.middle + last - i] += change[1];
        }
    return is_regular && phimix_dense_eliminate(b.middle, b.centre, b.pivot)
               ? PHIMIX_OK
               : PHIMIX_ERROR_NONFINITE;
}

/* `near[k]` is the unknown k rows away. Takes in a new one, and gives it back. */
INLINED pair shift_in(pair *near, int w, pair next)
{
#pragma GCC unroll 4
    for (int k = w; k > 1; k--)
        near[k] = near[k - 1];
    return near[1] = next;
}

/* The nearest comes last, since it is the last to be known. */
INLINED pair less_terms(pair sum, const pair *entry, int64_t step, const pair *near, int w)
{
#pragma GCC unroll 4
    for (int k = w; k >= 1; k--)
        sum -= entry[k * step] * near[k];
    return sum;
}

INLINED void substitute(const band *b, int w, double *restrict x)
{
    const int64_t size = 2 * w + 1, last = b->n - 1, half = b->half;
    const pair *const pivot = b->row + w;
    pair near[WIDEST + 1] = {{0}}, *restrict const y = b->y;
    for (int64_t i = 0; i < half; i++)
        y[i] = shift_in(near, w,
                        less_terms((pair){x[i], x[last - i]}, pivot + i * size, -1, near, w) *
                            pivot[i * size]);
    for (int64_t i = half; i < half + w; i++) {
        const pair change = less_terms((pair){0}, pivot + i * size, -1, near, w);
        x[i] += change[0];
        x[last - i] += change[1];
        shift_in(near, w, (pair){0});
    }
    phimix_dense_substitute(b->middle, b->centre, b->pivot, x + half);
    for (int64_t i = half + w - 1; i >= half; i--)
        shift_in(near, w, (pair){x[i], x[last - i]});
    for (int64_t i = half - 1; i >= 0; i--) {
        const pair both = shift_in(near, w, less_terms(y[i], pivot + i * size, 1, near, w));
        x[i] = both[0];
        x[last - i] = both[1];
    }
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    band b;
    lay_out(&b, &ls->system, factors);
    if (b.w == 1)
        substitute(&b, 1, x);
    else if (b.w == 2)
        substitute(&b, 2, x);
    else if (b.w == 3)
        substitute(&b, 3, x);
    else
        substitute(&b, WIDEST, x);
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_narrow_solver = {cost, NULL, factor, solve, false};
