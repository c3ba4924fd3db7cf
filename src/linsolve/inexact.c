#include "linsolve/inexact.h"

#include <string.h>

#include "base/error.h"

/* A solve lowers its residual at least to this share, so that it has a direction. */
static const double loosest_share = 0.03;

/* It gives up at this multiple of the products that were forecast for full accuracy. The next
 * forecast is then at least the second factor higher. */
static const double patience = 3, setback = 3;

/* Of the products in solves that gain fewer e-folds than this, many go to their start. */
static const double telling_decay = 10;

static bool have_same_layout(const phimix_matrix *a, const phimix_matrix *m)
{
    return phimix_is_same_pattern(&a->pattern, &m->pattern) && !a->order == !m->order &&
           (!a->order || memcmp(a->order, m->order, (size_t)a->pattern.n * sizeof *a->order) == 0);
}

typedef struct {
    phimix_rows sum;
    int32_t *latest; /* the place of each column */
    int32_t end;
} merging;

static inline void add_term(void *context, int32_t row, int32_t column, double complex value)
{
    merging *const m = context;
    if (m->latest[column] < m->sum.start[row])
        m->sum.column[m->latest[column] = m->end++] = column;
    m->sum.value[m->latest[column]] += creal(value);
}

/* Stores M - gamma A as a matrix of its own, with the mean of A and its transpose if that is given.
 */
static phimix_status merge(phimix_pencil *p, double gamma, const phimix_rows *transpose)
{
    phimix_pencil_store *const store = p->store;
    const phimix_shifted_rows w = {&store->a, p->call.a->mass.m ? &store->m : NULL,
                                   transpose ? gamma / 2 : gamma, false};
    merging m = {.latest = memset(store->spare.data, -1, (size_t)w.a->n * sizeof *m.latest)};
    phimix_operator_destroy(store->inexact.merged);
    store->inexact.merged = NULL;
    PHIMIX_TRY(phimix_reserve_rows(
        &m.sum, w.a->n, phimix_terms_of(w) + (transpose ? phimix_rows_entries(transpose) : 0), 1));
    for (int32_t i = 0; i < w.a->n; m.sum.start[++i] = m.end) {
        phimix_visit_row(w, 1, i, add_term, &m);
        if (transpose)
            phimix_visit_row((phimix_shifted_rows){transpose, NULL, w.gamma, true}, 1, i, add_term,
                             &m);
    }
    const phimix_status status = phimix_operator_of_rows(&m.sum, &store->inexact.merged);
    phimix_buffer_release(&m.sum.block);
    return status;
}

static phimix_status merge_symmetric_part(phimix_pencil *p, double gamma)
{
    const phimix_shifted_rows a = phimix_unshifted(&p->store->a);
    phimix_rows transpose = {0};
    PHIMIX_TRY(phimix_transpose_pattern(a, 1, &transpose));
    phimix_transpose_values(a, 1, &transpose);
    const phimix_status status = merge(p, gamma, &transpose);
    phimix_buffer_release(&transpose.block);
    return status;
}

/* PHIMIX_ERROR_TOLERANCE unless the diagonal is positive. */
static phimix_status form(phimix_pencil *p, double gamma, bool symmetrises)
{
    phimix_inexact *const inexact = &p->store->inexact;
    phimix_jacobi_system system = phimix_jacobi_system_of(p, gamma);
    inexact->gamma = 0;
    symmetrises &= !system.is_hermitian;
    if (symmetrises || (system.m && !have_same_layout(system.a, system.m))) {
        PHIMIX_TRY(phimix_sort_pencil(p));
        PHIMIX_TRY(symmetrises ? merge_symmetric_part(p, gamma) : merge(p, gamma, NULL));
        system.m = inexact->merged->matrix;
        system.a = NULL;
        system.is_hermitian |= symmetrises;
    }
    return phimix_form_jacobi(&inexact->jacobi, &system);
}

phimix_status phimix_open_inexact(phimix_pencil *p, double gamma, bool *is_open)
{
    phimix_inexact *const inexact = &p->store->inexact;
    *is_open = phimix_pencil_plan(p, 1).kind == PHIMIX_BY_JACOBI;
    if (!*is_open || inexact->gamma == gamma)
        return PHIMIX_OK;
    const phimix_status status = form(p, gamma, false);
    *is_open = status == PHIMIX_OK;
    inexact->gamma = *is_open ? gamma : 0;
    inexact->has_failed = status == PHIMIX_ERROR_TOLERANCE;
    return inexact->has_failed ? PHIMIX_OK : status;
}

static double most_products(const phimix_pencil *p, double gamma)
{
    return patience * -phimix_log(phimix_format_roundoff(PHIMIX_DOUBLE)) *
           phimix_jacobi_pace(p, gamma);
}

/* Corrects the forecast, and returns the cycles. */
static double learn(const phimix_pencil *p, double gamma, phimix_jacobi_result result)
{
    phimix_inexact *const inexact = &p->store->inexact;
    const double products = result.products[0] + result.products[1];
    const double ratio = products / fmax(result.decay, 1) / phimix_jacobi_pace(p, gamma);
    if (result.outcome == PHIMIX_JACOBI_SLOW)
        inexact->slowness += phimix_log(fmin(fmax(ratio, setback), setback * setback));
    else if (result.outcome == PHIMIX_JACOBI_CONVERGED && result.decay >= telling_decay &&
             !inexact->is_measured)
        inexact->slowness += phimix_log(ratio);
    inexact->is_measured |= result.decay >= telling_decay;
    for (int format = 0; format < 2; format++)
        p->call.products[format] += (int64_t)result.products[format];
    return (products + result.products[PHIMIX_DOUBLE]) * phimix_cost_of_jacobi_product(p);
}

phimix_inexact_solve phimix_solve_inexactly(phimix_pencil *p, double error, double *x)
{
    phimix_inexact *const inexact = &p->store->inexact;
    const double gain = p->call.a->mass.m ? fmax(p->call.a->mass.gain, 1) : 1;
    const phimix_jacobi_goal goal = {loosest_share, error / gain, most_products(p, inexact->gamma)};
    const phimix_jacobi_result result = phimix_solve_by_jacobi(&inexact->jacobi, goal, x);
    inexact->has_failed = result.outcome == PHIMIX_JACOBI_FAILED;
    p->call.counts->solves++;
    return (phimix_inexact_solve){result.outcome == PHIMIX_JACOBI_CONVERGED,
                                  learn(p, inexact->gamma, result),
                                  gain * (result.residual - result.rounding), result.rounding};
}

phimix_status phimix_try_definite(phimix_pencil *p, double gamma, bool *is_definite)
{
    phimix_inexact *const inexact = &p->store->inexact;
    *is_definite = inexact->definite / gamma >= 1;
    if (*is_definite || (inexact->indefinite != 0 && gamma / inexact->indefinite >= 1))
        return PHIMIX_OK;
    const phimix_status status = form(p, gamma, true);
    if (status == PHIMIX_OK) {
        const phimix_jacobi_result trial =
            phimix_try_jacobi(&inexact->jacobi, most_products(p, gamma) / 2, &(double){0});
        *is_definite = trial.outcome == PHIMIX_JACOBI_CONVERGED;
        learn(p, gamma, trial);
    }
    PHIMIX_TRY(status == PHIMIX_ERROR_TOLERANCE ? PHIMIX_OK : status);
    *(*is_definite ? &inexact->definite : &inexact->indefinite) = gamma;
    return PHIMIX_OK;
}
