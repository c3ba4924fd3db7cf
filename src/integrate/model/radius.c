#include "integrate/model/radius.h"

#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/differences.h"
#include "integrate/model/jacobian.h"

enum {
    PAIRS = 2 /* of powers: an oscillator's first is all about the units of position and speed */
};

/* The powers of a random vector reach about this share of a dense spectrum's end. */
static const double reached_share = 0.8;

/* A later pair is seldom so many times below the first. */
static const double sure_excess = 3;

static phimix_status multiply(phimix_model *model, const double *x, double *y)
{
    const phimix_rows *const entries = model->group ? NULL : phimix_entries_of(model);
    model->learnt.cycles += phimix_call_cost(model);
    if (!entries)
        return phimix_difference_product(model, false, x, y);
    phimix_rows_times(entries, x, y);
    return PHIMIX_OK;
}

phimix_status phimix_estimate_radius(phimix_model *model, double enough, double *radius)
{
    double *const x = model->spare[0], *const y = model->spare[1];
    const int64_t first = phimix_first_row(model->group);
    for (int64_t i = 0; i < model->n; i++)
        x[i] = phimix_noise((int)((first + i) & INT32_MAX)) / model->weight[i];
    double size = phimix_weighted_norm(model, x);
    model->has_scales = false;
    *radius = 0;
    for (int k = 0; k < PAIRS && size > 0 && *radius <= sure_excess * enough; k++) {
        phimix_status status = multiply(model, x, y);
        if (status == PHIMIX_OK)
            status = multiply(model, y, x);
        if (status != PHIMIX_OK) {
            *radius = INFINITY;
            return model->failure.code < 0 ? status : PHIMIX_OK;
        }
        const double before = size;
        size = phimix_weighted_norm(model, x);
        *radius = isfinite(size) ? sqrt(size / before) / reached_share : INFINITY;
    }
    return PHIMIX_OK;
}
