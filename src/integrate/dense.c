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

/* J, the augmented matrix, and the exponential's workspace. */
int64_t phimix_dense_system_room(int64_t n)
{
    if (n > LARGEST_DENSE)
        return 0;
    const int64_t order = n + PHIMIX_HIGHEST_PHI;
    return n * n + order * order + phimix_dense_exp_workspace((int)order);
}

bool phimix_prefers_dense(const phimix_ode *ode, const phimix_options *options)
{
    const bool own_choice = options->controller != PHIMIX_CONTROLLER_DEFAULT ||
                            options->scheduled || options->precision > PHIMIX_PRECISION_DOUBLE;
    return !own_choice &&
           (ode->size <= ALWAYS_DENSE ||
            (ode->size <= LARGEST_DENSE && ode->stiffness * fabs(ode->step.h) > very_stiff));
}

static int64_t first_row(const phimix_ode *ode)
{
    return ode->group ? ode->group->first_row : 0;
}

/* The rows of all processes, of vectors that may be NULL for zero. */
static void gather(const phimix_ode *ode, int count, const double *const *v, double *whole)
{
    memset(whole, 0, (size_t)(count * ode->size) * sizeof *whole);
    for (int k = 0; k < count; k++)
        if (v[k])
            memcpy(whole + k * ode->size + first_row(ode), v[k], (size_t)ode->n * sizeof *whole);
    phimix_group_combine(ode->group, whole, count * (int)ode->size, 0);
}

void phimix_dense_times(const phimix_ode *ode, const double *v, double *jv)
{
    double whole[LARGEST_DENSE];
    gather(ode, 1, &v, whole);
    for (int64_t i = 0; i < ode->n; i++) {
        jv[i] = 0;
        for (int64_t k = 0; k < ode->size; k++)
            jv[i] += ode->dense[k * ode->size + first_row(ode) + i] * whole[k];
    }
}

static phimix_status form_jacobian(phimix_ode *ode)
{
    const int64_t n = ode->size, first = first_row(ode);
    double unit[LARGEST_DENSE];
    memset(unit, 0, (size_t)n * sizeof *unit);
    memset(ode->dense, 0, (size_t)(n * n) * sizeof *ode->dense);
    for (int64_t j = 0; j < n; j++) {
        unit[j] = 1;
        PHIMIX_TRY(phimix_jacobian_times(ode, unit + first, ode->dense + j * n + first));
        unit[j] = 0;
    }
    phimix_group_combine(ode->group, ode->dense, (int)(n * n), 0);
    ode->step.has_dense = true;
    ode->stiffness = phimix_largest(n * n, ode->dense);
    return PHIMIX_OK;
}

/* c [hJ B; 0 K], with B = [v_p ... v_1] / size and ones above K's diagonal. */
static void augment(const phimix_ode *ode, const double *v, int p, double size, double c, double *m)
{
    const int64_t n = ode->size, order = n + p;
    memset(m, 0, (size_t)(order * order) * sizeof *m);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            m[j * order + i] = c * ode->step.h * ode->dense[j * n + i];
    for (int k = 0; k < p; k++) {
        const int64_t j = order - 1 - k;
        for (int64_t i = 0; i < n; i++)
            m[j * order + i] = c * (v[k * n + i] / size);
        if (j > n)
            m[j * order + j - 1] = c;
    }
}

phimix_status phimix_run_dense(phimix_ode *ode, const double *const *v, int times, const double *c)
{
    const int64_t n = ode->size;
    double *const m = ode->dense + n * n, whole[PHIMIX_HIGHEST_PHI * LARGEST_DENSE],
                  result[LARGEST_DENSE];
    int p = PHIMIX_HIGHEST_PHI;
    while (p > 1 && !v[p - 1])
        p--;
    gather(ode, p, v, whole);
    const double size = phimix_largest(p * n, whole);
    if (!ode->step.has_dense)
        PHIMIX_TRY(form_jacobian(ode));
    const int64_t order = n + p;
    for (int node = 0; node < times; node++) {
        if (phimix_group_leads(ode->group)) {
            augment(ode, whole, p, size > 0 ? size : 1, c[node], m);
            const bool finite = phimix_dense_exp((int)order, m, m + order * order);
            for (int64_t i = 0; i < n; i++)
                result[i] = finite ? size * m[(order - 1) * order + i] : INFINITY;
        }
        phimix_group_share(ode->group, result, (int)n);
        if (!isfinite(phimix_largest(n, result)))
            return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the step from t = %.15g overflows",
                               ode->base.t);
        memcpy(phimix_engine_result(ode, node), result + first_row(ode),
               (size_t)ode->n * sizeof *result);
    }
    return PHIMIX_OK;
}
