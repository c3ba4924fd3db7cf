/* Real sparse factors L D U by dense fronts, with the pivots on the diagonal. A symmetric matrix
 * needs only L and D. Where a pivot proves poor, KLU takes over.
 *
 * L and the transpose of U lie alike, front by front and by columns, with 1 / D on their diagonal.
 */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "base/wide_loops.h"
#include "linsolve/solver.h"
#include "linsolve/suitesparse.h"

#define INLINE static inline __attribute__((always_inline))

enum {
    FEWEST_ROWS = 400,         /* below which no front is large */
    PIVOTS_AT_ONCE = 8,        /* between two dense products */
    FEW_MULTIPLICATIONS = 512, /* which do not repay such a product's set-up */
    COLUMNS_AT_ONCE = 4,       /* in a solve */
    AHEAD = 512                /* numbers, by which a solve prefetches */
};

/* Of an entry of L. KLU keeps to the diagonal by the same rule. */
static const double largest_multiplier = 1000;

typedef double quad __attribute__((vector_size(4 * sizeof(double))));

bool phimix_fronts_serve(const phimix_linsolve *ls, phimix_solve_need need)
{
    const struct phimix_kept_solves *const kept = ls->kept;
    if (!phimix_has_klu || !ls->system.a || need.width != 1 || ls->system.n < FEWEST_ROWS ||
        ls->system.weight)
        return false;
    if (!kept || !kept->fronts.is_analysed)
        return need.pivots == PHIMIX_PIVOTS_NEEDED;
    return kept->fronts.suit && (need.pivots == PHIMIX_PIVOTS_HARMFUL ||
                                 (need.pivots == PHIMIX_PIVOTS_NEEDED && !kept->needs_exchanges));
}

static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_fronts *const f = ls->kept && ls->kept->fronts.suit ? &ls->kept->fronts : NULL;
    const double n = (double)ls->system.n, triangles = ls->system.is_hermitian ? 1 : 2;
    plan->factor = f ? triangles * phimix_frontal_factor_cost(n, f->entries, f->flops) : INFINITY;
    plan->solve = f ? phimix_frontal_solve_cost(n, f->entries) : 0;
    plan->bytes =
        f ? (triangles * f->entries + (double)(f->stack + f->panel) + 3 * n) * sizeof(double) : 0;
    plan->analysis = f ? 0 : phimix_analysis_cost(n, ls->system.entries);
    return phimix_fronts_serve(ls, need);
}

static phimix_status analyse(phimix_linsolve *ls)
{
    return phimix_analyse_fronts(&ls->kept->fronts, phimix_matrix_for(ls, 0));
}

typedef struct {
    const phimix_fronts *f;
    double *l, *u; /* the same if the matrix is symmetric */
    double *x, *front_x;

    /* While it is factorised. */
    const phimix_kernels *kernels;
    double *stack, *panel;
    int32_t *waiting, *position, *map;
    int32_t top;
    double largest;
    bool is_positive;
} elimination;

static int64_t lay_out(elimination *e, const phimix_linsolve *ls, const phimix_factors *factors)
{
    phimix_arena arena = phimix_arena_in(&factors->block);
    const int64_t entries = (int64_t)ls->kept->fronts.entries;
    *e = (elimination){.f = &ls->kept->fronts};
    e->x = phimix_arena_take(&arena, ls->system.n, sizeof *e->x);
    e->front_x = phimix_arena_take(&arena, ls->system.n, sizeof *e->front_x);
    e->l = phimix_arena_take(&arena, entries, sizeof *e->l);
    e->u = factors->is_symmetric ? e->l : phimix_arena_take(&arena, entries, sizeof *e->u);
    return arena.used;
}

static int64_t lay_out_scratch(elimination *e, int64_t n, void *base)
{
    phimix_arena arena = phimix_arena_at(base);
    e->waiting = phimix_arena_take(&arena, n, sizeof *e->waiting);
    e->position = phimix_arena_take(&arena, n, sizeof *e->position);
    e->map = phimix_arena_take(&arena, n, sizeof *e->map);
    e->panel = phimix_arena_take(&arena, e->f->panel, sizeof *e->panel);
    e->stack = phimix_arena_take(&arena, e->f->stack, sizeof *e->stack);
    return arena.used;
}

