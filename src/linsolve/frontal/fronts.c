#include "linsolve/frontal/fronts.h"

#include <string.h>

#include "base/error.h"

/* A front takes one more pivot at the price of so many zeros in all, or of this part of its
 * entries.
 */
enum {
    FREE_ZEROS = 32,
    PART_FOR_ZEROS = 10,
    SHORT_LIST = 32 /* which insertion sorts fastest */
};

/* Links over the entries off the diagonal: 1 for a symmetric pattern, and 2 for a triangular one.
 */
static const double most_asymmetry = 1.5;

/* Below this many operations for each entry of L, dense work gains nothing. */
static const double fewest_flops = 8;

typedef struct {
    phimix_fronts *f;
    phimix_graph graph;
    int32_t *parent;                   /* in the elimination tree */
    int32_t *first_child, *next_child; /* of a pivot: pivots at first, and later fronts */
    int32_t *mark, *open;              /* the rows of the front in the making, with its pivots */
    int32_t rows;                      /* of those */
    int64_t zeros, listed;
} analysis;

static int64_t lay_out_scratch(analysis *a, int32_t n, int64_t terms, void *base)
{
    phimix_arena arena = phimix_arena_at(base);
    int32_t **const arrays[] = {&a->parent, &a->first_child, &a->next_child, &a->mark, &a->open};
    phimix_lay_out_graph(&a->graph, n, terms, &arena);
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        *arrays[k] = phimix_arena_take(&arena, n, sizeof(int32_t));
    return arena.used;
}

static int64_t lay_out(phimix_fronts *f, int32_t n)
{
    phimix_arena arena = phimix_arena_in(&f->block);
    f->order = phimix_arena_take(&arena, n, sizeof *f->order);
    f->place = phimix_arena_take(&arena, n, sizeof *f->place);
    f->owner = phimix_arena_take(&arena, n, sizeof *f->owner);
    f->front = phimix_arena_take(&arena, n, sizeof *f->front);
    return arena.used;
}

/* By Liu's method, which keeps a short cut to each pivot's root. */
static void find_tree(const analysis *a)
{
    const phimix_graph *const g = &a->graph;
    int32_t *const ancestor = a->mark;
    for (int32_t k = 0; k < g->n; k++) {
        a->parent[k] = ancestor[k] = -1;
        for (int64_t e = g->link_start[g->order[k]]; e < g->link_start[g->order[k] + 1]; e++)
            for (int32_t j = g->place[g->link[e]], next; j >= 0 && j < k; j = next) {
                next = ancestor[j];
                ancestor[j] = k;
                a->parent[j] = next < 0 ? k : a->parent[j];
            }
    }
}

/* Each subtree's pivots come together, and children keep their order. */
static void order_by_subtrees(const analysis *a)
{
    const int32_t n = a->graph.n;
    int32_t *const size = a->mark, *const free_end = a->open, *const number = a->first_child;
    memset(size, 0, (size_t)n * sizeof *size);
    for (int32_t k = 0; k < n; k++) {
        size[k]++;
        if (a->parent[k] >= 0)
            size[a->parent[k]] += size[k];
    }
    for (int32_t k = n - 1, end_of_roots = n; k >= 0; k--) {
        int32_t *const end = a->parent[k] >= 0 ? free_end + a->parent[k] : &end_of_roots;
        free_end[k] = number[k] = *end - 1;
        *end -= size[k];
        a->f->order[number[k]] = a->graph.order[k];
        a->f->place[a->graph.order[k]] = number[k];
    }
}

