#include "tasks/outer_integral.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "phi/call.h"
#include "tasks/quadrature.h"

enum {
    MOST_ROUNDS = 16,
    STIFF = 1000, /* a norm of t A */
    MOST_NODES = 1 << 20
};

/* For x and y at the nodes. If they need more, each further batch starts from s = 0 again. */
static const double usual_bytes = 1e9, share_of_memory_limit = 0.5;

/* The errors of x and y usually reach the integral times at most this. A rerun aims the second
 * factor below what would just have done. */
static const double usual_gain = 16, rerun_margin = 4;

/* An absolute tolerance alone is first taken for at most this relative one. */
static const double coarsest = 1e-3;

/* A panel whose last coefficients are above this share of its terms is far too long. */
static const double unresolved = 0.01;

typedef struct {
    phimix_subinterval span;
    double error; /* of the quadrature; 0 if that is lost in the noise */
    bool is_far_too_long;
} panel;

/* Of the results of a request: their largest relative error; and the absolute part of a tolerance
 * that they have met, or infinity. */
typedef struct {
    double estimate, atol;
} accuracy;

typedef struct {
    phimix_composite *call;
    phimix_outer_integral *job;
    phimix_quadrature rule;
    panel *panel;
    int64_t panels, batch; /* in all, and at a time */
    double rtol;           /* of x and y */
    double least_share; /* of c, times the decay of x: below that, y needs no relative accuracy */
    accuracy of_x, of_y;
    double noise;  /* that they have caused in the integral */
    bool at_floor; /* so that a tighter rtol would not lower that */

    /* For the nodes of a batch. y has one more place, for s = 1. */
    int64_t stride, bytes;
    double *x, *y, *forward, *backward, (*weight)[PHIMIX_RULES];
    double *flat; /* the rules on a slice */
} integration;

static int64_t lay_out(integration *w, phimix_arena arena)
{
    const int64_t nodes = w->batch * w->rule.nodes;
    w->x = phimix_arena_take(&arena, nodes + 1, w->stride * sizeof(double));
    w->y = phimix_arena_take(&arena, nodes + 2, w->stride * sizeof(double));
    w->forward = phimix_arena_take(&arena, nodes, sizeof(double));
    w->backward = phimix_arena_take(&arena, nodes + 1, sizeof(double));
    w->weight = phimix_arena_take(&arena, nodes, sizeof *w->weight);
    w->flat = phimix_arena_take(&arena, w->job->a->matrix->pattern.longest_slice,
                                PHIMIX_RULES * sizeof(double));
    return arena.used;
}

static double most_nodes_at_once(const integration *w)
{
    const int64_t limit = w->call->settings.memory_limit;
    const double bytes =
        limit ? share_of_memory_limit * (double)(limit - w->job->held) : usual_bytes;
    return fmax(bytes / (2 * sizeof(double)) / (double)w->stride, PHIMIX_FEWEST_NODES);
}

/* The kernel reads up to a slice to either side of a vector. */
static phimix_status reserve(integration *w)
{
    phimix_buffer *const room = &w->call->solver->space.task_vectors;
    const int64_t n = w->job->a->n;
    w->batch = (int64_t)fmax(fmin(most_nodes_at_once(w) / w->rule.nodes, (double)w->panels), 1);
    w->bytes = lay_out(w, phimix_arena_at(NULL));
    if (phimix_buffer_reserve(room, w->bytes, 1))
        lay_out(w, phimix_arena_in(room));
    if (!w->x || !w->y)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " vectors of n = %" PRId64,
                           2 * w->batch * w->rule.nodes, n);
    double **const both[] = {&w->x, &w->y};
    for (int k = 0; k < 2; k++) {
        double *const first = *both[k] += PHIMIX_SLICE;
        memset(first - PHIMIX_SLICE, 0, PHIMIX_SLICE * sizeof *first);
        for (int64_t q = 0; q < w->batch * w->rule.nodes; q++)
            memset(first + q * w->stride + n, 0, (size_t)(w->stride - n) * sizeof *first);
    }
    return PHIMIX_OK;
}

static phimix_status follow(integration *w, const phimix_operator *a, const double *start,
                            double least_share, int64_t times, const double *t, double *results,
                            accuracy *found)
{
    const phimix_request request = {.a = a,
                                    .time_unit = 1,
                                    .times = times,
                                    .t = t,
                                    .b = &start,
                                    .b_name = "v",
                                    .w = results,
                                    .ldw = w->stride};
    const phimix_tolerance tolerance = {w->rtol, w->rtol * least_share * phimix_norm(a->n, start)};
    const phimix_status status = phimix_serve_part(
        w->call, request, phimix_inner_settings(w->call, tolerance), w->job->held + w->bytes);
    const phimix_report *const report = &w->call->latest;
    w->call->done += w->call->share;
    *found = (accuracy){report->estimate, report->met_tolerance ? tolerance.atol : INFINITY};
    w->at_floor |= !report->met_tolerance && tolerance.atol == 0 &&
                   !(report->estimate <= PHIMIX_PROMISED * w->rtol);
    return phimix_has_result(status) ? PHIMIX_OK : status;
}