static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    const elimination *const e = context;
    const int32_t i = e->f->place[row], j = e->f->place[column];
    if (i < j && e->u == e->l)
        return;
    const int32_t low = i < j ? i : j, high = i < j ? j : i;
    const phimix_front *const front = e->f->front + e->f->owner[low];
    int64_t at = high - front->first;
    if (at >= front->pivots) {
        const int32_t *const rows = e->f->row + front->rows, *found = rows;
        for (int32_t left = front->rest; left > 1; left -= left / 2)
            found += found[left / 2] <= high ? left / 2 : 0;
        at = front->pivots + (found - rows);
    }
    (i < j
         ? e->u
         : e->l)[front->at + (int64_t)(low - front->first) * (front->pivots + front->rest) + at] +=
        creal(value);
}

/* Adds a child's update to a front's columns of L and U, and to its own update. */
INLINE void extend(const elimination *e, phimix_front front, phimix_front child, const double *from,
                   double *update)
{
    const int64_t size = front.pivots + front.rest, rest = child.rest;
    int32_t *const map = e->map;
    int64_t among_pivots = 0;
    for (int64_t i = 0; i < rest; i++) {
        map[i] = e->position[e->f->row[child.rows + i]];
        among_pivots += map[i] < front.pivots;
    }
    for (int64_t j = 0; j < rest; j++) {
        const bool is_pivot = j < among_pivots;
        double *const to = is_pivot ? e->l + front.at + map[j] * size
                                    : update + (int64_t)(map[j] - front.pivots) * front.rest;
        const int32_t skipped = is_pivot ? 0 : front.pivots;
        for (int64_t i = is_pivot || e->u == e->l ? j : among_pivots; i < rest; i++)
            to[map[i] - skipped] += from[j * rest + i];
        for (int64_t i = j + 1; is_pivot && e->u != e->l && i < rest; i++)
            e->u[front.at + map[j] * size + map[i]] += from[i * rest + j];
    }
}

/* c -= a b', as the kernel would. */
INLINE void subtract(const elimination *e, phimix_dense_product p)
{
    if (p.rows * p.inner * p.columns > FEW_MULTIPLICATIONS && p.inner > 1) {
        e->kernels->dense_product(&p);
        return;
    }
    for (int64_t j = 0; j < p.columns; j++)
        for (int64_t k = 0; k < p.inner; k++) {
            const double *restrict const a = p.a + k * p.a_stride, b = p.b[k * p.a_stride + j];
            double *restrict const c = p.c + j * p.c_stride;
            for (int64_t i = p.is_lower ? j : 0; i < p.rows; i++)
                c[i] -= a[i] * b;
        }
}

/* Takes the pivots from `first` to `end` - 1 off so many of the columns after them. The panel holds
 * their columns of U, times D. */
INLINE void update_columns(const elimination *e, phimix_front front, int64_t first, int64_t end,
                           int64_t columns)
{
    const int64_t size = front.pivots + front.rest, from = first * size + end,
                  to = front.at + end * size + end;
    const double *const l = e->l + front.at + from, *const w = e->panel + from;
    subtract(e, (phimix_dense_product){size - end, end - first, columns, -1, l, w, true, e->l + to,
                                       size, size, true});
    if (e->u != e->l)
        subtract(e, (phimix_dense_product){size - end, end - first, columns, -1, w, l, true,
                                           e->u + to, size, size, true});
}

INLINE void divide_by_pivot(elimination *e, phimix_front front, int64_t k)
{
    const int64_t size = front.pivots + front.rest;
    double *const l = e->l + front.at + k * size, *const u = e->u + front.at + k * size;
    double *const w = e->panel + k * size, largest = e->largest;
    const double inverse = 1 / l[k];
#pragma omp simd reduction(max : largest)
    for (int64_t i = k + 1; i < size; i++) {
        const double below = l[i] * inverse, beside = u[i];
        w[i] = beside;
        u[i] = beside * inverse;
        l[i] = below;
        largest = phimix_larger(largest, fabs(below));
    }
    l[k] = u[k] = inverse;
    e->largest = isfinite(inverse) && inverse != 0 ? largest : INFINITY;
    e->is_positive &= inverse > 0;
}

