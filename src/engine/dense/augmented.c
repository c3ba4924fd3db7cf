#include "engine/dense/augmented.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "base/small.h"
#include "dense/action.h"

/* A complex number, which has no imaginary part in an array of width 1. */
typedef struct {
    double re, im;
} number;

static number get(const double *x, int width, int64_t i)
{
    return (number){x[i * width], width == 2 ? x[2 * i + 1] : 0};
}

/* x[i] = c z */
static void put(double *x, int width, int64_t i, number c, number z)
{
    x[i * width] = c.re * z.re - c.im * z.im;
    if (width == 2)
        x[2 * i + 1] = c.re * z.im + c.im * z.re;
}

/* Between 1 and sqrt(2) times the magnitude. */
static double size_of(number z)
{
    return fabs(z.re) + fabs(z.im);
}

void phimix_augmented_lay_out(phimix_augmented *system, phimix_problem *problem,
                              phimix_arena *arena)
{
    const phimix_operator *const a = problem->system.a;
    const int64_t n = phimix_whole_size(a), order = n + problem->system.p;
    const int64_t formed = problem->entries ? 0 : n * n * phimix_operator_width(a);
    *system = (phimix_augmented){.problem = problem, .n = (int)n, .a = problem->entries};
    system->formed = phimix_arena_take(arena, formed, sizeof(double));
    system->m =
        phimix_arena_take(arena, order * order * problem->system.team.width, sizeof(double));
    system->unit = phimix_arena_take(arena, a->matrix ? n : 0, sizeof(double));
    system->x = phimix_arena_take(arena, order * problem->system.team.width, sizeof(double));
}

/* This process's rows. Others wait for its share of every product, whatever one of them gave. */
static phimix_status multiply_identity(const phimix_augmented *system, int width)
{
    phimix_system *const whole = &system->problem->system;
    const phimix_operator *const a = whole->a;
    const int64_t n = system->n, first = phimix_first_row(a->group);
    double *const unit = memset(system->x, 0, (size_t)(n * width) * sizeof *unit);
    phimix_status status = PHIMIX_OK;
    if (!a->matrix)
        phimix_float_mode_restore(whole->caller);
    for (int64_t j = 0; j < n && status == PHIMIX_OK; j++) {
        double *const column = system->formed + (j * n + first) * width;
        unit[j * width] = 1;
        whole->counts->products[0]++;
        if (a->matrix)
            phimix_matrix_apply(a->matrix, width, unit + first * width, column);
        else
            status = phimix_group_defer(
                a->group,
                phimix_operator_call(a, PHIMIX_DOUBLE, width, unit + first * width, column, NULL));
        unit[j * width] = 0;
    }
    if (!a->matrix)
        whole->caller = phimix_float_mode_enter();
    return status;
}

/* Unit vectors do not show how a callback rounds its sums. A random one does. */
static phimix_status check_product(const phimix_augmented *system, int width)
{
    phimix_system *const whole = &system->problem->system;
    const int64_t n = system->n, first = phimix_first_row(whole->a->group),
                  reals = whole->a->n * width;
    double *const x = whole->operand, *restrict const gap = whole->z[PHIMIX_DOUBLE];
    for (int64_t i = 0; i < whole->a->n; i++)
        put(x, width, i, (number){phimix_noise((int)(first + i)), 0}, (number){1, 0});
    whole->counts->products[0]++;
    phimix_float_mode_restore(whole->caller);
    const phimix_status status = phimix_operator_call(whole->a, PHIMIX_DOUBLE, width, x, gap, NULL);
    whole->caller = phimix_float_mode_enter();
    PHIMIX_TRY(phimix_group_agree(whole->a->group, status));
    double largest[2] = {0};
    for (int64_t k = 0; k < reals; k++)
        largest[0] = phimix_larger(largest[0], fabs(gap[k]));
    for (int64_t j = 0; j < n; j++) {
        const double entry = phimix_noise((int)j), *const column =
                                                       system->formed + (j * n + first) * width;
        for (int64_t k = 0; k < reals; k++)
            gap[k] -= entry * column[k];
    }
    for (int64_t k = 0; k < reals; k++)
        largest[1] = phimix_larger(largest[1], fabs(gap[k]));
    phimix_group_combine(whole->a->group, largest, 0, 2);
    system->problem->survey.product_error = phimix_product_error(largest[1], largest[0]);
    return PHIMIX_OK;
}

static phimix_status form_matrix(phimix_augmented *system)
{
    const phimix_operator *const a = system->problem->system.a;
    const int width = phimix_operator_width(a), reals = system->n * system->n * width;
    PHIMIX_TRY(phimix_spend_products(system->problem, system->n));
    memset(system->formed, 0, (size_t)reals * sizeof *system->formed);
    phimix_status status = multiply_identity(system, width);
    const double largest = phimix_largest(reals, system->formed);
    if (status == PHIMIX_OK && !isfinite(largest))
        status = PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "%s gave %g",
                             a->matrix ? "a product with A" : "the operator's callback", largest);
    PHIMIX_TRY(phimix_group_agree(a->group, status));
    phimix_group_combine(a->group, system->formed, reals, 0);
    system->a = system->formed;
    if (system->problem->system.unit) {
        memset(system->unit, 0, (size_t)system->n * sizeof *system->unit);
        memcpy(system->unit + phimix_first_row(a->group), system->problem->system.unit,
               (size_t)a->n * sizeof *system->unit);
        phimix_group_combine(a->group, system->unit, system->n, 0);
    }
    return phimix_is_users_routine(system->problem) ? check_product(system, width) : PHIMIX_OK;
}

