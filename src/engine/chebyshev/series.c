#include "engine/chebyshev/series.h"

#include "base/error.h"
#include "engine/budget.h"
#include "kernels/wavefront.h"

/* The estimate of rounding is pessimistic, so truncation is pushed this far below it. */
static const double below_rounding = 32;

/* The roundings in a coefficient and in its addition. */
static const double roundings_in_sum = 4;

/* In norm, of a term or a coefficient whose entries are flushed to 0. */
static const double underflow_in_single = 1e-32;

/* The steps leave this much of the tolerance unused, so that their sum is within it. */
static const double usable_share = 0.98;

/* Forcing beyond the last term is summed until it adds less than this share. */
static const double negligible_share = 1e-3;

typedef struct {
    phimix_summation *series;
    phimix_terms_of_series *terms;
    int count;          /* of the terms that there are coefficients for */
    double double_gain; /* the rounding of a term, in unit roundoffs of the one before */
    double single_gain;
    double level, highest_level; /* of the latest terms over their envelope, and of any */
    double growth;               /* of that, from one term to the next */
    int unhurried;               /* the term up to which no batch needs a plan */
    double peak; /* the largest norm so far, to which those of a smooth vector keep returning */
} progress;

/* The norm of a normal problem is log-convex. One that starts rough falls steeply and then levels.
 * Where the rate is to bound the errors, growth may rise to that at the end of the segment. */
double phimix_final_rate(const phimix_summation *series, double time, double size)
{
    if (!(size > 0) || time == 0)
        return 0;
    const double mean = phimix_log(size) / time;
    const double most =
        series->goal->must_show_rate && mean > 0 ? creal(series->terms->segment.end) : 0;
    return fmax(fmin(2 * mean - series->start_rate, most), mean);
}

static bool is_cut_short(const phimix_summation *series)
{
    return series->targets == PHIMIX_MOST_PARTIAL_SUMS;
}

/* No later step inherits the error of an output within this one.
 * And a step may end in the steep first fall of a rough vector, which does not last. */
double phimix_rate_to_come(const phimix_summation *series, const phimix_target *target, double size)
{
    const phimix_goal *const goal = series->goal;
    const double rate = phimix_final_rate(series, target->time, size);
    const bool is_passing = -rate * (goal->left + goal->beyond) > STEEPEST_LASTING_DECAY;
    return target != series->target || is_passing ? fmax(rate, fmin(goal->safe_rate, 0)) : rate;
}

/* For all errors of a target whose norm is `size`, both in its table's scale. */
static double allowance(const progress *p, const phimix_target *target, double size)
{
    const phimix_summation *const series = p->series;
    const double scale = target->expansion.table.scale;
    const phimix_step_errors step = {series->target->time,
                                     .rate = phimix_rate_to_come(series, target, scale * size)};
    return usable_share * 2 * phimix_budget(series->goal, &step, scale * size) / scale;
}

/* The weights are for errors that grow as the segment does. Where the solution grows faster, the
 * terms show all of that but for about this factor. */
static double gain_by_growth(const phimix_target *target)
{
    return target->expansion.norm > 1 ? 1 + phimix_log(target->expansion.norm) : 1;
}

/* The terms after k, if they go on growing as they have. That is no bound, but enough for an
 * integrator; the bound is about the root of the radius higher. */
static double sum_of_rest(const progress *p, const phimix_coefficients *table, int k)
{
    const double *const envelope = p->series->envelope;
    const double rest = phimix_moduli_after(table, k);
    const double growth = p->growth * envelope[k] / envelope[k - 1];
    const double gain = (growth - 1) * table->weight[k + 1] / rest;
    return gain < 1 ? rest * phimix_larger(p->terms->norm[k], p->peak) / (1 - gain) : INFINITY;
}

