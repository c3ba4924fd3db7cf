#include "integrate/differences.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "integrate/mass.h"
#include "integrate/user.h"

/* Relative perturbations that balance truncation against rounding: the square and cube roots of
 * epsilon.
 */
static const double one_sided_perturbation = 0x1p-26, central_perturbation = 6e-6;

static bool needs_central(const phimix_ode *ode)
{
    return !ode->step.adaptive || ode->options.rtol < 1e-8;
}

/* Below atol / rtol a component counts as zero; but that says little if all are far below it. */
void phimix_scale_differences(phimix_ode *ode)
{
    const double moved =
        fabs(ode->step.h) * phimix_largest_of(ode, ode->base.rhs) * phimix_inverse_mass_size(ode);
    const double largest = fmax(phimix_largest_of(ode, ode->base.u), 1e-3 * moved);
    const double ceiling = largest > 0 ? largest : 1,
                 factor = 1 / fmax(ode->options.rtol, DBL_EPSILON);
    for (int64_t i = 0; i < ode->n; i++) {
        const double small = factor * ode->options.atol[i];
        const double scale = fabs(ode->base.u[i]) + (small < ceiling ? small : ceiling);
        ode->inverse_scale[i] = 1 / (scale > DBL_MIN ? scale : fmax(1e-8 * ceiling, DBL_MIN));
    }
}

/* A perturbation may cross a limit of f's domain that the solution keeps to, mostly zero. */
static bool was_refused(const phimix_ode *ode, phimix_status status)
{
    return status != PHIMIX_OK && ode->failure.code >= 0;
}

/* This process's part of the mean square of v, relative to the scales and to `unit`. */
static double relative_square(const phimix_ode *ode, const double *v, double unit)
{
    const double *const inverse_scale = ode->inverse_scale;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < ode->n; i++)
        sum += (v[i] * unit * inverse_scale[i]) * (v[i] * unit * inverse_scale[i]);
    return sum / (double)ode->size;
}

static bool in_range(double square)
{
    return square > 1e-280 && square < 1e280;
}

/* The root of that over all processes, or of what is assumed for it. Infinite, and so no
 * perturbation at all, where this process alone shows the assumption to be wrong. */
static double relative_size(phimix_ode *ode, const double *v)
{
    phimix_lagged_sum *const lagged = &ode->lagged;
    const double own = relative_square(ode, v, 1);
    if (ode->deferring && in_range(lagged->assumed)) {
        *lagged = (phimix_lagged_sum){true, own, lagged->assumed};
        return own <= PHIMIX_LAG_FACTOR * lagged->assumed ? sqrt(lagged->assumed) : INFINITY;
    }
    const double square = phimix_group_sum(ode->group, own), unit = square > 1 ? 0x1p-600 : 0x1p600;
    if (ode->deferring)
        lagged->assumed = square;
    return in_range(square)
               ? sqrt(square)
               : sqrt(phimix_group_sum(ode->group, relative_square(ode, v, unit))) / unit;
}

static phimix_status perturbed_rhs(phimix_ode *ode, double a, const double *v, double *rhs)
{
    const double *const u = ode->base.u;
    double *restrict const perturbed = ode->perturbed_u;
    for (int64_t i = 0; i < ode->n; i++)
        perturbed[i] = u[i] + a * v[i];
    return phimix_call_rhs(ode, ode->base.t, perturbed, rhs);
}

static void divide_difference(int64_t n, double *restrict ahead, const double *behind, double step)
{
    const double factor = 1 / step;
    for (int64_t i = 0; i < n; i++)
        ahead[i] = (ahead[i] - behind[i]) * factor;
}

/* Splits v into the entries that lead away from zero, and the rest, which are taken backwards. */
static phimix_status outward_product(phimix_ode *ode, double a, const double *v, double *jv)
{
    const double *const u = ode->base.u;
    for (int side = 1; side >= -1; side -= 2) {
        for (int64_t i = 0; i < ode->n; i++)
            ode->perturbed_u[i] = u[i] + ((side * v[i] < 0) == (u[i] < 0) ? side * a * v[i] : 0);
        PHIMIX_TRY(
            phimix_call_rhs(ode, ode->base.t, ode->perturbed_u, side > 0 ? jv : ode->perturbed_f));
    }
    divide_difference(ode->n, jv, ode->perturbed_f, a);
    return PHIMIX_OK;
}

phimix_status phimix_difference_product(phimix_ode *ode, bool central, const double *v, double *jv)
{
    const double size = relative_size(ode, v);
    if (size == 0) {
        memset(jv, 0, (size_t)ode->n * sizeof *jv);
        return PHIMIX_OK;
    }
    central = central || needs_central(ode);
    const double a = (central ? central_perturbation : one_sided_perturbation) / size;
    phimix_status status = perturbed_rhs(ode, a, v, jv);
    if (status == PHIMIX_OK && central)
        status = perturbed_rhs(ode, -a, v, ode->perturbed_f);
    if (status == PHIMIX_OK)
        divide_difference(ode->n, jv, central ? ode->perturbed_f : ode->base.rhs,
                          a > 0 ? (1 + central) * a : 1);
    return was_refused(ode, status) ? outward_product(ode, one_sided_perturbation / size, v, jv)
                                    : status;
}

