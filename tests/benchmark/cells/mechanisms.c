/* Robertson's reactions, HIRES and POLLU from the stiff set, and a larger smog in the manner of
 * lumped mechanisms: seventeen hydrocarbons share POLLU's radicals. Each is written once, for
 * arrays with a stride, and compiled for one cell and for a loop over lanes as a user would. */
#include "mechanisms.h"

#include <string.h>

#include "support/pollu.h"

#define INLINE static inline __attribute__((always_inline))

enum {
    HYDROCARBONS = 17,
    SMOG_SPECIES = POLLUTANTS + 3 * HYDROCARBONS
};

INLINE void rober(double k, const double *u, double *f)
{
    f[0] = 1e4 * u[1] * u[2] - k * 0.04 * u[0];
    f[2] = 3e7 * u[1] * u[1];
    f[1] = -f[0] - f[2];
}

INLINE void hires(double k, const double *u, double *f)
{
    f[0] = 0.0007 * k - 1.71 * u[0] + 0.43 * u[1] + 8.32 * u[2];
    f[1] = 1.71 * u[0] - 8.75 * u[1];
    f[2] = 0.43 * u[3] + 0.035 * u[4] - 10.03 * u[2];
    f[3] = 8.32 * u[1] + 1.71 * u[2] - 1.12 * u[3];
    f[4] = 0.43 * u[5] + 0.43 * u[6] - 1.745 * u[4];
    f[6] = 280 * k * u[5] * u[7] - 1.81 * u[6];
    f[5] = 0.69 * u[3] + 1.71 * u[4] - 0.43 * u[5] - 1.12 * u[6] - f[6];
    f[7] = -f[6];
}

/* Species count from 1, and 0 is none. */
INLINE void react(reaction r, double k, const double *u, double *f)
{
    const double rate = r.from[1] ? r.constant * u[r.from[0] - 1] * u[r.from[1] - 1]
                                  : k * r.constant * u[r.from[0] - 1];
    f[r.from[0] - 1] -= rate;
    if (r.from[1])
        f[r.from[1] - 1] -= rate;
    f[r.to[0] - 1] += rate;
    if (r.to[1])
        f[r.to[1] - 1] += rate;
    if (r.to[2])
        f[r.to[2] - 1] += rate;
}

INLINE void pollu(double k, const double *u, double *f)
{
#pragma GCC unroll 32
    for (int r = 0; r < REACTIONS; r++)
        react(pollu_reactions[r], k, u, f);
}

/* Each hydrocarbon gives a peroxy radical, and that a carbonyl, which feeds a lighter one. */
INLINE void smog(double k, const double *u, double *f)
{
    pollu(k, u, f);
#pragma GCC unroll 32
    for (int i = 0; i < HYDROCARBONS; i++) {
        const int rh = POLLUTANTS + 1 + 3 * i, ro2 = rh + 1, carbonyl = rh + 2;
        const int lighter = i == 0 ? MEO2 : POLLUTANTS + 2 + 3 * (i / 2);
        react((reaction){400.0 * (1 + i * i), {rh, OH}, {ro2}}, k, u, f);
        react((reaction){1e-3 * (1 + i), {rh, O3}, {carbonyl, OH, CO}}, k, u, f);
        react((reaction){2.0 * (1 + i), {rh, NO3}, {ro2, HNO3}}, k, u, f);
        react((reaction){11000 + 200.0 * i, {ro2, NO}, {carbonyl, NO2, HO2}}, k, u, f);
        react((reaction){9000 + 500.0 * i, {ro2, HO2}, {carbonyl}}, k, u, f);
        react((reaction){2e-4 * (1 + i % 5), {carbonyl}, {lighter, HO2, CO}}, k, u, f);
        react((reaction){15000 + 900.0 * i, {carbonyl, OH}, {i % 2 ? C2O3 : lighter}}, k, u, f);
    }
}

#define ROUTINES(name, n)                                                                   \
    INLINE void name##_strided(double k, const double *u, double *f, int64_t stride)        \
    {                                                                                       \
        double x[n], rate[n];                                                               \
        _Pragma("GCC unroll 80") for (int i = 0; i < (n); i++)                              \
        {                                                                                   \
            x[i] = u[i * stride];                                                           \
            rate[i] = -0.0;                                                                 \
        }                                                                                   \
        name(k, x, rate);                                                                   \
        _Pragma("GCC unroll 80") for (int i = 0; i < (n); i++) f[i * stride] = rate[i];     \
    }                                                                                       \
    static int name##_by_cell(int64_t cell, double t, const double *u, double *f, void *k)  \
    {                                                                                       \
        (void)t;                                                                            \
        name##_strided(((const double *)k)[cell], u, f, 1);                                 \
        return 0;                                                                           \
    }                                                                                       \
    static int name##_by_lanes(int lanes, const int64_t *cell, const double *t,             \
                               const double *restrict u, double *restrict f, void *context) \
    {                                                                                       \
        (void)t;                                                                            \
        double k[64];                                                                       \
        for (int l = 0; l < lanes; l++)                                                     \
            k[l] = ((const double *)context)[cell[l]];                                      \
        _Pragma("GCC ivdep") for (int l = 0; l < lanes; l++)                                \
            name##_strided(k[l], u + l, f + l, lanes);                                      \
        return 0;                                                                           \
    }

ROUTINES(rober, 3)
ROUTINES(hires, 8)
ROUTINES(pollu, POLLUTANTS)
ROUTINES(smog, SMOG_SPECIES)

static void rober_start(double *u)
{
    u[0] = 1;
}

static void hires_start(double *u)
{
    u[0] = 1;
    u[7] = 0.0057;
}

static void pollu_start(double *u)
{
    memcpy(u, pollu_air + 1, POLLUTANTS * sizeof *u);
}

static void smog_start(double *u)
{
    pollu_start(u);
    for (int i = 0; i < HYDROCARBONS; i++)
        u[POLLUTANTS + 3 * i] = 0.03 / (1 + i);
}

#define MECHANISM(name, n) #name, n, name##_by_cell, name##_by_lanes, name##_start

const mechanism mechanisms[] = {{MECHANISM(rober, 3), 10, 10, 1e-6},
                                {MECHANISM(hires, 8), 10, 10, 1e-4},
                                {MECHANISM(pollu, POLLUTANTS), 60, 1, 1e-4},
                                {MECHANISM(smog, SMOG_SPECIES), 60, 10, 1e-4},
                                {0}};