/* The error of the sum up to term k, but for the sources' part. */
static double truncation_at(const progress *p, const phimix_target *target, int k)
{
    const phimix_coefficients *const table = &target->expansion.table;
    const double *const norm = p->terms->norm;
    /* Terms beyond the table's last nonzero coefficient add nothing, so the error stays. */
    const int last = table->count - 1 - p->terms->order;
    k = k < last ? k : last;
    const double bound = table->safe_weight[k + 1] * norm[k - 1] +
                         (table->safe_weight[k] + table->modulus[k]) * norm[k];
    return p->terms->problem->local ? phimix_smaller(sum_of_rest(p, table, k), bound) : bound;
}

static double forcing_beyond(const progress *p, const phimix_target *target, int k)
{
    const phimix_coefficients *const table = &target->expansion.table;
    const phimix_problem *const problem = p->terms->problem;
    const int sources =
        problem->local && k > problem->system.p ? 0 : problem->system.p - p->terms->order;
    double sum = 0;
    for (int j = k - 1; sources > 0 && j < table->count; j++) {
        const double part = table->safe_weight[j + 1] * p->terms->forcing[j];
        sum += part;
        if (j > k + sources && part <= negligible_share * sum)
            break;
    }
    return sum;
}

/* In unit roundoffs, of term k. */
static double rounding_in(const progress *p, int k, double gain)
{
    const phimix_terms_of_series *const terms = p->terms;
    return k ? gain * terms->norm[k - 1] + terms->norm[k] / 2 + terms->forcing[k - 1]
             : terms->norm[0];
}

/* The rounding of A's values is the same in every term, so noise adds up in full. */
static double noise_of(const progress *p, const phimix_target *target, int k)
{
    const phimix_coefficients *const table = &target->expansion.table;
    if (k >= table->count)
        return 0;
    const double weight = phimix_smaller(table->safe_weight[k], table->safe_ceiling);
    return phimix_format_roundoff(PHIMIX_SINGLE) / (1 + p->series->goal->noise_leeway) *
               (rounding_in(p, k, p->single_gain) * weight +
                table->modulus[k] * p->terms->norm[k]) +
           underflow_in_single * (weight + p->terms->norm[k]);
}

/* Enters the terms from `first` to the latest. Roundings of double are independent. */
static void account(const progress *p, phimix_target *target, int first)
{
    const phimix_coefficients *const table = &target->expansion.table;
    for (int k = first; k <= p->terms->last && k < table->count; k++) {
        const double rounding =
            rounding_in(p, k, p->double_gain) * phimix_smaller(table->weight[k], table->ceiling);
        target->rounding_squares += rounding * rounding;
        target->magnitude += table->modulus[k] * p->terms->norm[k];
        if (p->terms->vector->format != PHIMIX_DOUBLE)
            target->errors.low_precision_error += noise_of(p, target, k);
    }
    /* Under growth, the coefficients of a phi function come from sums that cancel. */
    const double cancellation =
        1 + p->terms->order * fmax(creal(p->terms->segment.end) * target->time, 0);
    target->errors.rounding =
        phimix_format_roundoff(PHIMIX_DOUBLE) *
        (sqrt(target->rounding_squares) + roundings_in_sum * cancellation * target->magnitude);
}

static double rounding_floor(const progress *p, const phimix_target *target)
{
    return target->errors.rounding / below_rounding / (1 + p->series->goal->truncation_safety);
}

/* What noise and rounding leave of the allowance, if the target's norm is `size`. */
static double allowed_truncation(const progress *p, const phimix_target *target, double size)
{
    const double all = allowance(p, target, size) / gain_by_growth(target);
    const double others =
        fmin(target->errors.low_precision_error + target->errors.rounding, NOISE_SHARE * all);
    return fmax(all - others, rounding_floor(p, target));
}

static bool has_converged(const progress *p, phimix_target *target)
{
    const int k = p->terms->last;
    const double allowed = allowed_truncation(p, target, target->expansion.norm);
    double *const truncation = &target->errors.truncation;
    *truncation = truncation_at(p, target, k);
    if (*truncation <= allowed)
        *truncation += forcing_beyond(p, target, k);
    return *truncation <= allowed;
}

