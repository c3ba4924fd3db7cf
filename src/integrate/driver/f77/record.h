/* What RWORK holds, in format version 2. Places count from 0.
 *
 * A header is followed by columns of n. Version 1 has 0 for its format, and the short layout.
 *
 *   short  the state at TCUR; that at the start of the latest step; its error estimate
 *   long   the Nordsieck array at TCUR, in 6 columns; the state at RETURNED if that array
 *          interpolates, or else at the start of the step; a spare column, which between calls
 *          starts with RETURNED, so that a partial copy is noticed; what was learnt (learnt.h), of
 *          any length; the error estimate */
#ifndef PHIMIX_INTEGRATE_DRIVER_F77_RECORD_H
#define PHIMIX_INTEGRATE_DRIVER_F77_RECORD_H

#include "integrate/driver/driver.h"

enum {
    PHIMIX_AT_HU = 10, /* these three are DVODE's */
    PHIMIX_AT_HCUR,
    PHIMIX_AT_TCUR,
    PHIMIX_AT_FORMAT, /* the version + 8 degree + 64 flags + 512 n */
    PHIMIX_AT_TPREV,
    PHIMIX_AT_DIRECTION,
    PHIMIX_AT_COVERED,   /* the distance since the start, or less */
    PHIMIX_AT_RETURNED,  /* the furthest time that the caller has had */
    PHIMIX_AT_DIGEST,    /* of F there and at TCUR, unless the degree is 0 */
    PHIMIX_AT_LAST_TIME, /* at which F was taken for TCUR */
    PHIMIX_HEADER,

    PHIMIX_SHORT_COLUMNS = 3,
    PHIMIX_LONG_COLUMNS = PHIMIX_MOST_DEGREE + 4
};

enum {
    PHIMIX_RECORD_VERSION = 2,
    PHIMIX_IS_LONG = 64,
    PHIMIX_HAS_LEARNT = 128,
    PHIMIX_INTERPOLATES = 256,
    PHIMIX_PER_UNKNOWN = 512
};

typedef struct {
    double *header;
    int64_t n;
    int degree;
    bool is_long, has_learnt;
    bool interpolates; /* the polynomial holds for the whole step, and has been checked there */
} phimix_record_view;

/* False for a format that this release does not know. Only version 1 needs to be told n. */
static inline bool phimix_read_format(phimix_record_view *record, double *rwork, int64_t n)
{
    const double word = rwork[PHIMIX_AT_FORMAT];
    const uint64_t format = word >= 0 && word < 0x1p53 ? (uint64_t)(int64_t)word : UINT64_MAX;
    *record = (phimix_record_view){rwork,
                                   format == 0 ? n : (int64_t)(format / PHIMIX_PER_UNKNOWN),
                                   (int)(format / 8 % 8),
                                   format & PHIMIX_IS_LONG,
                                   format & PHIMIX_HAS_LEARNT,
                                   format & PHIMIX_INTERPOLATES};
    return format == 0 || (format % 8 == PHIMIX_RECORD_VERSION &&
                           record->degree <= PHIMIX_MOST_DEGREE * record->is_long);
}

void phimix_write_format(const phimix_record_view *record);

static inline double *phimix_column_of(const phimix_record_view *record, int k)
{
    return record->header + PHIMIX_HEADER + k * record->n;
}

static inline double *phimix_state_before(const phimix_record_view *record)
{
    return phimix_column_of(record, record->is_long ? PHIMIX_MOST_DEGREE + 1 : 1);
}

/* The furthest time that the caller has had, and the state there. */
static inline double phimix_time_returned(const phimix_record_view *record)
{
    return record->header[record->interpolates ? PHIMIX_AT_RETURNED : PHIMIX_AT_TCUR];
}

static inline double *phimix_state_returned(const phimix_record_view *record)
{
    return phimix_column_of(record, record->interpolates ? PHIMIX_MOST_DEGREE + 1 : 0);
}

static inline double *phimix_spare_column(const phimix_record_view *record)
{
    return phimix_column_of(record, PHIMIX_MOST_DEGREE + 2);
}

/* The state at t. Column p is HCUR^p / p! times derivative p. */
static inline void phimix_interpolate_record(const phimix_record_view *record, double t, double *u)
{
    const double past = t - record->header[PHIMIX_AT_TCUR];
    const double x = past == 0 ? 0 : past / record->header[PHIMIX_AT_HCUR];
    const double *const top = phimix_column_of(record, record->degree);
    const int64_t n = record->n, degree = record->degree;
    for (int64_t i = 0; i < n; i++) {
        double sum = top[i];
        for (int64_t p = 1; p <= degree; p++)
            sum = x * sum + top[i - p * n];
        u[i] = sum;
    }
}

/* The latest step of the integrator, or if that is not complete, only where it has got to. The
 * estimate is left to the caller. */
void phimix_write_step(phimix_record_view *record, const phimix_ode *ode);

#endif
