#include "engine/rational/estimate.h"

#include <string.h>

#include "base/cost.h"
#include "engine/budget.h"

/* Of the rate at the pole. Far from normal, any faster growth shows as just that rate. */
static const double nearest_to_pole = 0.75;

/* Of the tolerance: for each output within a step, and for all the stages. */
static const double share_of_output = 0.25, share_of_stages = 0.25;

/* The solution grows steadily if its logarithm keeps this near to a line. */
static const double steady_deviation = 0.1;

/* Of the step's rounding, for the distance between two ways through the small problem. */
static const double rounding_of_distance = 4;

double phimix_unseen_rate(const phimix_rational_step *s)
{
    const phimix_goal *const goal = &s->goal;
    return goal->rate_is_known && !goal->must_show_rate && goal->safe_rate < PHIMIX_NOTICED_RATE
               ? 0
               : s->spectrum.rate;
}

static double error_of_unseen_growth(const phimix_rational_step *s, double time)
{
    double error = 0, rate = phimix_smaller(phimix_unseen_rate(s) * time, PHIMIX_NOTICED_RATE);
    while (rate > 1) {
        error = phimix_larger(
            error, phimix_error_in_mode(&s->basis.projected, time, phimix_complex_of(rate, 1)));
        rate /= 2;
    }
    return error;
}

/* The residuals of inexact solves are independent. */
static double error_of_solves(const phimix_rational_basis *b)
{
    for (int j = 0; j < b->projected.size; j++)
        b->exposure[j] *= b->inexactness[j];
    return phimix_norm(b->projected.size, b->exposure);
}

/* A stage is far too short to have a share by its length. The later ones get most. */
static double allowed_error(const phimix_rational_step *s, const phimix_step_errors *step,
                            bool is_output)
{
    const double size = phimix_size_of_head(&s->basis);
    if (is_output)
        return share_of_output * (s->goal.tolerance.rtol * size + s->goal.tolerance.atol);
    const double stages_to_come = 1 + phimix_squarings_for(1 / step->length) / 3;
    const double share = s->is_stage ? share_of_stages / (stages_to_come * stages_to_come) : 0;
    return phimix_budget(&s->goal, step, size) * phimix_larger(1, share / step->length);
}

/* As powers of e over the step: of errors as the solution shows it, and at the goal's safe rate. */
typedef struct {
    double seen, safe;
} growth;

/* All but the errors. A weighted tail leaves the norms on the way without meaning. */
static phimix_step_errors describe(const phimix_rational_step *s, double time, double late,
                                   growth g)
{
    const double *const norm = s->basis.projected.norm, end = norm[PHIMIX_PADE_STEPS];
    const bool weighted = s->basis.tail_weight < 1;
    const double second_half = phimix_log(end / norm[PHIMIX_PADE_STEPS / 2]);
    const double carry = phimix_larger(phimix_exp(g.seen), weighted ? 1 : end);
    const int samples = weighted ? 1 : PHIMIX_PADE_STEPS;
    return (phimix_step_errors){.length = time,
                                .seen_carry = carry,
                                .safe_carry = phimix_larger(carry, phimix_exp(g.safe)),
                                .rate = late / time,
                                .steady = late > 1 &&
                                          fabs(2 * second_half - late) < steady_deviation * late,
                                .hump = 1,
                                .norm = norm,
                                .samples = samples,
                                .spacing = time / samples};
}

/* The small problem's steps may have damped an oscillation, or missed a steep change. */
static void add_unresolved(phimix_rational_step *s, bool is_output, double allowed, double rounding,
                           phimix_rational_estimate *e)
{
    phimix_projected *const p = &s->basis.projected;
    const double frequency = s->frequency * e->step.length,
                 change = fabs(phimix_log(p->norm[PHIMIX_PADE_STEPS]));
    if (!(e->excess <= 1) || phimix_larger(frequency, change) <= PHIMIX_PADE_STEPS / 2.0)
        return;
    const double distance =
        s->basis.start * phimix_follow_closely(p, e->step.length, is_output ? 0 : frequency);
    const double level = rounding_of_distance * rounding;
    e->excess = phimix_larger(e->excess, distance / phimix_larger(allowed, level));
    *(distance <= level ? &e->step.errors.rounding : &e->step.errors.truncation) += distance;
}

phimix_rational_estimate phimix_estimate_at(phimix_rational_step *s, double time, bool is_output)
{
    phimix_projected *const p = &s->basis.projected;
    const phimix_system *const system = &s->basis.resolvent.problem->system;
    system->counts->checks++;
    phimix_follow(p, time);
    const double end = p->norm[PHIMIX_PADE_STEPS], start = s->basis.start;
    const double last_panel = PHIMIX_PADE_STEPS * phimix_log(end / p->norm[PHIMIX_PADE_STEPS - 1]);
    if (!(end > 1e-100 && end < 1e100) || last_panel * p->g > nearest_to_pole * time)
        return (phimix_rational_estimate){.step = {.length = time, .errors.truncation = INFINITY},
                                          .excess = INFINITY};

    const double late = phimix_smaller(last_panel, phimix_larger(s->spectrum.rate, 0) * time);
    growth g = {.seen = system->p > 0 ? phimix_larger(late, 0) : late};
    g.safe = phimix_larger(g.seen, s->goal.safe_rate * time);
    phimix_rational_estimate e = {.step = describe(s, time, late, g)};
    const double allowed = allowed_error(s, &e.step, is_output), frequency = s->frequency * time;
    const double carried = start * phimix_larger(e.step.seen_carry, end),
                 rounding = PHIMIX_STEP_ROUNDING * carried;
    const double safe_rounding =
        PHIMIX_STEP_ROUNDING * start * phimix_larger(e.step.safe_carry, end);

    const bool is_inexact = phimix_largest(p->size, s->basis.inexactness) > 0;
    p->exposure =
        is_inexact ? memset(s->basis.exposure, 0, (size_t)p->size * sizeof *p->exposure) : NULL;

    /* Truncation passes within its share, or if it is below rounding at either rate. */
    const double safe = start * phimix_larger(phimix_error_in_region(p, time, g.safe, frequency),
                                              error_of_unseen_growth(s, time));
    e.step.errors.low_precision_error = is_inexact ? start * error_of_solves(&s->basis) : 0;
    p->exposure = NULL;
    const bool rates_matter = safe > allowed && safe <= safe_rounding && g.seen < g.safe - 1;
    const double seen =
        rates_matter ? start * phimix_error_in_region(p, time, g.seen, frequency) : safe;
    e.excess =
        s->basis.exhausted
            ? 0
            : phimix_smaller(safe / allowed, phimix_larger(safe / safe_rounding, seen / rounding));
    const bool is_rounding = e.excess <= 1 && (s->basis.exhausted || !(safe <= allowed));
    e.step.errors.truncation = is_rounding ? 0 : safe;
    e.step.errors.rounding = rounding + (is_rounding ? phimix_smaller(seen, rounding) : 0) +
                             s->basis.resolvent.refinement->error * (1 + time / p->g) * carried;
    add_unresolved(s, is_output, allowed, rounding, &e);
    return e;
}

double phimix_hump_of(const phimix_rational_step *s, const phimix_step_errors *step)
{
    const double most = s->spectrum.real ? 0 : s->spectrum.passing_rate * step->length;
    if (most <= PHIMIX_NOTABLE_RATE)
        return 1;
    const double hump = phimix_find_hump(&s->basis.projected, step->length,
                                         phimix_larger(step->rate * step->length, 0));
    return phimix_smaller(hump, phimix_exp(most));
}
