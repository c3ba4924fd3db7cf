#include "linsolve/reduced.h"

#include <string.h>

#include "base/cost.h"
#include "linsolve/mass.h"
#include "operator/entries.h"

enum {
    USERS_SLOT = PHIMIX_SLOTS - 1,
    VECTORS = 3
};

/* Of a solve by conjugate gradients, whose trial took far fewer. */
static const double most_products = 2000;

/* The inverse of a consistent mass matrix is a few times that of its diagonal. */
static const double consistent_gain = 4;

static const phimix_operator *original_of(const phimix_reduced *r)
{
    return r->shifted->call.a;
}

static phimix_status form_jacobi(phimix_reduced *r)
{
    const phimix_mass *const mass = &original_of(r)->mass;
    const phimix_jacobi_system system =
        phimix_system_of_mass(mass, r->width, r->shifted->call.team);
    const phimix_team *const team = &r->jacobi.team;
    const bool is_kept = r->stamp == mass->m->matrix->stamp && team->width == r->width &&
                         team->parts == system.like->parts && team->isa == system.like->isa;
    if (phimix_group_max(mass->m->group, !is_kept) > 0) {
        r->stamp = 0;
        PHIMIX_TRY(phimix_form_jacobi(&r->jacobi, &system));
        r->stamp = mass->m->matrix->stamp;
    }
    r->is_formed = true;
    return PHIMIX_OK;
}

/* To rounding level. The rational engine may need no such solve. */
static phimix_status iterate(phimix_reduced *r, double *x)
{
    PHIMIX_TRY(r->is_formed ? PHIMIX_OK : form_jacobi(r));
    if (phimix_solve_by_jacobi(&r->jacobi, (phimix_jacobi_goal){0, 0, most_products}, x).outcome ==
        PHIMIX_JACOBI_CONVERGED)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "a solve with the mass matrix is not finite");
}

static phimix_status divide(phimix_reduced *r, double *x)
{
    const phimix_operator *const a = original_of(r);
    if (r->iterates)
        return iterate(r, x);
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

/* As if each row were divided by the size of M's. */
static double rough_size(const phimix_operator *a, double *work)
{
    const phimix_matrix *const m = a->mass.m->matrix;
    double *const of_a = memset(work, 0, (size_t)(2 * a->n) * sizeof *work), *const of_m =
                                                                                 of_a + a->n;
    phimix_add_row_sizes(a->matrix, of_a);
    phimix_add_row_sizes(m, of_m);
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
    phimix_pencil *pencil = &r->own;
    phimix_pencil_call system = r->shifted->call;
    system.a = mass->m;
    system.without_shift = true;
    system.time = 0;
    phimix_pencil_attach(pencil, system);
    *cost = phimix_cost_of_mass_solve(mass, r->width);
    /* A narrow band, as in one dimension, is quicker to factorise. */
    const phimix_solve_plan direct = mass->pace > 0 && !a->group
                                         ? phimix_pencil_plan(pencil, r->width)
                                         : (phimix_solve_plan){.solve = INFINITY};
    r->is_formed = false;
    r->iterates = mass->pace > 0 && (direct.factor / PHIMIX_USUAL_SOLVES + direct.solve > *cost ||
                                     direct.analysis > 0 || phimix_solves_by_user(a, r->width));
    if (r->iterates)
        return PHIMIX_OK;
    if (phimix_solves_by_user(a, r->width)) {
        pencil = r->shifted;
    } else {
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

static int64_t bytes_of_vectors(const phimix_operator *original, int width)
{
    return original->n * width * VECTORS * (int64_t)sizeof(double);
}

int64_t phimix_reduced_bytes(const phimix_reduced *r)
{
    const phimix_operator *const a = original_of(r);
    const phimix_jacobi_system system =
        phimix_system_of_mass(&a->mass, r->width, r->shifted->call.team);
    return bytes_of_vectors(a, r->width) + (r->iterates ? phimix_jacobi_bytes(&system) : 0);
}

phimix_status phimix_reduce(phimix_reduced *r, phimix_pencil *shifted, int width)
{
    const phimix_operator *const a = shifted->call.a;
    r->shifted = shifted;
    r->width = width;
    r->failure = PHIMIX_OK;
    r->vector = phimix_buffer_reserve(&r->block, bytes_of_vectors(a, width), 1);
    PHIMIX_TRY(phimix_group_agree(
        a->group,
        r->vector ? PHIMIX_OK
                  : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                "no room for solves with a mass matrix of n = %" PRId64, a->n)));
    r->work = r->vector + a->n * width;
    double cost = 0;
    PHIMIX_TRY(prepare_solves(r, &cost));
    r->size = shifted->call.size_over_mass = a->matrix ? rough_size(a, r->work) : 0;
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
    phimix_buffer_release(&r->jacobi.block);
    phimix_buffer_release(&r->block);
}
