#include "integrate/magnus.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "engine/tolerance.h"
#include "integrate/linear.h"
#include "integrate/mass.h"
#include "integrate/phi_calls.h"
#include "phi/serve.h"

enum {
    MIDDLE, /* the registers: the state half way, and at the end by one long step */
    BY_ONE_STEP,

    /* The weights are looked at so many times on the way from the start to an output, and at least
     * so many times in a step. */
    PROBES = 512,
    FEWEST_PROBES = 4
};

/* The two half steps are this many times nearer to the solution than to the long one. A stiff mode
 * has a lower order, so the estimate takes less credit. */
static const double extrapolation = 15, estimate_share = 0.25;

/* Weights are resolved if their quartic is so much nearer to them than to their parabola. */
static const double resolved = 0.1;

/* The error that is reported for weights that are not. */
static const double unresolved_error = 1000;

/* The exponentials of step k each get this share of the tolerance, over k plus the second number.
 * So their errors add up to less than the tolerance in any number of steps that can be taken. */
static const double drift_share = 0.05, drift_offset = 10;

/* The ends of a step are sampled so many last digits within it, since a weight may jump there. */
static const double digits_within = 16;

static int reals_in_sample(const phimix_ode *ode)
{
    return ode->linear.sum->terms * ode->width;
}

static double *sample_of(const phimix_ode *ode, int i)
{
    return ode->linear.sample + (int64_t)i * reals_in_sample(ode);
}

/* Evenly over a part of the step. */
static phimix_status take_samples(phimix_ode *ode, double from, double h, int count)
{
    const double shift =
        copysign(fmin(digits_within * DBL_EPSILON * (fabs(from) + fabs(h)), fabs(h) / count), h);
    ode->failure = (phimix_user_failure){0};
    for (int i = 0; i < count; i++) {
        const double offset = i == 0 ? shift : i == count - 1 ? h - shift : h * i / (count - 1);
        PHIMIX_TRY(phimix_sample_weights(ode, from + offset, sample_of(ode, i)));
    }
    return phimix_agree_on_weights(ode, from, ode->linear.sample, count * reals_in_sample(ode));
}

/* Number k of the samples, by the quartic through them at x in [0, 1]; and by how much that differs
 * from the parabola through every other one. */
static double interpolate(const phimix_ode *ode, int k, double x, double *uncertainty)
{
    double w[PHIMIX_WEIGHT_SAMPLES];
    for (int i = 0; i < PHIMIX_WEIGHT_SAMPLES; i++)
        w[i] = sample_of(ode, i)[k];
    const double y = 4 * x - 2;
    const double second = w[1] - 2 * w[2] + w[3], third = (w[4] - w[0]) / 2 - (w[3] - w[1]),
                 fourth = w[0] - 2 * w[2] + w[4] - 4 * second;
    *uncertainty = fabs(third) / 2 + fabs(fourth) / 6;
    return w[2] +
           y * ((w[3] - w[1]) / 2 + y * second / 2 + (y * y - 1) * (third / 6 + y * fourth / 24));
}

static double relative_tolerance(const phimix_ode *ode, double norm)
{
    return ode->options.rtol + (norm > 0 ? 1 / (ode->step.heaviest * norm) : 1);
}

/* The samples could miss a pulse or a jump, and weights cost far less than exponentials. So they
 * are probed at many more times first, which only ever rejects a step. */
