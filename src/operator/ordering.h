/* A numbering of the unknowns under which a matrix's rows read nearby columns, after Cuthill and
 * McKee, and the rows of a slice are alike in length. The product then finds x in the cache and
 * gathers no padding, and a wavefront becomes possible. */
#ifndef PHIMIX_OPERATOR_ORDERING_H
#define PHIMIX_OPERATOR_ORDERING_H

#include "operator/pattern.h"

/* Compressed rows in the new numbering. */
typedef struct {
    int32_t *order; /* the user's number of each unknown */
    int64_t *start;
    int32_t *column;
    int64_t *source;   /* of each entry, as in phimix_matrix */
    bool is_irregular; /* few entries can lie in runs */
} phimix_renumbered;

/* For valid compressed rows, whose `source` may be NULL. Leaves `order` NULL if the user's
 * numbering is about as good. The arrays must be freed, also after a failure. */
phimix_status phimix_renumber(int64_t n, phimix_indices row_start, phimix_indices column,
                              const int64_t *source, phimix_renumbered *rows);

#endif
