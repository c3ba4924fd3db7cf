#include "phi/sample.h"

#include "base/cost.h"
#include "base/digest.h"
#include "base/error.h"
#include "engine/tolerance.h"
#include "phi/survey.h"

/* The chance that a mode stays hidden falls as its distance from the rest to this power. */
enum {
    FEWEST_STEPS = 4
};

/* A whole sample leaves the ends of the bulk of a spectrum within this share of its length. */
static const double sample_margin = 0.025;

/* On a forecast of the steps that bound the growth. */
static const double steps_margin = 1.1;

/* A sample of transport is round, so it shows an imaginary axis only from this ratio. */
static const double sampled_aspect = 1.5;

/* The recurrence has multiplied a mode beyond the box by a polynomial that grows as Faber's. So the
 * mode would have shown, unless it is so near. A Hermitian or skew matrix has none off its axis. */
static double sampled_rate(const phimix_problem *problem, const phimix_ritz *ritz)
{
    const double *const phase = problem->system.phase;
    const phimix_box box = ritz->box;
    const bool is_upright = box.top - box.bottom > box.right - box.left;
    double along = 0, across = 0;
    phimix_find_extents(box, ritz->is_flat ? (const double[]){!is_upright, is_upright} : phase,
                        &along, &across);
    const double own = (along + across) / 2;
    const double far =
        fmax(own, ritz->capacity) *
        phimix_pow(PHIMIX_UNLUCKY_SHARE * phimix_mean_share(problem), -1.0 / ritz->steps);
    const double beyond = far > 0 ? far - along + own / far * (along - across) / 2 : 0;
    return phimix_rate_in(box, phase) + beyond * (ritz->is_flat ? fabs(phase[is_upright]) : 1);
}

static phimix_box within(phimix_box box, phimix_box limit)
{
    return (phimix_box){fmin(fmax(box.left, limit.left), limit.right),
                        fmax(fmin(box.right, limit.right), limit.left),
                        fmin(fmax(box.bottom, limit.bottom), limit.top),
                        fmax(fmin(box.top, limit.top), limit.bottom)};
}

/* The share of its length that the region gets at either end. A random medium has a thin tail of
 * modes beyond the bulk. One of those shows only if the sample's polynomial makes up for its small
 * share of the vector, so the larger the problem, the further out it can hide. */
static double margin_for(const phimix_problem *problem, int steps)
{
    const double shortness = (double)PHIMIX_LANCZOS_STEPS / steps;
    const double gain =
        phimix_pow(phimix_mean_share(problem), -1 / fmax(steps, PHIMIX_LANCZOS_STEPS));
    return fmin(fmax(sample_margin * shortness * shortness, (gain + 1 / gain - 2) / 4), 0.5);
}

static phimix_region sampled_region(const phimix_problem *problem, const phimix_ritz *ritz)
{
    const phimix_survey *const s = &problem->survey;
    const phimix_matrix *const m = problem->system.a->matrix;
    phimix_box box = ritz->box;
    const double width = box.right - box.left, height = box.top - box.bottom;
    const bool is_imaginary = height > (s->region.is_imaginary ? 1 : sampled_aspect) * width;
    const double more =
        margin_for(problem, ritz->steps) * fmax(fmax(width, height), 4 * ritz->capacity);
    *(is_imaginary ? &box.bottom : &box.left) -= more;
    *(is_imaginary ? &box.top : &box.right) += more;
    if (!m)
        return (phimix_region){box, is_imaginary,
                               is_imaginary || width == 0 ? 0 : height * height / (4 * width)};
    if (is_imaginary &&
        problem->system.team.width == 1) { /* a sample is slow to find a local damping */
        const double t = problem->system.t * m->scale;
        box.left =
            fmin(box.left, t * (t > 0 ? m->bounds->lowest_diagonal : m->bounds->highest_diagonal));
        box.right = fmax(box.right, 0);
    }
    return (phimix_region){within(box, s->region.box), is_imaginary,
                           is_imaginary             ? 0
                           : s->region.is_imaginary ? height / 2
                                                    : s->region.drift};
}

static phimix_ritz scaled_ritz(phimix_ritz ritz, double factor)
{
    ritz.box = phimix_scaled_box(ritz.box, factor);
    ritz.capacity *= fabs(factor);
    return ritz;
}

/* Tells whether it says enough: the growth is bounded with half of the slack that is tolerable. */
static bool is_enough(const phimix_problem *problem, const phimix_ritz *ritz)
{
    const double slack =
        sampled_rate(problem, ritz) - fmax(phimix_rate_in(ritz->box, problem->system.phase), 0);
    const double size =
        fmax(ritz->capacity,
             fmax(ritz->box.right - ritz->box.left, ritz->box.top - ritz->box.bottom) / 4);
    return ritz->steps >= PHIMIX_LANCZOS_STEPS ||
           (ritz->steps >= FEWEST_STEPS && slack <= phimix_tolerable_slack(problem) / 2 &&
            size <= ritz->steps * ritz->steps);
}

