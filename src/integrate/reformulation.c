#include "integrate/reformulation.h"

#include "base/error.h"
#include "base/repeatable.h"
#include "integrate/jacobian.h"
#include "integrate/mass.h"
#include "integrate/phi_calls.h"

/* An engine call's first product is with the zero head, so its second is J f. Automatic precision
 * keeps its own rounding within the tolerance, and the split would save it one product in double.
 */
static bool starts_below_double(const phimix_settings *settings)
{
    if (settings->scheduled)
        return settings->m_chop1 <= 2 ||
               (settings->m_chop2 <= 2 && settings->precision != PHIMIX_PRECISION_DOUBLE);
    return settings->precision != PHIMIX_PRECISION_AUTO &&
           settings->precision != PHIMIX_PRECISION_DOUBLE;
}

static bool is_forced(const phimix_ode *ode)
{
    return ode->options.method == PHIMIX_METHOD_RERE ||
           ode->options.reformulation == PHIMIX_REFORMULATION_ON;
}

static bool may_help(const phimix_ode *ode)
{
    if (ode->options.method == PHIMIX_METHOD_ERE ||
        ode->options.reformulation == PHIMIX_REFORMULATION_OFF)
        return false;
    for (int i = 0; i < ode->step.scheme->calls; i++) {
        const phimix_settings settings = phimix_settings_of_call(ode, i);
        if (ode->step.scheme->call[i].forcing && starts_below_double(&settings))
            return true;
    }
    return false;
}

/* x.y in units of unit^2 */
static double scaled_dot(const phimix_ode *ode, const double *x, const double *y, double unit)
{
    double sum = 0;
    for (int64_t i = 0; i < ode->n; i++)
        sum += (x[i] / unit) * (y[i] / unit);
    return phimix_group_sum(ode->group, sum);
}

/* Growth is left to the engine: a gamma far above 1 would only cancel. */
static double phi_1(double z)
{
    return phimix_phi_1(fmin(z, 1));
}

/* f.phi_1(hJ)f. In low precision its error would undo the gain. */
static phimix_status optimal_dot(phimix_ode *ode, const double *f, double unit, double *dot)
{
    phimix_phi_call call = {
        .settings = *phimix_solver_settings(ode->solver), .v = {f}, .times = 1, .c = (double[]){1}};
    call.settings.precision = PHIMIX_PRECISION_DOUBLE;
    call.settings.scheduled = false;
    call.settings.tolerance = (phimix_tolerance){1e-9, 0};
    PHIMIX_TRY(phimix_call_phi(ode, &call));
    *dot = scaled_dot(ode, f, phimix_phi_result(ode, 0), unit);
    return PHIMIX_OK;
}

phimix_status phimix_reformulate(phimix_ode *ode)
{
    phimix_ode_step_data *const step = &ode->step;
    const double *const f = phimix_f_at(ode, &ode->base);
    step->split = false;
    step->gamma = 0;
    const bool wanted = !phimix_has_mass(ode) && (is_forced(ode) || may_help(ode));
    const double unit = wanted ? phimix_largest_of(ode, f) : 0;
    if (unit == 0)
        return PHIMIX_OK;
    if (!step->has_jf)
        PHIMIX_TRY(phimix_jacobian_times(ode, f, step->jf));
    step->has_jf = true;

    /* The gain is about |f| / |h J f|; on a longer step the split loses accuracy. */
    const double ff = scaled_dot(ode, f, f, unit);
    if (!is_forced(ode) &&
        !(fabs(step->h) * sqrt(scaled_dot(ode, step->jf, step->jf, unit) / ff) <= 2))
        return PHIMIX_OK;
    step->split = true;
    step->f_norm = unit * sqrt(ff);
    if (ode->options.gamma == PHIMIX_GAMMA_OPTIMAL) {
        PHIMIX_TRY(optimal_dot(ode, f, unit, &step->gamma));
        step->gamma /= ff;
    } else {
        const bool given = ode->options.gamma == PHIMIX_GAMMA_LOG_NORM;
        step->gamma =
            phi_1(step->h * (given ? ode->options.mu : scaled_dot(ode, f, step->jf, unit) / ff));
    }
    return PHIMIX_OK;
}
