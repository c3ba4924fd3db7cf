#include "engine/rational/basis.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"

enum {
    DOTS_AT_ONCE = 16
};

/* A head of this share of the tail leaves no use for a weight. */
static const double ample_head = 0.125;

static const double least_tail_weight = 1e-100;

/* A second projection that leaves less than this shows that the first left only rounding errors
 * within the space. */
static const double collapse = 0.1;

/* A head's norm cannot be told from the whole and the tail if it is below this share. */
static const double least_head = 1e-7;

void phimix_rational_basis_lay_out(phimix_rational_basis *b, phimix_problem *problem, int capacity,
                                   phimix_arena *arena)
{
    const phimix_team *const team = &problem->system.team;
    const int64_t vectors = capacity + 1, reals = phimix_vector_extent(team) * team->width;
    b->resolvent = (phimix_resolvent){
        .problem = problem, .width = team->width, .may_be_inexact = team->width == 1};
    b->capacity = capacity;
    phimix_projected_lay_out(&b->projected, capacity, team->width == 1, arena);
    b->vector = phimix_arena_take(arena, vectors, sizeof *b->vector);
    b->tail = phimix_arena_take(arena, vectors * problem->system.p, sizeof *b->tail);
    b->inexactness = phimix_arena_take(arena, capacity, sizeof *b->inexactness);
    b->exposure = phimix_arena_take(arena, capacity, sizeof *b->exposure);
    b->sums = phimix_arena_take(arena, vectors * team->width, sizeof *b->sums);
    b->coefficient = phimix_arena_take(arena, vectors * team->width, sizeof *b->coefficient);
    double *const pool = phimix_arena_take(arena, vectors * reals, sizeof *pool);
    for (int j = 0; pool && j < vectors; j++)
        b->vector[j] = (phimix_vector){pool + j * reals, PHIMIX_DOUBLE};
}

static const phimix_system *system_of(const phimix_rational_basis *b)
{
    return &b->resolvent.problem->system;
}

static double complex *tail_of(const phimix_rational_basis *b, int j)
{
    return b->tail + (int64_t)j * system_of(b)->p;
}

static double tail_norm(const phimix_rational_basis *b, const double complex *tail)
{
    return phimix_norm((int64_t)2 * system_of(b)->p, (const double *)tail);
}

static void scale_tail(const phimix_rational_basis *b, double factor, double complex *tail)
{
    for (int k = 0; k < system_of(b)->p; k++)
        tail[k] *= factor;
}

/* to = factor from, on all the padded rows. */
static void scale_head(const phimix_team *team, double factor, const double *from, double *to)
{
    for (int64_t i = 0; i < team->rows * team->width; i++)
        to[i] = factor * from[i];
}

/* Vector j + 1 becomes the resolvent times vector j. */
static phimix_status resolve(phimix_rational_basis *b, int j)
{
    const phimix_system *const system = system_of(b);
    const int64_t width = system->team.width, n = system->a->n;
    double *const x = b->vector[j + 1].data;
    double complex *const tail =
        memcpy(tail_of(b, j + 1), tail_of(b, j), (size_t)system->p * sizeof *b->tail);
    memset(x + n * width, 0, (size_t)((system->team.rows - n) * width) * sizeof *x);
    scale_tail(b, 1 / b->tail_weight, tail);
    PHIMIX_TRY(phimix_apply_resolvent(&b->resolvent, b->vector[j].data, tail, x));
    scale_tail(b, b->tail_weight, tail);
    b->inexactness[j] = b->resolvent.refinement->inexactness;
    return PHIMIX_OK;
}

static phimix_status weigh_tail(phimix_rational_basis *b, double least)
{
    const phimix_system *const system = system_of(b);
    memset(b->vector[0].data, 0, (size_t)(system->team.rows * system->team.width) * sizeof(double));
    for (int k = 0; k < system->p; k++)
        b->tail[k] = 1 + phimix_noise(k) / 2;
    PHIMIX_TRY(resolve(b, 0));
    const double response =
        phimix_combine(&system->team, 1, (const double[]){1 / b->projected.g, 0}, b->vector + 1,
                       b->vector[0].data);
    b->tail_weight = phimix_power_below(
        phimix_smaller(phimix_larger(phimix_larger(least, response), least_tail_weight), 1));
    return PHIMIX_OK;
}

phimix_status phimix_start_basis(phimix_rational_basis *b)
{
    const phimix_system *const system = system_of(b);
    const phimix_state *const state = &b->resolvent.problem->state;
    const double head = state->head_scale * state->head.norm;
    const double tail = phimix_norm((int64_t)system->p * system->team.width, state->tail);
    b->tail_weight = 1;
    if (head < ample_head * tail)
        PHIMIX_TRY(weigh_tail(b, head / tail));
    b->start = phimix_hypot(head, b->tail_weight * tail);
    scale_head(&system->team, state->head_scale / b->start, state->head.data, b->vector[0].data);
    /* Sources that the head has outgrown by far would only underflow. */
    const double weight = tail < least_tail_weight * head ? 0 : b->tail_weight / b->start;
    for (int k = 0; k < system->p; k++)
        b->tail[k] = phimix_entry(state->tail, system->team.width, k) * weight;
    b->projected.size = 0;
    b->exhausted = false;
    return PHIMIX_OK;
}

