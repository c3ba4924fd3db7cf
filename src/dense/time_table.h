/* exp(t A) for one matrix at many times.
 *
 * With t = j h + r and r shorter than the step h, exp(r A) is a sum of the kept powers of A. Each
 * digit of j then costs one product, with an entry of a table of exp(digit radix^place h A). The
 * entries at powers of two come from squaring, and the others are products of those. All are made
 * when first needed, but h and the way to each depend on A alone, so no time affects another.
 *
 * Nothing is solved or diagonalised. So the errors are those of scaling and squaring also far from
 * normal, and do not depend on the units of the unknowns. */
#ifndef PHIMIX_DENSE_TIME_TABLE_H
#define PHIMIX_DENSE_TIME_TABLE_H

#include "dense/matrix.h"

enum {
    PHIMIX_LEAST_TABLE_ORDER = 5
};

/* One block, which goes back through phimix_free(). */
typedef struct time_table time_table;

/* A table with room for those of the times at which the norm of t a is at most `largest_norm`,
 * which is below 2^45. It is NULL if a is not finite, or is zero or near the ends of double's
 * range. False if there is no room. `work` holds two matrices, and is used in every call on the
 * table. */
bool DENSE(create_table)(phimix_multiplier by, int64_t n, const scalar *a, int64_t count,
                         const scalar *t, double largest_norm, scalar *work, time_table **table);

/* For up to 64 of those times. Sets bit k if it has written e_k, which is then finite. */
uint64_t DENSE(table_exponentials)(time_table *table, int count, const scalar *t, scalar *e);

#endif
