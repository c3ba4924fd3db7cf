/* An explicit Runge-Kutta pair, for stretches that are not stiff. */
#include <string.h>

#include "base/error.h"
#include "integrate/model/failures.h"
#include "integrate/model/rhs.h"
#include "integrate/stepper.h"

enum {
    STAGES = 7, /* of which the first and the last are f at the ends of the step */
    EMBEDDED_ORDER = 4
};

/* The last stage is at the step's result. At a share x of the step, the increment is that of
 * Hermite's cubic, plus (x (1 - x))^2 h sum bulge_j k_j. */
typedef struct {
    double node[STAGES], a[STAGES][STAGES], estimate[STAGES], bulge[STAGES];
} table;

/* Order 5(4). Ch. Tsitouras, Computers and Mathematics with Applications 62, 770 (2011). */
// clang-format off
static const table method = {
    .node = {0, 0.161, 0.327, 0.9, 0.9800255409045097, 1, 1},
    .a = {{0},
          {0.161},
          {-0.008480655492356989, 0.335480655492357},
          {2.8971530571054935, -6.359448489975075, 4.3622954328695815},
          {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525},
          {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
           -0.028269050394068383},
          {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
           2.324710524099774}},
    .estimate = {0.0017800110522257773, 0.0008164344596567463, -0.007880878010261994,
                 0.1447110071732629, -0.5823571654525552, 0.45808210592918686,
                 -0.015151515151515152},
    .bulge = {-1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902,
              47.37952196281928, -34.87065786149661, 2.5}};
// clang-format on

/* Errors that nothing damps add up over the steps, so the estimate counts this many times. */
static const double estimate_weight = 4;

typedef struct {
    phimix_time_step *step;
    const double *k[STAGES];
    double *inner[STAGES - 2];
} pair;

static void *lay_out(phimix_time_step *step, phimix_arena *arena)
{
    pair made = {.step = step};
    pair *const self = phimix_arena_take(arena, 1, sizeof *self);
    for (int s = 1; s < STAGES - 1; s++)
        made.k[s] = made.inner[s - 1] = phimix_arena_take(arena, step->model->n, sizeof(double));
    return self ? memcpy(self, &made, sizeof made) : NULL;
}

static phimix_traits traits(const phimix_time_step *step)
{
    (void)step;
    return (phimix_traits){"the explicit method", EMBEDDED_ORDER, .has_polynomial = true,
                           .lacks_mass = true};
}

static double cost(void *state, bool *iterates)
{
    *iterates = false;
    return (STAGES - 1) * phimix_call_cost(((const pair *)state)->step->model);
}

static inline __attribute__((always_inline)) double sum_of(const pair *self, int count,
                                                           const double *weight, int64_t i)
{
    double sum = 0;
#pragma GCC unroll 8
    for (int j = 0; j < count; j++)
        sum += weight[j] * self->k[j][i];
    return sum;
}

static inline __attribute__((always_inline)) phimix_status take_stage(pair self, int s)
{
    phimix_time_step *const step = self.step;
    const double h = step->h, *const base = step->base.u;
    double *restrict const u = step->stage_u;
#pragma omp simd
    for (int64_t i = 0; i < step->model->n; i++)
        u[i] = base[i] + h * sum_of(&self, s, method.a[s], i);
    phimix_clip_negatives(step->model, u);
    return phimix_call_rhs(step->model, phimix_stage_time(step, method.node[s]), u,
                           self.inner[s - 1]);
}

/* The last two stages are at one time, so their difference shows the fastest rate that is excited.
 */
static inline __attribute__((always_inline)) double judge(pair self)
{
    phimix_time_step *const step = self.step;
    phimix_model *const model = step->model;
    const double h = step->h, *const weight = model->weight;
    double *restrict const estimate = step->estimate;
    double errors = 0, moves = 0, answers = 0;
#pragma omp simd reduction(+ : errors, moves, answers) simdlen(4)
    for (int64_t i = 0; i < model->n; i++) {
        estimate[i] = h * sum_of(&self, STAGES, method.estimate, i);
        const double error = phimix_weighed_error(step, i);
        const double move = weight[i] * (step->end.u[i] - step->stage_u[i]);
        const double answer = weight[i] * h * (self.k[STAGES - 1][i] - self.k[STAGES - 2][i]);
        errors += error * error;
        moves += move * move;
        answers += answer * answer;
    }
    double sums[] = {errors, moves, answers};
    phimix_group_combine(model->group, sums, 3, 0);
    step->stiffness = sums[1] > 0 ? sqrt(sums[2] / sums[1]) : 0;
    step->has_estimate = true;
    return estimate_weight * sqrt(sums[0] / (double)model->size);
}