/* The update is formed above those of the children, and then takes their place. */
PHIMIX_WIDE_LOOPS static void eliminate(elimination *e, int32_t s)
{
    const phimix_front front = e->f->front[s];
    const int64_t pivots = front.pivots, rest = front.rest;
    double *const update = memset(e->stack, 0, (size_t)(rest * rest) * sizeof *update);
    for (int32_t i = 0; front.children > 0 && i < pivots + rest; i++)
        e->position[i < pivots ? front.first + i : e->f->row[front.rows + i - pivots]] = i;
    for (int32_t c = 0; c < front.children; c++) {
        const phimix_front child = e->f->front[e->waiting[--e->top]];
        e->stack -= (int64_t)child.rest * child.rest;
        extend(e, front, child, e->stack, update);
    }
    for (int64_t first = 0; first < pivots; first += PIVOTS_AT_ONCE) {
        const int64_t end = first + PIVOTS_AT_ONCE < pivots ? first + PIVOTS_AT_ONCE : pivots;
        update_columns(e, front, 0, first, end - first);
        for (int64_t k = first; k < end; k++) {
            divide_by_pivot(e, front, k);
            update_columns(e, front, k, k + 1, end - k - 1);
        }
    }
    subtract(e, (phimix_dense_product){rest, pivots, rest, -1, e->l + front.at + pivots,
                                       e->panel + pivots, true, update, pivots + rest, rest,
                                       e->u == e->l});
    memmove(e->stack, update, (size_t)(rest * rest) * sizeof *update);
    e->stack += rest * rest;
    e->waiting[e->top] = s;
    e->top += rest > 0;
}

/* A positive definite matrix is safe with any multipliers. */
static bool is_poor(const elimination *e, phimix_solve_need need)
{
    return isinf(e->largest) ||
           (e->largest > largest_multiplier && need.pivots != PHIMIX_PIVOTS_HARMFUL &&
            !(e->is_positive && e->u == e->l));
}

static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    elimination e;
    factors->is_symmetric = ls->system.is_hermitian;
    if (!phimix_buffer_reserve(&factors->block, lay_out(&e, ls, factors), 1))
        return PHIMIX_ERROR_MEMORY;
    lay_out(&e, ls, factors);
    void *const scratch = phimix_allocate(lay_out_scratch(&e, ls->system.n, NULL), 1);
    if (!scratch)
        return PHIMIX_ERROR_MEMORY;
    lay_out_scratch(&e, ls->system.n, scratch);
    e.kernels = phimix_kernels_for(phimix_best_isa(), PHIMIX_DOUBLE, PHIMIX_DOUBLE);
    e.is_positive = true;
    memset(e.l, 0, (size_t)(e.u - e.l + (int64_t)e.f->entries) * sizeof *e.l);
    phimix_visit_terms(phimix_matrix_for(ls, factors->need.gamma), 1, add_term, &e);
    for (int32_t s = 0; s < e.f->count && !is_poor(&e, factors->need); s++)
        eliminate(&e, s);
    phimix_free(scratch);
    factors->positive = e.is_positive;
    if (!is_poor(&e, factors->need))
        return PHIMIX_OK;
    ls->kept->needs_exchanges |= factors->need.pivots == PHIMIX_PIVOTS_NEEDED;
    return factors->need.pivots == PHIMIX_PIVOTS_NEEDED ? PHIMIX_ERROR_TOLERANCE
                                                        : PHIMIX_ERROR_NONFINITE;
}

