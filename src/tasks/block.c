/* exp(t A) on many columns.
 *
 * A column that goes alone finds the engine, and leaves its factors and its interval to the next.
 * Where that engine works by products and A's rows are irregular, the others go in bundles, each of
 * which is one problem on the interleaved matrix. Its columns have the same norm at the start. One
 * is accepted if the error of the whole bundle is within its own tolerance; the rest go again. */
#include "phimix/functions.h"

#include <float.h>

#include "base/check.h"
#include "base/cost.h"
#include "base/error.h"
#include "operator/balance.h"
#include "phi/call.h"
#include "phi/mpi_agree.h"
#include "tasks/columns.h"
#include "tasks/composite.h"
#include "tasks/interleaved.h"

enum {
    FEWEST_ROWS = 512, /* below which the dense engine would be a rival for a bundle */
    FEWEST_BASIS_VECTORS = 24,
    TRANSPOSED_ROWS = 64 /* at a time, between columns and a bundle */
};

/* A bundle may take so many times the products of a column alone, and a few more. */
static const double most_products = 3, spare_products = 50;

/* How many times smaller than their mean a bundle's results may be: at first, and at most. */
static const double first_spread = 1.5, widest_spread = 1e4;

/* For a Krylov basis of bundles. */
static const double basis_bytes = 1e9;

typedef struct {
    const phimix_operator *a;
    const double *t;
    phimix_columns columns;
} block;

typedef struct {
    int count;
    int64_t column[PHIMIX_INTERLEAVED_REALS];
    double norm[PHIMIX_INTERLEAVED_REALS];
} bundle;

typedef struct {
    phimix_composite *call;
    const block *b;
    int64_t finished;
    double spread;
    double products;        /* that a bundle may take; 0 if none is to be tried */
    double failed_products; /* with which one has come to nothing */
    phimix_status outcome;
    phimix_message miss;
} progress;

static phimix_request request_for(const progress *p, int columns, const double *const *v, double *w)
{
    p->call->done = (double)p->finished / (double)p->b->columns.count;
    p->call->share = columns / (double)p->b->columns.count;
    return (phimix_request){.a = p->b->a,
                            .time_unit = 1,
                            .times = 1,
                            .t = p->b->t,
                            .b = v,
                            .b_name = "v",
                            .w = w,
                            .complex_vectors = p->b->columns.width == 2,
                            .complex_times = p->b->columns.width == 2};
}

/* In a bundle, the signs that errors are amplified could be lost among the other columns. */
static bool may_bundle(const block *b, const phimix_settings *settings)
{
    const phimix_matrix *const m = b->a->matrix;
    if (!m || b->a->group || b->a->mass.m || b->a->n < FEWEST_ROWS ||
        b->a->n > PHIMIX_LARGEST_ORDER / PHIMIX_INTERLEAVED_REALS ||
        !phimix_is_adaptive(settings) || settings->norm != PHIMIX_NORM_TWO ||
        phimix_seems_unbalanced(b->a, phimix_magnitude(b->t, b->columns.width, 0)))
        return false;
    const double im = b->columns.width == 2 ? b->t[1] : 0;
    return phimix_operator_symmetry(b->a) != PHIMIX_SYMMETRY_GENERAL ||
           phimix_growth_rates_of(m->bounds, b->t[0] * m->scale, im * m->scale).likely <=
               PHIMIX_NOTABLE_RATE;
}

static bool bundle_pays(const progress *p, int64_t columns)
{
    if (!(p->products > 2 * p->failed_products))
        return false;
    const phimix_matrix *const m = p->b->a->matrix;
    const int width = p->b->columns.width, vectors = phimix_interleaved_vectors(width);
    const double rows = (double)p->b->a->n;
    return phimix_bundle_cost((double)m->pattern.entries, rows, width) <
           (double)(columns < vectors ? columns : vectors) *
               phimix_recurrence_cost(m->product_cost, rows, width, false, 1);
}

static phimix_status solve_alone(progress *p, int64_t column)
{
    phimix_composite *const call = p->call;
    const double *const v = phimix_input(&p->b->columns, column);
    const phimix_status status = phimix_serve_part(
        call, request_for(p, 1, &v, phimix_result(&p->b->columns, column)), call->settings, 0);
    if (status != PHIMIX_OK && (p->outcome == PHIMIX_OK || !phimix_has_result(status))) {
        phimix_save_error(&p->miss);
        p->outcome = PHIMIX_FAIL(status, "in column %" PRId64 " of %" PRId64 ": %s", column + 1,
                                 p->b->columns.count, p->miss.text);
        phimix_save_error(&p->miss);
    }
    if (!phimix_has_result(status))
        return status;
    call->estimate = phimix_larger(call->estimate, call->latest.estimate);
    call->met_tolerance &= call->latest.met_tolerance;
    p->finished++;
    return PHIMIX_OK;
}