/* Diffusion soon takes all of a rough vector but its slow modes. The sum so far is a low-pass
 * filter that shows those, and is taken to narrow on as for white noise in three dimensions. */
static double size_of_slow_modes(const progress *p, const phimix_target *target, double rest)
{
    const phimix_segment *const segment = &p->terms->segment;
    const double rate = p->series->start_rate * target->time,
                 z = creal(segment->argument) * target->time;
    if (!(isfinite(rate) && segment->flatness == 1 && -rate > fmax(ROUGH_DECAY, ROUGH_SHARE * z)))
        return 0;
    const double width = fmin(p->terms->last / sqrt(z), 1);
    return target->expansion.norm / (target->expansion.table.total - rest) * width * sqrt(width) /
           MARGIN_FOR_SLOW_MODES;
}

/* A vector that starts to decay as an earlier one did is likely to end as that did. */
static double size_by_hindsight(const phimix_summation *series, const phimix_target *target)
{
    const phimix_plan *const earlier = series->earlier;
    if (!earlier ||
        !(fabs(series->start_rate - earlier->start_rate) <= LIKE_RATE * fabs(earlier->start_rate)))
        return 0;
    return fmin(earlier->size, 1) / MARGIN_FOR_HINDSIGHT / target->expansion.table.scale;
}

/* What the target's norm is all but sure to reach. By Jensen's inequality, a normal problem keeps
 * up its first rate. */
static double least_size(const progress *p, const phimix_target *target)
{
    const phimix_coefficients *const table = &target->expansion.table;
    const int k = p->terms->last;
    const double *const norm = p->terms->norm;
    const double by_rate = fmax(phimix_exp(p->series->start_rate * target->time) / table->scale,
                                size_by_hindsight(p->series, target));
    if (k == 0 || k >= table->count)
        return fmax(by_rate, target->expansion.norm);
    const double rest = phimix_moduli_after(table, k);
    const double by_sum = target->expansion.norm - 2 * rest * fmax(norm[k], norm[k - 1]);
    return fmax(fmax(by_rate, by_sum), rest > by_sum ? size_of_slow_modes(p, target, rest) : 0);
}

/* The most that the heads can be, if the spectrum lies on the segment and A is normal. */
static void fill_envelope(const progress *p)
{
    double *const envelope = p->series->envelope, slope = 0;
    envelope[0] = p->terms->norm[0];
    for (int k = 1; k < p->count; k++) {
        slope = p->terms->segment.flatness * slope + p->terms->forcing[k - 1];
        envelope[k] = envelope[k - 1] + slope;
    }
}

static void measure_growth(progress *p, int first)
{
    double level = 0;
    for (int k = first; k <= p->terms->last; k++)
        if (p->series->envelope[k] > 0)
            level = phimix_larger(level, p->terms->norm[k] / p->series->envelope[k]);
    for (int k = first; k <= p->terms->last; k++)
        p->peak = phimix_larger(p->peak, p->terms->norm[k]);
    const double factor = level > p->level && p->level > 0
                              ? phimix_pow(level / p->level, 1.0 / (p->terms->last + 1 - first))
                              : 1;
    p->growth = level > p->highest_level ? fmin(factor, FASTEST_FORECAST_GROWTH) : 1;
    p->level = level;
    p->highest_level = fmax(p->highest_level, level);
}

/* Forecasts the norms of the terms to come, and returns the last that a target will need. */
static int forecast_end(const progress *p)
{
    const phimix_summation *const series = p->series;
    int end = p->terms->last;
    double level = p->level;
    for (const phimix_target *t = series->target; t < series->target + series->targets; t++) {
        if (t->is_done)
            continue;
        const double size = p->terms->last ? t->expansion.norm : least_size(p, t);
        const double allowed = allowed_truncation(p, t, size);
        while (end < p->count - 1 &&
               (end == p->terms->last || truncation_at(p, t, end) > allowed)) {
            end++;
            level = phimix_smaller(level * p->growth, 1 / phimix_format_roundoff(PHIMIX_DOUBLE));
            p->terms->norm[end] = phimix_larger(level * series->envelope[end], p->peak);
        }
    }
    return end;
}

