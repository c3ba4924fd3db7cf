#include "integrate/rosenbrock/consistent.h"

#include <string.h>

#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/failures.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/rosenbrock/state.h"

enum {
    PROJECTIONS = 4,       /* each leaves at most the share below of a differential unknown */
    MOST_ITERATIONS = 400, /* a diode's voltage falls by only 26 mV in each */
    MOST_HALVINGS = 60
};

/* Gamma times the fastest rate. Much less would lose gamma J in the rounding of M. */
static const double gamma_share = 1e-4;

/* Of a random vector: what a solve may lose, and what may stay of its differential part. */
static const double notable_share = 0.01;

/* Of the tolerance. */
static const double converged = 1e-3;

/* y = P x */
static phimix_status keep_differential(phimix_rosenbrock *self, const double *x, double *y)
{
    phimix_multiply_by_mass(self->model, memcpy(y, x, (size_t)self->model->n * sizeof *x));
    return phimix_solve_stage(self->step->solves, y);
}

static phimix_status keep_algebraic(phimix_rosenbrock *self, double *x)
{
    for (int k = 0; k < PROJECTIONS; k++) {
        PHIMIX_TRY(keep_differential(self, x, self->k[0]));
        for (int64_t i = 0; i < self->model->n; i++)
            x[i] -= self->k[0][i];
    }
    return PHIMIX_OK;
}

static phimix_status find_correction(phimix_rosenbrock *self, double gamma, const double *f,
                                     double *correction, double *size)
{
    for (int64_t i = 0; i < self->model->n; i++)
        correction[i] = gamma * f[i];
    PHIMIX_TRY(phimix_solve_stage(self->step->solves, correction));
    PHIMIX_TRY(keep_algebraic(self, correction));
    *size = phimix_weighted_norm(self->model, correction);
    return PHIMIX_OK;
}

static phimix_status singular_pencil(const phimix_model *model)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                       "M - gamma J is a singular pencil at t = %.15g: the equations do not "
                       "determine every unknown",
                       model->at->t);
}

/* With J x, for the random x. */
static phimix_status check_index(phimix_rosenbrock *self, double gamma, const double *x, double *jx)
{
    const phimix_model *const model = self->model;
    double *const y = memcpy(self->k[3], x, (size_t)model->n * sizeof *x);
    phimix_multiply_by_mass(model, y);
    for (int64_t i = 0; i < model->n; i++)
        jx[i] = y[i] - gamma * jx[i];
    PHIMIX_TRY(phimix_solve_stage(self->step->solves, jx));
    PHIMIX_TRY(keep_differential(self, x, y));
    PHIMIX_TRY(keep_algebraic(self, y));
    for (int64_t i = 0; i < model->n; i++)
        jx[i] -= x[i];
    if (!self->step->iterates && !(phimix_largest_of(model, jx) < notable_share))
        return singular_pencil(model);
    const double before = phimix_largest_of(model, y);
    PHIMIX_TRY(keep_algebraic(self, y));
    if (before > notable_share && phimix_largest_of(model, y) > before / 2)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the index is above 1 at t = %.15g: the constraints do not determine "
                           "the algebraic unknowns",
                           model->at->t);
    return PHIMIX_OK;
}

static phimix_status linearise(phimix_rosenbrock *self, bool checks, double *gamma)
{
    phimix_model *const model = self->model;
    double *const x = self->k[1], *const jx = self->k[2];
    PHIMIX_TRY(phimix_set_weights(model, model->at));
    PHIMIX_TRY(phimix_update_jacobian(model));
    if (!model->group && !model->jacobian.rows.start && model->n <= PHIMIX_LARGEST_FULL)
        PHIMIX_TRY(phimix_find_entries(model));
    for (int64_t i = 0; i < model->n; i++)
        x[i] = phimix_noise((int)((phimix_first_row(model->group) + i) & INT32_MAX));
    PHIMIX_TRY(phimix_jacobian_times(model, x, jx));
    const double rate = phimix_largest_of(model, jx) * phimix_inverse_mass_size(model);
    *gamma = rate > 0 ? gamma_share / rate : 1;
    const phimix_status status = phimix_prepare_stages(self->step->solves, *gamma);
    if (status == PHIMIX_ERROR_NONFINITE && !model->failure.routine)
        return singular_pencil(model);
    return status == PHIMIX_OK && checks ? check_index(self, *gamma, x, jx) : status;
}

/* Takes as much of the correction as leaves a smaller one. Tells whether there is any such share.
 */
static phimix_status move(phimix_rosenbrock *self, double gamma, const double *correction,
                          double size, bool *has_moved)
{
    phimix_model *const model = self->model;
    phimix_point *const base = &self->step->base, *const trial = &self->step->end;
    *has_moved = false;
    for (int k = 0; k < MOST_HALVINGS && !*has_moved; k++) {
        double left = INFINITY;
        for (int64_t i = 0; i < model->n; i++)
            trial->u[i] = base->u[i] + phimix_shifted(correction[i], -k);
        phimix_clip_negatives(model, trial->u);
        const phimix_status status = phimix_evaluate_point(model, base->t, trial);
        if (status != PHIMIX_OK && model->failure.code < 0)
            return status;
        PHIMIX_TRY(status == PHIMIX_OK ? find_correction(self, gamma, trial->rhs, self->k[2], &left)
                                       : PHIMIX_OK);
        *has_moved = left < size;
    }
    if (*has_moved) {
        memcpy(base->u, trial->u, (size_t)model->n * sizeof *base->u);
        memcpy(base->rhs, trial->rhs, (size_t)model->n * sizeof *base->u);
    }
    return PHIMIX_OK;
}

phimix_status phimix_make_consistent(void *state)
{
    phimix_rosenbrock *const self = state;
    const phimix_model *const model = self->model;
    const double goal = model->adaptive ? converged : 0;
    double gamma = 0, size = INFINITY, *const correction = self->k[1];
    bool has_moved = true;
    for (int k = 0; k < MOST_ITERATIONS && has_moved && size > goal; k++) {
        PHIMIX_TRY(linearise(self, k == 0, &gamma));
        PHIMIX_TRY(find_correction(self, gamma, model->at->rhs, correction, &size));
        PHIMIX_TRY(size > 0 ? move(self, gamma, correction, size, &has_moved) : PHIMIX_OK);
    }
    if (size <= (model->adaptive ? 1 : sqrt(DBL_EPSILON) * phimix_largest_of(model, model->at->u)))
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "no state near the one at t = %.15g meets the constraints; give a better "
                       "guess of the algebraic unknowns",
                       model->at->t);
}
