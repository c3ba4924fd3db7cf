#include "engine/rational/spectrum.h"

#include "base/cost.h"
#include "base/error.h"
#include "base/noise.h"
#include "engine/rational/ellipse.h"
#include "engine/rational/resolvent.h"
#include "linsolve/dominance.h"

enum {
    POWER_STEPS = 8,
    COMPARISONS = 2
};

/* The norm is at most this multiple of what the power method has found. */
static const double power_margin = 3;

/* A comparison matrix is tried for a frequency this much higher than the one before, and only if it
 * can lower a bound as much. */
static const double comparison_step = 64;

/* How far from Hermitian a matrix may be, relative to its size, that passes the operator's probe;
 * for each root of its order. */
static const double probe_resolution = 1e-13;

static const phimix_operator *original_of(const phimix_problem *problem)
{
    return problem->pencil->call.a;
}

static double scaled_square(const phimix_system *system, const double *x, double *largest)
{
    const int64_t reals = system->a->n * system->team.width;
    double sum = 0;
    *largest = phimix_group_max(system->team.group, phimix_largest(reals, x));
    for (int64_t i = 0; *largest > 0 && i < reals; i++)
        sum += (x[i] / *largest) * (x[i] / *largest);
    return phimix_group_sum(system->team.group, sum);
}

/* Of a matrix-free tA. Products count in pairs, since a wave equation grows only in every other. */
static phimix_status find_size(phimix_problem *problem, double *size)
{
    phimix_system *const system = &problem->system;
    const int64_t reals = system->a->n * system->team.width,
                  first = phimix_first_row(system->team.group) * system->team.width;
    double *const x = system->operand, *const y = system->z[PHIMIX_DOUBLE], largest = 0;
    for (int64_t i = 0; i < reals; i++)
        y[i] = phimix_noise((int)((first + i) % INT32_MAX));
    double square = scaled_square(system, y, &largest), before = 0;
    *size = 0;
    for (int step = 0; step < POWER_STEPS && largest > 0; step++) {
        for (int64_t i = 0; i < reals; i++)
            x[i] = y[i] / largest / sqrt(square);
        PHIMIX_TRY(phimix_spend_products(problem, 1));
        system->counts->products[0]++;
        phimix_float_mode_restore(system->caller);
        const phimix_status status =
            phimix_operator_call(system->a, PHIMIX_DOUBLE, system->team.width, x, y, system->spare);
        system->caller = phimix_float_mode_enter();
        PHIMIX_TRY(phimix_group_agree(system->team.group, status));
        square = scaled_square(system, y, &largest);
        if (!isfinite(largest))
            return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "the operator's callback gave %g", largest);
        const double growth = fabs(system->t) * largest * sqrt(square);
        *size = phimix_larger(*size, sqrt(growth) * sqrt(before));
        before = growth;
    }
    system->size = phimix_larger(system->size, *size);
    *size *= power_margin;
    return PHIMIX_OK;
}

static phimix_growth_rates rates_of(const phimix_system *system, const phimix_matrix *matrix)
{
    const double t = system->t * matrix->scale;
    return phimix_growth_rates_of(matrix->bounds, t * system->phase[0], t * system->phase[1]);
}

/* The height of Gershgorin's discs of a real matrix, where they are right of -decay. */
static double height_of_discs(const phimix_system *system, const phimix_matrix *matrix,
                              double decay)
{
    const phimix_bounds *const b = matrix->bounds;
    const double t = system->t * system->phase[0] * matrix->scale;
    const double reach = phimix_larger(t * (t > 0 ? b->highest_by_sums : b->lowest_by_sums), 0);
    const double depth = -t * (t > 0 ? b->lowest_diagonal : b->highest_diagonal);
    const double ahead = t * (t > 0 ? b->highest_diagonal : b->lowest_diagonal);
    return phimix_height_of_discs(depth, reach, decay) + ahead;
}