/* to = c times this process's rows, and then the others'. */
static void gather(const phimix_augmented *system, number c, const phimix_scaled *rows, double *to)
{
    const phimix_system *const whole = &system->problem->system;
    const int width = whole->team.width;
    const int64_t first = phimix_first_row(whole->a->group);
    memset(to, 0, (size_t)system->n * width * sizeof *to);
    if (rows->norm == 0)
        return;
    for (int64_t i = 0; i < whole->a->n; i++)
        put(to, width, first + i, c, get(rows->data, width, i));
    phimix_group_combine(whole->a->group, to, system->n * width, 0);
}

/* These rows of column j, of the matrix and of twice its Hermitian part. */
static inline void add_to_discs(const phimix_augmented *system, int width, int64_t j, int64_t from,
                                int64_t to, double *column, double *hermitian)
{
    for (int64_t i = from; i < to; i++) {
        const number z = get(system->m, width, i + j * system->order),
                     y = get(system->m, width, j + i * system->order);
        *column += width == 1 ? fabs(z.re) : size_of(z);
        *hermitian += width == 1 ? fabs(z.re + y.re) : size_of((number){z.re + y.re, z.im - y.im});
    }
}

/* Gershgorin's discs of phase tA, by columns and of its Hermitian part. */
static inline void find_bounds(phimix_augmented *system, int width)
{
    const int64_t order = system->order;
    system->norm = 0;
    system->rate_one = system->rate_two = -INFINITY;
    for (int64_t j = 0; j < system->n; j++) {
        double column = 0, hermitian = 0;
        add_to_discs(system, width, j, 0, j, &column, &hermitian);
        add_to_discs(system, width, j, j + 1, system->n, &column, &hermitian);
        const number centre = get(system->m, width, j + j * order);
        system->norm = isnan(column + size_of(centre))
                           ? INFINITY
                           : phimix_larger(system->norm, column + size_of(centre));
        system->rate_one = phimix_larger(system->rate_one, centre.re + column);
        system->rate_two = phimix_larger(system->rate_two, centre.re + hermitian / 2);
    }
}

/* The block phase t A, with its bounds. The widths are constants for real problems. */
static inline void fill_matrix(phimix_augmented *system, number t, int own_width, int width)
{
    const int64_t n = system->n;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            put(system->m, width, i + j * system->order, t, get(system->a, own_width, i + j * n));
    find_bounds(system, width);
}

phimix_status phimix_form_augmented(phimix_augmented *system)
{
    phimix_system *const whole = &system->problem->system;
    if (!system->a)
        PHIMIX_TRY(form_matrix(system));
    const int width = whole->team.width, own_width = phimix_operator_width(whole->a);
    const int64_t n = system->n, order = system->order = system->n + whole->p;
    const number phase = {whole->phase[0], whole->phase[1]};
    const number t = {whole->t * phase.re, whole->t * phase.im};
    if (order > n)
        memset(system->m, 0, (size_t)(order * order * width) * sizeof *system->m);
    if (width == 1)
        fill_matrix(system, t, 1, 1);
    else
        fill_matrix(system, t, own_width, 2);
    for (int64_t j = n; j < order; j++) {
        const phimix_source *const source = whole->source + (j - n);
        gather(system, (number){source->weight * phase.re, source->weight * phase.im}, &source->b,
               system->m + j * order * width);
        if (j + 1 < order)
            put(system->m, width, j + 1 + j * order, phase, (number){1, 0});
    }
    if (!(system->norm < phimix_shifted(1, PHIMIX_ACTION_NORM_BITS - 1)))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "t A is beyond the range of the dense engine, with t = %g", whole->t);
    if (!whole->a->matrix)
        whole->size = system->norm;
    return PHIMIX_OK;
}

void phimix_gather_state(const phimix_augmented *system)
{
    const phimix_problem *const problem = system->problem;
    const int64_t width = problem->system.team.width;
    gather(system, (number){problem->state.head_scale, 0}, &problem->state.head, system->x);
    memcpy(system->x + system->n * width, problem->state.tail,
           (size_t)(problem->system.p * width) * sizeof *system->x);
}

/* The tail grows by less than e^s, and feeds the head with at most its own size. */
double phimix_growth_bound(const phimix_augmented *system, double shift, double s)
{
    const double by_two = phimix_exp(s * (system->rate_two - shift));
    const double head =
        by_two <= 1
            ? by_two
            : phimix_smaller(by_two, sqrt(system->n) * phimix_exp(s * (system->rate_one - shift)));
    return system->order == system->n ? head : phimix_larger(head, 1) * phimix_exp(2 * s);
}
