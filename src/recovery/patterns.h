/* Making one pattern from others. */
#ifndef PHIMIX_RECOVERY_PATTERNS_H
#define PHIMIX_RECOVERY_PATTERNS_H

#include "linsolve/rows.h"
#include "recovery/classes.h"

enum {
    PHIMIX_FEW_DENSE_ROWS =
        16 /* each costs a step one more solve, or each solve one more iteration */
};

typedef struct {
    int count;
    int32_t row[PHIMIX_FEW_DENSE_ROWS];
} phimix_dense_rows;

static inline bool phimix_is_listed(const phimix_dense_rows *dense, int32_t row)
{
    for (int k = 0; k < dense->count; k++)
        if (dense->row[k] == row)
            return true;
    return false;
}

/* Adds these rows, if that leaves them few. */
bool phimix_list_as_dense(phimix_dense_rows *dense, const int32_t *row, int32_t count);

static inline void phimix_swap_rows(phimix_rows *a, phimix_rows *b)
{
    const phimix_rows old = *a;
    *a = *b;
    *b = old;
}

/* In order, and with repeated entries summed. The block must be released, also after a failure. */
phimix_status phimix_rows_from_triplets(phimix_rows *rows, int32_t n, int width,
                                        const phimix_triplets *triplets, bool *has_repeats);

/* Adds the entries that only `b` has, with their values or as zeros, unless `a` would grow by more
 * than this factor. Both are in order. */
phimix_status phimix_unite_rows(phimix_rows *a, const phimix_rows *b, bool with_values,
                                double most_growth);

/* Tells whether there are a few rows that alone would call for many more colours. */
bool phimix_find_dense_rows(const phimix_rows *a, phimix_dense_rows *dense);

/* Replaces the listed rows by a guess at their largest entries: the diagonal, and those of the row
 * and of the same column, as far as either is short. All values become 0. */
phimix_status phimix_guess_rows(phimix_rows *a, const int32_t *row, int32_t count);

#endif