static phimix_status compare(phimix_problem *problem, phimix_spectrum_query query,
                             phimix_spectrum *s)
{
    const phimix_system *const system = &problem->system;
    phimix_exclusion region = {.t = system->t * phimix_entry(system->phase, 2, 0),
                               .decay = query.decay / query.first_time,
                               .frequency = query.frequency / query.first_time,
                               .rate = PHIMIX_NOTABLE_RATE};
    for (int k = 0;
         k < COMPARISONS && !s->dominant &&
         (s->frequency > comparison_step * region.frequency || (k == 0 && s->rate > query.rate));
         k++) {
        PHIMIX_TRY(phimix_spend_cycles(problem, phimix_pencil_plan(problem->pencil, 1).factor));
        PHIMIX_TRY(phimix_exclude_eigenvalues(problem->pencil, &region));
        s->dominant = region.gain < query.most_gain;
        if (s->dominant) {
            s->frequency = phimix_smaller(s->frequency, region.frequency);
            s->rate = phimix_smaller(s->rate, region.rate);
        }
        region.frequency *= comparison_step;
    }
    return PHIMIX_OK;
}

/* A stage costs a factorisation and its solves, and each raises the scale eightfold. The terms that
 * save one grow by the root of that, so they stop at a stage's cost. */
static phimix_status sample(phimix_problem *problem, phimix_spectrum_query query,
                            phimix_spectrum *s)
{
    const double decay = query.decay / query.first_time,
                 frequency = 2 * query.frequency / query.first_time;
    if (s->frequency <= frequency && s->rate <= query.rate)
        return PHIMIX_OK;
    const phimix_solve_plan plan = phimix_pencil_plan(problem->pencil, 1);
    const double rate = fmin(query.rate, (phimix_hypot(decay, frequency) - decay) / 2);
    double found = INFINITY;
    PHIMIX_TRY(phimix_enclose_spectrum(problem, rate,
                                       plan.factor + PHIMIX_USUAL_SOLVES * plan.solve, &found));
    s->rate = fmin(s->rate, found);
    s->frequency = fmin(s->frequency, 2 * sqrt(found * (found + decay)));
    return PHIMIX_OK;
}

static phimix_status bound_with_mass(phimix_problem *problem, const phimix_matrix *matrix,
                                     const phimix_pencil_store *pencil, phimix_spectrum *s)
{
    const phimix_system *const system = &problem->system;
    const phimix_operator *const a = original_of(problem);
    const bool definite = a->mass.pace > 0 && matrix;
    s->real = definite && system->phase[1] == 0 &&
              (pencil ? pencil->gap.is_hermitian
                      : phimix_symmetry_of(matrix->bounds) == PHIMIX_SYMMETRY_SYMMETRIC);
    double size = power_margin * phimix_norm_of_ta(problem);
    const bool knows_skew = definite && pencil && system->phase[1] == 0;
    if (!(s->real || knows_skew) || size == 0)
        PHIMIX_TRY(find_size(problem, &size));
    /* Scaled by its diagonal, M has an inverse of about this norm: a quarter of its condition
     * number, which its pace tells. */
    const double gain = fmax(a->mass.pace * a->mass.pace, 2 * a->mass.gain);
    s->frequency = s->real      ? 0
                   : knows_skew ? fmin(fabs(system->t) * pencil->gap.skew * gain, size)
                                : size;
    /* If the Hermitian part of A is negative, then u* M u falls. */
    s->passing_rate = s->rate = definite && rates_of(system, matrix).proven <= 0 ? 0 : size;
    return PHIMIX_OK;
}

