/* Expokit's nine dense routines. */
#include <string.h>

#include "base/check.h"
#include "base/float_mode.h"
#include "dense/expm.h"
#include "expokit/calling.h"

enum {
    FLAG_LDH = -1,
    FLAG_LWSP = -2,
    FLAG_ORDER = -3
};

/* Which entries of H are read. */
typedef enum {
    WHOLE,
    UPPER_TRIANGLE,
    HESSENBERG
} shape;

typedef struct {
    int width;
    int64_t m;
    double t;
    const double *h;
    int64_t ldh;
} argument;

static int check_sizes(argument a)
{
    if (a.m < 1)
        return PHIMIX_FAIL(FLAG_ORDER, "m is %" PRId64 ", need m >= 1", a.m);
    if (a.ldh < a.m)
        return PHIMIX_FAIL(FLAG_LDH, "ldh is %" PRId64 ", need at least m = %" PRId64, a.ldh, a.m);
    return FLAG_DONE;
}

/* e = exp(t H), with leading dimension m. */
static int exponentiate(argument a, double *e, int *squarings)
{
    typedef double _Complex z;
    return flag_of(a.width == 1 ? phimix_expm_counting(a.m, a.t, a.h, a.ldh, e, a.m, squarings)
                                : phimix_expm_counting_z(a.m, a.t, (const z *)a.h, a.ldh, (z *)e,
                                                         a.m, squarings));
}

static int padm(argument a, int64_t ideg, double *wsp, int64_t lwsp, integer *ns)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    const double entries = a.m > 0 ? (double)a.m * (double)a.m : 0;
    const double needed = fmax(4 * entries + (double)ideg + 1, entries);
    int squarings = 0;
    int flag = a.m > 0 && (double)lwsp < needed
                   ? PHIMIX_FAIL(FLAG_LWSP, "lwsp is %" PRId64 ", need at least %.0f", lwsp, needed)
                   : check_sizes(a);
    if (flag == FLAG_DONE)
        flag = exponentiate(a, wsp, &squarings);
    if (flag < 0)
        spoil(wsp, a.width, (double)lwsp <= entries ? lwsp : a.m > 0 ? a.m * a.m : 0);
    *ns = squarings;
    phimix_float_mode_restore(caller);
    return flag;
}

static void copy_matrix(argument a, shape shape, double *to)
{
    for (int64_t j = 0; j < a.m; j++)
        for (int64_t i = 0; i < a.m; i++) {
            const int64_t from = shape == UPPER_TRIANGLE && i > j ? j + i * a.ldh : i + j * a.ldh;
            for (int part = 0; part < a.width; part++)
                *to++ = shape == HESSENBERG && i > j + 1 ? 0 : a.h[from * a.width + part];
        }
}

/* y <- e y, by way of `sum`. */
static void multiply(int width, int64_t m, const double *e, double *y, double *sum)
{
    const int64_t reals = m * width;
    memset(sum, 0, (size_t)reals * sizeof *sum);
    for (int64_t j = 0; j < m; j++, e += reals) {
        for (int64_t i = 0; i < reals; i++)
            sum[i] += e[i] * y[j * width];
        for (int64_t i = 0; width == 2 && i < reals; i += 2) {
            sum[i] -= e[i + 1] * y[2 * j + 1];
            sum[i + 1] += e[i] * y[2 * j + 1];
        }
    }
    memcpy(y, sum, (size_t)reals * sizeof *y);
}

static int propagate(argument a, shape shape, double *y, double *wsp)
{
    if (phimix_check_scalars("y", y, a.width, 0, a.m) != PHIMIX_OK)
        return FLAG_NONFINITE;
    copy_matrix(a, shape, wsp);
    const int flag = exponentiate((argument){a.width, a.m, a.t, wsp, a.m}, wsp, &(int){0});
    if (flag < 0)
        return flag;
    multiply(a.width, a.m, wsp, y, wsp + a.m * a.m * a.width);
    if (phimix_check_scalars("y", y, a.width, 0, a.m) != PHIMIX_OK)
        return PHIMIX_FAIL(FLAG_OVERFLOW, "exp(t H) y overflows a double at t = %g", a.t);
    return flag;
}

static int chbv(argument a, shape shape, double *y, double *wsp)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    int flag = check_sizes(a);
    if (flag == FLAG_DONE)
        flag = propagate(a, shape, y, wsp);
    if (flag < 0)
        spoil(y, a.width, a.m);
    phimix_float_mode_restore(caller);
    return flag;
}

#define MATRIX const integer *m, const double *t, const double *h, const integer *ldh

#define PADM(name, width)                                                                      \
    PHIMIX_VISIBLE void name(const integer *ideg, MATRIX, double *wsp, const integer *lwsp,    \
                             const integer *ipiv, integer *iexph, integer *ns, integer *iflag) \
    {                                                                                          \
        (void)ipiv;                                                                            \
        *iflag = padm((argument){width, *m, *t, h, *ldh}, *ideg, wsp, *lwsp, ns);              \
        *iexph = 1;                                                                            \
    }
#define CHBV(name, width, shape)                                                                  \
    PHIMIX_VISIBLE void name(MATRIX, double *y, double *wsp, const integer *iwsp, integer *iflag) \
    {                                                                                             \
        (void)iwsp;                                                                               \
        *iflag = chbv((argument){width, *m, *t, h, *ldh}, shape, y, wsp);                         \
    }
#define NCHBV(name, width)                                            \
    PHIMIX_VISIBLE void name(MATRIX, double *y, double *wsp)          \
    {                                                                 \
        chbv((argument){width, *m, *t, h, *ldh}, HESSENBERG, y, wsp); \
    }

PADM(dgpadm_, 1)
PADM(dspadm_, 1)
PADM(zgpadm_, 2)
PADM(zhpadm_, 2)
CHBV(dgchbv_, 1, WHOLE)
CHBV(dschbv_, 1, UPPER_TRIANGLE)
CHBV(zgchbv_, 2, WHOLE)
NCHBV(dnchbv_, 1)
NCHBV(znchbv_, 2)
