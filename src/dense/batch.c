/* phimix_expm_batch: which method serves each member. That depends on the member alone.
 *
 * Small matrices go side by side in the lanes of a kernel, and a larger one at many times to a
 * table (time_table.h). Whatever those leave out is computed as by phimix_expm, which also names
 * every failure. */
#include "base/batch.h"

#include <string.h>

#include "base/check.h"
#include "base/memory.h"
#include "dense/checked.h"
#include "dense/time_table.h"
#include "phimix/functions.h"

enum {
    /* Up to these orders the lanes are the fastest way, for distinct matrices and for one. */
    LANE_ORDER = BY_TYPE(PHIMIX_LANE_ORDER, PHIMIX_LANE_ORDER / 2),
    ONE_MATRIX_LANE_ORDER = PHIMIX_LEAST_TABLE_ORDER - 1
};

/* Neither fast method balances, or asks whether double can resolve the result. Up to this norm of
 * t A, nothing needs that. */
static const double largest_norm = 0x1p42;

/* The lanes lack the closed form of order 2, which gains little up to this norm. */
static const double gentle_norm = 3.0;

typedef struct {
    int64_t n, count;
    const scalar *t, *a;
    int64_t stride;
    scalar *e;
    phimix_multiplier by;
    scalar *work; /* for one member, and between those for the lanes */
    bool uses_lanes;
    time_table *table; /* or NULL */
} exponentials;

/* Bit k is set if member first + k has its result. */
static uint64_t try_fast_method(const exponentials *x, int64_t first, int count)
{
    const int64_t n = x->n;
    scalar *const e = x->e + first * n * n;
    if (x->table)
        return DENSE(table_exponentials)(x->table, count, x->t + first, e);
    if (!x->uses_lanes)
        return 0;
    return dense_kernels()->exponentials(&(phimix_exponentials){
        .n = (int)n,
        .count = count,
        .t = (const double *)(x->t + first),
        .a = (const double *)(x->a + first * x->stride),
        .stride = x->stride,
        .e = (double *)e,
        .largest_norm = n == 2 ? gentle_norm : largest_norm,
        .work = x->work,
    });
}

static phimix_status compute_alone(const exponentials *x, int64_t k)
{
    const int64_t n = x->n;
    const exponential_problem p = {n, x->t[k], x->a + k * x->stride, .lda = n};
    const phimix_status status = DENSE(checked_exp)(&p, x->by, x->work, &(int){0});
    if (leaves_result(status))
        memcpy(x->e + k * n * n, x->work, (size_t)(n * n) * sizeof *x->e);
    return status;
}

static void compute_members(const exponentials *x, phimix_batch *batch)
{
    for (int64_t first = 0; first < x->count; first += PHIMIX_LANE_MEMBERS) {
        const int count =
            x->count - first < PHIMIX_LANE_MEMBERS ? (int)(x->count - first) : PHIMIX_LANE_MEMBERS;
        const uint64_t done = try_fast_method(x, first, count);
        for (int k = 0; k < count; k++)
            phimix_note_member(batch, first + k,
                               done >> k & 1 ? PHIMIX_OK : compute_alone(x, first + k));
    }
}

/* False if there is no room. */
static bool prepare(exponentials *x)
{
    const int64_t n = x->n;
    const bool wants_table = x->stride == 0 && n > ONE_MATRIX_LANE_ORDER;
    x->uses_lanes = !wants_table && n > 1 && n <= LANE_ORDER;
    const int64_t alone = DENSE(checked_workspace)(n, false);
    const int64_t lanes = x->uses_lanes ? n * n * (PHIMIX_LANE_BYTES / (int)sizeof(double)) : 0;
    x->work = phimix_allocate(lanes > alone ? lanes : alone, sizeof *x->work);
    return x->work && (!wants_table || DENSE(create_table)(x->by, n, x->a, x->count, x->t,
                                                           largest_norm, x->work, &x->table));
}

static phimix_status check_arguments(int64_t n, int64_t count, const scalar *t, const scalar *a,
                                     int64_t stride, const scalar *e)
{
    PHIMIX_TRY(DENSE(check_order)(n));
    PHIMIX_TRY(phimix_check_count("count", count));
    if (count == 0)
        return PHIMIX_OK;
    PHIMIX_REQUIRE(t);
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(e);
    if (phimix_byte_count(count, (size_t)(n * n) * sizeof *e) < 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "count is %" PRId64 ", too many results for any memory", count);
    if (stride != 0 && stride < n * n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "stride is %" PRId64 ", need 0 or at least n * n = %" PRId64, stride,
                           n * n);
    PHIMIX_TRY(phimix_check_leading_dimension("stride", stride, 0, count));
    if (e == a && count > 1 && stride != n * n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "e is a, but stride is %" PRId64 " and not n * n = %" PRId64, stride,
                           n * n);
    return PHIMIX_OK;
}

phimix_status SCALAR_NAME(phimix_expm_batch)(int64_t n, int64_t count, const scalar *t,
                                             const scalar *a, int64_t stride, scalar *e,
                                             phimix_status *status)
{
    PHIMIX_TRY(check_arguments(n, count, t, a, stride, e));
    if (count == 0)
        return PHIMIX_OK;
    const phimix_float_mode mode = phimix_float_mode_enter();
    exponentials x = {n, count, t, a, stride, e, .by = multiplier_for(mode)};
    phimix_batch batch = {.each = status};
    const bool has_room = prepare(&x);
    if (has_room)
        compute_members(&x, &batch);
    phimix_float_mode_restore(mode);
    phimix_free(x.table);
    phimix_free(x.work);
    if (has_room)
        return phimix_batch_outcome(&batch, "exponential");
    for (int64_t k = 0; status && k < count; k++)
        status[k] = PHIMIX_ERROR_MEMORY;
    return DENSE(no_room)(n);
}