/* Where the modes are orthogonal, what a sample leaves open falls as the square of its steps. Going
 * on until that is tolerable costs under half of following a random vector, unless there is growth,
 * or each step has processes wait for each other. Returns so many steps, or those that it has. */
static int steps_to_bound_growth(const phimix_problem *problem, const phimix_ritz *ritz)
{
    const double seen = phimix_rate_in(ritz->box, problem->system.phase),
                 rate = sampled_rate(problem, ritz);
    const double slack = phimix_tolerable_slack(problem) - fmax(seen, 0);
    if (!ritz->is_flat || problem->system.team.group ||
        problem->survey.growth != PHIMIX_GROWTH_UNBOUNDED || !phimix_bounds_growth(problem) ||
        !(rate - seen > slack) || !(slack > PHIMIX_NOTABLE_RATE))
        return ritz->steps;
    const double steps = ceil(ritz->steps * sqrt((rate - seen) / slack) * steps_margin);
    return steps <= PHIMIX_MOST_LANCZOS_STEPS ? (int)steps : ritz->steps;
}

static void add_sample(phimix_problem *problem, phimix_ritz ritz)
{
    phimix_survey *const s = &problem->survey;
    const phimix_box box = ritz.box;
    if (!problem->system.a->matrix) {
        s->size =
            fmax(s->size, phimix_hypot(fmax(-box.left, box.right), fmax(-box.bottom, box.top)));
        s->has_orthogonal_modes = ritz.is_flat;
        s->is_undamped = ritz.is_flat && problem->system.phase[box.top > box.bottom] == 0;
    }
    s->seen_rate = s->has_orthogonal_modes ? phimix_rate_in(box, problem->system.phase) : -INFINITY;
    phimix_bound_growth(problem, sampled_rate(problem, &ritz),
                        phimix_rate_in(box, problem->system.phase) +
                            phimix_log(phimix_mean_share(problem)));
    phimix_set_region(problem, sampled_region(problem, &ritz), PHIMIX_REGION_SAMPLED,
                      problem->system.t);
}

/* The state and the operand are free. Both vectors in single fit the first. */
static void start_sample(phimix_problem *problem, phimix_lanczos *lanczos)
{
    phimix_system *const system = &problem->system;
    const phimix_team *const team = &system->team;
    const phimix_format format =
        system->a->matrix && phimix_may_narrow(problem) ? PHIMIX_SINGLE : PHIMIX_DOUBLE;
    const phimix_vector state = {problem->state.head.data, format};
    const phimix_vector room[2] = {
        {phimix_vector_at(team, state, PHIMIX_SLICE), format},
        {format == PHIMIX_DOUBLE
             ? system->operand
             : phimix_vector_at(team, state, phimix_vector_extent(team) + PHIMIX_SLICE),
         format}};
    phimix_scaled noise = {.data = system->z[PHIMIX_DOUBLE]};
    noise.norm = phimix_fill_with_noise(team, system->a->n, NULL, noise.data);
    phimix_start_lanczos(lanczos, problem, &noise, room);
}

/* After the first step. A callback rounds a multiple of its vector in another way. */
static phimix_status find_product_error(phimix_problem *problem, const phimix_lanczos *lanczos,
                                        double *error)
{
    phimix_system *const system = &problem->system;
    const int64_t reals = system->a->n * system->team.width;
    const double factor = 0.7, *const z = lanczos->image.z.data,
                 to_z = system->t / lanczos->image.scale / factor;
    double *restrict const x = lanczos->room[0].data, *restrict const y = system->operand;
    for (int64_t i = 0; i < reals; i++)
        x[i] *= factor;
    PHIMIX_TRY(phimix_call_operator(system, x, y));
    for (int64_t i = 0; i < reals; i++) {
        x[i] *= 1 / factor;
        y[i] = to_z * y[i] - z[i];
    }
    const double size =
        phimix_hypot(phimix_modulus(lanczos->on[0]), lanczos->below[0]) / lanczos->image.scale;
    *error = phimix_product_error(phimix_group_norm(system->team.group, reals, y), size);
    return PHIMIX_OK;
}

static double digest_of(const phimix_kept_survey *kept)
{
    return PHIMIX_DIGEST(0, kept->sample.t, kept->sample.ritz.steps, kept->sample.ritz.capacity,
                         kept->enlarged.t, kept->growth.t, kept->growth.rates.mean_rate,
                         kept->terms);
}

