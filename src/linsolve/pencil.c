#include "linsolve/pencil.h"

#include <float.h>
#include <limits.h>
#include <string.h>

#include "base/error.h"
#include "operator/entries.h"

/* Entries that were summed in another order differ by so many roundings of their terms. */
static const double assembly_error = 16 * DBL_EPSILON;

typedef struct {
    int row;
    bool of_mass;
    const double *value; /* NULL for a place on the diagonal */
} item;

/* The entries of both matrices, by columns. */
typedef struct {
    int *next; /* next[j + 1] is where column j goes on */
    item *item;
    bool of_mass;
} items;

static inline void count_entry(void *context, int64_t row, int64_t column, const double *value)
{
    (void)row, (void)value;
    ((items *)context)->next[column + 2]++;
}

static inline void place_entry(void *context, int64_t row, int64_t column, const double *value)
{
    const items *const all = context;
    all->item[all->next[column + 1]++] = (item){(int)row, all->of_mass, value};
}

static int by_row(const void *a, const void *b)
{
    const item *const x = a, *const y = b;
    return x->row != y->row ? x->row - y->row : x->of_mass - y->of_mass;
}

/* Each matrix's entries are nearly in order. Returns the number of distinct rows. */
static int sort_column(item *column, int count, bool with_mass)
{
    const int short_column = 64;
    if (with_mass && count > short_column)
        qsort(column, (size_t)count, sizeof *column, by_row);
    for (int i = 1; i < count; i++) {
        const item moving = column[i];
        int k = i;
        for (; k > 0 && column[k - 1].row > moving.row; k--)
            column[k] = column[k - 1];
        column[k] = moving;
    }
    int distinct = 1;
    for (int i = 1; i < count; i++)
        distinct += column[i].row != column[i - 1].row;
    return distinct;
}

/* Returns the number of places. */
static int collect(items *all, const phimix_matrix *a, const phimix_matrix *mass)
{
    const int n = (int)a->pattern.n;
    phimix_visit_entries(a, count_entry, all);
    if (mass)
        phimix_visit_entries(mass, count_entry, all);
    for (int j = 2; j <= n; j++)
        all->next[j] += all->next[j - 1] + 1;
    phimix_visit_entries(a, place_entry, all);
    all->of_mass = true;
    if (mass)
        phimix_visit_entries(mass, place_entry, all);
    int places = 0;
    for (int j = 0; j < n; j++) {
        place_entry(all, j, j, NULL);
        places += sort_column(all->item + all->next[j], all->next[j + 1] - all->next[j], mass);
    }
    return places;
}

static int64_t lay_out(phimix_pencil *p, bool with_mass)
{
    phimix_arena arena = phimix_arena_in(&p->block);
    const int64_t reals = (int64_t)p->entries * p->width;
    p->start = phimix_arena_take(&arena, p->n + 1, sizeof *p->start);
    p->row = phimix_arena_take(&arena, p->entries, sizeof *p->row);
    p->a = phimix_arena_take(&arena, reals, sizeof *p->a);
    p->m = with_mass ? phimix_arena_take(&arena, reals, sizeof *p->m) : NULL;
    p->shifted = phimix_arena_take(&arena, p->entries, 2 * sizeof *p->shifted);
    return arena.used;
}

static void fill(phimix_pencil *p, const items *all, const phimix_matrix *mass, bool *same_pattern)
{
    const size_t bytes = (size_t)p->entries * p->width * sizeof *p->a;
    memset(p->a, 0, bytes);
    if (mass)
        memset(p->m, 0, bytes);
    int64_t at = -1;
    for (int j = 0; j < p->n; j++) {
        *same_pattern = *same_pattern && p->start[j] == at + 1;
        p->start[j] = (int)at + 1;
        for (int k = all->next[j]; k < all->next[j + 1]; k++) {
            const item *const entry = all->item + k;
            at += k == all->next[j] || entry->row != entry[-1].row;
            *same_pattern = *same_pattern && p->row[at] == entry->row;
            p->row[at] = entry->row;
            for (int part = 0; entry->value && !entry->of_mass && part < p->width; part++)
                p->a[at * p->width + part] += entry->value[part];
            for (int part = 0; entry->value && mass && entry->of_mass && part < mass->width; part++)
                p->m[at * p->width + part] += mass->scale * entry->value[part];
        }
    }
    p->start[p->n] = p->entries;
}

