#include "phi/growth.h"

#include "base/cost.h"
#include "base/error.h"
#include "engine/tolerance.h"
#include "problem/lanczos.h"

/* A rate is good for times up to this multiple of that for which it was found. */
static const double reach = 2;

/* On an absolute tolerance, which lets noise reach a third of the vector's first norm. */
static const double leeway_of_atol = 16;

/* Entries of at least this share of the largest give a mode as much weight as random ones. */
static const double even_share = 0.1;

/* Makes the state random where it, the sources or `kept` are not 0, and tells whether A keeps it
 * within those entries, which are not all. Each entry adds to a norm, so norms count them. */
static phimix_status confine(phimix_problem *problem, const double *kept, bool *is_confined)
{
    const phimix_system *const system = &problem->system;
    const phimix_team *const team = &system->team;
    const int64_t n = system->a->n;
    phimix_scaled *const head = &problem->state.head;
    head->norm = phimix_fill_with_noise(team, n, kept, head->data);
    for (const phimix_source *s = system->source; s < system->source + system->p; s++)
        if (s->b.norm > 0)
            head->norm = phimix_fill_with_noise(team, n, s->b.data, head->data);
    *is_confined = head->norm < phimix_fill_with_noise(team, n, NULL, system->z[PHIMIX_DOUBLE]);
    if (!*is_confined)
        return PHIMIX_OK;
    phimix_scaled product;
    PHIMIX_TRY(phimix_multiply_alone(problem, head, &product));
    *is_confined = phimix_fill_with_noise(team, n, head->data, product.data) == head->norm;
    return PHIMIX_OK;
}

/* Displacements alone excite every mode, and take half of the work. */
static void start_from_rest(const phimix_system *system, phimix_scaled *x)
{
    for (int64_t k = 0; k < system->a->n * system->team.width; k++)
        x->data[k] =
            system->halves->of_row[k / system->team.width] == PHIMIX_VELOCITIES ? 0 : x->data[k];
    phimix_rescale(&system->team, system->a->n, x);
}

phimix_status phimix_start_random_vector(phimix_time_span *span, bool *is_confined)
{
    phimix_problem *const problem = span->problem;
    const phimix_system *const system = &problem->system;
    phimix_scaled *const head = &problem->state.head;
    *is_confined = problem->survey.growth != PHIMIX_GROWTH_UNBOUNDED;
    if (*is_confined)
        phimix_copy(&system->team, system->a->n, head->data, system->operand);
    phimix_restart_span(span);
    phimix_resize_tail(span, (phimix_wide){0});
    head->scale = phimix_widen(1, 0);
    if (*is_confined)
        PHIMIX_TRY(confine(problem, system->operand, is_confined));
    if (!*is_confined)
        head->norm = phimix_fill_with_noise(&system->team, system->a->n, NULL, head->data);
    if (!*is_confined && problem->survey.transient_gain > 0 && phimix_has_halves(system))
        start_from_rest(system, head);
    return PHIMIX_OK;
}

/* By Perron and Frobenius, the fastest mode of a Metzler matrix has entries of one sign. So a
 * vector that is evenly positive, as for a graph's communicability, cannot be short of it. */
static bool holds_fastest_mode(const phimix_problem *problem)
{
    const phimix_system *const system = &problem->system;
    if (!system->a->matrix || !problem->survey.has_orthogonal_modes ||
        !phimix_is_metzler(system->a->matrix) || system->team.width > 1 || system->p > 0 ||
        system->unit || system->t < 0)
        return false;
    const bool even = problem->b0_largest > 0 &&
                      -phimix_measure(&system->team, PHIMIX_PASS_MINUS_LEAST, system->a->n,
                                      problem->b0) >= even_share * problem->b0_largest;
    return phimix_group_max(system->team.group, !even) == 0;
}

/* Where the modes are not orthogonal, a decay is of use only to a run that has asked for it. */
phimix_tolerance phimix_tolerance_to_follow(const phimix_problem *problem)
{
    const phimix_survey *const s = &problem->survey;
    const bool growth_alone = !s->has_orthogonal_modes && s->growth == PHIMIX_GROWTH_UNBOUNDED;
    return (phimix_tolerance){PHIMIX_UNLUCKY_SHARE * phimix_mean_share(problem),
                              growth_alone ? PHIMIX_UNLUCKY_SHARE : 0};
}

double phimix_leeway_to_follow(const phimix_problem *problem)
{
    return phimix_tolerance_to_follow(problem).atol > 0 ? leeway_of_atol
                                                        : 1 / phimix_mean_share(problem);
}

/* The whole growth, were it that of one mode, bounds the rate. The final rate tells more if that
 * mode has come to lead; but a norm may rise and fall, so it counts only as far as the whole bears
 * it out. */
void phimix_survey_growth(phimix_problem *problem, phimix_kept_growth *kept,
                          phimix_followed followed)
{
    phimix_survey *const s = &problem->survey;
    const phimix_system *const system = &problem->system;
    const double whole = followed.mean_rate - phimix_log(phimix_mean_share(problem));
    const double rate = fmax(fmin(followed.final_rate, whole - phimix_log(PHIMIX_UNLUCKY_SHARE)),
                             whole - PHIMIX_NOTABLE_RATE);
    s->growth = followed.is_resolved ? PHIMIX_GROWTH_SHARP : PHIMIX_GROWTH_BOUNDED;
    s->followed_rate = rate;
    s->random_gain = followed.gain;
    s->rounding_rate =
        fmin(s->hidden_rate, s->has_orthogonal_modes || followed.final_rate > PHIMIX_NOTABLE_RATE
                                 ? fmax(rate, followed.mean_rate)
                                 : followed.mean_rate);
    if (!followed.is_resolved)
        s->hidden_rate = fmin(s->hidden_rate, fmax(rate, 0));
    if (!kept || followed.is_confined)
        return;
    kept->t = system->t;
    memcpy(kept->phase, system->phase, sizeof system->phase);
    kept->rates = followed;
    kept->is_normalised = problem->results.is_normalised;
}

void phimix_recall_growth(phimix_problem *problem, const phimix_kept_growth *kept)
{
    phimix_survey *const s = &problem->survey;
    const phimix_system *const system = &problem->system;
    const double ratio = kept->t != 0 ? system->t / kept->t : 0;
    /* A decay matters only over several steps. */
    const bool matters = s->hidden_rate > PHIMIX_NOTABLE_RATE ||
                         phimix_krylov_vectors(s->size) > problem->most_vectors;
    if (matters && holds_fastest_mode(problem)) {
        s->growth = PHIMIX_GROWTH_SHARP;
        s->followed_rate = s->rounding_rate = -INFINITY;
    } else if (ratio > 0 && ratio <= reach && kept->phase[0] == system->phase[0] &&
               kept->phase[1] == system->phase[1] &&
               (ratio == 1 || ratio >= 1 / reach || s->has_orthogonal_modes)) {
        phimix_followed rates = kept->rates;
        rates.mean_rate =
            fmax(rates.mean_rate * ratio, rates.mean_rate + (ratio - 1) * rates.final_rate);
        rates.final_rate *= ratio;
        phimix_survey_growth(problem, NULL, rates);
    }
}
