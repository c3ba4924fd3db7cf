#include "phi/march.h"

#include <float.h>

#include "base/error.h"
#include "base/small.h"
#include "phi/ledger.h"

enum {
    ATTEMPTS = 3,
    VANISHED = -1200, /* binary exponents from which the state will not come back into range */
    EXPLODED = 2200,
    STEPS_TO_FORECAST = 32
};

static const phimix_plan no_plan = {.length = 1};

typedef struct {
    phimix_call *call;
    phimix_arnoldi *k;
    const phimix_output *output, *end; /* those still to come */
    double t;
    double now;
    phimix_lesson lesson; /* from earlier calls at first, and then from this one */
    double start;         /* the call's progress at time 0 */
    phimix_wide theta;    /* the size of the tail */
    phimix_wide beta;     /* the norm of the state, head and tail, at the start of the step */
    phimix_stepper stepper;
    phimix_ledger ledger;
    phimix_verdict verdict;
} march;

/* Scales time to [0, 1], and the largest source to 1. */
static void set_up_system(march *m)
{
    phimix_system *const system = &m->k->system;
    const phimix_matrix *const matrix = system->a->matrix;
    system->t = m->t * m->call->unit;
    system->size = matrix ? fabs(system->t) * matrix->scale * matrix->bounds.size : 0;
    m->theta = phimix_widen(0, 0);
    phimix_wide power = phimix_widen(1, 0), scale[PHIMIX_MOST_SOURCES];
    for (int s = 0; s < system->p; s++) {
        const phimix_scaled *const b = &system->source[s].b;
        power = phimix_wide_times(power, m->t);
        scale[s] =
            phimix_widen(power.fraction * b->scale.fraction, power.exponent + b->scale.exponent);
        m->theta = phimix_wide_larger(m->theta, phimix_wide_times(scale[s], b->norm));
    }
    for (int s = 0; s < system->p; s++)
        system->source[s].weight = phimix_wide_ratio(scale[s], m->theta);
}

static phimix_goal goal_of(const phimix_call *call)
{
    const phimix_system *const system = &call->solver->space.arnoldi.system;
    const phimix_matrix *const matrix = system->a->matrix;
    phimix_goal goal = {
        .growth = INFINITY, .hidden_growth = INFINITY, .bounded = call->schedule.bounded};
    if (matrix) {
        const phimix_bounds *const b = &matrix->bounds;
        const double t = system->t * matrix->scale;
        goal.growth = t * (t > 0 ? b->highest : b->lowest);
        goal.hidden_growth =
            fmin(goal.growth, t * (t > 0 ? b->highest_by_sums : b->lowest_by_sums));
    }
    if (call->solver->options.local)
        goal.hidden_growth = fmin(goal.hidden_growth, 0);
    return goal;
}

/* The user's absolute tolerance relative to the state. Nothing can be asked of what underflows. */
static double relative_atol(const march *m)
{
    const phimix_wide atol = phimix_widen(m->call->solver->options.atol, 0);
    return phimix_wide_ratio(phimix_wide_larger(atol, phimix_widen(DBL_TRUE_MIN, -1)), m->beta);
}

/* Writes the tail from its formula, and makes the state the first basis vector. */
static void start_step(march *m)
{
    phimix_arnoldi *const k = m->k;
    const int p = k->system.p;
    for (int s = 0; s < p; s++)
        k->start_tail[s] = s ? k->start_tail[s - 1] * m->now / s : 1;
    const phimix_wide head = phimix_scaled_norm(&k->state);
    const phimix_wide tail = phimix_wide_times(m->theta, phimix_norm(p, k->start_tail));
    const phimix_wide larger = phimix_wide_larger(head, tail);
    const phimix_wide beta = phimix_wide_times(
        larger, hypot(phimix_wide_ratio(head, larger), phimix_wide_ratio(tail, larger)));

    if (m->now > 0)
        phimix_ledger_add_step(&m->ledger, &m->stepper.estimate, phimix_wide_ratio(beta, m->beta));
    m->beta = beta;
    k->start_scale = k->state.norm > 0 ? phimix_wide_ratio(k->state.scale, beta) : 0;
    for (int s = 0; s < p; s++)
        k->start_tail[s] *= phimix_wide_ratio(m->theta, beta);
    m->stepper.goal.left = 1 - m->now;
    m->stepper.goal.atol = m->lesson.strictness * fmin(relative_atol(m), 1e200);
}

