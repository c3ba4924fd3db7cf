#include "integrate/dense.h"

#include <string.h>

#include "base/error.h"
#include "dense/expm.h"
#include "integrate/engine.h"
#include "integrate/jacobian.h"

enum {
    ALWAYS_DENSE = 12,
    LARGEST_DENSE = 128
};

static const double very_stiff = 1e6; /* |hJ| */

/* J, a unit vector, the augmented matrix, and the exponential's workspace. */
int64_t phimix_dense_system_room(int64_t n)
{
    if (n > LARGEST_DENSE)
        return 0;
    const int64_t order = n + PHIMIX_HIGHEST_PHI;
    return n * (n + 1) + order * order + phimix_dense_exp_workspace((int)order);
}

bool phimix_prefers_dense(const phimix_ode *ode, const phimix_options *options)
{
    const bool own_choice = options->controller != PHIMIX_CONTROLLER_DEFAULT ||
                            options->scheduled || options->precision > PHIMIX_PRECISION_DOUBLE;
    return !own_choice &&
           (ode->n <= ALWAYS_DENSE ||
            (ode->n <= LARGEST_DENSE && ode->stiffness * fabs(ode->step.h) > very_stiff));
}

static phimix_status form_jacobian(phimix_ode *ode)
{
    const int64_t n = ode->n;
    double *const unit = memset(ode->dense + n * n, 0, (size_t)n * sizeof *unit);
    for (int64_t j = 0; j < n; j++) {
        unit[j] = 1;
        PHIMIX_TRY(phimix_jacobian_times(ode, unit, ode->dense + j * n));
        unit[j] = 0;
    }
    ode->step.has_dense = true;
    ode->stiffness = phimix_largest(n * n, ode->dense);
    return PHIMIX_OK;
}

/* c [hJ B; 0 K], with B = [v_p ... v_1] / size and ones above K's diagonal. */
static void augment(const phimix_ode *ode, const double *const *v, int p, double size, double c,
                    double *m)
{
    const int64_t n = ode->n, order = n + p;
    memset(m, 0, (size_t)(order * order) * sizeof *m);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            m[j * order + i] = c * ode->step.h * ode->dense[j * n + i];
    for (int k = 0; k < p; k++) {
        const int64_t j = order - 1 - k;
        for (int64_t i = 0; v[k] && i < n; i++)
            m[j * order + i] = c * (v[k][i] / size);
        if (j > n)
            m[j * order + j - 1] = c;
    }
}

phimix_status phimix_run_dense(phimix_ode *ode, const double *const *v, int times, const double *c)
{
    const int64_t n = ode->n;
    double *const m = ode->dense + n * (n + 1), size = 0;
    int p = 1;
    for (int k = 0; k < PHIMIX_HIGHEST_PHI; k++) {
        size = v[k] ? fmax(size, phimix_largest(n, v[k])) : size;
        p = v[k] ? k + 1 : p;
    }
    if (!ode->step.has_dense)
        PHIMIX_TRY(form_jacobian(ode));
    const int64_t order = n + p;
    for (int node = 0; node < times; node++) {
        augment(ode, v, p, size > 0 ? size : 1, c[node], m);
        double *const result = phimix_engine_result(ode, node);
        const bool finite = phimix_dense_exp((int)order, m, m + order * order);
        for (int64_t i = 0; i < n; i++)
            result[i] = size * m[(order - 1) * order + i];
        if (!finite || !isfinite(phimix_largest(n, result)))
            return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the step from t = %.15g overflows",
                               ode->base.t);
    }
    return PHIMIX_OK;
}