/* The first term from which all up to `end` can be in single, by the forecast. */
static int first_in_single(const progress *p, int end)
{
    const phimix_summation *const series = p->series;
    int first = p->terms->last ? p->terms->last + 1 : 0;
    for (const phimix_target *t = series->target; t < series->target + series->targets; t++) {
        if (t->is_done)
            continue;
        double left = NOISE_SHARE * allowance(p, t, least_size(p, t)) / gain_by_growth(t);
        int k = end;
        while (k >= first && (left -= noise_of(p, t, k)) >= 0)
            k--;
        first = k + 1;
    }
    return first;
}

/* Opens in single if a solution that keeps its norm would allow that, and thinks again once the
 * first product has shown its rate. */
static phimix_status open_terms(progress *p)
{
    phimix_summation *const series = p->series;
    phimix_first_look look;
    p->terms->last = 0;
    series->start_rate = p->terms->problem->system.p ? -INFINITY : creal(p->terms->segment.end);
    /* A step on a wide ellipse may leave its result far below the scale of its terms. */
    const bool fits_single = fabs(p->terms->first_scale) * underflow_in_single < 1;
    for (bool narrow = series->may_narrow && fits_single, again = true; again;) {
        narrow = narrow && first_in_single(p, forecast_end(p)) == 0;
        PHIMIX_TRY(phimix_start_terms(p->terms, narrow ? PHIMIX_SINGLE : PHIMIX_DOUBLE, &look));
        series->start_rate = look.rate;
        if (look.is_eigenvector && series->may_be_trivial)
            series->outcome = PHIMIX_TRIVIAL;
        again =
            narrow && series->outcome == PHIMIX_PASSED && first_in_single(p, forecast_end(p)) > 0;
    }
    return PHIMIX_OK;
}

/* How many terms to form before the next look. Changes to single if that is due. */
static int plan_batch(progress *p)
{
    const int last = p->terms->last;
    const int most = p->terms->are_kept ? KEPT_TERMS
                     : last             ? PHIMIX_MOST_TERMS_AT_ONCE
                                        : TERMS_TO_FIRST_LOOK;
    if (last + most <= p->unhurried)
        return most;
    int end = forecast_end(p);
    if (p->series->may_narrow && p->terms->vector->format == PHIMIX_DOUBLE) {
        const int first = first_in_single(p, end);
        const bool pays = end + 1 - first >= TERMS_TO_REPAY_CHANGE;
        if (pays && last > 0 && first == last + 1)
            phimix_narrow_terms(p->terms);
        else if (pays)
            end = first > last + 1 ? first - 1 : last + 1;
    }
    /* Only for diffusion does the sum so far tell ever more of the result. */
    if (p->terms->segment.flatness < 1 || !phimix_is_damped(&p->terms->segment))
        p->unhurried = (last + end) / 2;
    return end - last < most ? end - last : most;
}

/* On an ellipse the weights lie far ahead, and would be slow to show it. A wave's displacement may
 * grow as the number of terms. */
static bool has_grown(const progress *p, const phimix_target *target)
{
    const phimix_coefficients *const table = &target->expansion.table;
    const int k = p->terms->last;
    const double ahead = table->flatness < 1 && k < table->count
                             ? phimix_moduli_after(table, k) * p->level / table->total
                             : 0;
    const bool may_rise = p->terms->problem->survey.transient_gain > 0;
    return !(phimix_amplification(target) + ahead <= MOST_AMPLIFICATION + (may_rise ? 2 * k : 0));
}

