#include "linsolve/elimination.h"

#include "base/error.h"

typedef struct {
    int32_t unknown, fill;
} candidate;

/* The pattern as it fills, a bit for each entry. A row's and a column's counts are of the entries
 * off the diagonal that have not yet been eliminated. */
typedef struct {
    int32_t n, words;
    uint64_t *row, *column, *left; /* the last has the unknowns still to eliminate */
    int32_t *in_row, *in_column, *order;
    candidate *best;       /* among the unknowns of each word */
    int64_t below, beside; /* the entries of L, and of U */
} search;

static int64_t lay_out_search(search *s, void *memory)
{
    phimix_arena arena = phimix_arena_at(memory);
    s->row = phimix_arena_take(&arena, (int64_t)s->n * s->words, sizeof *s->row);
    s->column = phimix_arena_take(&arena, (int64_t)s->n * s->words, sizeof *s->column);
    s->left = phimix_arena_take(&arena, s->words, sizeof *s->left);
    s->in_row = phimix_arena_take(&arena, s->n, sizeof *s->in_row);
    s->in_column = phimix_arena_take(&arena, s->n, sizeof *s->in_column);
    s->order = phimix_arena_take(&arena, s->n, sizeof *s->order);
    s->best = phimix_arena_take(&arena, s->words, sizeof *s->best);
    return arena.used;
}

static uint64_t bit_of(int32_t i)
{
    return (uint64_t)1 << i % 64;
}

/* The first from `from` on that both sets have, or -1. */
static int32_t next_in_both(const search *s, const uint64_t *a, const uint64_t *b, int32_t from)
{
    uint64_t mask = -bit_of(from);
    for (int32_t w = from / 64; w < s->words; w++, mask = UINT64_MAX)
        if (a[w] & b[w] & mask)
            return 64 * w + __builtin_ctzll(a[w] & b[w] & mask);
    return -1;
}

#define EACH_IN_BOTH(i, s, a, b) \
    for (int32_t i = next_in_both(s, a, b, 0); (i) >= 0; (i) = next_in_both(s, a, b, (i) + 1))

static void enter(search *s, int32_t i, int32_t j)
{
    uint64_t *const word = s->row + (int64_t)i * s->words + j / 64;
    if (i == j || *word & bit_of(j))
        return;
    *word |= bit_of(j);
    s->column[(int64_t)j * s->words + i / 64] |= bit_of(i);
    s->in_row[i]++;
    s->in_column[j]++;
}

static void find_best(search *s, int32_t w)
{
    candidate best = {0, INT32_MAX};
    for (uint64_t left = s->left[w]; left && best.fill > 0; left &= left - 1) {
        const int32_t k = 64 * w + __builtin_ctzll(left), fill = s->in_row[k] * s->in_column[k];
        best = fill < best.fill ? (candidate){k, fill} : best;
    }
    s->best[w] = best;
}

static int32_t cheapest_pivot(const search *s)
{
    candidate best = s->best[0];
    for (int32_t w = 1; w < s->words && best.fill > 0; w++)
        best = s->best[w].fill < best.fill ? s->best[w] : best;
    return best.unknown;
}

/* Only the counts of the unknowns in its row and its column change. */
static void eliminate(search *s, int32_t k)
{
    const uint64_t *const row = s->row + (int64_t)k * s->words, *const column =
                                                                    s->column +
                                                                    (int64_t)k * s->words;
    s->left[k / 64] &= ~bit_of(k);
    s->below += s->in_column[k];
    s->beside += s->in_row[k];
    EACH_IN_BOTH(j, s, row, s->left)
        s->in_column[j]--;
    EACH_IN_BOTH(i, s, column, s->left) {
        const uint64_t *const own = s->row + (int64_t)i * s->words;
        s->in_row[i]--;
        for (int32_t w = 0; w < s->words; w++)
            for (uint64_t fill = row[w] & s->left[w] & ~own[w]; fill; fill &= fill - 1)
                enter(s, i, 64 * w + __builtin_ctzll(fill));
    }
    for (int32_t w = 0; w < s->words; w++)
        if (w == k / 64 || (row[w] | column[w]) & s->left[w])
            find_best(s, w);
}

static int64_t lay_out_pattern(const search *s, phimix_elimination_plan *plan)
{
    phimix_arena arena = phimix_arena_in(&plan->block);
    phimix_elimination *const p = &plan->pattern;
    p->n = s->n;
    p->order = phimix_arena_take(&arena, s->n, sizeof *p->order);
    p->place = phimix_arena_take(&arena, s->n, sizeof *p->place);
    p->l_start = phimix_arena_take(&arena, (int64_t)s->n + 1, sizeof *p->l_start);
    p->u_start = phimix_arena_take(&arena, (int64_t)s->n + 1, sizeof *p->u_start);
    p->l_column = phimix_arena_take(&arena, s->below, sizeof *p->l_column);
    p->u_column = phimix_arena_take(&arena, s->beside, sizeof *p->u_column);
    return arena.used;
}

/* Going through the columns in the pivots' order leaves each row ascending. */
static void list_entries(const search *s, const phimix_elimination *p)
{
    p->l_start[0] = p->u_start[0] = 0;
    int64_t below = 0, beside = 0;
    for (int32_t k = 0; k < s->n; k++) {
        const int32_t i = p->order[k] = s->order[k];
        const uint64_t *const row = s->row + (int64_t)i * s->words;
        int64_t entries = 0;
        for (int32_t w = 0; w < s->words; w++)
            entries += row[w] ? __builtin_popcountll(row[w]) : 0;
        p->place[i] = k;
        p->l_start[k + 1] = below;
        p->u_start[k + 1] = beside;
        below += entries - s->in_row[i];
        beside += s->in_row[i];
    }
    for (int32_t j = 0; j < s->n; j++) {
        const uint64_t *const column = s->column + (int64_t)p->order[j] * s->words;
        EACH_IN_BOTH(i, s, column, column) {
            const int32_t k = p->place[i];
            if (j < k)
                p->l_column[p->l_start[k + 1]++] = j;
            else
                p->u_column[p->u_start[k + 1]++] = j;
        }
    }
}

static phimix_status no_room(int32_t n)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the pattern of factors with n = %" PRId32,
                       n);
}

static phimix_status plan_with(search *s, const phimix_rows *a, phimix_elimination_plan *plan)
{
    for (int32_t i = 0; i < s->n; i++) {
        s->left[i / 64] |= bit_of(i);
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++)
            enter(s, i, a->column[e]);
    }
    for (int32_t w = 0; w < s->words; w++)
        find_best(s, w);
    plan->updates = 0;
    for (int32_t k = 0; k < s->n; k++) {
        const int32_t pivot = s->order[k] = cheapest_pivot(s);
        plan->updates += (double)s->in_row[pivot] * s->in_column[pivot];
        if (plan->most_updates > 0 && plan->updates > plan->most_updates)
            return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT, "the factors fill too much");
        eliminate(s, pivot);
    }
    if (!phimix_buffer_reserve(&plan->block, lay_out_pattern(s, plan), 1))
        return no_room(s->n);
    lay_out_pattern(s, plan);
    list_entries(s, &plan->pattern);
    return PHIMIX_OK;
}

phimix_status phimix_plan_elimination(const phimix_rows *a, phimix_elimination_plan *plan)
{
    search s = {.n = a->n, .words = (a->n + 63) / 64};
    void *const memory = phimix_allocate_zeroed(lay_out_search(&s, NULL), 1);
    lay_out_search(&s, memory);
    const phimix_status status = memory ? plan_with(&s, a, plan) : no_room(a->n);
    phimix_free(memory);
    return status;
}
