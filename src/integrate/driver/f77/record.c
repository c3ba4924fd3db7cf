#include "integrate/driver/f77/record.h"

#include <string.h>

#include "base/error.h"
#include "integrate/f77.h"

void phimix_write_format(const phimix_record_view *record)
{
    record->header[PHIMIX_AT_FORMAT] =
        (double)(PHIMIX_RECORD_VERSION + 8 * record->degree + record->is_long * PHIMIX_IS_LONG +
                 record->has_learnt * PHIMIX_HAS_LEARNT +
                 record->interpolates * PHIMIX_INTERPOLATES + record->n * PHIMIX_PER_UNKNOWN);
}

/* A step without a polynomial still has its slope at the end. */
static int expand(const phimix_ode *ode, double *term)
{
    if (ode->stepper->expand)
        return ode->stepper->expand(ode->self, term);
    for (int64_t i = 0; i < ode->model.n; i++)
        term[i] = ode->step.h * ode->step.end.rhs[i];
    return 1;
}

/* From the step's length to the next one's, unless that would overflow. */
static void rescale(const phimix_record_view *record)
{
    const double ratio = record->header[PHIMIX_AT_HCUR] / record->header[PHIMIX_AT_HU];
    double *const term = phimix_column_of(record, 1), factor = 1;
    if (!(phimix_largest(record->degree * record->n, term) < 1e280 && ratio < 1e3 &&
          ratio > 1e-3)) {
        record->header[PHIMIX_AT_HCUR] = record->header[PHIMIX_AT_HU];
        return;
    }
    for (int p = 0; p < record->degree; p++) {
        factor *= ratio;
        for (int64_t i = 0; i < record->n; i++)
            term[p * record->n + i] *= factor;
    }
}

void phimix_write_step(phimix_record_view *record, const phimix_ode *ode)
{
    const phimix_time_step *const step = &ode->step;
    const size_t bytes = (size_t)record->n * sizeof(double);
    const bool is_whole = ode->control.is_complete && step->end.t != step->base.t;
    double *const header = record->header;
    header[PHIMIX_AT_COVERED] += fabs(step->end.t - header[PHIMIX_AT_TCUR]);
    header[PHIMIX_AT_TCUR] = step->end.t;
    header[PHIMIX_AT_TPREV] = is_whole ? step->base.t : step->end.t;
    header[PHIMIX_AT_LAST_TIME] = is_whole ? step->last_time : step->end.t;
    header[PHIMIX_AT_HU] = ode->last_step;
    header[PHIMIX_AT_HCUR] =
        header[PHIMIX_AT_DIRECTION] * phimix_smaller(ode->control.next_step, DBL_MAX);
    memcpy(phimix_column_of(record, 0), step->end.u, bytes);
    record->degree = is_whole && record->is_long ? expand(ode, phimix_column_of(record, 1)) : 0;
    record->interpolates = record->degree > 0 && ode->stepper->expand && ode->control.is_resolved;
    header[PHIMIX_AT_RETURNED] = ode->reported_time;
    if (record->interpolates)
        memcpy(phimix_state_returned(record), ode->reported, bytes);
    else
        memcpy(phimix_state_before(record), is_whole ? step->base.u : step->end.u, bytes);
    if (record->degree > 0 && header[PHIMIX_AT_HCUR] / header[PHIMIX_AT_HU] > 1e3)
        header[PHIMIX_AT_HCUR] = 999 * header[PHIMIX_AT_HU];
    if (record->degree > 0)
        rescale(record);
}

static void put_derivative(const phimix_record_view *record, double t, int k, double *u)
{
    const double h = record->header[PHIMIX_AT_HCUR], past = t - record->header[PHIMIX_AT_TCUR];
    const double x = past == 0 ? 0 : past / h;
    for (int p = record->degree; p >= k; p--) {
        const double *const column = phimix_column_of(record, p);
        double factor = 1;
        for (int j = 0; j < k; j++)
            factor *= p - j;
        for (int64_t i = 0; i < record->n; i++)
            u[i] = (p == record->degree ? 0 : x * u[i]) + factor * column[i];
    }
    for (int j = 0; j < k; j++)
        for (int64_t i = 0; i < record->n; i++)
            u[i] /= h;
}

static int refuse(int flag, int64_t n, double *dky)
{
    for (int64_t i = 0; i < n; i++)
        dky[i] = NAN;
    return flag;
}

/* DVINDY allows for 100 roundoffs at either end. */
static int differentiate(double t, int64_t k, const phimix_record_view *record, double *dky)
{
    const double *const header = record->header, now = header[PHIMIX_AT_TCUR];
    const double slack = 100 * DBL_EPSILON * (fabs(now) + fabs(header[PHIMIX_AT_HU]));
    const double behind = header[PHIMIX_AT_DIRECTION] * (now - t);
    if (!(behind >= -slack && behind <= fabs(now - header[PHIMIX_AT_TPREV]) + slack))
        return PHIMIX_FAIL(-2, "T is %.15g, need one in the latest step, from %.15g to %.15g", t,
                           header[PHIMIX_AT_TPREV], now);
    if ((k > 0 || behind > slack) && !record->is_long)
        return PHIMIX_FAIL(-3, "RWORK has had no room for derivatives; need LRW >= 20 + 9 NEQ");
    if (k < 0 || k > record->degree)
        return PHIMIX_FAIL(-1, "K is %" PRId64 ", need 0 to %d", k, record->degree);
    if (behind > slack && !record->interpolates)
        return PHIMIX_FAIL(-3,
                           "the latest step has no polynomial, so T must be its end, %.15g; "
                           "call the integrator for an earlier time",
                           now);
    put_derivative(record, record->interpolates ? t : now, (int)k, dky);
    return 0;
}

/* LDYH stays as it was when NEQ falls, so it is only a bound. */
int phimix_f77_derivative(double t, int64_t k, const double *yh, int64_t n, double *dky)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    phimix_record_view record;
    const bool is_sound = phimix_read_format(&record, (double *)yh - PHIMIX_HEADER, n) &&
                          fabs(record.header[PHIMIX_AT_DIRECTION]) == 1;
    const int flag =
        !is_sound      ? PHIMIX_FAIL(-3, "YH is not RWORK(21) as the integrator has left it")
        : n < record.n ? PHIMIX_FAIL(-3, "LDYH is %" PRId64 ", need NEQ, %" PRId64, n, record.n)
                       : differentiate(t, k, &record, dky);
    phimix_float_mode_restore(caller);
    return flag == 0 ? 0 : refuse(flag, is_sound && record.n < n ? record.n : n, dky);
}
