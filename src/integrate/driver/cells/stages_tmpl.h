/* The stages of the lanes' steps, and their error estimates. */
#include "integrate/driver/cells/lanes.h"
#include "integrate/stepper.h"

/* The state of stage s, and its sum of c k in its own k. The last stage keeps its increment. */
INLINE void combine_stages(phimix_crew *c, int s)
{
    const phimix_lanes *const base = c->u, *k[STAGES];
    phimix_lanes *const u = c->stage_u, *const coupling = c->k[s], *const z = c->increment;
    UNROLLED
    for (int j = 0; j < s; j++)
        k[j] = c->k[j];
    for (int32_t i = 0; i < c->n; i++) {
        const double floor = c->floor[i];
        EACH_LANE(l) {
            double increment = method.a[s][0] * k[0][i].at[l], sum = method.c[s][0] * k[0][i].at[l];
            UNROLLED
            for (int j = 1; j < s; j++) {
                increment += method.a[s][j] * k[j][i].at[l];
                sum += method.c[s][j] * k[j][i].at[l];
            }
            if (s == STAGES - 1)
                z[i].at[l] = increment;
            u[i].at[l] = made_valid(base[i].at[l] + increment, base[i].at[l], floor);
            coupling[i].at[l] = sum;
        }
    }
}

INLINE void solve_stage(phimix_crew *c, int s)
{
    const phimix_lanes h = c->h, *const f = s ? c->stage_f : c->f, *const df_dt = c->df_dt;
    phimix_lanes *const k = c->k[s];
    if (s > 0) {
        phimix_lanes t;
        EACH_LANE(l)
            t.at[l] =
                method.node[s] < 1 ? c->t.at[l] + method.node[s] * h.at[l] : c->last_time.at[l];
        keep_within_span(c, &t);
        combine_stages(c, s);
        call(c, c->busy, &t, c->stage_u, c->stage_f);
    }
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            k[i].at[l] =
                method.gamma * (s > 0 ? h.at[l] * f[i].at[l] + k[i].at[l] : h.at[l] * f[i].at[l]);
    for (int32_t i = 0; method.d[s] != 0 && !c->cells->autonomous && i < c->n; i++)
        EACH_LANE(l) /* h^2 alone could underflow */
            k[i].at[l] += method.gamma * method.d[s] * h.at[l] * (h.at[l] * df_dt[i].at[l]);
    if (s == STAGES - 1)
        copy_lanes(c->last_rhs, k, c->n);
    solve(c, c->busy, k);
}

/* Sets the state at the end, and gives the estimate's norm and the fall of the tolerances. An end
 * that overflows makes the first NaN. */
static void finish_stages(phimix_crew *c, phimix_lanes *error, phimix_lanes *fall)
{
    const phimix_lanes *const u = c->u, *const weight = c->weight,
                              *const estimate = c->k[STAGES - 1];
    const phimix_lanes *const lenient = c->lenient;
    phimix_lanes *const z = c->increment, *const end = c->end_u, errors = {0}, falls = {0};
    const double rtol = c->rtol;
    for (int32_t i = 0; i < c->n; i++) {
        const double atol = c->cells->atol[i];
        EACH_LANE(l) {
            const double from = u[i].at[l], increment = z[i].at[l] + estimate[i].at[l],
                         to = from + increment;
            const double e =
                phimix_in_tolerances(estimate[i].at[l], from, increment, lenient[i].at[l], rtol);
            z[i].at[l] = increment;
            end[i].at[l] = fabs(to) <= DBL_MAX ? to : from;
            errors.at[l] += e * e + 0 * to;
            falls.at[l] += phimix_squared_fall(weight[i].at[l], rtol * fabs(to) + atol);
        }
    }
    take_root_mean(c, &errors);
    take_root_mean(c, &falls);
    *error = errors;
    *fall = falls;
}

/* Leaves as passing the lanes whose estimates do. */
static void take_stages(phimix_crew *c)
{
    phimix_lanes error, fall;
    UNROLLED
    for (int s = 0; s < STAGES; s++)
        solve_stage(c, s);
    finish_stages(c, &error, &fall);
    EACH_LANE(l)
        fall.at[l] = fabs(c->h.at[l]) * c->norm.at[l] > 1 ? fall.at[l] : 0;
    EACH_LANE_IN(l, beyond(c->busy, &fall, SLIGHT_FALL))
        error.at[l] = phimix_larger(phimix_error_of_fall(fall.at[l], EMBEDDED_ORDER), error.at[l]);
    for (int l = 0; l < PHIMIX_LANES; l++)
        c->verdict[l] = (phimix_step_verdict){error.at[l], 0};
    c->passing = c->busy & ~beyond(c->busy, &error, 1);
}