phimix_status phimix_bound_spectrum(phimix_problem *problem, phimix_spectrum_query query,
                                    phimix_spectrum *s)
{
    const phimix_system *const system = &problem->system;
    const phimix_operator *const a = original_of(problem);
    const phimix_pencil_store *const store = problem->pencil->store;
    const phimix_pencil_store *const pencil = store->has_rows ? store : NULL;
    const phimix_matrix *const matrix = a->matrix       ? a->matrix
                                        : store->formed ? store->formed->matrix
                                                        : NULL;
    *s = (phimix_spectrum){0};
    if (a->mass.m)
        return bound_with_mass(problem, matrix, pencil, s);
    if (!matrix) {
        PHIMIX_TRY(find_size(problem, &s->frequency));
        s->passing_rate = s->rate = s->frequency;
        return PHIMIX_OK;
    }
    const double t = fabs(system->t) * matrix->scale, size = t * phimix_matrix_size(matrix);
    const phimix_growth_rates rates = rates_of(system, matrix);
    const bool hermitian = pencil ? pencil->gap.is_hermitian
                                  : phimix_symmetry_of(matrix->bounds) == PHIMIX_SYMMETRY_SYMMETRIC;
    const double skew = pencil      ? fabs(system->t) * pencil->gap.skew
                        : hermitian ? probe_resolution * sqrt((double)phimix_whole_size(a)) * size
                                    : size;
    problem->system.size = phimix_larger(system->size, size);
    s->real = hermitian && system->phase[1] == 0;
    s->frequency =
        s->real && pencil ? 0 : phimix_smaller(skew + fabs(system->phase[1]) * size, size);
    s->passing_rate = s->rate = phimix_smaller(rates.proven, rates.likely);
    if (matrix->width == 1 && system->phase[1] == 0)
        s->frequency = phimix_smaller(
            s->frequency, height_of_discs(system, matrix, query.decay / query.first_time));
    if (!pencil || s->real || phimix_is_undamped(problem))
        return PHIMIX_OK;
    const bool is_real = matrix->width == 1 && system->team.width == 1;
    s->is_symmetrisable = is_real && skew <= 1;
    if (!query.may_sample || !is_real || !a->matrix)
        return compare(problem, query, s);
    if (s->is_symmetrisable || phimix_pencil_plan(problem->pencil, 1).kind == PHIMIX_BY_JACOBI)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_is_metzler(matrix) ? compare(problem, query, s) : PHIMIX_OK);
    PHIMIX_TRY(s->dominant ? PHIMIX_OK : sample(problem, query, s));
    return phimix_is_metzler(matrix) ||
                   s->frequency <= comparison_step * query.frequency / query.first_time
               ? PHIMIX_OK
               : compare(problem, query, s);
}

bool phimix_needs_pivots(const phimix_problem *problem, const phimix_spectrum *spectrum,
                         double rate)
{
    return (spectrum->real || spectrum->is_symmetrisable) && spectrum->rate > rate &&
           phimix_operator_width(original_of(problem)) == 1 &&
           !phimix_solves_by_user(original_of(problem), 1);
}

bool phimix_is_undamped(const phimix_problem *problem)
{
    const phimix_symmetry symmetry = phimix_operator_symmetry(original_of(problem));
    const double *const phase = problem->system.phase;
    return symmetry == PHIMIX_SYMMETRY_SKEW
               ? phase[1] == 0
               : symmetry == PHIMIX_SYMMETRY_SYMMETRIC && phase[0] == 0;
}

double phimix_likely_frequency(const phimix_problem *problem, double size)
{
    const phimix_operator *const a = original_of(problem);
    const bool real = a->matrix && problem->system.phase[1] == 0 &&
                      phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC;
    /* Under a drift, a mode that decays by e^x turns by twice the root of x times the drift. */
    const double lasting_decay = 20;
    const phimix_region *const region = &problem->survey.region;
    /* A mass matrix leaves the drift its share of a typical row. */
    const double drift = problem->system.a->matrix ? region->drift * !region->is_imaginary
                         : a->matrix ? size * a->matrix->sample.drift / a->matrix->sample.row_sum
                                     : 0;
    if (!real && problem->system.team.width == 1 && drift > 0)
        return fmin(size, 2 * sqrt(lasting_decay * drift) + drift);
    return real ? 0 : size;
}
