/* Band matrices by LAPACK. */
#include <limits.h>
#include <string.h>

#include "base/cost.h"
#include "dense/blas_integer.h"
#include "linsolve/solver.h"

typedef const blas_integer *integer;

/* The last argument after a string is its length. */
typedef void lu_fn(integer rows, integer columns, integer below, integer above, double *band,
                   integer stride, void *pivots, blas_integer *info);
typedef void lu_solve_fn(const char *, integer n, integer below, integer above, integer columns,
                         const double *band, integer stride, const void *pivots, double *x,
                         integer x_stride, blas_integer *info, size_t);
lu_fn dgbtrf_, zgbtrf_;
lu_solve_fn dgbtrs_, zgbtrs_;
void dpbtrf_(const char *, integer n, integer below, double *band, integer stride,
             blas_integer *info, size_t);
void dpbtrs_(const char *, integer n, integer below, integer columns, const double *band,
             integer stride, double *x, integer x_stride, blas_integer *info, size_t);

/* As they are stored. */
static int64_t diagonals_of(phimix_band band, bool by_cholesky)
{
    return by_cholesky ? band.below + 1 : 2 * band.below + band.above + 1;
}

static bool cost(const phimix_linsolve *ls, phimix_solve_need need, phimix_solve_plan *plan)
{
    const phimix_band band = ls->system.band;
    const bool by_cholesky = need.width == 1 && ls->system.is_hermitian;
    const double n = (double)ls->system.n, rows = (double)diagonals_of(band, by_cholesky);
    const double upper = by_cholesky ? (double)band.below / 2 : (double)band.above;
    plan->factor = phimix_band_factor_cost(n, (double)band.below, upper, rows, need.width);
    plan->solve = phimix_band_solve_cost(n, by_cholesky ? 2 * rows : rows, need.width);
    plan->bytes = n * rows * need.width * sizeof(double);
    return ls->system.a && need.pivots != PHIMIX_PIVOTS_OPTIONAL;
}

/* The pivots follow the values. Factors that are `positive` are Cholesky's. */
typedef struct {
    blas_integer n, below, above, stride, diagonal;
    int width;
    double *value, *pivots;
} storage;

static storage storage_of(const phimix_linsolve *ls, const phimix_factors *factors)
{
    const phimix_band band = ls->system.band;
    const int64_t n = ls->system.n, stride = diagonals_of(band, factors->positive);
    double *const value = factors->block.data;
    return (storage){n,
                     band.below,
                     band.above,
                     stride,
                     factors->positive ? 0 : band.below + band.above,
                     factors->need.width,
                     value,
                     value + n * stride * factors->need.width};
}

static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    const storage *const s = context;
    const int64_t at = column * s->stride + s->diagonal + row - column;
    if (s->diagonal + row >= column)
        phimix_set_entry(s->value, s->width, at, phimix_entry(s->value, s->width, at) + value);
}

static phimix_status factor_once(const phimix_linsolve *ls, phimix_factors *factors)
{
    const int64_t n = ls->system.n, reals = n * diagonals_of(ls->system.band, factors->positive) *
                                            factors->need.width;
    if (reals >= INT_MAX || !phimix_buffer_reserve(&factors->block, reals + n, sizeof(double)))
        return PHIMIX_ERROR_MEMORY;
    storage s = storage_of(ls, factors);
    memset(s.value, 0, (size_t)reals * sizeof *s.value);
    phimix_visit_terms(phimix_matrix_for(ls, factors->need.gamma), s.width, add_term, &s);
    blas_integer info = 0;
    if (factors->positive)
        dpbtrf_("L", &s.n, &s.below, s.value, &s.stride, &info, 1);
    else
        (s.width == 1 ? dgbtrf_ : zgbtrf_)(&s.n, &s.n, &s.below, &s.above, s.value, &s.stride,
                                           s.pivots, &info);
    return info == 0 ? PHIMIX_OK : PHIMIX_ERROR_NONFINITE;
}

static phimix_status factor(phimix_linsolve *ls, phimix_factors *factors)
{
    factors->positive = factors->need.width == 1 && ls->system.is_hermitian;
    const phimix_status status = factor_once(ls, factors);
    if (!factors->positive || status != PHIMIX_ERROR_NONFINITE)
        return status;
    factors->positive = false;
    return factor_once(ls, factors);
}

static phimix_status solve(const phimix_linsolve *ls, const phimix_factors *factors, double *x)
{
    const storage s = storage_of(ls, factors);
    const blas_integer one = 1;
    blas_integer info = 0;
    if (factors->positive)
        dpbtrs_("L", &s.n, &s.below, &one, s.value, &s.stride, x, &s.n, &info, 1);
    else
        (s.width == 1 ? dgbtrs_ : zgbtrs_)("N", &s.n, &s.below, &s.above, &one, s.value, &s.stride,
                                           s.pivots, x, &s.n, &info, 1);
    return PHIMIX_OK;
}

const phimix_linear_solver phimix_band_solver = {cost, NULL, factor, solve, .exchanges_rows = true};