/* Empties `kept` unless it is this operator's, and the same on all processes. */
static phimix_status claim(phimix_problem *problem, phimix_kept_survey *kept,
                           phimix_lanczos *lanczos)
{
    const phimix_system *const system = &problem->system;
    const phimix_operator *const a = system->a;
    phimix_kept_survey own = {.stamp = a->matrix ? a->matrix->stamp : 0,
                              .n = phimix_whole_size(a),
                              .width = a->matrix ? 0 : system->team.width};
    if (!a->matrix) {
        start_sample(problem, lanczos);
        PHIMIX_TRY(phimix_extend_lanczos(lanczos, 1));
        own.on = lanczos->on[0] / system->t;
        own.below = lanczos->below[0] / fabs(system->t);
    }
    const bool is_own = own.stamp == kept->stamp && own.n == kept->n && own.width == kept->width &&
                        phimix_modulus(own.on - kept->on) + fabs(own.below - kept->below) <=
                            phimix_rounding_level(0) / 64 * (phimix_modulus(own.on) + own.below);
    const double digest = a->group ? digest_of(kept) : 0;
    double most[] = {!is_own, digest, -digest};
    phimix_group_combine(a->group, most, 0, 3);
    if (most[0] == 0 && most[1] == -most[2])
        return PHIMIX_OK;
    if (phimix_is_users_routine(problem))
        PHIMIX_TRY(find_product_error(problem, lanczos, &own.product_error));
    *kept = own;
    return PHIMIX_OK;
}

static bool wants_sample(const phimix_problem *problem, phimix_kept_survey *kept, double terms,
                         bool uses_region)
{
    const phimix_survey *const s = &problem->survey;
    const double price = phimix_terms_in_sample(PHIMIX_LANCZOS_STEPS);
    if (uses_region &&
        (s->source == PHIMIX_NO_REGION || s->slack * (kept->terms += terms) > price ||
         phimix_rate_in(s->region.box, problem->system.phase) > PHIMIX_NOTABLE_RATE))
        return true;
    return !problem->is_stage &&
           (s->growth == PHIMIX_GROWTH_UNBOUNDED || s->source == PHIMIX_NO_REGION);
}

phimix_status phimix_survey_sample(phimix_problem *problem, phimix_kept_survey *kept, double terms,
                                   bool uses_region)
{
    const double t = problem->system.t;
    phimix_lanczos lanczos;
    lanczos.steps = 0;
    PHIMIX_TRY(claim(problem, kept, &lanczos));
    problem->survey.product_error = kept->product_error;
    if (!problem->is_stage)
        phimix_recall_growth(problem, &kept->growth);

    bool has_sample = kept->sample.t != 0 && isnormal(t / kept->sample.t);
    phimix_ritz ritz =
        has_sample ? scaled_ritz(kept->sample.ritz, t / kept->sample.t) : (phimix_ritz){0};
    has_sample = has_sample && is_enough(problem, &ritz);
    if (!has_sample && terms > 0 && wants_sample(problem, kept, terms, uses_region)) {
        if (lanczos.steps == 0)
            start_sample(problem, &lanczos);
        for (int steps = FEWEST_STEPS;
             steps > lanczos.steps && (!lanczos.is_invariant || !has_sample);) {
            PHIMIX_TRY(phimix_extend_lanczos(&lanczos, steps));
            ritz = phimix_ritz_of(&lanczos);
            ritz.is_flat |= problem->survey.has_orthogonal_modes && ritz.steps > 1;
            has_sample = true;
            steps = is_enough(problem, &ritz) ? steps_to_bound_growth(problem, &ritz) : 2 * steps;
        }
        kept->sample.t = t;
        kept->sample.ritz = ritz;
    }
    if (has_sample)
        add_sample(problem, ritz);
    if (kept->enlarged.t != 0 && isnormal(t / kept->enlarged.t)) {
        phimix_region region = kept->enlarged.region;
        region.box = phimix_scaled_box(region.box, t / kept->enlarged.t);
        region.drift *= fabs(t / kept->enlarged.t);
        phimix_set_region(problem, region, PHIMIX_REGION_ENLARGED, t);
    }
    return PHIMIX_OK;
}

/* The first half of the powers takes the vector into the unknowns' own units. The rest approach the
 * radius from below, so their mean is doubled. */
phimix_status phimix_survey_powers(phimix_problem *problem)
{
    phimix_system *const system = &problem->system;
    const int half = PHIMIX_LANCZOS_STEPS / 2;
    phimix_scaled x = {.data = system->z[PHIMIX_DOUBLE]};
    x.norm = phimix_fill_with_noise(&system->team, system->a->n, NULL, x.data);
    double gain = 1, mean = 0;
    for (int k = 0; k < 2 * half && isnormal(gain); k++) {
        PHIMIX_TRY(phimix_multiply_alone(problem, &x, &x));
        phimix_rescale(&system->team, system->a->n, &x);
        gain = phimix_narrowed(phimix_scaled_norm(&x));
        mean += k < half ? 0 : phimix_log(gain) / half;
    }
    problem->survey.radius = isnormal(gain) ? 2 * phimix_exp(mean) : system->size;
    return PHIMIX_OK;
}
