/* Where the entries of a stored matrix go in the sliced layout. */
#ifndef PHIMIX_OPERATOR_PATTERN_H
#define PHIMIX_OPERATOR_PATTERN_H

#include <stdbool.h>

#include "kernels/sliced.h"
#include "phimix/status.h"

enum {
    PHIMIX_FEWEST_IN_RUN = 16 /* entries of a slice on one diagonal, which then beat gathering */
};

/* An array of indices as the user holds it. */
typedef struct {
    const void *data;
    bool wide; /* int64_t, or else int32_t */
    int base;
} phimix_indices;

static inline int64_t phimix_index_as_given(phimix_indices indices, int64_t i)
{
    return indices.wide ? ((const int64_t *)indices.data)[i] : ((const int32_t *)indices.data)[i];
}

static inline int64_t phimix_index(phimix_indices indices, int64_t i)
{
    return phimix_index_as_given(indices, i) - indices.base;
}

typedef struct {
    int64_t n, entries, slices, blocks;
    int64_t columns;     /* n, or more with ghosts */
    phimix_slice *slice; /* one more than there are slices */
    phimix_run *run;
    int32_t *column;
    uint8_t *row;
    int32_t *row_length; /* NULL unless it is for interleaved vectors */

    /* A slice is filled as a flat array of its runs and then its other entries. */
    int64_t *first_entry; /* of each slice, counted by rows */
    uint32_t *place;      /* of each entry in that array */
    int64_t longest_slice;

    phimix_reach *reach;
    int32_t lag, band;
    int64_t depth; /* the most runs and lanes of a slice */
} phimix_pattern;

/* Lays out valid compressed rows. On failure the pattern must still be released. */
phimix_status phimix_pattern_build(phimix_pattern *pattern, int64_t n, int64_t columns,
                                   phimix_indices row_start, phimix_indices column);
void phimix_pattern_release(phimix_pattern *pattern);

/* Sets the reach, the lag, the band and the depth from the entries. */
void phimix_find_reach(phimix_pattern *pattern);

#endif
