#include "linsolve/jacobi.h"

#include <string.h>

#include "base/error.h"
#include "base/small.h"
#include "base/wide.h"
#include "base/wide_loops.h"
#include "kernels/vectors.h"
#include "operator/entries.h"
#include "operator/similar.h"

enum {
    SUMS = 16, /* room for those of a sweep with one other vector */
    PARTIAL_SUMS = 8
};

/* The most that one pass lowers the residual, in double and in single. */
static const double deepest_pass[] = {1e-12, 3e-6};

/* A pass aims this far below its goal, which is in another norm; and has made headway if it has
 * lowered the residual by the second factor. */
static const double pass_margin = 0.6, headway = 0.5;

/* The residual of a rounded solution, in unit roundoffs of that. */
static const double least_residual = 4;

/* Of a random vector, which all but never has less in one mode of a million. */
static const double trial_share = 1e-7;

static int64_t lay_out(phimix_jacobi *j, const phimix_jacobi_system *s)
{
    const phimix_matrix *const m = s->m ? s->m : s->a;
    phimix_arena arena = phimix_arena_in(&j->block);
    j->team = (phimix_team){.isa = s->like ? s->like->isa : phimix_best_isa(),
                            .rows = m->pattern.slices * PHIMIX_SLICE,
                            .ghosts = m->halo ? m->halo->ghosts : 0,
                            .group = phimix_matrix_group(m),
                            .width = s->width,
                            .parts = s->like ? s->like->parts : 1,
                            .stride = SUMS};
    const int64_t extent = phimix_vector_extent(&j->team);
    j->team.partial = phimix_arena_take(&arena, (int64_t)j->team.parts * SUMS, sizeof(double));
    j->root = phimix_arena_take(&arena, extent, sizeof *j->root);
    j->weight = phimix_arena_take(&arena, extent * s->width, sizeof *j->weight);
    j->b = phimix_arena_take(&arena, extent * s->width, sizeof *j->b);
    j->y = phimix_arena_take(&arena, extent * s->width, sizeof *j->y);
    for (int k = 0; k < PHIMIX_JACOBI_VECTORS; k++)
        j->vector[k] = phimix_arena_take(&arena, extent * s->width, sizeof(double));
    phimix_matrix_lay_out_copy(&j->scaled, m, &arena);
    return arena.used;
}

int64_t phimix_jacobi_bytes(const phimix_jacobi_system *system)
{
    return lay_out(&(phimix_jacobi){0}, system);
}

/* Tells whether the diagonal is positive. */
static bool find_roots(phimix_jacobi *j, const phimix_jacobi_system *s)
{
    const int64_t n = j->scaled.pattern.n, width = s->width;
    double *const root = memset(j->root, 0, (size_t)phimix_vector_extent(&j->team) * sizeof *root);
    if (s->m)
        phimix_add_diagonal(s->m, s->m->scale, root);
    if (s->a)
        phimix_add_diagonal(s->a, -s->gamma * s->a->scale, root);
    memset(j->weight, 0, (size_t)(j->team.rows * width) * sizeof *j->weight);
    bool is_positive = true;
    for (int64_t i = 0; i < n; i++) {
        const double diagonal = root[i] + !s->m, size = sqrt(fabs(diagonal));
        is_positive &= diagonal > 0 && isnormal(diagonal);
        root[i] = 1 / size;
        for (int64_t part = 0; part < width; part++)
            j->weight[i * width + part] =
                size *
                (s->inverse_mass ? s->inverse_mass[phimix_users_index(j->scaled.order, i)] : 1);
    }
    double most[] = {!is_positive, phimix_largest(n * width, j->weight)};
    phimix_group_combine(j->team.group, most, 0, 2);
    if (most[0] > 0 || !isnormal(most[1]))
        return false;
    j->weight_unit = phimix_power_below(most[1]);
    phimix_convert(j->team.isa, j->team.rows * width, 1 / j->weight_unit, PHIMIX_DOUBLE, j->weight,
                   PHIMIX_DOUBLE, j->weight);
    return true;
}