static int compare_rows(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

static void sort_rows(int32_t *row, int32_t count)
{
    if (count > SHORT_LIST)
        qsort(row, (size_t)count, sizeof *row, compare_rows);
    for (int32_t i = 1; count <= SHORT_LIST && i < count; i++) {
        const int32_t moving = row[i];
        int32_t at = i;
        for (; at > 0 && row[at - 1] > moving; at--)
            row[at] = row[at - 1];
        row[at] = moving;
    }
}

static void add_row(analysis *a, int32_t row)
{
    a->open[a->rows] = row;
    a->rows += a->mark[row] != a->f->count;
    a->mark[row] = a->f->count;
}

/* Adds pivot k's own rows, and those of the fronts that wait for it. Returns how many those are. */
static int32_t add_rows_of(analysis *a, int32_t k)
{
    const phimix_fronts *const f = a->f;
    const phimix_graph *const g = &a->graph;
    int32_t children = 0;
    add_row(a, k);
    for (int64_t e = g->link_start[f->order[k]]; e < g->link_start[f->order[k] + 1]; e++)
        if (f->place[g->link[e]] > k)
            add_row(a, f->place[g->link[e]]);
    for (int32_t c = a->first_child[k]; c >= 0; c = a->next_child[c], children++)
        for (int32_t i = 0; i < f->front[c].rest; i++)
            add_row(a, f->row[f->front[c].rows + i]);
    return children;
}

/* Lists the rest of the open front's first so many rows. */
static phimix_status close_front(analysis *a, int32_t rows)
{
    phimix_fronts *const f = a->f;
    phimix_front *const front = f->front + f->count;
    if ((a->listed + rows) * (int64_t)sizeof *f->row > f->list.bytes) {
        phimix_buffer larger = {0};
        if (!phimix_buffer_reserve(
                &larger, 2 * (a->listed + rows) + a->graph.link_start[a->graph.n], sizeof *f->row))
            return PHIMIX_ERROR_MEMORY;
        if (f->row)
            memcpy(larger.data, f->row, (size_t)a->listed * sizeof *f->row);
        phimix_buffer_release(&f->list);
        f->list = larger;
        f->row = larger.data;
    }
    int32_t *const row = f->row + a->listed;
    for (int32_t i = 0; i < rows; i++)
        if (a->open[i] >= front->first + front->pivots)
            row[front->rest++] = a->open[i];
    sort_rows(row, front->rest);
    front->rows = a->listed;
    a->listed += front->rest;
    if (front->rest > 0) {
        a->next_child[f->count] = a->first_child[*row];
        a->first_child[*row] = f->count;
    }
    f->count++;
    return PHIMIX_OK;
}

/* A pivot that is a row of the open front is the parent of the one before. */
static bool joins(analysis *a, int32_t k)
{
    phimix_front *const front = a->f->front + a->f->count;
    if (a->mark[k] != a->f->count)
        return false;
    const int32_t before = a->rows, children = add_rows_of(a, k);
    a->zeros += (int64_t)(a->rows - before) * front->pivots;
    if (a->rows > before && a->zeros > FREE_ZEROS &&
        a->zeros > (int64_t)a->rows * front->pivots / PART_FOR_ZEROS) {
        a->rows = before;
        return false;
    }
    front->pivots++;
    front->children += children;
    return true;
}

static phimix_status find_fronts(analysis *a)
{
    phimix_fronts *const f = a->f;
    memset(a->first_child, -1, (size_t)a->graph.n * sizeof *a->first_child);
    memset(a->mark, -1, (size_t)a->graph.n * sizeof *a->mark);
    for (int32_t k = 0; k < a->graph.n; k++) {
        if (k == 0 || !joins(a, k)) {
            PHIMIX_TRY(k > 0 ? close_front(a, a->rows) : PHIMIX_OK);
            a->zeros = a->rows = 0;
            f->front[f->count] = (phimix_front){k, 1, .children = add_rows_of(a, k)};
        }
        f->owner[k] = f->count;
    }
    return close_front(a, a->rows);
}

static void measure(phimix_fronts *f, int32_t *waiting)
{
    int64_t at = 0, stack = 0;
    for (int32_t s = 0, top = 0; s < f->count; s++) {
        phimix_front *const front = f->front + s;
        const int64_t rest = front->rest, panel = front->pivots * (front->pivots + rest);
        front->at = at;
        at += panel;
        f->flops += (double)panel * (double)rest + pow(front->pivots, 3) / 3;
        f->panel = panel > f->panel ? panel : f->panel;
        stack += rest * rest;
        f->stack = stack > f->stack ? stack : f->stack;
        for (int32_t c = 0; c < front->children; c++, top--)
            stack -= (int64_t)waiting[top - 1] * waiting[top - 1];
        waiting[top] = front->rest;
        top += rest > 0;
    }
    f->entries = (double)at;
}

static phimix_status analyse(analysis *a, phimix_shifted_rows w)
{
    phimix_fronts *const f = a->f;
    const int32_t n = w.a->n;
    phimix_find_graph(&a->graph, w);
    const double entries = fmax(phimix_rows_entries(w.a), w.m ? phimix_rows_entries(w.m) : 0);
    if ((double)a->graph.link_start[n] > most_asymmetry * (entries - n))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_order_graph(&a->graph, true));
    if (!phimix_buffer_reserve(&f->block, lay_out(f, n), 1))
        return PHIMIX_ERROR_MEMORY;
    lay_out(f, n);
    find_tree(a);
    order_by_subtrees(a);
    PHIMIX_TRY(find_fronts(a));
    measure(f, a->open);
    f->suit = f->flops >= fewest_flops * f->entries;
    return PHIMIX_OK;
}

phimix_status phimix_analyse_fronts(phimix_fronts *f, phimix_shifted_rows w)
{
    analysis a = {.f = f};
    const int32_t room = w.a->n + 1;
    void *const scratch = phimix_allocate(lay_out_scratch(&a, room, phimix_terms_of(w), NULL), 1);
    lay_out_scratch(&a, room, phimix_terms_of(w), scratch);
    a.graph.n = w.a->n;
    const phimix_status status = scratch ? analyse(&a, w) : PHIMIX_ERROR_MEMORY;
    phimix_free(scratch);
    if (!f->suit)
        phimix_release_fronts(f);
    f->is_analysed = status == PHIMIX_OK;
    return status;
}

void phimix_release_fronts(phimix_fronts *f)
{
    phimix_buffer_release(&f->block);
    phimix_buffer_release(&f->list);
    *f = (phimix_fronts){0};
}
