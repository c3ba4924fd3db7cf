/* Groups of a pattern's columns that share no row, so that one product gives them all. */
#ifndef PHIMIX_RECOVERY_COLOURING_H
#define PHIMIX_RECOVERY_COLOURING_H

#include "linsolve/rows.h"

typedef struct {
    int32_t colours, *colour;       /* the second, of each column */
    int32_t *colour_start, *column; /* the columns of each colour */
    int32_t *column_start, *row;    /* each column's rows, in order */
    int32_t *entry;                 /* and their places among the values */
    void *memory;
} phimix_colouring;

/* On one process. Free the colouring's `memory` afterwards. */
phimix_status phimix_colour(phimix_colouring *colouring, const phimix_rows *a);

#endif