phimix_status phimix_form_jacobi(phimix_jacobi *j, const phimix_jacobi_system *s)
{
    const int64_t bytes = phimix_jacobi_bytes(s);
    const bool fits = phimix_buffer_reserve(&j->block, bytes, 1);
    lay_out(j, s);
    PHIMIX_TRY(phimix_group_agree(j->team.group, fits ? PHIMIX_OK
                                                      : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                                                    "no room for %" PRId64
                                                                    " bytes of iterative solves",
                                                                    bytes)));
    j->is_hermitian = s->is_hermitian;
    j->needs_double = false;
    if (!find_roots(j, s))
        return PHIMIX_ERROR_TOLERANCE;
    phimix_exchange_units(&j->scaled, j->root);
    const double of_a = s->a ? -s->gamma * s->a->scale : 0;
    const phimix_scaled_sum sum = {{s->m ? s->m : s->a, s->m ? s->a : NULL},
                                   {s->m ? s->m->scale : of_a, of_a},
                                   j->root,
                                   j->root,
                                   true};
    phimix_matrix_fill_scaled(&j->scaled, &sum);
    phimix_matrix_finish_values(&j->scaled, 1);
    return PHIMIX_OK;
}

/* A pass: from a residual r of norm 1 to a correction d. */
typedef struct {
    const phimix_jacobi *j;
    phimix_sliced matrix;
    phimix_format format;
    double products;
    double sums[SUMS];
} pass;

static phimix_vector vector_in(const phimix_jacobi *j, double *room, phimix_format format)
{
    return (phimix_vector){phimix_vector_at(&j->team, (phimix_vector){room, format}, PHIMIX_SLICE),
                           format};
}

static phimix_vector cleared(const phimix_jacobi *j, double *room, phimix_format format)
{
    memset(room, 0,
           (size_t)(phimix_vector_extent(&j->team) * j->team.width) * phimix_format_size(format));
    return vector_in(j, room, format);
}

/* x = weight from + c[0] term[0] + c[1] term[1], for as many terms as have data. */
typedef struct {
    phimix_vector x, from;
    double weight;
    phimix_vector term[2];
    double c[2];
} sum_of_vectors;

/* Forms the sum unless it has no `from`. Then, if z has data, z = S x with its dot products. */
static void sweep(pass *p, sum_of_vectors s, phimix_vector z, phimix_vector other)
{
    const phimix_team *const team = &p->j->team;
    const void *const diagonal = s.x.data;
    double c[4] = {-s.c[0]};
    c[team->width] = -s.c[1];
    const phimix_sweep job = {
        .x = s.x,
        .update = {s.from, s.weight, !!s.term[0].data + !!s.term[1].data, s.term, c},
        .product = {.matrix = z.data ? &p->matrix : NULL,
                    .halo = z.data ? phimix_halo_of(&p->j->scaled) : (phimix_sweep_halo){0},
                    .values = p->format,
                    .z = z,
                    .weight = 1,
                    .sources = 1,
                    .source = &diagonal,
                    .source_weight = (const double[]){1, 0},
                    .others = !!other.data,
                    .other = &other}};
    phimix_run_sweep(team, &job, p->sums);
    if (z.data)
        phimix_group_combine(team->group, p->sums, phimix_sweep_sums(team, &job), 0);
    p->products += !!z.data;
}

static void form(pass *p, sum_of_vectors s)
{
    sweep(p, s, (phimix_vector){0}, (phimix_vector){0});
}

/* Its real part. */
static double dot(const pass *p, int which)
{
    return p->sums[(int64_t)which * p->j->team.width];
}

/* Both lengths come from one sweep's sums, so an iteration has one reduction. */
static phimix_jacobi_outcome by_gradients(pass *p, phimix_vector r, phimix_vector d, double share,
                                          double most)
{
    const phimix_vector direction = cleared(p->j, p->j->vector[2], p->format),
                        q = vector_in(p->j, p->j->vector[3], p->format);
    for (double kept = 0; p->products < most;) {
        sweep(p, (sum_of_vectors){direction, r, 1, {direction}, {kept}}, q, r);
        const double curvature = dot(p, PHIMIX_SUM_ZX), square = dot(p, PHIMIX_SUM_OTHERS + 1),
                     length = square / curvature;
        if (!(curvature > 0))
            return dot(p, PHIMIX_SUM_XX) == 0 ? PHIMIX_JACOBI_CONVERGED : PHIMIX_JACOBI_FAILED;
        kept = (length * dot(p, PHIMIX_SUM_ZZ) - dot(p, PHIMIX_SUM_OTHERS)) / curvature;
        form(p, (sum_of_vectors){d, direction, length, {d}, {1}});
        if (fabs(kept * square) <= share * share)
            return PHIMIX_JACOBI_CONVERGED;
        form(p, (sum_of_vectors){r, q, -length, {r}, {1}});
    }
    return PHIMIX_JACOBI_SLOW;
}

