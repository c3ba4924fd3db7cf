#include "recovery/patterns.h"

#include <string.h>

#include "base/error.h"

enum {
    LONGEST_GUESS = 32,
    DENSE_OVER_MEAN = 8,
    COLOURS_FOR_A_BORDER =
        48 /* which cost as much as making up for those rows in a step's solves */
};

/* Sorts the row's entries from `first` to `end` into the places from `to` on, by insertion. Returns
 * the end of those. */
static inline __attribute__((always_inline)) int32_t
sort_row(const phimix_rows *rows, int width, int32_t first, int32_t end, int32_t to)
{
    int32_t *const column = rows->column, last = to;
    for (int32_t e = first; e < end; e++) {
        const int32_t j = column[e];
        const double complex value = phimix_entry(rows->value, width, e);
        int32_t at = last++;
        for (; at > to && column[at - 1] > j; at--) {
            column[at] = column[at - 1];
            phimix_set_entry(rows->value, width, at, phimix_entry(rows->value, width, at - 1));
        }
        column[at] = j;
        phimix_set_entry(rows->value, width, at, value);
    }
    end = last;
    last = to;
    for (int32_t e = to; e < end; e++) {
        const bool repeats = last > to && column[last - 1] == column[e];
        const double complex before = repeats ? phimix_entry(rows->value, width, --last) : 0;
        column[last] = column[e];
        phimix_set_entry(rows->value, width, last++, before + phimix_entry(rows->value, width, e));
    }
    return last;
}

phimix_status phimix_rows_from_triplets(phimix_rows *rows, int32_t n, int width,
                                        const phimix_triplets *t, bool *has_repeats)
{
    PHIMIX_TRY(phimix_reserve_rows(rows, n, t->count, width));
    rows->width = width;
    for (int64_t e = 0; e < t->count; e++)
        rows->start[t->row[e] + 2]++;
    phimix_add_up_counts(rows);
    for (int64_t e = 0; e < t->count; e++) {
        const int32_t at = rows->start[t->row[e] + 1]++;
        rows->column[at] = t->column[e];
        phimix_set_entry(rows->value, width, at, phimix_entry(t->value, width, e));
    }
    for (int32_t i = 0, first = 0; i < n; i++) {
        const int32_t end = rows->start[i + 1];
        rows->start[i + 1] = width == 1 ? sort_row(rows, 1, first, end, rows->start[i])
                                        : sort_row(rows, 2, first, end, rows->start[i]);
        first = end;
        if (rows->start[i + 1] > rows->start[i]) {
            phimix_widen_band(&rows->band, rows->column[rows->start[i]] - i);
            phimix_widen_band(&rows->band, rows->column[rows->start[i + 1] - 1] - i);
        }
    }
    *has_repeats = rows->start[n] < t->count;
    return PHIMIX_OK;
}

static void merge(const phimix_rows *a, const phimix_rows *b, bool with_values, phimix_rows *both)
{
    const int width = both->width = a->width;
    for (int32_t i = 0, at = 0; i < a->n; both->start[++i] = at)
        for (int32_t e = a->start[i], f = b->start[i];
             e < a->start[i + 1] || f < b->start[i + 1];) {
            const int32_t in_a = e < a->start[i + 1] ? a->column[e] : INT32_MAX;
            const int32_t in_b = f < b->start[i + 1] ? b->column[f] : INT32_MAX;
            if (in_a <= in_b)
                phimix_set_entry(both->value, width, at, phimix_entry(a->value, width, e++));
            else if (with_values)
                phimix_set_entry(both->value, width, at, phimix_entry(b->value, width, f));
            f += in_b <= in_a;
            both->column[at++] = in_a < in_b ? in_a : in_b;
        }
}

phimix_status phimix_unite_rows(phimix_rows *a, const phimix_rows *b, bool with_values,
                                double most_growth)
{
    phimix_rows both = {0};
    PHIMIX_TRY(
        phimix_reserve_rows(&both, a->n, (int64_t)a->start[a->n] + b->start[b->n], a->width));
    merge(a, b, with_values, &both);
    if (!(both.start[a->n] > most_growth * a->start[a->n]))
        phimix_swap_rows(a, &both);
    phimix_buffer_release(&both.block);
    return PHIMIX_OK;
}

bool phimix_list_as_dense(phimix_dense_rows *dense, const int32_t *row, int32_t count)
{
    if (count > PHIMIX_FEW_DENSE_ROWS - dense->count)
        return false;
    for (int32_t k = 0; k < count; k++)
        dense->row[dense->count++] = row[k];
    return true;
}

static int32_t length_of(const phimix_rows *a, int32_t i)
{
    return a->start[i + 1] - a->start[i];
}

bool phimix_find_dense_rows(const phimix_rows *a, phimix_dense_rows *dense)
{
    const double least = LONGEST_GUESS + DENSE_OVER_MEAN * (double)a->start[a->n] / a->n;
    int32_t count = 0, longest = 0;
    for (int32_t i = 0; i < a->n; i++) {
        if (length_of(a, i) > least && count++ < PHIMIX_FEW_DENSE_ROWS)
            dense->row[count - 1] = i;
        longest = length_of(a, i) > longest ? length_of(a, i) : longest;
    }
    dense->count =
        count <= PHIMIX_FEW_DENSE_ROWS && longest > least + COLOURS_FOR_A_BORDER ? count : 0;
    return dense->count > 0;
}

static void add(phimix_triplets *t, int32_t row, int32_t column)
{
    t->row[t->count] = row;
    t->column[t->count++] = column;
}

/* `in_column` starts as zeros. */
static void collect_guesses(const phimix_rows *a, const int32_t *is_flagged, int32_t *in_column,
                            phimix_triplets *t)
{
    for (int32_t e = 0; e < a->start[a->n]; e++)
        in_column[a->column[e]]++;
    for (int32_t i = 0; i < a->n; i++) {
        if (is_flagged[i])
            add(t, i, i);
        if (is_flagged[i] && length_of(a, i) > LONGEST_GUESS)
            continue;
        for (const int32_t *j = a->column + a->start[i]; j < a->column + a->start[i + 1]; j++) {
            add(t, i, *j);
            if (is_flagged[*j] && in_column[*j] <= LONGEST_GUESS)
                add(t, *j, i);
        }
    }
}

phimix_status phimix_guess_rows(phimix_rows *a, const int32_t *row, int32_t count)
{
    const int64_t most = 2 * (int64_t)a->start[a->n] + a->n;
    int32_t *const indices = phimix_allocate_zeroed(2 * (most + a->n), sizeof *indices);
    double *const zeros = phimix_allocate_zeroed(most, sizeof *zeros);
    phimix_rows guess = {0};
    phimix_status status = PHIMIX_OK;
    if (indices && zeros) {
        phimix_triplets t = {0, most, indices, indices + most, zeros};
        int32_t *const is_flagged = indices + 2 * most;
        for (int32_t k = 0; k < count; k++)
            is_flagged[row[k]] = true;
        collect_guesses(a, is_flagged, is_flagged + a->n, &t);
        status = phimix_rows_from_triplets(&guess, a->n, 1, &t, &(bool){0});
    } else {
        status =
            PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a pattern of %" PRId64 " entries", most);
    }
    if (status == PHIMIX_OK)
        phimix_swap_rows(a, &guess);
    phimix_buffer_release(&guess.block);
    phimix_free(indices);
    phimix_free(zeros);
    return status;
}