PHIMIX_WIDE_LOOPS static phimix_status attempt(void *state, double *error)
{
    pair *const kept = state;
    phimix_time_step *const step = kept->step;
    phimix_model *const model = step->model;
    PHIMIX_TRY(phimix_call_progress(model));
    model->learnt.cycles += cost(state, &step->iterates);
    kept->k[0] = step->base.rhs;
    kept->k[STAGES - 1] = step->end.rhs;
    const pair self = *kept;
#pragma GCC unroll 8
    for (int s = 1; s < STAGES - 1; s++)
        PHIMIX_TRY(take_stage(self, s));
    double *restrict const z = step->increment, *restrict const u = step->end.u;
#pragma omp simd
    for (int64_t i = 0; i < model->n; i++) {
        z[i] = step->h * sum_of(&self, STAGES - 1, method.a[STAGES - 1], i);
        u[i] = step->base.u[i] + (z[i] + step->carry[i]);
    }
    PHIMIX_TRY(phimix_evaluate_end(step));
    *error = model->adaptive ? judge(self) : 0;
    step->shocks += step->may_switch && !(*error < SHOCKING_ERROR);
    return PHIMIX_OK;
}

/* out = of_step z + h (first k_0 + last k_6 + of_bulge sum bulge_j k_j) */
static void combine(pair self, double of_step, double first, double last, double of_bulge,
                    double *restrict out)
{
    const phimix_time_step *const step = self.step;
    double weight[STAGES];
    for (int j = 0; j < STAGES; j++)
        weight[j] =
            step->h * (of_bulge * method.bulge[j] + (j == 0) * first + (j == STAGES - 1) * last);
#pragma omp simd
    for (int64_t i = 0; i < step->model->n; i++)
        out[i] = of_step * step->increment[i] + sum_of(&self, STAGES, weight, i);
}

static phimix_status output(void *state, double t, double *u)
{
    const pair *const self = state;
    const double x = (t - self->step->base.t) / self->step->h, bend = x * (1 - x);
    combine(*self, x * x * (3 - 2 * x), bend * (1 - x), -bend * x, bend * bend, u);
    for (int64_t i = 0; i < self->step->model->n; i++)
        u[i] += self->step->base.u[i];
    return PHIMIX_OK;
}

static phimix_status find_defect(void *state, const phimix_point *point, double *defect,
                                 double *expected)
{
    const pair *const self = state;
    const phimix_time_step *const step = self->step;
    const double x = (point->t - step->base.t) / step->h, bend = x * (1 - x);
    *expected = 0;
    if (point == &step->end) {
        memset(defect, 0, (size_t)step->model->n * sizeof *defect);
        return PHIMIX_OK;
    }
    combine(*self, 6 * bend, (1 - x) * (1 - 3 * x), x * (3 * x - 2), 2 * bend * (1 - 2 * x),
            defect);
    for (int64_t i = 0; i < step->model->n; i++)
        defect[i] = step->h * point->rhs[i] - defect[i];
    return PHIMIX_OK;
}

static phimix_status respond(void *state, const double *defect, double share, double *change)
{
    for (int64_t i = 0; i < ((const pair *)state)->step->model->n; i++)
        change[i] = share * defect[i];
    return PHIMIX_OK;
}

static int expand(void *state, double *term)
{
    static const double weight[][4] = {{0, 0, 1, 0}, {-3, 1, 2, 1}, {-2, 1, 1, 2}, {0, 0, 0, 1}};
    const pair *const self = state;
    for (int p = 0; p < EMBEDDED_ORDER; p++, term += self->step->model->n)
        combine(*self, weight[p][0], weight[p][1], weight[p][2], weight[p][3], term);
    return EMBEDDED_ORDER;
}

const phimix_stepper phimix_explicit_stepper = {
    lay_out, NULL, traits, cost, attempt, output, find_defect, respond, .expand = expand};
