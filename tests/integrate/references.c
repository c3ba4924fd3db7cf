#include "integrate/references.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/allocate.h"
#include "support/odes.h"

/* What a value measures, if not the component with that index. */
enum {
    MAXIMUM = -1,
    MINIMUM = -2,
    MEAN = -3,
    NORM = -4,
    MOST_VALUES = 6
};

/* The grids are by RK4, with which CVODE agrees. The rest are by Radau, with which DOP853 or LSODA
 * agrees, and by a closed form. */
static const struct {
    const char *name;
    int n;
    struct {
        int what;
        double exact;
    } values[MOST_VALUES];
} known[] = {{"adr21",
              21 * 21,
              {{MAXIMUM, 0.94650955610794},
               {MINIMUM, 0.29062064961042},
               {MEAN, 0.47893189080876},
               {NORM, 10.9300303838183},
               {10 * 22, 0.49659045251550},
               {5 * 22, 0.92925359977394}}},
             {"adr101",
              101 * 101,
              {{MAXIMUM, 0.946178248904},
               {MINIMUM, 0.290381266173},
               {MEAN, 0.480494810991},
               {NORM, 52.7598324043},
               {50 * 102, 0.490325649275},
               {25 * 102, 0.925630458869}}},
             {"adr401",
              401 * 401,
              {{MAXIMUM, 0.946239757842},
               {MINIMUM, 0.290372197545},
               {MEAN, 0.480813275934},
               {NORM, 209.581705700},
               {200 * 402, 0.490086274153},
               {100 * 402, 0.925488978457}}},
             {"brusselator",
              200,
              {{48, 0.52974943618592},
               {98, 0.42988606601240},
               {49, 3.58183494192608},
               {99, 3.68802856876429},
               {NORM, 35.6664370724461}}},
             {"vanderpol", 2, {{0, 0.32331666704616}, {1, -1.83297456798583}}},
             {"robertson", 3, {{0, 0.71582706872}, {1, 9.1855347646e-6}, {2, 0.28416374575}}},
             {"prothero", 1, {{0, -0.839071529076452}}}};

double larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

static double measure(int n, const double *u, int what)
{
    if (what >= 0)
        return u[what];
    double most = u[0], least = u[0];
    long double sum = 0.0, squares = 0.0;
    for (int i = 0; i < n; i++) {
        most = larger(most, u[i]);
        least = fmin(least, u[i]);
        sum += u[i];
        squares += u[i] * u[i];
    }
    const double measures[] = {most, least, (double)sum / n, sqrt((double)squares)};
    return measures[MAXIMUM - what];
}

double reference_error(const char *name, const double *u, double small)
{
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (strcmp(name, known[i].name) != 0)
            continue;
        double error = 0.0;
        for (int k = 0; k < MOST_VALUES && known[i].values[k].exact != 0.0; k++) {
            const double exact = known[i].values[k].exact;
            const double found = measure(known[i].n, u, known[i].values[k].what);
            error = larger(error, fabs(found - exact) / (fabs(exact) + small));
        }
        return error;
    }
    return NAN;
}

void reference_by_rk4(const char *name, int steps, double *u)
{
    ode_problem p;
    if (!ode_problem_make(name, &p))
        abort();
    const double h = p.t_end / steps, node[] = {0.0, 0.5, 0.5, 1.0}, weight[] = {1, 2, 2, 1};
    /* `pending` holds what rounding has so far kept out of u. */
    double *stage = allocate_zeroed(3 * p.n, sizeof *stage), *f = stage + p.n, *pending = f + p.n;
    memcpy(u, p.u0, (size_t)p.n * sizeof *u);
    for (int step = 0; step < steps; step++) {
        for (int s = 0; s < 4; s++) {
            for (int64_t i = 0; i < p.n; i++)
                stage[i] = u[i] + node[s] * h * f[i];
            p.rhs((step + node[s]) * h, stage, f, &p);
            for (int64_t i = 0; i < p.n; i++)
                pending[i] += weight[s] / 6.0 * h * f[i];
        }
        for (int64_t i = 0; i < p.n; i++) {
            const double next = u[i] + pending[i];
            pending[i] -= next - u[i];
            u[i] = next;
        }
    }
    free(stage);
    ode_problem_free(&p);
}
