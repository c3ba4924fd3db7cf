#include "integrate/rosenbrock.h"

#include <float.h>

#include "base/error.h"
#include "integrate/mass.h"
#include "integrate/nonnegative.h"
#include "integrate/stage_solves.h"
#include "integrate/user.h"

enum {
    STAGES = PHIMIX_IMPLICIT_STAGES,
    DENSE_TERMS = 3
};

/* (M - gamma h J) k_s = gamma [h f(t + node_s h, u + sum a_sj k_j) + h^2 d_s df/dt
 *                              + M sum c_sj k_j].
 * The step is the last stage's increment plus its k, which is also the error estimate. At a share x
 * of the step, the increment is x step + x (1 - x) sum over p and j of x^p dense_pj k_j. */
typedef struct {
    double gamma, node[STAGES], d[STAGES];
    double a[STAGES][STAGES], c[STAGES][STAGES], dense[DENSE_TERMS][STAGES];
} table;

/* Rodas5P: order 5(4), L-stable and stiffly accurate, and built to keep its order on parabolic
 * problems. G. Steinebach, BIT Numerical Mathematics 63, 27 (2023). */
// clang-format off
#define SIXTH_STAGE -7.502846399306121, 2.561846144803919, -11.627539656261098, \
                    -0.18268767659942256, 0.030198172008377946