static double relative_error(const integration *w, accuracy known, double norm)
{
    return fmin(known.estimate, norm > 0 ? w->rtol + known.atol / norm : INFINITY);
}

/* A bound on the norm of y x' at the entries, whatever the direction of x or of y. Sets the
 * relative error of that product. */
static double size_of_product(const integration *w, int64_t q, double *error)
{
    const phimix_outer_integral *const job = w->job;
    const phimix_operator *const back = job->transpose->a ? job->transpose->a : job->a;
    const double spread = sqrt(fmax(job->a->matrix->longest_row, back->matrix->longest_row));
    const double *const x = w->x + q * w->stride, *const y = w->y + q * w->stride;
    const double x_norm = phimix_norm(job->a->n, x), y_norm = phimix_norm(job->a->n, y);
    const double of_x = relative_error(w, w->of_x, x_norm),
                 of_y = relative_error(w, w->of_y, y_norm);
    *error = of_x + of_y + of_x * of_y;
    return fmin(x_norm * y_norm, spread * fmax(x_norm * phimix_largest(job->a->n, y),
                                               y_norm * phimix_largest(job->a->n, x)));
}

/* The nodes start at `first` in the batch. */
static void add_panel(integration *w, int64_t first, panel *p)
{
    double size = 0, noise = 0;
    for (int64_t q = first; q < first + w->rule.nodes; q++) {
        double error = 0;
        const double term = w->weight[q][0] * size_of_product(w, q, &error);
        size += term;
        noise += term > 0 ? error * term : 0;
    }
    const phimix_matrix *const m = w->job->a->matrix;
    const phimix_pattern *const pattern = &m->pattern;
    const phimix_sliced view = phimix_matrix_view(m, PHIMIX_DOUBLE);
    const phimix_outer_products products = {&view,
                                            w->rule.nodes,
                                            w->stride,
                                            w->x + first * w->stride,
                                            w->y + first * w->stride,
                                            (const double(*)[PHIMIX_RULES])w->weight + first,
                                            pattern->longest_slice};
    const phimix_kernels *const kernels =
        phimix_kernels_for(w->call->solver->switches.isa, PHIMIX_DOUBLE, PHIMIX_DOUBLE);
    const double inverse = 1 / fmax(size, DBL_MIN);
    double squares = 0;
    for (int64_t s = 0; s < pattern->slices; s++) {
        kernels->outer(&products, s, w->flat);
        for (int64_t e = pattern->first_entry[s]; e < pattern->first_entry[s + 1]; e++) {
            const double *const rule = w->flat + phimix_place_of_entry(pattern, s, e);
            const double odd = inverse * rule[products.room],
                         even = inverse * rule[2 * products.room];
            w->job->integral[e] += rule[0];
            squares += odd * odd + even * even;
        }
    }
    const double share = sqrt(squares), gain = phimix_gain_of_gauss(&w->rule, p->span);
    p->error = gain * share * size > noise ? gain * share * size : 0;
    p->is_far_too_long = share > unresolved;
    w->noise += noise;
}

static phimix_status add_batch(integration *w, panel *first, int64_t panels)
{
    phimix_outer_integral *const job = w->job;
    const int64_t nodes = panels * w->rule.nodes;
    for (int64_t q = 0; q < nodes; q++) {
        phimix_place_node(&w->rule, first[q / w->rule.nodes].span, (int)(q % w->rule.nodes),
                          w->forward + q, w->backward + q, w->weight[q]);
        w->forward[q] *= job->t;
        w->backward[q] *= job->t;
    }
    w->backward[nodes] = job->t;
    const bool with_end = first == w->panel;
    PHIMIX_TRY(follow(w, job->a, job->v, 0, nodes, w->forward, w->x, &w->of_x));
    const double decay = fmin(
        phimix_norm(job->a->n, w->x + (nodes - 1) * w->stride) / phimix_norm(job->a->n, job->v), 1);
    PHIMIX_TRY(follow(w, job->transpose->a ? job->transpose->a : job->a, job->c,
                      decay * w->least_share, nodes + with_end, w->backward, w->y, &w->of_y));
    if (with_end) {
        memcpy(job->last_y, w->y + nodes * w->stride, (size_t)job->a->n * sizeof *w->y);
        const double norm = phimix_norm(job->a->n, job->last_y);
        job->error_of_last_y = relative_error(w, w->of_y, norm);
    }
    for (int64_t k = 0; k < panels; k++)
        add_panel(w, k * w->rule.nodes, first + k);
    return PHIMIX_OK;
}

