/* An array of indices as the user holds it. */
#ifndef PHIMIX_OPERATOR_INDICES_H
#define PHIMIX_OPERATOR_INDICES_H

#include <stdbool.h>
#include <stdint.h>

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

#endif