static const table method = {
    .gamma = 0.21193756319429014,
    .node = {0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664,
             1, 1, 1},
    .d = {0.21193756319429014, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
          2.325825639765069},
    .a = {{0},
          {3},
          {2.849394379747939, 0.45842242204463923},
          {-6.954028509809101, 2.489845061869568, -10.358996098473584},
          {2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
          {SIXTH_STAGE},
          {SIXTH_STAGE, 1},
          {SIXTH_STAGE, 1, 1}},
    .c = {{0},
          {-14.155112264123755},
          {-17.97296035885952, -2.859693295451294},
          {147.12150275711716, -1.41221402718213, 71.68940251302358},
          {165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
          {24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125,
           -0.6610691825249471},
          {30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783,
           -19.097331116725623, -28.087943162872662},
          {37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
           -40.06618937091002, -54.66780262877968, -9.48861652309627}},
    .dense = {{25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
               0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
              {-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
               20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372},
              {11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
               -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722}}};
// clang-format on

/* The increment of stage s, its state, and its sum of c k, in one pass. */
static inline __attribute__((always_inline)) void combine_stages(const phimix_ode *ode, int s,
                                                                 double *restrict coupling)
{
    double *restrict const z = ode->step.z[PHIMIX_INCREMENT], *restrict const u = ode->spare_u;
    const double *const base = ode->base.u, *k[STAGES];
    for (int j = 0; j < s; j++)
        k[j] = ode->step.k[j];
#pragma omp simd
    for (int64_t i = 0; i < ode->n; i++) {
        double increment = 0, sum = 0;
#pragma GCC unroll 8
        for (int j = 0; j < s; j++) {
            increment += method.a[s][j] * k[j][i];
            sum += method.c[s][j] * k[j][i];
        }
        z[i] = increment;
        u[i] = base[i] + increment;
        coupling[i] = sum;
    }
}

/* A jump in f at the stop time is none of this step's business. */
static double stage_time(const phimix_ode *ode, int s)
{
    const double h = ode->step.h, end = ode->end.t;
    if (method.node[s] < 1)
        return ode->base.t + method.node[s] * h;
    if (end != ode->options.stop_time)
        return end;
    return end - copysign(fmin(DBL_EPSILON * fmax(fabs(end), fabs(h)), 1e-3 * fabs(h)), h);
}

/* With the stage's coupling in its k. */
static phimix_status solve_stage(phimix_ode *ode, int s)
{
    const phimix_ode_step_data *const step = &ode->step;
    const double h = step->h, *f = ode->base.rhs;
    double *restrict const k = step->k[s];
    if (s > 0) {
        PHIMIX_TRY(phimix_call_rhs(ode, stage_time(ode, s), ode->spare_u, ode->spare_f));
        f = ode->spare_f;
        phimix_multiply_by_mass(ode, k);
    }
    for (int64_t i = 0; i < ode->n; i++)
        k[i] = method.gamma * (h * f[i] + k[i]);
    if (step->has_df_dt && method.d[s] != 0)
        for (int64_t i = 0; i < ode->n; i++) /* h^2 alone could underflow */
            k[i] += method.gamma * method.d[s] * h * (h * step->df_dt[i]);
    return phimix_solve_stage(ode, k);
}

/* A component that grows is weighed by where it ends, or it could never leave 0 under a tiny atol.
 */
static double error_norm(const phimix_ode *ode)
{
    const double *const z = ode->step.z[PHIMIX_INCREMENT], *const k = ode->step.k[STAGES - 1];
    const double *const u = ode->base.u, *const weight = ode->weight, rtol = ode->options.rtol;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < ode->n; i++) {
        const double rise = phimix_larger(fabs(u[i] + z[i]) - fabs(u[i]), 0);
        const double error = k[i] * weight[i] / (1 + rtol * rise * weight[i]);
        sum += error * error;
    }
    return sqrt(phimix_group_sum(ode->group, sum) / (double)ode->size);
}

phimix_status phimix_rosenbrock_step(phimix_ode *ode, double *error)
{
    phimix_ode_step_data *const step = &ode->step;
    *error = 0;
    step->preview_time = NAN;
    PHIMIX_TRY(phimix_prepare_stages(ode, method.gamma * step->h));
#pragma GCC unroll 8
    for (int s = 0; s < STAGES; s++) {
        combine_stages(ode, s, step->k[s]);
        PHIMIX_TRY(solve_stage(ode, s));
    }
    for (int64_t i = 0; i < ode->n; i++)
        step->z[PHIMIX_INCREMENT][i] += step->k[STAGES - 1][i];
    step->has_estimate |= step->adaptive;
    if (step->adaptive)
        *error = error_norm(ode);
    return PHIMIX_OK;
}

/* out = weight[0] step + sum over p of weight[p + 1] (dense_p . k) */
static void combine_dense(const phimix_ode *ode, const double weight[DENSE_TERMS + 1],
                          double *restrict out)
{
    for (int64_t i = 0; i < ode->n; i++)
        out[i] = weight[0] * ode->step.z[PHIMIX_INCREMENT][i];
    for (int j = 0; j < STAGES; j++) {
        double factor = 0;
        for (int p = 0; p < DENSE_TERMS; p++)
            factor += weight[p + 1] * method.dense[p][j];
        for (int64_t i = 0; i < ode->n; i++)
            out[i] += factor * ode->step.k[j][i];
    }
}

void phimix_rosenbrock_preview(phimix_ode *ode, double t)
{
    const double x = (t - ode->base.t) / ode->step.h, bend = x * (1 - x);
    if (t != ode->step.preview_time)
        combine_dense(ode, (const double[]){x, bend, bend * x, bend * x * x}, ode->step.preview);
    ode->step.preview_time = t;
}

phimix_status phimix_rosenbrock_defect(phimix_ode *ode, double t, double stretch, double *error)
{
    const double h = ode->step.h, x = (t - ode->base.t) / h;
    double *const defect = ode->deviation;
    phimix_rosenbrock_preview(ode, t);
    for (int64_t i = 0; i < ode->n; i++)
        ode->spare_u[i] = ode->base.u[i] + ode->step.preview[i];
    phimix_clip_negatives(ode, ode->spare_u);
    PHIMIX_TRY(phimix_call_rhs(ode, t, ode->spare_u, ode->spare_f));
    combine_dense(ode, (const double[]){1, 1 - 2 * x, x * (2 - 3 * x), x * x * (3 - 4 * x)},
                  defect);
    phimix_multiply_by_mass(ode, defect);
    for (int64_t i = 0; i < ode->n; i++)
        defect[i] = fmax(method.gamma, stretch) * (h * ode->spare_f[i] - defect[i]);
    PHIMIX_TRY(phimix_solve_stage(ode, defect));
    *error = phimix_weighted_norm(ode, defect);
    return PHIMIX_OK;
}
