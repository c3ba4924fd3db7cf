#include "integrate/exponential/reformulation.h"

#include "base/error.h"
#include "base/repeatable.h"
#include "integrate/exponential/phi_calls.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"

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

static bool is_forced(const phimix_exponential *self)
{
    return self->step->method == PHIMIX_METHOD_RERE ||
           self->step->low_precision.reformulation == PHIMIX_REFORMULATION_ON;
}

static bool may_help(const phimix_exponential *self)
{
    if (self->step->method == PHIMIX_METHOD_ERE ||
        self->step->low_precision.reformulation == PHIMIX_REFORMULATION_OFF)
        return false;
    for (int i = 0; i < self->scheme->calls; i++) {
        const phimix_settings settings = phimix_settings_of_call(self->step, i);
        if (self->scheme->call[i].forcing && starts_below_double(&settings))
            return true;
    }
    return false;
}

/* x.y in units of unit^2 */
static double scaled_dot(const phimix_exponential *self, const double *x, const double *y,
                         double unit)
{
    double sum = 0;
    for (int64_t i = 0; i < self->model->n; i++)
        sum += (x[i] / unit) * (y[i] / unit);
    return phimix_group_sum(self->model->group, sum);
}

/* Growth is left to the engine: a gamma far above 1 would only cancel. */
static double phi_1(double z)
{
    return phimix_phi_1(fmin(z, 1));
}

/* f.phi_1(hJ)f. In low precision its error would undo the gain. */
static phimix_status optimal_dot(phimix_exponential *self, const double *f, double unit,
                                 double *dot)
{
    phimix_phi_call call = {.settings = *phimix_solver_settings(self->model->solver),
                            .v = {f},
                            .times = 1,
                            .c = (double[]){1}};
    call.settings.precision = PHIMIX_PRECISION_DOUBLE;
    call.settings.scheduled = false;
    call.settings.tolerance = (phimix_tolerance){1e-9, 0};
    PHIMIX_TRY(phimix_call_phi(self, &call));
    *dot = scaled_dot(self, f, phimix_phi_result(self, 0), unit);
    return PHIMIX_OK;
}

phimix_status phimix_reformulate(phimix_exponential *self)
{
    const double *const f = phimix_f_at(self->model, &self->step->base);
    self->split = false;
    self->gamma = 0;
    const bool wanted = !phimix_has_mass(self->model) && (is_forced(self) || may_help(self));
    const double unit = wanted ? phimix_largest_of(self->model, f) : 0;
    if (unit == 0)
        return PHIMIX_OK;
    if (!self->has_jf)
        PHIMIX_TRY(phimix_jacobian_times(self->model, f, self->jf));
    self->has_jf = true;

    /* The gain is about |f| / |h J f|; on a longer step the split loses accuracy. */
    const double ff = scaled_dot(self, f, f, unit);
    if (!is_forced(self) &&
        !(fabs(self->step->h) * sqrt(scaled_dot(self, self->jf, self->jf, unit) / ff) <= 2))
        return PHIMIX_OK;
    self->split = true;
    self->f_norm = unit * sqrt(ff);
    if (self->step->low_precision.gamma == PHIMIX_GAMMA_OPTIMAL) {
        PHIMIX_TRY(optimal_dot(self, f, unit, &self->gamma));
        self->gamma /= ff;
    } else {
        const bool given = self->step->low_precision.gamma == PHIMIX_GAMMA_LOG_NORM;
        self->gamma = phi_1(self->step->h * (given ? self->step->low_precision.mu
                                                   : scaled_dot(self, f, self->jf, unit) / ff));
    }
    return PHIMIX_OK;
}