/* The same, and finds what bundles may cost. */
static phimix_status solve_as_sample(progress *p, int64_t column)
{
    const phimix_composite *const call = p->call;
    const int64_t before = phimix_solver_count(call->solver, PHIMIX_COUNT_PRODUCTS);
    const int64_t on_device = call->solver->total.products_on_device;
    PHIMIX_TRY(solve_alone(p, column));
    const int64_t products = phimix_solver_count(call->solver, PHIMIX_COUNT_PRODUCTS) - before;
    const phimix_engine engine = call->latest.engine;
    const bool suits = may_bundle(p->b, &call->settings) &&
                       call->solver->total.products_on_device == on_device &&
                       (engine == PHIMIX_ENGINE_KRYLOV || engine == PHIMIX_ENGINE_CHEBYSHEV);
    p->products = suits ? most_products * (double)products + spare_products : 0;
    return PHIMIX_OK;
}

/* Into the matrix's own numbering. The places of missing columns get zeros. */
static void pack(const block *b, const bundle *u, double *x)
{
    const int32_t *const order = b->a->matrix->order;
    const int64_t n = b->a->n, width = b->columns.width;
    for (int64_t first = 0; first < n; first += TRANSPOSED_ROWS) {
        const int64_t end = first + TRANSPOSED_ROWS < n ? first + TRANSPOSED_ROWS : n;
        for (int k = 0; k < PHIMIX_INTERLEAVED_REALS; k++) {
            const int64_t j = k / width;
            const double *const v =
                phimix_input(&b->columns, u->column[j < u->count ? j : 0]) + k % width;
            const double factor = j < u->count ? 1 / u->norm[j] : 0;
            for (int64_t i = first; i < end; i++)
                x[i * PHIMIX_INTERLEAVED_REALS + k] =
                    factor * v[phimix_users_index(order, i) * width];
        }
    }
}

static void unpack(const block *b, const bundle *u, const bool *passed, const double *x)
{
    const int32_t *const order = b->a->matrix->order;
    const int64_t n = b->a->n, width = b->columns.width;
    for (int64_t first = 0; first < n; first += TRANSPOSED_ROWS) {
        const int64_t end = first + TRANSPOSED_ROWS < n ? first + TRANSPOSED_ROWS : n;
        for (int k = 0; k < u->count * width; k++) {
            double *const w = phimix_result(&b->columns, u->column[k / width]) + k % width;
            const double factor = u->norm[k / width];
            for (int64_t i = first; passed[k / width] && i < end; i++)
                w[phimix_users_index(order, i) * width] =
                    factor * x[i * PHIMIX_INTERLEAVED_REALS + k];
        }
    }
}

/* Returns the norm of the whole. */
static double measure_columns(const block *b, const double *x, double *norm)
{
    double square[PHIMIX_INTERLEAVED_REALS] = {0};
    for (int64_t i = 0; i < b->a->n; i++, x += PHIMIX_INTERLEAVED_REALS)
        for (int k = 0; k < PHIMIX_INTERLEAVED_REALS; k++)
            square[k] += x[k] * x[k];
    const int vectors = phimix_interleaved_vectors(b->columns.width);
    for (int64_t j = 0; j < vectors; j++)
        norm[j] = sqrt(b->columns.width == 1 ? square[j] : square[2 * j] + square[2 * j + 1]);
    return phimix_norm(vectors, norm);
}

/* Whether its square, and its ratio to any other such, are far inside double's range. */
static bool is_moderate(double norm)
{
    return norm > 1e-140 && norm < 1e140;
}

/* Stores the columns that meet their tolerance, and leaves the others in the bundle. */
static void accept_columns(progress *p, bundle *u, const double *x)
{
    const phimix_tolerance user = p->call->settings.tolerance;
    double size[PHIMIX_INTERLEAVED_REALS];
    const double whole = measure_columns(p->b, x, size), error = p->call->latest.estimate * whole;
    bool passed[PHIMIX_INTERLEAVED_REALS] = {false};
    bundle rest = {0};
    for (int j = 0; j < u->count; j++) {
        passed[j] = is_moderate(size[j]) && error <= user.rtol * size[j] + user.atol / u->norm[j];
        if (passed[j]) {
            p->call->estimate = phimix_larger(p->call->estimate, error / size[j]);
            p->finished++;
            continue;
        }
        const double spread = first_spread * whole / sqrt(u->count) / size[j];
        p->spread = spread <= widest_spread ? fmax(p->spread, spread) : p->spread;
        rest.norm[rest.count] = u->norm[j];
        rest.column[rest.count++] = u->column[j];
    }
    unpack(p->b, u, passed, x);
    *u = rest;
}

static phimix_settings settings_for(const progress *p, const bundle *u)
{
    const phimix_tolerance user = p->call->settings.tolerance;
    const double largest = phimix_largest(u->count, u->norm);
    phimix_settings settings = phimix_inner_settings(
        p->call, (phimix_tolerance){fmin(user.rtol, PHIMIX_COARSEST) / (p->spread * sqrt(u->count)),
                                    fmin(user.atol / largest / first_spread, DBL_MAX)});
    settings.work_limit = (int64_t)fmin((double)settings.work_limit, p->products);
    return settings;
}

/* The two matrices have the same eigenvalues. */
static void pass_on_survey(phimix_kept_survey *kept, const phimix_matrix *from,
                           const phimix_matrix *to)
{
    if (kept->stamp != from->stamp)
        return;
    kept->stamp = to->stamp;
    kept->n = to->pattern.n;
}