/* Takes a head that is relative to the step's start into the user's units. */
static phimix_scaled absolute(const march *m, phimix_scaled head)
{
    head.scale = phimix_widen(head.scale.fraction * m->beta.fraction,
                              head.scale.exponent + m->beta.exponent);
    return head;
}

/* `step` ends at the output. */
static void judge(march *m, const phimix_estimate *step, const phimix_scaled *head)
{
    const phimix_system *const system = &m->k->system;
    const double size = phimix_wide_ratio(phimix_scaled_norm(head), m->beta);
    const phimix_result result = {.errors = phimix_ledger_total(&m->ledger, step),
                                  .size = size,
                                  .allowed =
                                      m->call->solver->options.rtol * size + relative_atol(m)};
    phimix_judge(&m->verdict, &result, m->ledger.bounded, system->size, system->a->n);
}

static phimix_status overflow(double t)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the result at t = %g does not fit in a double", t);
}

static phimix_status write_output(march *m, const phimix_scaled *head)
{
    const phimix_system *const system = &m->k->system;
    if (!phimix_fits(system->a->n, head))
        return overflow(m->output->t);
    phimix_export(&system->team, system->a->n, head, m->output->w);
    m->output++;
    return PHIMIX_OK;
}

static phimix_status write_interior_outputs(march *m, double until)
{
    while (m->output->t != m->t && m->output->t / m->t <= until) {
        phimix_estimate estimate;
        const double time = m->output->t / m->t - m->now;
        const phimix_scaled head = absolute(m, phimix_interpolate(&m->stepper, time, &estimate));
        judge(m, &estimate, &head);
        PHIMIX_TRY(write_output(m, &head));
    }
    return PHIMIX_OK;
}

/* Gives up early on work that is far beyond the limit. */
static phimix_status check_forecast(const march *m, int64_t steps)
{
    const double length = m->stepper.estimate.length;
    const double needed = m->k->size * (1 - m->now) / length;
    const int64_t limit = m->call->solver->options.work_limit;
    if (steps >= STEPS_TO_FORECAST && needed > 100 * (double)limit)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "about %.1e products are needed, far beyond the work limit of %" PRId64,
                           needed, limit);
    return PHIMIX_OK;
}

static phimix_status advance(march *m)
{
    phimix_stepper *const stepper = &m->stepper;
    start_step(m);
    PHIMIX_TRY(phimix_take_step(stepper));
    phimix_arnoldi_advance(m->k, absolute(m, stepper->head));
    if (m->now == 0)
        m->lesson.first_step = stepper->plan;
    const double length = stepper->estimate.length;
    const double until = length < stepper->goal.left ? m->now + length : 1;
    PHIMIX_TRY(write_interior_outputs(m, until));
    m->now = until;
    m->call->effort.done = fmin(m->start + m->call->share * until, 1);
    return phimix_report_progress(stepper);
}

