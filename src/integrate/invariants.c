#include "integrate/invariants.h"

#include <float.h>
#include <string.h>

#include "base/error.h"
#include "integrate/jacobian.h"
#include "integrate/mass.h"

enum {
    MOST_UNKNOWNS = 32,
    SEARCH_INTERVAL = 64, /* in steps, after the doubling intervals that follow a start */
    DENOMINATOR = 60      /* of the coefficients, where one of them is 1 */
};

/* Below this norm of h J, a step's rounding is that of any sum. */
static const double notable_norm = 1e3;

/* An entry that has cancelled to this share of its terms is zero, also if J is from differences. */
static const double cancelled = 1e-9;

/* Of the tolerance. So a law that only seems to hold can do no harm. */
static const double largest_correction = 0.1;

/* A combination of the rows of J, with f at a stage as a last column: where species are absent, J
 * alone shows false laws. */
typedef struct {
    double coefficient[MOST_UNKNOWNS], entry[MOST_UNKNOWNS + 1];
    double bulk[MOST_UNKNOWNS + 1]; /* the size of each entry's terms */
    double weight;
} combination;

static bool has_entry(const combination *row, int k)
{
    return fabs(row->entry[k]) > cancelled * row->bulk[k];
}

static void subtract(int n, double factor, const combination *pivot, combination *row)
{
    for (int k = 0; k < n; k++)
        row->coefficient[k] -= factor * pivot->coefficient[k];
    for (int k = 0; k <= n; k++) {
        row->entry[k] -= factor * pivot->entry[k];
        row->bulk[k] += fabs(factor) * pivot->bulk[k];
    }
}

/* Gaussian elimination. Returns how many combinations vanish, which come first. */
static int eliminate(int n, combination *row)
{
    int left = n;
    for (int k = 0; k <= n; k++) {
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

/* Whether f bears a law out. */
static bool holds(int n, const double *coefficient, const double *f)
{
    double bulk = 0;
    for (int i = 0; i < n; i++)
        bulk += fabs(coefficient[i] * f[i]);
    return bulk > 0 && fabs(dot(n, coefficient, f)) <= 2 * DBL_EPSILON * bulk;
}

static phimix_status find_laws(phimix_ode *ode)
{
    const int n = (int)ode->n;
    double *const law =
        phimix_buffer_reserve(&ode->linear_invariants.coefficients, ode->n * n, sizeof *law);
    ode->linear_invariants.count = 0;
    if (!law)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for the invariants of n = %d", n);
    PHIMIX_TRY(phimix_form_jacobian(ode));
    const double *const j = ode->dense.data;
    combination row[MOST_UNKNOWNS];
    for (int i = 0; i < n; i++) {
        row[i].weight = ode->weight[i];
        row[i].entry[n] = ode->spare_f[i];
        row[i].bulk[n] = fabs(ode->spare_f[i]);
        for (int k = 0; k < n; k++) {
            row[i].coefficient[k] = i == k;
            row[i].entry[k] = j[k * n + i];
            row[i].bulk[k] = fabs(j[k * n + i]);
        }
    }
    ode->linear_invariants.count = eliminate(n, row);
    for (int i = 0; i < ode->linear_invariants.count; i++)
        for (int k = 0; k < n; k++)
            law[i * n + k] = round(DENOMINATOR * row[i].coefficient[k]);
    return PHIMIX_OK;
}

typedef struct {
    const double *coefficient;
    double direction[MOST_UNKNOWNS];
} correction;

/* The direction of a law's correction is the shortest in the error norm that leaves the laws before
 * it alone, and the components that have been clipped. */
static void correct(const phimix_ode *ode, correction *law, int count, double *z)
{
    const int n = (int)ode->n;
    double *const direction = law[count].direction;
    for (int i = 0; i < n; i++)
        direction[i] = ode->has_signs && ode->sign[i] && z[i] == -ode->base.u[i]
                           ? 0
                           : law[count].coefficient[i] / ode->weight[i] / ode->weight[i];
    for (const correction *earlier = law; earlier < law + count; earlier++) {
        const double share = dot(n, earlier->coefficient, direction);
        for (int i = 0; i < n; i++)
            direction[i] -= share * earlier->direction[i];
    }
    const double effect = dot(n, law[count].coefficient, direction);
    for (int i = 0; i < n; i++)
        direction[i] /= effect;
    const double drift = dot(n, law[count].coefficient, z);
    if (fabs(drift) * phimix_weighted_norm(ode, direction) <= largest_correction)
        for (int i = 0; i < n; i++)
            z[i] -= drift * direction[i];
}

phimix_status phimix_keep_invariants(phimix_ode *ode, bool clipped)
{
    const phimix_ode_step_data *const step = &ode->step;
    phimix_linear_invariants *const laws = &ode->linear_invariants;
    if (ode->group || ode->n > MOST_UNKNOWNS || phimix_has_mass(ode) || ode->jacobian.linear_part ||
        !(step->has_dense || ode->jacobian.rows.memory) ||
        !(clipped || fabs(step->h) * ode->jacobian_norm > notable_norm))
        return PHIMIX_OK;
    if ((laws->uses & (laws->uses - 1)) == 0 || laws->uses % SEARCH_INTERVAL == 0)
        PHIMIX_TRY(find_laws(ode));
    laws->uses++;
    correction kept[MOST_UNKNOWNS];
    for (int i = 0, count = 0; i < laws->count; i++) {
        kept[count].coefficient = (const double *)laws->coefficients.data + i * ode->n;
        if (holds((int)ode->n, kept[count].coefficient, phimix_f_at(ode, &ode->base)) &&
            holds((int)ode->n, kept[count].coefficient, ode->spare_f))
            correct(ode, kept, count++, step->z[PHIMIX_INCREMENT]);
    }
    return PHIMIX_OK;
}
