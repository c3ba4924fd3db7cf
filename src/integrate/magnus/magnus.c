/* The commutator-free Magnus method, for u' = (sum of weight[k](t) term[k]) u.
 *
 * Its base is the product of two exponentials of order 4, by Blanes and Moan, on Simpson's nodes. A
 * step takes that once over its length and twice over half of it. Their distance is the estimate,
 * and their extrapolation the result, of order 6. No exponential runs backwards in time, as one
 * would in any real product of higher order, so dissipative problems may be stiff. */
#include <string.h>

#include "base/cost.h"
#include "base/error.h"
#include "engine/tolerance.h"
#include "integrate/model/rhs.h"
#include "integrate/stepper.h"

enum {
    SAMPLES = 5,
    EXPONENTIALS = 6
};

/* The two half steps are this many times nearer to the solution than to the long one. A stiff mode
 * has a lower order, so the estimate takes less credit. */
static const double extrapolation = 15, estimate_share = 0.25;

/* The exponentials of step k each get this share of the tolerance, over k plus the second number.
 * So their errors add up to less than the tolerance in any number of steps that can be taken. */
static const double drift_share = 0.05, drift_offset = 10;

typedef struct {
    phimix_time_step *step;
    phimix_model *model;
    double *middle, *by_one_step; /* the state half way, and at the end by one long step */
    phimix_tolerance tolerance;   /* of the exponentials in an adaptive step */
    bool is_aside;                /* the exponential in hand is for an output */
} magnus;

static void *lay_out(phimix_time_step *step, phimix_arena *arena)
{
    magnus *const self = phimix_arena_take(arena, 1, sizeof *self);
    if (self)
        *self = (magnus){step, step->model, step->stage_u, step->stage_f, {0, 0}, false};
    return self;
}

static phimix_traits traits(const phimix_time_step *step)
{
    (void)step;
    return (phimix_traits){"the Magnus method", .embedded_order = 4};
}

static double cost(void *state, bool *iterates)
{
    *iterates = true;
    return EXPONENTIALS * phimix_engine_call_cost(phimix_busiest_rows(((magnus *)state)->model));
}

/* Evenly over a part of the step. Its ends are sampled a little within it, since a weight may jump
 * there. */
static phimix_status take_samples(phimix_model *model, double from, double h, int count)
{
    const double shift = copysign(
        fmin(DIGITS_BEFORE_STOP * DBL_EPSILON * (fabs(from) + fabs(h)), fabs(h) / count), h);
    model->failure = (phimix_user_failure){0};
    for (int i = 0; i < count; i++) {
        const double offset = i == 0 ? shift : i == count - 1 ? h - shift : h * i / (count - 1);
        PHIMIX_TRY(phimix_sample_weights(model, from + offset, phimix_spare_weights(model, i)));
    }
    return phimix_agree_on_weights(model, from, phimix_spare_weights(model, 0),
                                   count * model->linear.reals);
}

/* to = exp(the sum with the coefficients) from */
static phimix_status exponential(const magnus *self, const double *from, double *to)
{
    phimix_model *const model = self->model;
    phimix_operator_sum *const sum = model->linear.sum;
    phimix_set_coefficients(sum, model->linear.coefficient);
    phimix_operator a = *sum->a;
    a.mass = model->mass.given;
    phimix_settings settings = phimix_settings_of_call(self->step, 0);
    settings.learning &= !self->is_aside;
    settings.tolerance = model->adaptive ? self->tolerance : settings.tolerance;
    const phimix_request request = {.a = &a,
                                    .time_unit = 1,
                                    .times = 1,
                                    .t = (const double[]){creal(sum->factor), cimag(sum->factor)},
                                    .b = &from,
                                    .b_name = "a stage",
                                    .w = to,
                                    .complex_vectors = model->width == 2,
                                    .complex_times = model->width == 2,
                                    .settings = &settings,
                                    .local = model->adaptive,
                                    .is_stage = true};
    return phimix_serve_stage(model, &request, NULL);
}

/* The method of order 4 over the length h, on samples `first`, `first + gap` and `first + 2 gap`.
 */
static phimix_status propagate(const magnus *self, double h, int first, int gap, const double *from,
                               double *to)
{
    const phimix_model *const model = self->model;
    const double *const middle = phimix_spare_weights(model, first + gap);
    for (int factor = 0; factor < 2; factor++) {
        const double *const near = phimix_spare_weights(model, first + 2 * gap * factor);
        const double *const far = phimix_spare_weights(model, first + 2 * gap * (1 - factor));
        for (int k = 0; k < model->linear.reals; k++)
            model->linear.coefficient[k] = h * (near[k] / 4 + middle[k] / 3 - far[k] / 12);
        PHIMIX_TRY(exponential(self, factor ? to : from, to));
    }
    return PHIMIX_OK;
}