static phimix_status probe_weights(phimix_ode *ode, double output, double norm, double *error)
{
    phimix_linear *const l = &ode->linear;
    const double h = ode->step.h, golden = 0.6180339887498949;
    const double reach = fmax(fabs(output - l->start), fmax(fabs(ode->end.t - l->start), fabs(h)));
    const int probes = (int)fmax(ceil(PROBES * (fabs(h) / reach)), FEWEST_PROBES);
    memset(l->deviation, 0, (size_t)reals_in_sample(ode) * sizeof *l->deviation);
    double uncertainty = 0, missed = 0;
    for (int i = 0; i < probes; i++) {
        const double x = (i + fmod((i + 1) * golden, 1)) / probes;
        PHIMIX_TRY(phimix_sample_weights(ode, ode->base.t + x * h, l->coefficient));
        for (int k = 0; k < reals_in_sample(ode); k++) {
            const double w = l->coefficient[k],
                         gap = fabs(w - interpolate(ode, k, x, &uncertainty));
            if (gap > resolved * uncertainty + digits_within * DBL_EPSILON * fabs(w))
                l->deviation[k] += gap / probes;
        }
    }
    PHIMIX_TRY(phimix_agree_on_weights(ode, ode->base.t, NULL, 0));
    for (int k = 0; k < reals_in_sample(ode); k++)
        if (l->deviation[k] > 0)
            missed += fabs(h) * l->deviation[k] * phimix_size_of_term(l->sum, k / ode->width);
    missed = phimix_group_max(ode->group, missed) * phimix_inverse_mass_size(ode);
    if (missed <= estimate_share * relative_tolerance(ode, norm) ||
        fabs(h) <= digits_within * digits_within * DBL_EPSILON * fabs(ode->base.t))
        return PHIMIX_OK;
    *error = unresolved_error;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE, "the weights change abruptly within the step");
}

/* to = exp(the sum with the coefficients) from */
static phimix_status exponential(phimix_ode *ode, const double *from, double *to)
{
    phimix_operator_sum *const sum = ode->linear.sum;
    phimix_set_coefficients(sum, ode->linear.coefficient);
    phimix_operator a = *sum->a;
    a.mass = ode->mass.given;
    phimix_settings settings = phimix_settings_of_call(ode, 0);
    settings.learning &= !ode->step.complete; /* outputs must not change the steps that follow */
    if (ode->step.adaptive)
        settings.tolerance = ode->linear.tolerance;
    const phimix_request request = {.a = &a,
                                    .time_unit = 1,
                                    .times = 1,
                                    .t = (const double[]){creal(sum->factor), cimag(sum->factor)},
                                    .b = &from,
                                    .b_name = "a stage",
                                    .w = to,
                                    .complex_vectors = ode->width == 2,
                                    .complex_times = ode->width == 2,
                                    .settings = &settings,
                                    .local = ode->step.adaptive,
                                    .is_stage = true};
    ode->failure = (phimix_user_failure){0};
    phimix_float_mode_restore(ode->caller);
    const phimix_status status = phimix_serve(ode->solver, &request, NULL);
    ode->caller = phimix_float_mode_enter();
    return status;
}

/* The method of order 4 over the length h, on samples `first`, `first + gap` and `first + 2 gap`.
 */
static phimix_status propagate(phimix_ode *ode, double h, int first, int gap, const double *from,
                               double *to)
{
    const double *const middle = sample_of(ode, first + gap);
    for (int factor = 0; factor < 2; factor++) {
        const double *const near = sample_of(ode, first + 2 * gap * factor),
                            *const far = sample_of(ode, first + 2 * gap * (1 - factor));
        for (int k = 0; k < reals_in_sample(ode); k++)
            ode->linear.coefficient[k] = h * (near[k] / 4 + middle[k] / 3 - far[k] / 12);
        PHIMIX_TRY(exponential(ode, factor ? to : from, to));
    }
    return PHIMIX_OK;
}

static double norm_of(const phimix_ode *ode, const double *x)
{
    return phimix_group_norm(ode->group, ode->n, x);
}

/* Both well within the step's tolerance, and so small that the norm cannot drift. */
static void set_tolerance(phimix_ode *ode, double norm)
{
    const double share = drift_share / (drift_offset + (double)(ode->steps - ode->steps_at_start));
    const double most = ode->step.tolerance / 2, least_atol = ode->linear.least_atol;
    ode->linear.tolerance = (phimix_tolerance){
        fmax(fmin(share * ode->options.rtol, norm > 0 ? most / norm : 1), DBL_EPSILON),
        fmin(share * least_atol, most)};
}

/* In the weighted norm, where u may have shrunk by `fall`. A complex unknown goes by its modulus.
 */
