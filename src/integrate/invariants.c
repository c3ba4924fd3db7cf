#include "integrate/invariants.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "integrate/jacobian.h"

enum {
    MOST_UNKNOWNS = 32,
    DENOMINATOR = 60 /* of the coefficients, where one of them is 1 */
};

/* Below this norm of h J, a step's rounding is that of any sum. */
static const double notable_norm = 1e3;

/* An entry that has cancelled to this share of its terms is zero, also if J is from differences. */
static const double cancelled = 1e-9;

/* Of the tolerance. So a law that only seems to hold can do no harm. */
static const double largest_correction = 0.1;

/* A combination of J's rows. */
typedef struct {
    double coefficient[MOST_UNKNOWNS], entry[MOST_UNKNOWNS];
    double bulk[MOST_UNKNOWNS]; /* the size of each entry's terms */
    double weight;
} combination;

static bool has_entry(const combination *row, int k)
{
    return fabs(row->entry[k]) > cancelled * row->bulk[k];
}

static void subtract(int n, double factor, const combination *pivot, combination *row)
{
    for (int k = 0; k < n; k++) {
        row->coefficient[k] -= factor * pivot->coefficient[k];
        row->entry[k] -= factor * pivot->entry[k];
        row->bulk[k] += fabs(factor) * pivot->bulk[k];
    }
}

/* Gaussian elimination. Returns how many combinations vanish, which come first. */
static int eliminate(int n, combination *row)
{
    int left = n;
    for (int k = 0; k < n; k++) {
        int best = -1;
        for (int i = 0; i < left; i++)
            if (has_entry(row + i, k) &&
                (best < 0 || fabs(row[i].entry[k]) * row[i].weight >
                                 fabs(row[best].entry[k]) * row[best].weight))
                best = i;
        if (best < 0)
            continue;
        const combination pivot = row[best];
        row[best] = row[--left];
        for (int i = 0; i < left; i++)
            if (has_entry(row + i, k))
                subtract(n, row[i].entry[k] / pivot.entry[k], &pivot, row + i);
    }
    return left;
}

static double dot(int n, const double *x, const double *y)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Rounds the coefficients, and tells whether f then bears them out. */
static bool is_law(int n, double *coefficient, const double *f)
{
    double bulk = 0;
    for (int i = 0; i < n; i++) {
        coefficient[i] = round(DENOMINATOR * coefficient[i]);
        bulk += fabs(coefficient[i] * f[i]);
    }
    return bulk > 0 && fabs(dot(n, coefficient, f)) <= 2 * DBL_EPSILON * bulk;
}

/* Each law's `entry` becomes the direction of its correction: the shortest in the error norm, and
 * one that leaves the laws before it alone. */
static void correct(const phimix_ode *ode, combination *law, int count, double *z)
{
    const int n = (int)ode->n;
    double *const direction = law[count].entry;
    for (int i = 0; i < n; i++)
        direction[i] = law[count].coefficient[i] / ode->weight[i] / ode->weight[i];
    for (const combination *earlier = law; earlier < law + count; earlier++) {
        const double share = dot(n, earlier->coefficient, direction);
        for (int i = 0; i < n; i++)
            direction[i] -= share * earlier->entry[i];
    }
    const double effect = dot(n, law[count].coefficient, direction);
    for (int i = 0; i < n; i++)
        direction[i] /= effect;
    const double drift = dot(n, law[count].coefficient, z);
    if (fabs(drift) * phimix_weighted_norm(ode, direction) <= largest_correction)
        for (int i = 0; i < n; i++)
            z[i] -= drift * direction[i];
}

phimix_status phimix_keep_invariants(phimix_ode *ode)
{
    const phimix_ode_step_data *const step = &ode->step;
    if (ode->group || ode->n > MOST_UNKNOWNS || !(step->has_dense || ode->jacobian.stored) ||
        !(fabs(step->h) * ode->stiffness > notable_norm))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_form_jacobian(ode));
    const int n = (int)ode->n;
    const double *const j = ode->dense.data;
    combination row[MOST_UNKNOWNS];
    for (int i = 0; i < n; i++) {
        row[i].weight = ode->weight[i];
        for (int k = 0; k < n; k++) {
            row[i].coefficient[k] = i == k;
            row[i].entry[k] = j[k * n + i];
            row[i].bulk[k] = fabs(j[k * n + i]);
        }
    }
    const int candidates = eliminate(n, row);
    for (int i = 0, laws = 0; i < candidates; i++)
        if (is_law(n, row[i].coefficient, phimix_f_at(ode, &ode->base))) {
            memmove(row[laws].coefficient, row[i].coefficient, (size_t)n * sizeof(double));
            correct(ode, row, laws++, step->z[PHIMIX_INCREMENT]);
        }
    return PHIMIX_OK;
}