/* Runs from time 0, and leaves the last outputs' value in the state. */
static phimix_status attempt(march *m)
{
    phimix_call *const call = m->call;
    phimix_arnoldi *const k = m->k;
    const phimix_operator *const a = k->system.a;
    phimix_import(&k->system.team, a->n, call->b0, call->b0_largest, &k->state);
    m->beta = phimix_widen(1, 0);
    m->verdict = (phimix_verdict){0};
    m->ledger = (phimix_ledger){.bounded = call->schedule.bounded,
                                .growth = m->stepper.goal.growth,
                                .symmetric = k->system.p == 0 && phimix_operator_symmetry(a) ==
                                                                     PHIMIX_SYMMETRY_SYMMETRIC};
    m->now = 0;
    m->stepper.plan = m->lesson.first_step;
    m->stepper.estimate = (phimix_estimate){0};
    m->stepper.goal.rtol = m->lesson.strictness * fmin(call->solver->options.rtol, PHIMIX_COARSEST);
    call->effort.done = m->start;

    for (int64_t steps = 0; m->now < 1; steps++) {
        const phimix_wide norm = phimix_scaled_norm(&k->state);
        if (norm.exponent > EXPLODED && steps > 0)
            return overflow(m->t);
        if (k->system.p == 0 && (norm.fraction == 0 || norm.exponent < VANISHED))
            break;
        PHIMIX_TRY(check_forecast(m, steps));
        PHIMIX_TRY(advance(m));
    }
    judge(m, &m->stepper.estimate, &k->state);
    return PHIMIX_OK;
}

static phimix_topic topic_of(const march *m)
{
    const phimix_system *const system = &m->k->system;
    const phimix_options *const options = &m->call->solver->options;
    const phimix_wide data = phimix_wide_larger(phimix_widen(m->call->b0_largest, 0), m->theta);
    const double atol =
        options->atol > 0 ? phimix_wide_ratio(phimix_widen(options->atol, 0), data) : 0;
    return (phimix_topic){.n = system->a->n,
                          .p = system->p,
                          .capacity = m->k->capacity,
                          .stored = system->a->matrix != NULL,
                          .span = system->a->matrix ? copysign(system->size, system->t) : system->t,
                          .tolerance = options->rtol + atol};
}

static void recall_lesson(march *m)
{
    const phimix_topic topic = topic_of(m);
    const phimix_lesson *const known = phimix_recall(&m->call->solver->lessons, &topic);
    m->lesson = known ? *known : (phimix_lesson){.first_step = no_plan, .strictness = 1};
    m->lesson.topic = topic;
    if (known && !m->stepper.ortho.fixed && known->ortho_length > m->k->length)
        m->k->length = known->ortho_length;
}

static void store_lesson(march *m)
{
    m->lesson.ortho_length = m->k->length;
    m->lesson.first_step.firm = m->lesson.first_step.vectors > 0;
    if (!m->call->solver->options.forgetful)
        phimix_learn(&m->call->solver->lessons, &m->lesson);
}

phimix_status phimix_march(phimix_call *call, const phimix_output *output, int64_t outputs)
{
    phimix_solver *const solver = call->solver;
    march m = {.call = call,
               .k = &solver->space.arnoldi,
               .end = output + outputs,
               .t = output[outputs - 1].t,
               .start = call->effort.done};
    set_up_system(&m);
    m.stepper = (phimix_stepper){.solver = solver,
                                 .effort = &call->effort,
                                 .goal = goal_of(call),
                                 .schedule = call->schedule,
                                 .ortho = phimix_ortho_start(m.k, solver->options.ortho_length)};

    recall_lesson(&m);
    bool met = false;
    for (int i = 0; i < ATTEMPTS && !met; i++) {
        m.output = output;
        if (i == ATTEMPTS - 1 && phimix_is_automatic(&call->schedule))
            m.stepper.schedule.levels = 1;
        PHIMIX_TRY(attempt(&m));
        met = m.verdict.excess <= 1.5;
        m.lesson.strictness =
            fmin(fmax(m.lesson.strictness, 1e-30) * (met ? 1 : 0.5) / m.verdict.excess, 1);
        if (!met)
            m.lesson.first_step = no_plan;
    }
    store_lesson(&m);
    while (m.output < m.end)
        PHIMIX_TRY(write_output(&m, &m.k->state));
    call->effort.done = fmin(m.start + call->share, 1);
    solver->estimate = fmax(solver->estimate, m.verdict.estimate);
    if (met && !m.verdict.swamped)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "the estimated relative error is %.2g, with rtol = %g: %s",
                       m.verdict.estimate, solver->options.rtol,
                       met ? "the problem amplifies the rounding errors of double"
                           : "errors grow faster than the result");
}
