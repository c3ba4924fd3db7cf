/* The caller's arrays v and w, in a call that takes many columns of one to those of the other. */
#ifndef PHIMIX_TASKS_COLUMNS_H
#define PHIMIX_TASKS_COLUMNS_H

#include <stdbool.h>

#include "phimix/solver.h"

/* All but `width` count whole entries. */
typedef struct {
    int width;
    int64_t rows, count;
    const double *v;
    int64_t ldv;
    double *w;
    int64_t ldw;
} phimix_columns;

static inline const double *phimix_input(const phimix_columns *c, int64_t column)
{
    return c->v + column * c->ldv * c->width;
}

static inline double *phimix_result(const phimix_columns *c, int64_t column)
{
    return c->w + column * c->ldw * c->width;
}

/* Checks their shapes and places, but not their entries. Arrays without rows get a place to point
 * at. `count_name` is the argument's. */
phimix_status phimix_check_columns(const phimix_solver *solver, const char *count_name,
                                   phimix_columns *c);

/* Whether w shares memory with as many columns of x, which may lie between its own. */
bool phimix_results_overlap(const phimix_columns *c, const double *x, int64_t rows, int64_t ldx);

#endif