static double size_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* Clears `hermitian` unless the values are, and returns a bound on their skew part. `cursor` has
 * room for n. */
static double compare_with_adjoint(phimix_pencil *p, const double *value, int *cursor)
{
    double *const sum = memset(p->shifted, 0, (size_t)p->n * sizeof *sum), *const diagonal =
                                                                               sum + p->n;
    for (int j = 0; j < p->n; j++) {
        for (cursor[j] = p->start[j]; p->row[cursor[j]] < j;)
            cursor[j]++;
        diagonal[j] = size_of(phimix_entry(value, p->width, cursor[j]));
        cursor[j] = p->start[j];
    }
    for (int j = 0; j < p->n; j++)
        for (int at = p->start[j]; at < p->start[j + 1]; at++) {
            const int i = p->row[at];
            while (cursor[i] < p->start[i + 1] - 1 && p->row[cursor[i]] < j)
                cursor[i]++;
            const bool paired = p->row[cursor[i]] == j;
            const double complex entry = phimix_entry(value, p->width, at);
            const double gap =
                size_of(entry - (paired ? conj(phimix_entry(value, p->width, cursor[i])) : 0));
            sum[j] += gap / 2;
            sum[i] += paired ? 0 : gap / 2;
            p->hermitian &=
                gap <= assembly_error * (size_of(entry) + phimix_smaller(diagonal[i], diagonal[j]));
        }
    return phimix_largest(p->n, sum);
}

static bool form(phimix_pencil *p, items *all, const phimix_matrix *a, const phimix_matrix *mass,
                 bool *same_pattern)
{
    const int entries = collect(all, a, mass);
    *same_pattern = p->block.data && p->n == a->pattern.n && p->entries == entries;
    *p = (phimix_pencil){.block = p->block,
                         .n = (int)a->pattern.n,
                         .width = a->width,
                         .entries = entries,
                         .scale = a->scale,
                         .hermitian = true};
    const int64_t bytes = lay_out(p, mass);
    *same_pattern &= bytes <= p->block.bytes;
    if (!phimix_buffer_reserve(&p->block, bytes, 1))
        return false;
    lay_out(p, mass);
    fill(p, all, mass, same_pattern);
    p->skew = compare_with_adjoint(p, p->a, all->next);
    if (mass && p->hermitian)
        compare_with_adjoint(p, p->m, all->next);
    return true;
}

phimix_status phimix_form_pencil(phimix_pencil *pencil, const phimix_matrix *a,
                                 const phimix_matrix *mass, bool *same_pattern)
{
    const int64_t n = a->pattern.n,
                  most = n + a->pattern.entries + (mass ? mass->pattern.entries : 0);
    items all = {phimix_allocate_zeroed(n + 2, sizeof *all.next),
                 most < INT_MAX ? phimix_allocate(most, sizeof *all.item) : NULL, false};
    *same_pattern = false;
    const bool formed = all.next && all.item && form(pencil, &all, a, mass, same_pattern);
    free(all.next);
    free(all.item);
    return formed ? PHIMIX_OK
                  : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                "no room to sort %" PRId64 " entries by columns", most);
}

void phimix_shift_pencil(const phimix_pencil *p, double weight, double complex gamma, int width)
{
    const double complex factor = -gamma * p->scale;
    for (int j = 0; j < p->n; j++)
        for (int at = p->start[j]; at < p->start[j + 1]; at++) {
            const double complex m = p->m ? phimix_entry(p->m, p->width, at) : p->row[at] == j;
            phimix_set_entry(p->shifted, width, at,
                             weight * m + phimix_times(factor, phimix_entry(p->a, p->width, at)));
        }
}
