#include "linsolve/null_vectors.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"

typedef struct {
    phimix_null_search search;
    phimix_null_vectors *found;
    int32_t *part, *place; /* of each row: the first row of its part, and its place in that */
    int32_t *start, *row;  /* of each part, by its first row */
    double *work, *next;   /* the second is for the next vector */
} finder;

void phimix_release_null_vectors(phimix_null_vectors *found)
{
    phimix_buffer_release(&found->parts);
    phimix_buffer_release(&found->values);
    found->count = 0;
}

static int64_t lay_out(finder *f, int64_t n)
{
    phimix_arena arena = phimix_arena_in(&f->found->parts);
    f->found->vector = phimix_arena_take(&arena, n, sizeof *f->found->vector);
    int32_t **const arrays[] = {&f->part, &f->place, &f->start, &f->row};
    for (int i = 0; i < 4; i++)
        *arrays[i] = phimix_arena_take(&arena, n + 2, sizeof(int32_t));
    return arena.used;
}

static int32_t first_of(int32_t *part, int32_t i)
{
    while (part[i] != i)
        i = part[i] = part[part[i]];
    return i;
}

/* A matrix that is small enough stays whole, since the further column may join its parts. */
static void find_parts(const finder *f, const phimix_rows *a)
{
    for (int32_t i = 0; i < a->n; i++)
        f->part[i] = a->n <= f->search.largest_part ? 0 : i;
    for (int32_t i = 0; i < a->n; i++)
        for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
            const int32_t j = first_of(f->part, i),
                          k = a->value[e] != 0 ? first_of(f->part, a->column[e]) : j;
            f->part[j > k ? j : k] = j > k ? k : j;
        }
    memset(f->start, 0, ((size_t)a->n + 2) * sizeof *f->start);
    for (int32_t i = 0; i < a->n; i++)
        f->place[i] = f->start[(f->part[i] = first_of(f->part, i)) + 1]++;
    for (int32_t i = 0; i < a->n; i++)
        f->start[i + 1] += f->start[i];
    for (int32_t i = 0; i < a->n; i++)
        f->row[f->start[f->part[i]] + f->place[i]] = i;
}

/* A combination has m + 1 entries, the sizes of the terms of each, and then its coefficients. */
static void add_row(const finder *f, int32_t i, int64_t m, double *combination)
{
    const phimix_null_search *const search = &f->search;
    const phimix_rows *const a = search->a;
    double *const size = combination + m + 1;
    const double rounding = search->state ? PHIMIX_ROUNDING_OF_TERMS / search->cancelled *
                                                phimix_terms_of_row(a, i, search->state)
                                          : 0;
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
        if (a->value[e] == 0)
            continue;
        const int32_t k = f->place[a->column[e]];
        combination[k] += a->value[e];
        size[k] += fabs(a->value[e]);
        if (search->inverse_scale)
            size[k] += rounding * search->inverse_scale[a->column[e]] / search->perturbation;
    }
    if (search->column) {
        combination[m] += search->column[i];
        size[m] += fabs(search->column[i]) + rounding;
    }
}

static bool has_entry(const finder *f, int64_t m, const double *combination, int64_t k)
{
    return fabs(combination[k]) > f->search.cancelled * combination[m + 1 + k];
}

/* Without coefficients, they are all 1. */
static void keep(finder *f, const int32_t *row, int32_t m, int32_t own, const double *coefficient)
{
    f->found->vector[f->found->count++] = (phimix_null_vector){own, m, row, f->next, f->next + m};
    for (int32_t k = 0; k < m; k++)
        f->next[k] = coefficient ? coefficient[k] : 1;
    f->next += (int64_t)2 * m;
}

static bool is_empty(const phimix_null_search *search, int32_t i)
{
    const phimix_rows *const a = search->a;
    return phimix_largest(a->start[i + 1] - a->start[i], a->value + a->start[i]) == 0 &&
           !(search->column && search->column[i] != 0);
}