/* The first residual stays as the shadow. A breakdown ends the pass, and the next has another. */
static phimix_jacobi_outcome by_bicgstab(pass *p, phimix_vector shadow, phimix_vector d,
                                         double share, double most)
{
    const phimix_vector direction = cleared(p->j, p->j->vector[2], p->format),
                        v = cleared(p->j, p->j->vector[3], p->format);
    const phimix_vector s = cleared(p->j, p->j->vector[4], p->format),
                        t = vector_in(p->j, p->j->vector[5], p->format);
    phimix_vector r = shadow;
    for (double rho = 1, beta = 0, omega = 0; p->products < most; r = t) {
        sweep(p, (sum_of_vectors){direction, r, 1, {direction, v}, {beta, -beta * omega}}, v,
              shadow);
        const double alpha = rho / dot(p, PHIMIX_SUM_OTHERS), before = rho;
        if (!isfinite(alpha))
            return PHIMIX_JACOBI_CONVERGED;
        sweep(p, (sum_of_vectors){s, r, 1, {v}, {-alpha}}, t, shadow);
        omega = dot(p, PHIMIX_SUM_ZZ) > 0 ? dot(p, PHIMIX_SUM_ZX) / dot(p, PHIMIX_SUM_ZZ) : 0;
        rho = dot(p, PHIMIX_SUM_OTHERS + 1) - omega * dot(p, PHIMIX_SUM_OTHERS);
        beta = rho / before * (alpha / omega);
        const double square = fabs(dot(p, PHIMIX_SUM_XX) - omega * dot(p, PHIMIX_SUM_ZX));
        form(p, (sum_of_vectors){d, direction, alpha, {d, s}, {1, omega}});
        if (square <= share * share || !isnormal(beta))
            return PHIMIX_JACOBI_CONVERGED;
        form(p, (sum_of_vectors){t, s, 1, {t}, {-omega}});
    }
    return PHIMIX_JACOBI_SLOW;
}

/* Norms of the residual: plain and weighted; and the weighted one of the solution. */
typedef struct {
    double plain, weighted, solution;
} norms;

/* r <- b - r */
PHIMIX_WIDE_LOOPS static norms finish_residual(const phimix_jacobi *j, const double *restrict y,
                                               double *restrict r)
{
    const double *restrict const b = j->b, *restrict const weight = j->weight;
    double partial[3][PARTIAL_SUMS] = {{0}}, sums[3] = {0};
    for (int64_t first = 0; first < j->team.rows * j->team.width; first += PARTIAL_SUMS) {
#pragma omp simd
        for (int64_t k = 0; k < PARTIAL_SUMS; k++) {
            const int64_t i = first + k;
            r[i] = b[i] - r[i];
            partial[0][k] += r[i] * r[i];
            partial[1][k] += (weight[i] * r[i]) * (weight[i] * r[i]);
            partial[2][k] += (weight[i] * y[i]) * (weight[i] * y[i]);
        }
    }
    for (int k = 0; k < 3 * PARTIAL_SUMS; k++)
        sums[k / PARTIAL_SUMS] += partial[k / PARTIAL_SUMS][k % PARTIAL_SUMS];
    phimix_group_combine(j->team.group, sums, 3, 0);
    return (norms){sqrt(sums[0]), sqrt(sums[1]), sqrt(sums[2])};
}

/* Adds a correction to y, and leaves the new residual in place of the old, whose plain norm it has.
 */
static norms improve(const phimix_jacobi *j, double norm, double share, double most,
                     phimix_jacobi_result *result)
{
    const phimix_format format = j->needs_double ? PHIMIX_DOUBLE : PHIMIX_SINGLE;
    const phimix_vector y = vector_in(j, j->y, PHIMIX_DOUBLE),
                        residual = vector_in(j, j->vector[2], PHIMIX_DOUBLE);
    const phimix_vector r = vector_in(j, j->vector[0], format),
                        d = cleared(j, j->vector[1], format);
    pass inner = {j, phimix_matrix_view(&j->scaled, format), .format = format};
    pass outer = {j, phimix_matrix_view(&j->scaled, PHIMIX_DOUBLE), .format = PHIMIX_DOUBLE};
    phimix_convert(j->team.isa, j->team.rows * j->team.width, 1 / norm, PHIMIX_DOUBLE,
                   residual.data, format, r.data);
    result->outcome = (j->is_hermitian ? by_gradients : by_bicgstab)(
        &inner, r, d, fmax(share, deepest_pass[format]),
        most - result->products[0] - result->products[1]);
    sweep(&outer, (sum_of_vectors){y, d, norm, {y}, {1}}, residual, (phimix_vector){0});
    result->products[format] += inner.products;
    result->products[PHIMIX_DOUBLE]++;
    return finish_residual(j, y.data, residual.data);
}