static double norm_of(const phimix_model *model, const double *x)
{
    return phimix_group_norm(model->group, model->n, x);
}

/* Both well within the step's tolerance, and so small that the norm cannot drift. */
static phimix_tolerance tolerance_for(const phimix_time_step *step, double norm)
{
    const phimix_model *const model = step->model;
    const double share = drift_share / (drift_offset + (double)step->index);
    const double most = phimix_engine_tolerance(model) / 2;
    double least = INFINITY;
    for (int64_t i = 0; i < model->n; i++)
        least = phimix_smaller(least, model->atol[i]);
    return (phimix_tolerance){
        fmax(fmin(share * model->rtol, norm > 0 ? most / norm : 1), DBL_EPSILON),
        fmin(share * -phimix_group_max(model->group, -least), most)};
}

/* In the weighted norm, where u may have shrunk by `fall`. A complex unknown goes by its modulus.
 */
static double weigh_estimate(phimix_time_step *step, double fall)
{
    const phimix_model *const model = step->model;
    const double rtol = fall * phimix_working_rtol(model);
    double sum = 0;
    for (int64_t i = 0; i < model->n; i += model->width) {
        const double size = phimix_magnitude(step->base.u + i, model->width, 0);
        const double inverse = 1 / (rtol * size + model->atol[i] + DBL_MIN);
        for (int64_t k = i; k < i + model->width; k++)
            sum += (step->estimate[k] * inverse) * (step->estimate[k] * inverse);
    }
    step->has_estimate = true;
    return phimix_root_mean(model, sum);
}

/* Extrapolation adds the square of its correction to the norm. Where both results have kept the
 * norm, that is taken out again. Returns the norm of the second. */
static double extrapolate(const magnus *self, double norm)
{
    const phimix_model *const model = self->model;
    const phimix_time_step *const step = self->step;
    double *const u = step->end.u;
    const double by_halves = norm_of(model, u), by_one = norm_of(model, self->by_one_step);
    for (int64_t i = 0; i < model->n; i++) {
        const double gap = u[i] - self->by_one_step[i];
        step->estimate[i] = estimate_share * gap;
        u[i] += gap / extrapolation;
    }
    const phimix_tolerance each =
        model->adaptive ? self->tolerance : phimix_solver_settings(model->solver)->tolerance;
    const double slack = 4 * PHIMIX_PROMISED * ((each.rtol + 16 * DBL_EPSILON) * norm + each.atol);
    const bool is_unitary =
        norm > 2 * slack && fabs(by_halves - norm) <= slack && fabs(by_one - norm) <= slack;
    const double factor = is_unitary ? by_halves / norm_of(model, u) : 1;
    for (int64_t i = 0; i < model->n; i++) {
        u[i] *= factor;
        step->increment[i] = u[i] - step->base.u[i];
    }
    return by_halves;
}

static phimix_status attempt(void *state, double *error)
{
    magnus *const self = state;
    phimix_time_step *const step = self->step;
    phimix_model *const model = self->model;
    const double norm = norm_of(model, step->base.u);
    const double before = phimix_solver_iteration_cycles(model->solver);
    self->is_aside = false;
    self->tolerance = model->adaptive ? tolerance_for(step, norm) : self->tolerance;
    PHIMIX_TRY(take_samples(model, step->base.t, step->h, SAMPLES));
    PHIMIX_TRY(propagate(self, step->h, 0, 2, step->base.u, self->by_one_step));
    PHIMIX_TRY(propagate(self, step->h / 2, 0, 1, step->base.u, self->middle));
    PHIMIX_TRY(propagate(self, step->h / 2, 2, 1, self->middle, step->end.u));
    model->learnt.cycles +=
        phimix_solver_iteration_cycles(model->solver) - before + cost(self, &step->iterates);
    const double after = extrapolate(self, norm);
    *error = model->adaptive ? weigh_estimate(step, after < norm ? after / norm : 1) : 0;
    return PHIMIX_OK;
}

/* One step of the base method, which is no longer than the half steps were. */
static phimix_status output(void *state, double t, double *u)
{
    magnus *const self = state;
    const phimix_time_step *const step = self->step;
    const bool is_late = fabs(t - step->base.t) >= fabs(step->h) / 2;
    const double from = step->base.t + (is_late ? step->h / 2 : 0);
    self->is_aside = true;
    PHIMIX_TRY(take_samples(self->model, from, t - from, 3));
    PHIMIX_TRY(
        propagate(self, t - from, 0, 1, is_late ? self->middle : step->base.u, self->by_one_step));
    memcpy(u, self->by_one_step, (size_t)self->model->n * sizeof *u);
    return PHIMIX_OK;
}

const phimix_stepper phimix_magnus_stepper = {lay_out, NULL,    traits,
                                              cost,    attempt, .output = output};