/* Rows of zeros, and the sum of the others. */
static void try_sum(finder *f, const int32_t *row, int32_t m)
{
    int32_t own = *row;
    f->found->may_lack_some = true;
    memset(f->work, 0, (2 * (size_t)m + 2) * sizeof *f->work);
    for (int32_t i = m - 1; i >= 0; i--) {
        add_row(f, row[i], m, f->work);
        if (is_empty(&f->search, row[i]))
            keep(f, row + i, 1, row[i], NULL);
        else
            own = row[i];
    }
    for (int32_t k = 0; k <= m; k++)
        if (has_entry(f, m, f->work, k))
            return;
    double *const coefficient = f->next;
    keep(f, row, m, own, NULL);
    for (int32_t i = 0; i < m; i++)
        coefficient[i] = !is_empty(&f->search, row[i]);
}

/* Only the entries after the k-th still count. The noise of differences is also in the factor. */
static void subtract(const finder *f, int64_t m, int64_t k, const double *pivot, double *restrict r)
{
    const double factor = r[k] / pivot[k];
    const double doubt = f->search.inverse_scale
                             ? (r[m + 1 + k] + fabs(factor) * pivot[m + 1 + k]) / fabs(pivot[k])
                             : 0;
    for (int64_t j = k + 1; j <= m; j++) {
        r[j] -= factor * pivot[j];
        r[m + 1 + j] += fabs(factor) * pivot[m + 1 + j] + doubt * fabs(pivot[j]);
    }
    for (int64_t j = 2 * m + 2; j < 3 * m + 2; j++)
        r[j] -= factor * pivot[j];
}

/* Gaussian elimination. The rows that are never a pivot have vanished. */
static void eliminate(finder *f, const int32_t *row, int32_t m)
{
    const int64_t length = 3 * (int64_t)m + 2;
    int32_t left[PHIMIX_LARGEST_PART], count = m;
    memset(f->work, 0, (size_t)(m * length) * sizeof *f->work);
    for (int32_t i = 0; i < m; i++) {
        add_row(f, row[i], m, f->work + i * length);
        f->work[(i + 1) * length - m + i] = 1;
        left[i] = i;
    }
    for (int32_t k = 0; k <= m; k++) {
        int32_t best = -1;
        double largest = -1;
        for (int32_t i = 0; i < count; i++) {
            const double *const r = f->work + left[i] * length;
            if (!has_entry(f, m, r, k))
                continue;
            const double size = fabs(r[k]) * (f->search.inverse_scale ? 1 / r[m + 1 + k]
                                              : f->search.weight ? f->search.weight[row[left[i]]]
                                                                 : 1);
            best = size > largest ? i : best;
            largest = phimix_larger(largest, size);
        }
        if (best < 0)
            continue;
        const double *const pivot = f->work + left[best] * length;
        left[best] = left[--count];
        for (int32_t i = 0; i < count; i++) {
            double *const r = f->work + left[i] * length;
            if (has_entry(f, m, r, k))
                subtract(f, m, k, pivot, r);
        }
    }
    for (int32_t i = 0; i < count; i++)
        keep(f, row, m, row[left[i]], f->work + (left[i] + 1) * length - m);
}

phimix_status phimix_find_null_vectors(phimix_null_search search, phimix_null_vectors *found)
{
    finder f = {search, found, .work = NULL};
    const int32_t n = search.a->n;
    int64_t kept = 0, work = 0;
    found->count = 0;
    found->may_lack_some = false;
    if (phimix_buffer_reserve(&found->parts, lay_out(&f, n), 1) && lay_out(&f, n)) {
        find_parts(&f, search.a);
        for (int32_t i = 0; i < n; i++) {
            const int64_t m = f.start[i + 1] - f.start[i], rows = m > search.largest_part ? 1 : m;
            kept += 2 * (rows + 1) * m;
            work = rows * (3 * m + 2) > work ? rows * (3 * m + 2) : work;
        }
        f.work = phimix_buffer_reserve(&found->values, work + kept, sizeof *f.work);
    }
    if (!f.work)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to eliminate a matrix with n = %d",
                           (int)n);
    f.next = f.work + work;
    for (int32_t i = 0; i < n; i++) {
        const int32_t m = f.start[i + 1] - f.start[i];
        if (m > 0)
            (m > search.largest_part ? try_sum : eliminate)(&f, f.row + f.start[i], m);
    }
    return PHIMIX_OK;
}
