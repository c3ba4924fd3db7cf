#include "tasks/columns.h"

#include "base/check.h"
#include "base/error.h"
#include "phi/solver.h"

bool phimix_results_overlap(const phimix_columns *c, const double *x, int64_t rows, int64_t ldx)
{
    const uintptr_t entry = (uintptr_t)c->width * sizeof *x;
    for (int64_t i = 0, j = 0; rows > 0 && c->rows > 0 && i < c->count && j < c->count;) {
        const uintptr_t from = (uintptr_t)x + (uintptr_t)(i * ldx) * entry,
                        to = (uintptr_t)phimix_result(c, j);
        if (from < to ? to - from < (uintptr_t)rows * entry
                      : from - to < (uintptr_t)c->rows * entry)
            return true;
        ++*(from < to ? &i : &j);
    }
    return false;
}

phimix_status phimix_check_columns(const phimix_solver *solver, const char *count_name,
                                   phimix_columns *c)
{
    const double *const v = c->v = phimix_array_or_empty(c->rows * !!c->count, c->v);
    double *const w = c->w = phimix_array_or_empty(c->rows * !!c->count, c->w);
    PHIMIX_REQUIRE(v);
    PHIMIX_REQUIRE(w);
    PHIMIX_TRY(phimix_check_location(solver, "v", v, false));
    PHIMIX_TRY(phimix_check_location(solver, "w", w, false));
    PHIMIX_TRY(phimix_check_count(count_name, c->count));
    PHIMIX_TRY(phimix_check_leading_dimension("ldv", c->ldv, c->rows, c->count));
    PHIMIX_TRY(phimix_check_leading_dimension("ldw", c->ldw, c->rows, c->count));
    if (c->rows == 0)
        c->ldv = c->ldw = 0;
    const bool in_place = v == w && (c->ldv == c->ldw || c->count == 1);
    if (!in_place && phimix_results_overlap(c, v, c->rows, c->ldv))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "w and v overlap, which needs w = v and ldw = ldv");
    return PHIMIX_OK;
}