/* For the scaled b. A trial goes by the plain norm. */
static phimix_jacobi_result solve(phimix_jacobi *j, phimix_jacobi_goal goal, bool is_trial)
{
    const double *const y = cleared(j, j->y, PHIMIX_DOUBLE).data;
    norms now = finish_residual(j, y, cleared(j, j->vector[2], PHIMIX_DOUBLE).data);
    const double first = is_trial ? now.plain : now.weighted,
                 wanted = fmin(goal.share * first, goal.residual);
    phimix_jacobi_result result = {.residual = first};
    while (!(result.residual <= fmax(wanted, result.rounding)) &&
           result.outcome == PHIMIX_JACOBI_CONVERGED) {
        const norms before = now;
        now =
            improve(j, now.plain,
                    pass_margin * fmax(wanted, result.rounding / least_residual) / result.residual,
                    goal.products, &result);
        result.residual = is_trial ? now.plain : now.weighted;
        result.rounding =
            is_trial ? 0 : least_residual * phimix_format_roundoff(PHIMIX_DOUBLE) * now.solution;
        const bool is_stuck =
            result.outcome == PHIMIX_JACOBI_FAILED ||
            (result.outcome == PHIMIX_JACOBI_CONVERGED &&
             !(now.plain <= headway * before.plain || now.weighted <= headway * before.weighted));
        /* Long rows round more. */
        if (is_stuck && result.residual <= j->scaled.longest_row * result.rounding &&
            result.outcome == PHIMIX_JACOBI_CONVERGED)
            result.rounding = result.residual;
        else if (is_stuck)
            result.outcome = j->needs_double || !isfinite(now.plain) ? PHIMIX_JACOBI_FAILED
                                                                     : PHIMIX_JACOBI_CONVERGED;
        j->needs_double |= is_stuck && result.residual > result.rounding;
    }
    result.outcome = result.residual <= wanted ? PHIMIX_JACOBI_CONVERGED : result.outcome;
    result.rounding = fmin(result.rounding, result.residual);
    result.decay = first > 0
                       ? phimix_log(first / fmax(result.residual,
                                                 phimix_format_roundoff(PHIMIX_DOUBLE) * first))
                       : 0;
    return result;
}

phimix_jacobi_result phimix_solve_by_jacobi(phimix_jacobi *j, phimix_jacobi_goal goal, double *x)
{
    const int64_t n = j->scaled.pattern.n, width = j->team.width;
    const int32_t *const order = j->scaled.order;
    const double *const y = vector_in(j, j->y, PHIMIX_DOUBLE).data;
    double *const b = j->b;
    for (int64_t k = 0, shift = width - 1; k < n * width; k++)
        b[k] = j->root[k >> shift] * x[phimix_users_index(order, k >> shift) * width + (k & shift)];
    memset(b + n * width, 0, (size_t)((j->team.rows - n) * width) * sizeof *b);

    const double largest = phimix_group_max(j->team.group, phimix_largest(n * width, b));
    const double unit = isnormal(largest) ? phimix_power_below(largest) : 1;
    phimix_convert(j->team.isa, j->team.rows * width, 1 / unit, PHIMIX_DOUBLE, b, PHIMIX_DOUBLE, b);
    goal.residual /= unit * j->weight_unit;
    phimix_jacobi_result result = solve(j, goal, false);
    result.residual *= unit * j->weight_unit;
    result.rounding *= unit * j->weight_unit;
    for (int64_t k = 0, shift = width - 1;
         result.outcome == PHIMIX_JACOBI_CONVERGED && k < n * width; k++)
        x[phimix_users_index(order, k >> shift) * width + (k & shift)] =
            j->root[k >> shift] * (unit * y[k]);
    return result;
}

phimix_jacobi_result phimix_try_jacobi(phimix_jacobi *j, double products, double *gain)
{
    const int64_t reals = j->scaled.pattern.n * j->team.width;
    const double norm = phimix_fill_with_noise(&j->team, j->scaled.pattern.n, NULL, j->b);
    const phimix_jacobi_result result =
        solve(j, (phimix_jacobi_goal){trial_share, INFINITY, products}, true);
    *gain = phimix_group_norm(j->team.group, reals, vector_in(j, j->y, PHIMIX_DOUBLE).data) / norm;
    return result;
}