/* Only a cancellation is passed on. After any other failure, the columns can still go alone. */
static phimix_status solve_bundle(progress *p, bundle *u)
{
    phimix_workspace *const space = &p->call->solver->space;
    const phimix_matrix *const m = p->b->a->matrix;
    const int64_t bytes = p->b->a->n * PHIMIX_INTERLEAVED_REALS * (int64_t)sizeof(double);
    const int64_t held = bytes + phimix_interleaved_bytes(m, p->b->columns.width);
    const int64_t limit = p->call->settings.memory_limit;
    double *const x =
        limit == 0 || held < limit ? phimix_buffer_reserve(&space->task_vectors, bytes, 1) : NULL;
    const phimix_interleaved *const interleaved =
        x ? phimix_interleave(&space->task_matrix, m, p->b->columns.width) : NULL;
    phimix_status status = PHIMIX_ERROR_MEMORY;
    if (interleaved) {
        pass_on_survey(&p->call->solver->warm_starts.survey, m, &interleaved->matrix);
        pack(p->b, u, x);
        const double *const v = x;
        phimix_request request = request_for(p, u->count, &v, x);
        request.a = &interleaved->a;
        request.bars_dense = request.bars_rational = true;
        request.most_vectors =
            (int)fmin(fmax(basis_bytes / (double)bytes, FEWEST_BASIS_VECTORS), PHIMIX_USUAL_BASIS);
        status = phimix_serve_part(p->call, request, settings_for(p, u), held);
    }
    if (status == PHIMIX_OK) {
        accept_columns(p, u, x);
        return PHIMIX_OK;
    }
    p->failed_products = p->products;
    phimix_drop_task_room(space);
    return status == PHIMIX_ERROR_CALLBACK ? status : PHIMIX_OK;
}

/* Goes on from column `next`. */
static phimix_status solve_some(progress *p, int64_t *next)
{
    const block *const b = p->b;
    if (!bundle_pays(p, b->columns.count - *next))
        return solve_as_sample(p, (*next)++);
    bundle u = {0};
    for (; *next < b->columns.count && u.count < phimix_interleaved_vectors(b->columns.width);
         ++*next) {
        u.column[u.count] = *next;
        u.norm[u.count] = phimix_norm(b->a->n * b->columns.width, phimix_input(&b->columns, *next));
        if (is_moderate(u.norm[u.count]))
            u.count++;
        else
            PHIMIX_TRY(solve_alone(p, *next));
    }
    for (double spread = 0; spread < p->spread && bundle_pays(p, u.count);) {
        spread = p->spread;
        PHIMIX_TRY(solve_bundle(p, &u));
    }
    for (int j = 0; j < u.count; j++)
        PHIMIX_TRY(solve_alone(p, u.column[j]));
    return PHIMIX_OK;
}

static phimix_status check(const phimix_solver *solver, block *b)
{
    const phimix_columns *const c = &b->columns;
    const double *const t = b->t;
    PHIMIX_REQUIRE(t);
    PHIMIX_TRY(phimix_check_width(b->a, c->width));
    PHIMIX_TRY(phimix_check_columns(solver, "columns", &b->columns));
    PHIMIX_TRY(phimix_check_scalars("t", t, c->width, 0, 1));
    for (int64_t j = 0; c->rows > 0 && j < c->count; j++)
        if (!isfinite(phimix_largest(c->rows * c->width, phimix_input(c, j))))
            return phimix_check_scalars("v", c->v, c->width, j * c->ldv, c->rows);
    return PHIMIX_OK;
}

static phimix_status solve_block(phimix_composite *call, const void *arguments)
{
    block b = *(const block *)arguments;
    const phimix_operator *const a = b.a;
    PHIMIX_REQUIRE(a);
    b.columns.rows = a->n;
    PHIMIX_TRY(
        phimix_agree_on_arguments(a->group, check(call->solver, &b), (double)b.columns.count));
    progress p = {.call = call, .b = &b, .spread = first_spread};
    for (int64_t next = 0; next < b.columns.count;)
        PHIMIX_TRY(solve_some(&p, &next));
    return p.outcome == PHIMIX_OK ? PHIMIX_OK : PHIMIX_FAIL(p.outcome, "%s", p.miss.text);
}

phimix_status phimix_expv_block(phimix_solver *solver, const phimix_operator *a, double t,
                                int64_t columns, const double *v, int64_t ldv, double *w,
                                int64_t ldw)
{
    return phimix_run_composite(solver, solve_block,
                                &(block){a, &t, {1, 0, columns, v, ldv, w, ldw}});
}

phimix_status phimix_expv_block_z(phimix_solver *solver, const phimix_operator *a,
                                  const phimix_complex *t, int64_t columns, const phimix_complex *v,
                                  int64_t ldv, phimix_complex *w, int64_t ldw)
{
    const block b = {
        a, (const double *)t, {2, 0, columns, (const double *)v, ldv, (double *)w, ldw}};
    return phimix_run_composite(solver, solve_block, &b);
}
