#include "linsolve/reduced.h"

#include <string.h>

#include "base/cost.h"
#include "linsolve/mass.h"
#include "operator/entries.h"

enum {
    USERS_SLOT = PHIMIX_SLOTS - 1
};

/* The inverse of a consistent mass matrix is a few times that of its diagonal. */
static const double consistent_gain = 4;

static const phimix_operator *original_of(const phimix_reduced *r)
{
    return r->shifted->call.a;
}

static phimix_status divide(phimix_reduced *r, double *x)
{
    const phimix_operator *const a = original_of(r);
    if (a->mass.iterations > 0)
        return phimix_iterate_on_mass(&a->mass, r->width, x, r->work);
    if (!phimix_solves_by_user(a, r->width))
        return phimix_pencil_solve(&r->own, 0, x);
    PHIMIX_TRY(phimix_factorise(r->shifted, USERS_SLOT, 0, r->width, true));
    return phimix_pencil_solve(r->shifted, USERS_SLOT, x);
}

/* It is called in the user's floating-point mode. */
static int apply(const double *x, double *y, void *context)
{
    phimix_reduced *const r = context;
    const phimix_operator *const a = original_of(r);
    phimix_float_mode *const caller = r->shifted->call.caller;
    phimix_status status =
        a->matrix ? PHIMIX_OK
                  : phimix_group_agree(
                        a->group, phimix_operator_call(a, PHIMIX_DOUBLE, r->width, x, y, r->work));
    *caller = phimix_float_mode_enter();
    if (a->matrix)
        phimix_matrix_apply(a->matrix, r->width, x, y);
    if (status == PHIMIX_OK)
        status = divide(r, y);
    r->failure = status;
    if (status != PHIMIX_OK)
        phimix_save_error(&r->message);
    phimix_float_mode_restore(*caller);
    return status != PHIMIX_OK;
}

static int apply_z(const phimix_complex *x, phimix_complex *y, void *context)
{
    return apply((const double *)x, (double *)y, context);
}

typedef struct {
    int width;
    double *sum;
} row_sums;

static inline void add_to_row(void *context, int64_t row, int64_t column, const double *value)
{
    (void)column;
    const row_sums *const s = context;
    s->sum[row] += phimix_magnitude(value, s->width, 0);
}

/* As if each row were divided by the size of M's. */
static double rough_size(const phimix_operator *a, double *work)
{
    const phimix_matrix *const m = a->mass.m->matrix;
    double *const of_a = memset(work, 0, (size_t)(2 * a->n) * sizeof *work), *const of_m =
                                                                                 of_a + a->n;
    phimix_visit_entries(a->matrix, add_to_row, &(row_sums){a->matrix->width, of_a});
    phimix_visit_entries(m, add_to_row, &(row_sums){m->width, of_m});
    double largest = 0;
    for (int64_t i = 0; i < a->n; i++)
        largest = phimix_larger(largest, of_a[i] / of_m[i]);
    return consistent_gain * a->matrix->scale / m->scale * phimix_group_max(a->group, largest);
}

/* Gives the cost of a solve with M. */
static phimix_status prepare_solves(phimix_reduced *r, double *cost)
{
    const phimix_operator *const a = original_of(r);
    const phimix_mass *const mass = &a->mass;
    *cost = mass->iterations *
            phimix_gradient_step_cost((double)phimix_most_rows(a), mass->m->matrix->most_entries);
    if (mass->iterations > 0)
        return PHIMIX_OK;
    phimix_pencil *pencil = r->shifted;
    if (!phimix_solves_by_user(a, r->width)) {
        phimix_pencil_call system = pencil->call;
        system.a = mass->m;
        system.without_shift = true;
        pencil = &r->own;
        phimix_pencil_attach(pencil, system);
        if (phimix_pencil_why_unsupported(pencil, r->width))
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "a mass matrix that is not positive definite and well conditioned "
                               "needs a shifted solve%s",
                               a->group ? " across ranks" : ", or a build with KLU");
    }
    PHIMIX_TRY(phimix_pencil_prepare(pencil, r->width));
    *cost = phimix_pencil_plan(pencil, r->width).solve;
    return pencil == r->shifted ? PHIMIX_OK : phimix_factorise(pencil, 0, 0, r->width, true);
}

int64_t phimix_reduced_bytes(const phimix_operator *original, int width)
{
    return original->n * width * (PHIMIX_MASS_VECTORS + 1) * (int64_t)sizeof(double);
}

phimix_status phimix_reduce(phimix_reduced *r, phimix_pencil *shifted, int width)
{
    const phimix_operator *const a = shifted->call.a;
    r->shifted = shifted;
    r->width = width;
    r->failure = PHIMIX_OK;
    r->vector = phimix_buffer_reserve(&r->block, phimix_reduced_bytes(a, width), 1);
    PHIMIX_TRY(phimix_group_agree(
        a->group,
        r->vector ? PHIMIX_OK
                  : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                "no room for solves with a mass matrix of n = %" PRId64, a->n)));
    r->work = r->vector + a->n * width;
    double cost = 0;
    PHIMIX_TRY(prepare_solves(r, &cost));
    r->size = a->matrix ? rough_size(a, r->work) : 0;
    r->a =
        (phimix_operator){.n = a->n,
                          .group = a->group,
                          .apply = width == 1 ? apply : NULL,
                          .apply_z = width == 2 ? apply_z : NULL,
                          .context = r,
                          .product_cost = cost + phimix_callback_cost((double)phimix_most_rows(a))};
    return PHIMIX_OK;
}

phimix_status phimix_divide_by_mass(phimix_reduced *r, const double *b)
{
    memcpy(r->vector, b, (size_t)(r->a.n * r->width) * sizeof *b);
    return divide(r, r->vector);
}

phimix_status phimix_explain_reduced(const phimix_reduced *r, phimix_status status)
{
    if (status != PHIMIX_ERROR_CALLBACK || r->failure == PHIMIX_OK)
        return status;
    return PHIMIX_FAIL(r->failure, "%s", r->message.text);
}

void phimix_release_reduced(phimix_reduced *r)
{
    phimix_pencil_release(&r->own);
    phimix_buffer_release(&r->block);
}
