#include "engine/chebyshev/forecast.h"

#include "base/cost.h"
#include "engine/chebyshev/coefficients.h"
#include "engine/chebyshev/tuning.h"
#include "problem/lanczos.h"

/* The bound on truncation is this many e-folds above the last coefficient, more or less. */
static const double decay_for_bound = 2;

/* Rounding must be likely to stay this many times below the tolerance. */
static const double rounding_margin = 4;

double phimix_likely_rate(const phimix_survey *s)
{
    const bool is_followed = s->growth == PHIMIX_GROWTH_SHARP && isfinite(s->followed_rate);
    return fmax(is_followed ? fmin(s->followed_rate, s->hidden_rate) : 0, s->seen_rate);
}

/* The weights are near the root of the radius, for about as many terms. */
double phimix_likely_rounding(const phimix_segment *segment, double length)
{
    const double root = sqrt(1 + length * creal(segment->argument));
    const double weight = fmin(root, 1 / fmax(1 - segment->flatness, 1 / root));
    return phimix_format_roundoff(PHIMIX_DOUBLE) *
           (weight * sqrt(root) + 8 * sqrt(1 + length * segment->radius));
}

static phimix_series_plan plan_with(const phimix_problem *problem, phimix_outline outline,
                                    double longest)
{
    const phimix_system *const system = &problem->system;
    const phimix_survey *const survey = &problem->survey;
    const double rate = phimix_likely_rate(survey);
    phimix_series_plan p = {
        longest, .segment = phimix_segment_for(system, outline.t, &survey->region, rate, longest)};
    const bool is_damped = phimix_is_damped(&p.segment);
    const double tables = phimix_tabulated_terms(&p.segment, 1, system->p) / MOST_TERMS;
    p.steps = ceil(
        fmax(fmax(is_damped && p.segment.flatness == 1 ? tables * tables : tables, 1 / longest),
             (double)outline.outputs / PHIMIX_MOST_PARTIAL_SUMS));
    const double decay = decay_for_bound + phimix_wanted_decay(problem->settings->tolerance.rtol);
    const double growth =
        is_damped ? fmin(survey->region.drift / p.steps, PLANNED_AMPLIFICATION) : 0;
    const double cancellation = !is_damped && p.segment.flatness < 1 ? PLANNED_CANCELLATION : 0;
    const double root = sqrt(decay + cancellation) + sqrt(growth);
    p.terms = p.steps * phimix_terms_for(&p.segment, 1 / p.steps, root * root);
    return p;
}

/* A drift gets an ellipse only in real time. Damped waves get a shorter one in shorter steps. */
phimix_series_plan phimix_plan_series(const phimix_problem *problem, phimix_outline outline)
{
    phimix_series_plan best = plan_with(problem, outline, 1);
    const double complex argument = best.segment.argument;
    if (best.segment.flatness == 1)
        return creal(argument) > 0 && cimag(argument) != 0 &&
                       problem->survey.region.drift > PLANNED_AMPLIFICATION
                   ? plan_with(problem, outline,
                               PLANNED_AMPLIFICATION / problem->survey.region.drift)
                   : best;
    while (!phimix_is_damped(&best.segment)) {
        const phimix_series_plan shorter = plan_with(problem, outline, best.longest / 2);
        if (!(shorter.terms < best.terms || shorter.steps == best.steps) ||
            shorter.longest * best.segment.radius < 1)
            break;
        best = shorter;
    }
    return best;
}

/* Without a sample, an integrator's call cannot tell the growth that the discs allow from none. */
static bool can_bound_errors(const phimix_problem *problem, const phimix_series_plan *p)
{
    const phimix_tolerance user = problem->settings->tolerance;
    if (problem->is_stage && creal(p->segment.end) * p->longest > PLANNED_AMPLIFICATION)
        return false;
    /* The first step will know what an absolute tolerance allows. Krylov rounds waves no less. */
    return user.atol > 0 || !phimix_is_damped(&p->segment) ||
           rounding_margin * p->steps * phimix_likely_rounding(&p->segment, 1 / p->steps) <=
               user.rtol;
}

phimix_cost phimix_chebyshev_cost(const phimix_problem *problem, phimix_outline outline)
{
    const phimix_system *const system = &problem->system;
    const phimix_survey *const survey = &problem->survey;
    if (survey->source == PHIMIX_NO_REGION || !isnormal(outline.size))
        return (phimix_cost){INFINITY, INFINITY};
    const phimix_series_plan p = phimix_plan_series(problem, outline);
    const double terms =
        fmin(p.terms, p.terms * (1 - survey->slack) + phimix_terms_in_sample(PHIMIX_LANCZOS_STEPS));
    /* An output is done after two thirds of its step's terms, on average. */
    const double sums = ((double)outline.outputs / p.steps - 1) * 2 / 3;
    const double each = phimix_term_cost(system) + fmax(sums, 0) * phimix_sum_cost(system);
    /* Only Krylov makes use of a callback in single. */
    const bool is_fit = !system->checks_single && can_bound_errors(problem, &p);
    return (phimix_cost){terms, is_fit ? terms * each : INFINITY};
}