/* With so many columns of L from the diagonal on, each `size` apart. */
INLINE void go_forward(int columns, int64_t rows, int64_t size, const double *restrict l,
                       double *restrict x)
{
    double y[COLUMNS_AT_ONCE];
    for (int k = 0; k < columns; k++) {
        y[k] = x[k];
        for (int j = 0; j < k; j++)
            y[k] -= l[j * size + k] * y[j];
        x[k] = y[k] * l[k * size + k];
    }
    int64_t i = columns;
    for (; i + 4 <= rows; i += 4) {
        quad sum, column;
        memcpy(&sum, x + i, sizeof sum);
        for (int k = 0; k < columns; k++) {
            __builtin_prefetch((const void *)((uintptr_t)(l + k * size + i) +
                                              (columns * size + AHEAD) * sizeof *l));
            memcpy(&column, l + k * size + i, sizeof column);
            sum -= column * y[k];
        }
        memcpy(x + i, &sum, sizeof sum);
    }
    for (; i < rows; i++)
        for (int k = 0; k < columns; k++)
            x[i] -= l[k * size + i] * y[k];
}

INLINE void go_back(int columns, int64_t rows, int64_t size, const double *restrict u,
                    double *restrict x)
{
    quad partial[COLUMNS_AT_ONCE] = {0};
    int64_t i = rows;
    for (; i - 4 >= columns; i -= 4) {
        quad known, column;
        memcpy(&known, x + i - 4, sizeof known);
        for (int k = 0; k < columns; k++) {
            __builtin_prefetch((const void *)((uintptr_t)(u + k * size + i) -
                                              (columns * size + AHEAD) * sizeof *u));
            memcpy(&column, u + k * size + i - 4, sizeof column);
            partial[k] += column * known;
        }
    }
    for (int k = columns - 1; k >= 0; k--) {
        double sum = x[k] - ((partial[k][0] + partial[k][2]) + (partial[k][1] + partial[k][3]));
        for (int64_t j = i - 1; j > k; j--)
            sum -= u[k * size + j] * x[j];
        x[k] = sum;
    }
}

INLINE void substitute(bool is_forward, phimix_front front, const double *factor, double *x)
{
    const int64_t size = front.pivots + front.rest,
                  last = (front.pivots - 1) / COLUMNS_AT_ONCE * (int64_t)COLUMNS_AT_ONCE;
    for (int64_t done = 0; done <= last; done += COLUMNS_AT_ONCE) {
        const int64_t k = is_forward ? done : last - done,
                      columns = k < last ? COLUMNS_AT_ONCE : front.pivots - last;
#pragma GCC unroll 4
        for (int fixed = 1; fixed <= COLUMNS_AT_ONCE; fixed++) {
            if (columns == fixed && is_forward)
                go_forward(fixed, size - k, size, factor + front.at + k * (size + 1), x + k);
            else if (columns == fixed)
                go_back(fixed, size - k, size, factor + front.at + k * (size + 1), x + k);
        }
    }
}

PHIMIX_WIDE_LOOPS static void sweep(const elimination *e, bool is_forward)
{
    double *restrict const x = e->x, *restrict const own = e->front_x;
    for (int32_t s = 0; s < e->f->count; s++) {
        const phimix_front front = e->f->front[is_forward ? s : e->f->count - 1 - s];
        const int32_t *const row = e->f->row + front.rows;
        for (int32_t k = 0; k < front.pivots; k++)
            own[k] = x[front.first + k];
        for (int32_t i = 0; i < front.rest; i++)
            own[front.pivots + i] = x[row[i]];
        if (is_forward)
            substitute(true, front, e->l, own);
        else
            substitute(false, front, e->u, own);
        for (int32_t k = 0; k < front.pivots; k++)
            x[front.first + k] = own[k];
        for (int32_t i = 0; is_forward && i < front.rest; i++)
            x[row[i]] = own[front.pivots + i];
    }
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    elimination e;
    lay_out(&e, ls, factors);
    for (int64_t k = 0; k < ls->system.n; k++)
        e.x[k] = x[e.f->order[k]];
    sweep(&e, true);
    sweep(&e, false);
    for (int64_t i = 0; i < ls->system.n; i++)
        x[i] = e.x[e.f->place[i]];
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_frontal_solver = {cost, analyse, factor, solve, false};