static phimix_status integrate_once(integration *w)
{
    phimix_outer_integral *const job = w->job;
    const int64_t entries = job->a->matrix->pattern.entries;
    PHIMIX_TRY(reserve(w));
    memset(job->integral, 0, (size_t)entries * sizeof *job->integral);
    w->noise = 0;
    w->call->done = 0;
    w->call->share = 0.5 / ceil((double)w->panels / (double)w->batch);
    for (int64_t k = 0; k < w->panels; k += w->batch)
        PHIMIX_TRY(add_batch(w, w->panel + k, w->panels - k < w->batch ? w->panels - k : w->batch));
    job->size = phimix_norm(entries, job->integral);
    job->error = w->noise;
    for (int64_t k = 0; k < w->panels; k++)
        job->error += w->panel[k].error;
    return isfinite(job->size) && isfinite(job->error)
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the gradient does not fit in a double");
}

static int64_t pieces_of(const panel *p, double allowed)
{
    return p->error <= allowed ? 1 : p->is_far_too_long ? 4 : 2;
}

/* Cuts each panel whose error is above `allowed`; or with `equal` above 0, makes so many anew. */
static phimix_status cut_panels(integration *w, double allowed, int64_t equal)
{
    const panel whole = {.span = {-w->rule.end, w->rule.end}};
    const panel *const old = equal ? &whole : w->panel, *const end = old + (equal ? 1 : w->panels);
    int64_t count = 0;
    for (const panel *p = old; p < end; p++)
        count += equal ? equal : pieces_of(p, allowed);
    if (count * w->rule.nodes > MOST_NODES)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "the solution oscillates so fast that the gradient needs over %d times",
                           MOST_NODES);
    panel *const made = phimix_allocate_zeroed(count, sizeof *made), *next = made;
    if (!made)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " panels", count);
    for (const panel *p = old; p < end; p++) {
        const int64_t pieces = equal ? equal : pieces_of(p, allowed);
        const double length = (p->span.to - p->span.from) / (double)pieces;
        for (int64_t k = 1; k <= pieces; k++, next++)
            next->span =
                (phimix_subinterval){k == 1 ? p->span.from : next[-1].span.to,
                                     k == pieces ? p->span.to : p->span.from + (double)k * length};
    }
    phimix_free(w->panel);
    w->panel = made;
    w->panels = count;
    return PHIMIX_OK;
}

/* By its drift, the numerical range lies within a parabola: modes that oscillate also decay. */
static phimix_integrand integrand_of(const phimix_outer_integral *job, double aim)
{
    const phimix_matrix *const m = job->a->matrix;
    const double t = fabs(job->t), size = phimix_known_size(job->a, t);
    const double growth = fmax(phimix_growth_rates_of(m->bounds, job->t * m->scale, 0).proven, 0);
    const double lasting = 2 * sqrt(t * job->transpose->drift * (growth - log(aim)));
    return (phimix_integrand){size, fmin(t * job->transpose->skew, lasting),
                              phimix_operator_symmetry(job->a) == PHIMIX_SYMMETRY_SKEW};
}

static phimix_status integrate(integration *w)
{
    phimix_outer_integral *const job = w->job;
    const phimix_tolerance user = job->tolerance;
    const double terms = phimix_norm(job->a->n, job->v) * phimix_norm(job->a->n, job->c);
    const double aim = fmax(fmin(fmax(user.rtol, user.atol / terms), coarsest), DBL_EPSILON);
    const phimix_integrand f = integrand_of(job, aim);
    if (!isfinite(f.size))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of double, with t = %g", job->t);
    phimix_plan_quadrature(&w->rule, f, aim,
                           (int)fmin(most_nodes_at_once(w), PHIMIX_MOST_PANEL_NODES));
    w->rtol = aim / usual_gain;
    /* Diffusion takes a rough vector down to about that, on average over s. */
    w->least_share = f.size > STIFF ? 1 / sqrt(f.size) : 0;
    PHIMIX_TRY(cut_panels(w, 0, w->rule.panels));
    for (int round = 1;; round++) {
        PHIMIX_TRY(integrate_once(w));
        const double allowed = user.rtol * job->size + user.atol;
        if (job->error <= allowed || round == MOST_ROUNDS)
            return PHIMIX_OK;
        const bool tightens =
            w->noise > allowed / 2 && !w->at_floor && phimix_is_adaptive(&w->call->settings);
        const int64_t before = w->panels;
        PHIMIX_TRY(cut_panels(w, allowed / 2 / (double)before, 0));
        if (tightens && w->least_share > 0)
            w->least_share = 0;
        else if (tightens)
            w->rtol = fmax(w->rtol * allowed / (rerun_margin * w->noise), PHIMIX_STRICTEST);
        else if (w->panels == before)
            return PHIMIX_OK;
    }
}

phimix_status phimix_integrate_outer(phimix_composite *call, phimix_outer_integral *job)
{
    /* The stride is an odd number of cache lines, so that the nodes do not share their sets. */
    const int64_t line = PHIMIX_ALIGNMENT / sizeof(double);
    integration w = {.call = call,
                     .job = job,
                     .stride = phimix_round_up(job->a->n, PHIMIX_SLICE) + PHIMIX_SLICE + line};
    const phimix_status status = integrate(&w);
    phimix_free(w.panel);
    return status;
}