/* Adds a batch of terms to the targets that need it. Tells whether any still needs more. */
static phimix_status advance(progress *p, bool *needs_more)
{
    phimix_summation *const series = p->series;
    phimix_expansion *open[PHIMIX_MOST_PARTIAL_SUMS];
    int sums = 0;
    for (phimix_target *t = series->target; t < series->target + series->targets; t++)
        if (!t->is_done)
            open[sums++] = &t->expansion;
    const int before = p->terms->last;
    PHIMIX_TRY(phimix_add_terms(p->terms, plan_batch(p), sums, open));
    measure_growth(p, before + 1);

    *needs_more = false;
    for (phimix_target *t = series->target; t < series->target + series->targets; t++) {
        if (t->is_done)
            continue;
        account(p, t, before ? before + 1 : 0);
        t->is_done = has_converged(p, t);
        *needs_more |= !t->is_done;
        if (has_grown(p, t) || (!t->is_done && p->terms->last >= t->expansion.table.count - 1))
            series->outcome = PHIMIX_GREW;
    }
    return PHIMIX_OK;
}

/* Completes the errors of a target that has converged. */
static phimix_summation_outcome conclude(const progress *p, phimix_target *target)
{
    const double size = target->expansion.norm, allowed = allowance(p, target, size);
    phimix_errors *const errors = &target->errors;
    if (errors->truncation <= rounding_floor(p, target))
        *errors =
            (phimix_errors){0, errors->low_precision_error, errors->rounding + errors->truncation};
    *errors = phimix_errors_times(*errors, gain_by_growth(target));
    if (errors->low_precision_error > 0 &&
        errors->low_precision_error + errors->truncation > PHIMIX_STEP_SLACK * allowed)
        return PHIMIX_TOO_NOISY;
    /* Outputs that crowd together make a few short steps, whose own shares say little. */
    const double credit = fmax(1 / (MOST_PLANNED_STEPS * p->series->target->time), 1);
    if (errors->rounding <= (is_cut_short(p->series) ? credit : 1) * allowed / 2)
        return PHIMIX_PASSED;
    return target == p->series->target && phimix_amplification(target) > MOST_CANCELLATION * size
               ? PHIMIX_CANCELLED
               : PHIMIX_AT_FLOOR;
}

static progress prepare(phimix_summation *series)
{
    phimix_terms_of_series *const terms = series->terms;
    const phimix_system *const system = &terms->problem->system;
    const double safe_rate = phimix_safest_rate(series->goal, creal(terms->segment.end));
    for (phimix_target *t = series->target; t < series->target + series->targets; t++) {
        *t = (phimix_target){.time = t->time, .expansion = t->expansion};
        t->expansion.norm = 0;
        t->expansion.is_empty = true;
        phimix_tabulate(&t->expansion.table, &terms->segment, t->time, terms->order, system->p,
                        safe_rate);
    }
    const double gain = fmax(system->size / terms->segment.radius, 1);
    const progress p = {.series = series,
                        .terms = terms,
                        .count = series->target->expansion.table.count,
                        .double_gain = gain,
                        .single_gain = gain * phimix_row_gain(system),
                        .level = 1,
                        .highest_level = 1,
                        .peak = terms->norm[0],
                        .growth = 1};
    phimix_bound_forcing(terms, p.count);
    fill_envelope(&p);
    return p;
}

phimix_status phimix_sum_series(phimix_summation *series)
{
    progress p = prepare(series);
    series->outcome = PHIMIX_PASSED;
    phimix_arrange_terms(series->terms, series->targets);
    PHIMIX_TRY(open_terms(&p));
    for (bool needs_more = true; needs_more && series->outcome == PHIMIX_PASSED;)
        PHIMIX_TRY(advance(&p, &needs_more));
    if (series->outcome != PHIMIX_PASSED)
        return PHIMIX_OK;
    for (int i = series->targets - 1; i >= 0; i--) {
        phimix_finish_expansion(series->terms, &series->target[i].expansion);
        const phimix_summation_outcome outcome = conclude(&p, series->target + i);
        if (outcome != PHIMIX_PASSED && series->outcome != PHIMIX_TOO_NOISY)
            series->outcome = outcome;
    }
    return PHIMIX_OK;
}
