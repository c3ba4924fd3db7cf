/* Groups of a pattern's columns that share no row, so that one difference of f gives them all. */
#ifndef PHIMIX_INTEGRATE_COLOURING_H
#define PHIMIX_INTEGRATE_COLOURING_H

#include <stdint.h>

#include "phimix/status.h"

typedef struct {
    int64_t colours;
    int64_t *colour_start, *column; /* the columns of each colour */
    int64_t *column_start, *row,
        *entry; /* each column's rows, in order, and their places among the values */
    void *memory;
} phimix_colouring;

/* For a valid pattern. Free the colouring's `memory` afterwards. */
phimix_status phimix_colour(phimix_colouring *colouring, int64_t n, const int64_t *row_start,
                            const int64_t *column, int base);

#endif