/* Of vector `count` with those before it, over all processes. */
static void find_dots(const phimix_rational_basis *b, int count)
{
    const phimix_team *const team = &system_of(b)->team;
    const int most = b->resolvent.problem->most_vectors;
    const int at_once = most < DOTS_AT_ONCE ? most : DOTS_AT_ONCE;
    const phimix_vector z = b->vector[count];
    for (int first = 0; first < count; first += at_once) {
        const int others = count - first < at_once ? count - first : at_once;
        const phimix_sweep sweep = {
            .x = z,
            .product = {
                .given = z, .z = z, .weight = 1, .others = others, .other = b->vector + first}};
        double sums[2 * (PHIMIX_SUM_OTHERS + 2 * DOTS_AT_ONCE)];
        phimix_run_sweep(team, &sweep, sums);
        for (int i = 0; i < others; i++)
            phimix_set_entry(b->sums, team->width, first + i,
                             phimix_entry(sums, team->width, PHIMIX_SUM_OTHERS + 2 * i));
    }
    phimix_group_combine(team->group, b->sums, count * team->width, 0);
}

/* One pass of classical Gram-Schmidt on vector `count`, which it leaves with a norm of 1. Adds
 * `weight` times the coefficients to h, and returns the norm that was left. */
static double project(const phimix_rational_basis *b, int count, double weight, double complex *h)
{
    const phimix_system *const system = system_of(b);
    const int width = system->team.width;
    double complex *const tail = tail_of(b, count);
    find_dots(b, count);
    for (int i = 0; i < count; i++) {
        double complex dot = phimix_entry(b->sums, width, i);
        for (int k = 0; k < system->p; k++)
            dot += phimix_times(conj(tail_of(b, i)[k]), tail[k]);
        h[i] += weight * dot;
        phimix_set_entry(b->coefficient, width, i, -dot);
    }
    for (int i = 0; i < count; i++)
        for (int k = 0; k < system->p; k++)
            tail[k] += phimix_times(phimix_entry(b->coefficient, width, i), tail_of(b, i)[k]);
    phimix_set_entry(b->coefficient, width, count, 1);
    double *const rest = system->z[PHIMIX_DOUBLE];
    const double norm =
        phimix_hypot(phimix_combine(&system->team, count + 1, b->coefficient, b->vector, rest),
                     tail_norm(b, tail));
    scale_head(&system->team, norm > 0 ? 1 / norm : 0, rest, b->vector[count].data);
    scale_tail(b, norm > 0 ? 1 / norm : 0, tail);
    return norm;
}

phimix_status phimix_extend_basis(phimix_rational_basis *b)
{
    phimix_problem *const problem = b->resolvent.problem;
    const int j = b->projected.size;
    PHIMIX_TRY(resolve(b, j));
    PHIMIX_TRY(phimix_spend_cycles(problem, phimix_orthogonalisation_cost(problem, j + 1)));
    double complex *const h =
        memset(phimix_projected_column(&b->projected, j), 0, (size_t)(j + 1) * sizeof *h);
    const double first = project(b, j + 1, 1, h), second = project(b, j + 1, first, h);
    h[j + 1] = first * second;
    if (!isfinite(first * second))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                           "M - gamma A is so nearly singular that a solve overflows");
    b->projected.size++;
    b->exhausted =
        second < collapse || j + 1 == phimix_whole_size(problem->system.a) + problem->system.p;
    return PHIMIX_OK;
}

double phimix_size_of_head(const phimix_rational_basis *b)
{
    const phimix_projected *const p = &b->projected;
    const double whole = p->norm[PHIMIX_PADE_STEPS];
    double square = 1;
    for (int k = 0; k < system_of(b)->p; k++) {
        double complex entry = 0;
        for (int i = 0; i < p->size; i++)
            entry += phimix_times(p->y[i], tail_of(b, i)[k]);
        square -= creal(phimix_times(entry / whole, conj(entry / whole)));
    }
    return b->start * whole * sqrt(phimix_larger(least_head * least_head, square));
}

phimix_scaled phimix_form_head(const phimix_rational_basis *b)
{
    const phimix_system *const system = system_of(b);
    const phimix_projected *const p = &b->projected;
    const double whole = p->norm[PHIMIX_PADE_STEPS],
                 unit = whole > 0 ? phimix_power_below(whole) : 1;
    for (int i = 0; i < p->size; i++)
        phimix_set_entry(b->coefficient, system->team.width, i, p->y[i] / unit);
    phimix_scaled head = {.data = system->z[PHIMIX_DOUBLE],
                          .scale = phimix_wide_times(phimix_widen(unit, 0), b->start)};
    head.norm = phimix_combine(&system->team, p->size, b->coefficient, b->vector, head.data);
    return phimix_absolute(b->resolvent.problem, head);
}

double phimix_orthogonalisation_cost(const phimix_problem *problem, double vectors)
{
    const double for_each_row = 4, for_each_term = 1.6, overhead = 2000;
    const int width = problem->system.team.width;
    return width * (double)phimix_most_rows(problem->system.a) *
               (for_each_row + for_each_term * vectors) +
           overhead;
}