/* Component j, moved away from zero by `perturbation` times its scale. */
static double perturbed_entry(const phimix_ode *ode, int64_t j, double perturbation)
{
    return ode->base.u[j] +
           (ode->base.u[j] < 0 ? -perturbation : perturbation) / ode->inverse_scale[j];
}

static phimix_status rhs_for_colour(phimix_ode *ode, int64_t colour, double perturbation,
                                    double *rhs)
{
    const phimix_colouring *const c = &ode->jacobian.colouring;
    for (int64_t k = c->colour_start[colour]; k < c->colour_start[colour + 1]; k++)
        ode->perturbed_u[c->column[k]] = perturbed_entry(ode, c->column[k], perturbation);
    const phimix_status status = phimix_call_rhs(ode, ode->base.t, ode->perturbed_u, rhs);
    for (int64_t k = c->colour_start[colour]; k < c->colour_start[colour + 1]; k++)
        ode->perturbed_u[c->column[k]] = ode->base.u[c->column[k]];
    return status;
}

/* The columns of one colour, from f at two perturbations, of which the second may be 0. */
static phimix_status fill_colour(phimix_ode *ode, int64_t colour, double ahead, double behind)
{
    const phimix_colouring *const c = &ode->jacobian.colouring;
    const double *const from = behind != 0 ? ode->spare_f : ode->base.rhs;
    PHIMIX_TRY(rhs_for_colour(ode, colour, ahead, ode->perturbed_f));
    if (behind != 0)
        PHIMIX_TRY(rhs_for_colour(ode, colour, behind, ode->spare_f));
    for (int64_t k = c->colour_start[colour]; k < c->colour_start[colour + 1]; k++) {
        const int64_t j = c->column[k];
        const double factor =
            1 / (perturbed_entry(ode, j, ahead) - perturbed_entry(ode, j, behind));
        for (int64_t at = c->column_start[j], previous = -1; at < c->column_start[j + 1]; at++) {
            const int64_t i = c->row[at]; /* a repeated entry gets nothing */
            ode->jacobian.rows.value[c->entry[at]] =
                i == previous ? 0 : (ode->perturbed_f[i] - from[i]) * factor;
            previous = i;
        }
    }
    return PHIMIX_OK;
}

phimix_status phimix_difference_values(phimix_ode *ode)
{
    const double tries[][2] = {{central_perturbation, -central_perturbation},
                               {one_sided_perturbation, 0},
                               {-one_sided_perturbation, 0}};
    memcpy(ode->perturbed_u, ode->base.u, (size_t)ode->n * sizeof *ode->perturbed_u);
    for (int64_t colour = 0; colour < ode->jacobian.colouring.colours; colour++) {
        int i = needs_central(ode) || ode->jacobian.central ? 0 : 1;
        phimix_status status = fill_colour(ode, colour, tries[i][0], tries[i][1]);
        while (was_refused(ode, status) && ++i < 3)
            status = fill_colour(ode, colour, tries[i][0], tries[i][1]);
        PHIMIX_TRY(status);
    }
    return PHIMIX_OK;
}

/* The slope of the parabola through t and two later times, as they really round. If f is the same
 * at the later one, it is taken not to depend on t. */
phimix_status phimix_difference_in_time(phimix_ode *ode)
{
    phimix_ode_step_data *const step = &ode->step;
    const double t = ode->base.t, length = fabs(step->h), *const f = ode->base.rhs;
    const double wanted =
        copysign(fmin(fmax(1e-4 * length, 100 * DBL_EPSILON * fabs(t)), length / 2), step->h);
    const double near = (t + wanted) - t, far = (t + 2 * wanted) - t;
    step->has_df_dt = false;
    step->time_offset = fabs(wanted);
    if (near == 0 || near == far)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_call_rhs(ode, t + far, ode->base.u, ode->perturbed_f));
    if (phimix_group_max(ode->group,
                         memcmp(ode->perturbed_f, f, (size_t)ode->n * sizeof *f) != 0) == 0)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_call_rhs(ode, t + near, ode->base.u, step->df_dt));
    const double a = far / near / (far - near), b = near / far / (far - near);
    for (int64_t i = 0; i < ode->n; i++)
        step->df_dt[i] = a * (step->df_dt[i] - f[i]) - b * (ode->perturbed_f[i] - f[i]);
    step->has_df_dt = true;
    return PHIMIX_OK;
}