static double weigh_estimate(phimix_ode *ode, double fall)
{
    const double rtol = fall * fmax(ode->options.rtol, 4 * DBL_EPSILON);
    const double *const estimate = ode->step.z[PHIMIX_ESTIMATE];
    const int width = ode->width;
    double sum = 0;
    for (int64_t i = 0; i < ode->n; i += width) {
        const double size = phimix_magnitude(ode->base.u + i, width, 0);
        const double inverse = 1 / (rtol * size + ode->options.atol[i] + DBL_MIN);
        for (int64_t k = i; k < i + width; k++)
            sum += (estimate[k] * inverse) * (estimate[k] * inverse);
    }
    ode->step.has_estimate = true;
    return sqrt(phimix_group_sum(ode->group, sum) / (double)ode->size);
}

/* Extrapolation adds the square of its correction to the norm. Where both results have kept the
 * norm, that is taken out again. Returns the norm of the second. */
static double extrapolate(phimix_ode *ode, double norm)
{
    double *const u = ode->end.u, *const estimate = ode->step.z[PHIMIX_ESTIMATE];
    const double *const coarse = ode->step.z[BY_ONE_STEP];
    const double by_halves = norm_of(ode, u), by_one = norm_of(ode, coarse);
    for (int64_t i = 0; i < ode->n; i++) {
        const double gap = u[i] - coarse[i];
        estimate[i] = estimate_share * gap;
        u[i] += gap / extrapolation;
    }
    const phimix_tolerance each =
        ode->step.adaptive ? ode->linear.tolerance : phimix_solver_settings(ode->solver)->tolerance;
    const double slack =
        4 * PHIMIX_PROMISED * ((each.rtol + digits_within * DBL_EPSILON) * norm + each.atol);
    const bool is_unitary =
        norm > 2 * slack && fabs(by_halves - norm) <= slack && fabs(by_one - norm) <= slack;
    const double factor = is_unitary ? by_halves / norm_of(ode, u) : 1;
    for (int64_t i = 0; i < ode->n; i++) {
        u[i] *= factor;
        ode->step.z[PHIMIX_INCREMENT][i] = u[i] - ode->base.u[i];
    }
    return by_halves;
}

static phimix_status begin(phimix_ode *ode)
{
    double least = INFINITY;
    for (int64_t i = 0; i < ode->n; i++)
        least = phimix_smaller(least, ode->options.atol[i]);
    ode->linear.least_atol = -phimix_group_max(ode->group, -least);
    if (ode->steps > ode->steps_at_start)
        return PHIMIX_OK;
    ode->linear.start = ode->base.t;
    ode->failure = (phimix_user_failure){0};
    return phimix_measure_callbacks(ode->linear.sum, ode->spare_f, &ode->caller);
}

phimix_status phimix_magnus_step(phimix_ode *ode, double output, double *error)
{
    const phimix_ode_step_data *const step = &ode->step;
    const double norm = norm_of(ode, ode->base.u);
    PHIMIX_TRY(begin(ode));
    PHIMIX_TRY(take_samples(ode, ode->base.t, step->h, PHIMIX_WEIGHT_SAMPLES));
    if (step->adaptive) {
        PHIMIX_TRY(probe_weights(ode, output, norm, error));
        set_tolerance(ode, norm);
    }
    PHIMIX_TRY(propagate(ode, step->h, 0, 2, ode->base.u, step->z[BY_ONE_STEP]));
    PHIMIX_TRY(propagate(ode, step->h / 2, 0, 1, ode->base.u, step->z[MIDDLE]));
    PHIMIX_TRY(propagate(ode, step->h / 2, 2, 1, step->z[MIDDLE], ode->end.u));
    const double after = extrapolate(ode, norm);
    *error = step->adaptive ? weigh_estimate(ode, after < norm ? after / norm : 1) : 0;
    return PHIMIX_OK;
}

/* One step of the base method, which is no longer than the half steps were. */
phimix_status phimix_magnus_output(phimix_ode *ode, double t, double *u)
{
    const phimix_ode_step_data *const step = &ode->step;
    const bool is_late = fabs(t - ode->base.t) >= fabs(step->h) / 2;
    const double from = ode->base.t + (is_late ? step->h / 2 : 0);
    PHIMIX_TRY(take_samples(ode, from, t - from, 3));
    PHIMIX_TRY(
        propagate(ode, t - from, 0, 1, is_late ? step->z[MIDDLE] : ode->base.u, step->preview));
    memcpy(u, step->preview, (size_t)ode->n * sizeof *u);
    return PHIMIX_OK;
}
