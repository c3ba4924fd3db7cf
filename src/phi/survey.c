#include "phi/survey.h"

#include "engine/tolerance.h"

/* Of tA, until a callback's products show it. */
static const double assumed_size = 10;

/* The discs of a real matrix that is not symmetric say nothing of its imaginary parts. So they show
 * an imaginary axis only if it is this many times as long as the real one. */
static const double clear_aspect = 4;

/* The share of the terms that a sample tends to save. Gershgorin's discs are nearly exact for a
 * stencil, and twice too wide for irregular rows; waves take terms in proportion to the width. */
static const double slack_of_stencil = 0.02, slack_of_irregular_rows = 0.22, slack_of_waves = 0.3;

/* A bound on growth is good enough if rounding, grown at that rate, stays e to this power below the
 * tolerance. */
static const double rounding_reserve = 6;

double phimix_rate_in(phimix_box box, const double *phase)
{
    return fmax(phase[0] * box.left, phase[0] * box.right) -
           fmin(phase[1] * box.bottom, phase[1] * box.top);
}

void phimix_find_extents(phimix_box box, const double *phase, double *along, double *across)
{
    const double x = (box.right - box.left) / 2, y = (box.top - box.bottom) / 2;
    *along = fabs(phase[0]) * x + fabs(phase[1]) * y;
    *across = fabs(phase[1]) * x + fabs(phase[0]) * y;
}

double phimix_tolerable_slack(const phimix_problem *problem)
{
    const phimix_tolerance user = problem->settings->tolerance;
    const double norm = problem->b0_largest * sqrt((double)phimix_whole_size(problem->system.a));
    const double decay = phimix_wanted_decay(user.rtol + (norm > 0 ? user.atol / norm : 0));
    return fmax(-phimix_log(phimix_format_roundoff(PHIMIX_DOUBLE)) - decay - rounding_reserve,
                PHIMIX_NOTABLE_RATE);
}

void phimix_bound_growth(phimix_problem *problem, double rate, double likely_gain)
{
    phimix_survey *const s = &problem->survey;
    s->hidden_rate = fmin(s->hidden_rate, problem->local ? fmin(rate, 0) : rate);
    s->rounding_rate = fmin(s->rounding_rate, s->hidden_rate);
    if (s->growth == PHIMIX_GROWTH_UNBOUNDED && !problem->local && isfinite(s->hidden_rate) &&
        (s->hidden_rate <= PHIMIX_NOTABLE_RATE ||
         s->hidden_rate - fmax(likely_gain, 0) <= phimix_tolerable_slack(problem)))
        s->growth = PHIMIX_GROWTH_BOUNDED;
}

/* Krylov gets rid of the eigenvalues of a few large rows for a product each, so what counts for it
 * is a typical row. Waves lose no part of the spectrum, which reaches about half way to the
 * largest. */
void phimix_set_region(phimix_problem *problem, phimix_region region, phimix_region_source source,
                       double t)
{
    phimix_survey *const s = &problem->survey;
    const phimix_matrix *const m = problem->system.a->matrix;
    const double *const phase = problem->system.phase;
    const double row = m ? fabs(t) * m->scale * m->sample.row_sum : 0;
    phimix_box line = region.box;
    if (region.is_imaginary)
        line.left = line.right = 0;
    else
        line.bottom = line.top = 0;
    double along = 0, across = 0;
    phimix_find_extents(line, phase, &along, &across);
    const double typical = row > 0 && s->transient_gain == 0 ? row : INFINITY;
    const double drift =
        fmin(region.drift, row > 0 ? fabs(t) * m->scale * m->sample.drift : INFINITY);
    s->region = region;
    s->source = source;
    s->depth = fmin(2 * along, typical);
    s->frequency =
        fmin(across, sqrt(across * typical)) + fmin(sqrt(s->depth * drift), s->depth / 2);
    s->slack = source != PHIMIX_REGION_BY_ENTRIES || !m   ? 0
               : across > along && s->transient_gain == 0 ? slack_of_waves
               : 2 * m->gathered_cost > m->product_cost   ? slack_of_irregular_rows
                                                          : slack_of_stencil;
}

static phimix_region region_by_discs(const phimix_matrix *m, double t)
{
    const phimix_bounds *const parts = m->bounds;
    const double factor = t * m->scale;
    const phimix_box box = {-phimix_growth_rates_of(parts, -factor, 0).likely,
                            phimix_growth_rates_of(parts, factor, 0).likely,
                            -phimix_growth_rates_of(parts, 0, factor).likely,
                            phimix_growth_rates_of(parts, 0, -factor).likely};
    const double drift = phimix_symmetry_of(parts) == PHIMIX_SYMMETRY_GENERAL
                             ? m->sample.drift + (parts[1].highest - parts[1].lowest) / 4
                             : 0;
    const bool is_imaginary = clear_aspect * (box.right - box.left) < box.top - box.bottom;
    return (phimix_region){box, is_imaginary, is_imaginary ? 0 : fabs(factor) * drift};
}

/* An error in a velocity moves its displacement for as long as it lasts. The discs of beams and
 * solids allow buckling, which is rare, so that counts as growth but stays out of the region. */
static phimix_region survey_second_order(phimix_problem *problem, const phimix_second_order *found,
                                         double t)
{
    const phimix_box box = phimix_scaled_box(
        (phimix_box){found->lowest, found->highest, -found->frequency, found->frequency}, t);
    if (found->is_symmetric && problem->system.phase[1] == 0) {
        problem->survey.transient_gain = 1 + found->displacement_unit * box.top;
        phimix_bound_growth(
            problem, phimix_rate_in(box, problem->system.phase) + fabs(t) * found->buckling, 0);
    }
    const bool is_imaginary = box.right - box.left < 2 * box.top;
    return (phimix_region){box, is_imaginary, is_imaginary ? 0 : box.top};
}

void phimix_survey_entries(phimix_problem *problem, const phimix_second_order *second_order,
                           double t, double size)
{
    phimix_survey *const s = &problem->survey;
    const double *const phase = problem->system.phase;
    const phimix_matrix *const m = problem->system.a->matrix;
    *s = (phimix_survey){.size = phimix_known_size(problem->system.a, t),
                         .radius = INFINITY,
                         .depth = size > 0 ? size : assumed_size,
                         .proven_rate = INFINITY,
                         .hidden_rate = INFINITY,
                         .seen_rate = -INFINITY,
                         .rounding_rate = INFINITY,
                         .random_gain = 1};
    if (!m) {
        if (problem->local)
            phimix_bound_growth(problem, INFINITY, 0);
        return;
    }
    const phimix_symmetry symmetry = phimix_symmetry_of(m->bounds);
    const phimix_growth_rates rates =
        phimix_growth_rates_of(m->bounds, t * m->scale * phase[0], t * m->scale * phase[1]);
    s->has_orthogonal_modes = symmetry != PHIMIX_SYMMETRY_GENERAL;
    s->is_undamped = s->has_orthogonal_modes && phase[symmetry == PHIMIX_SYMMETRY_SKEW] == 0;
    s->proven_rate = rates.proven;
    s->diagonal_rate = rates.diagonal;
    phimix_bound_growth(problem, fmin(rates.proven, rates.likely), 0);
    phimix_set_region(problem,
                      second_order ? survey_second_order(problem, second_order, t)
                                   : region_by_discs(m, t),
                      PHIMIX_REGION_BY_ENTRIES, t);
}
