#include "phi/march.h"

#include <float.h>

#include "base/error.h"
#include "phi/ledger.h"
#include "phi/step.h"

enum {
    ATTEMPTS = 3
};

static const phimix_plan no_plan = {.length = 1};

typedef struct {
    phimix_course course;
    const phimix_options *options;
    phimix_lesson lesson; /* from earlier calls at first, and then from this one */
    phimix_stepper stepper;
    phimix_ledger ledger;
    phimix_verdict verdict;
} march;

static phimix_goal goal_of(const phimix_call *call)
{
    const phimix_system *const system = &call->solver->space.arnoldi.system;
    const phimix_matrix *const matrix = system->a->matrix;
    phimix_goal goal = {
        .growth = INFINITY, .hidden_growth = INFINITY, .bounded = call->schedule.bounded};
    if (matrix) {
        const double t = system->t * matrix->scale;
        const phimix_growth growth =
            phimix_growth_of(matrix->bounds, t * system->phase[0], t * system->phase[1]);
        goal.growth = growth.proven;
        goal.hidden_growth = fmin(growth.proven, growth.likely);
    }
    if (call->solver->options.local)
        goal.hidden_growth = fmin(goal.hidden_growth, 0);
    return goal;
}

/* The user's absolute tolerance relative to the state. Nothing can be asked of what underflows. */
static double relative_atol(const march *m)
{
    const phimix_wide atol = phimix_widen(m->options->atol, 0);
    return phimix_wide_ratio(phimix_wide_larger(atol, phimix_widen(DBL_TRUE_MIN, -1)),
                             m->course.beta);
}

/* `step` ends at the output. */
static void judge(march *m, const phimix_estimate *step, const phimix_scaled *head)
{
    const phimix_system *const system = &m->course.k->system;
    const double size = phimix_wide_ratio(phimix_scaled_norm(head), m->course.beta);
    const phimix_result result = {phimix_ledger_total(&m->ledger, step), size,
                                  m->options->rtol * size + relative_atol(m)};
    phimix_judge(&m->verdict, &result, m->ledger.bounded, system->size,
                 phimix_whole_size(system->a));
}

static phimix_status write_interior_outputs(march *m, double until)
{
    phimix_course *const course = &m->course;
    while (phimix_next_interior(course, until) >= 0) {
        phimix_estimate estimate;
        const phimix_scaled head = phimix_absolute(
            course,
            phimix_interpolate(&m->stepper, phimix_next_interior(course, until), &estimate));
        judge(m, &estimate, &head);
        PHIMIX_TRY(phimix_write_output(course, &head));
    }
    return PHIMIX_OK;
}

static void report_substep(const march *m)
{
    if (!m->options->watch)
        return;
    const phimix_estimate *const e = &m->stepper.estimate;
    const phimix_wide error = phimix_wide_times(
        m->course.beta, e->errors.truncation + e->errors.noise + e->errors.rounding);
    m->options->watch(m->course.call->solver,
                      (phimix_substep){m->course.now, e->length, phimix_narrowed(error)},
                      m->options->watch_context);
}

static phimix_status advance(march *m)
{
    phimix_course *const course = &m->course;
    phimix_stepper *const stepper = &m->stepper;
    const double growth = phimix_start_substep(course);
    if (course->steps > 0)
        phimix_ledger_add_step(&m->ledger, &stepper->estimate, growth);
    stepper->goal.left = 1 - course->now;
    stepper->goal.atol = m->lesson.strictness * fmin(relative_atol(m), 1e200);
    PHIMIX_TRY(phimix_take_step(stepper));
    /* A state that A annihilates stays as it is, to the last bit. */
    if (course->k->system.p > 0 || course->k->column[0].image != 0)
        phimix_arnoldi_advance(course->k, phimix_absolute(course, stepper->head));
    report_substep(m);
    if (course->steps == 0)
        m->lesson.first_step = stepper->plan;
    PHIMIX_TRY(write_interior_outputs(m, phimix_substep_end(course, stepper->estimate.length)));
    return phimix_end_substep(course, stepper->estimate.length);
}

/* Runs from time 0, and leaves the last outputs' value in the state. */
static phimix_status attempt(march *m)
{
    const phimix_system *const system = &m->course.k->system;
    phimix_goal *const goal = &m->stepper.goal;
    const bool symmetric = phimix_operator_symmetry(system->a) == PHIMIX_SYMMETRY_SYMMETRIC;
    phimix_restart_course(&m->course);
    m->verdict = (phimix_verdict){0};
    m->ledger = (phimix_ledger){
        .growth = goal->growth, .bounded = goal->bounded, .symmetric = symmetric && system->p == 0};
    m->stepper.plan = m->lesson.first_step;
    m->stepper.estimate = (phimix_estimate){0};
    goal->rtol = m->lesson.strictness * fmin(m->options->rtol, PHIMIX_COARSEST);
    report_substep(m);
    while (!phimix_course_is_run(&m->course))
        PHIMIX_TRY(advance(m));
    judge(m, &m->stepper.estimate, &m->course.k->state);
    return PHIMIX_OK;
}

static phimix_topic topic_of(const march *m)
{
    const phimix_course *const course = &m->course;
    const phimix_system *const system = &course->k->system;
    const phimix_wide data =
        phimix_wide_larger(phimix_widen(course->call->b0_largest, 0), course->theta);
    const double atol =
        m->options->atol > 0 ? phimix_wide_ratio(phimix_widen(m->options->atol, 0), data) : 0;
    return (phimix_topic){.n = phimix_whole_size(system->a),
                          .p = system->p,
                          .capacity = course->k->capacity,
                          .width = system->team.width,
                          .phase = {system->phase[0], system->phase[1]},
                          .stored = system->a->matrix != NULL,
                          .span = system->a->matrix ? copysign(system->size, system->t) : system->t,
                          .tolerance = m->options->rtol + atol};
}

static void recall_lesson(march *m)
{
    const phimix_topic topic = topic_of(m);
    const phimix_lesson *const known = phimix_recall(&m->course.call->solver->lessons, &topic);
    m->lesson = known ? *known : (phimix_lesson){.first_step = no_plan, .strictness = 1};
    m->lesson.topic = topic;
    if (known && !m->stepper.ortho.fixed && known->ortho_length > m->course.k->length)
        m->course.k->length = known->ortho_length;
}

static void store_lesson(march *m)
{
    m->lesson.ortho_length = m->course.k->length;
    m->lesson.first_step.firm = m->lesson.first_step.vectors > 0;
    if (!m->options->forgetful)
        phimix_learn(&m->course.call->solver->lessons, &m->lesson);
}

phimix_status phimix_march(phimix_call *call, const phimix_output *output, int64_t outputs)
{
    phimix_solver *const solver = call->solver;
    march m = {.course = phimix_course_for(call, output, outputs, 1), .options = &solver->options};
    m.stepper = (phimix_stepper){.call = call,
                                 .goal = goal_of(call),
                                 .schedule = call->schedule,
                                 .ortho = phimix_ortho_start(m.course.k, m.options->ortho_length)};
    recall_lesson(&m);
    bool met = false;
    for (int i = 0; i < ATTEMPTS && !met; i++) {
        if (i == ATTEMPTS - 1 && phimix_is_automatic(&call->schedule))
            m.stepper.schedule.levels = 1;
        PHIMIX_TRY(attempt(&m));
        met = m.verdict.excess <= 1.5;
        /* A second miss shows that the error does not fall in proportion to the tolerance. */
        const double margin = met ? 1 : i == 0 ? 0.5 : 0.05;
        m.lesson.strictness = fmin(fmax(m.lesson.strictness, 1e-30) * margin / m.verdict.excess, 1);
        if (!met)
            m.lesson.first_step = no_plan;
    }
    store_lesson(&m);
    PHIMIX_TRY(phimix_finish_course(&m.course));
    solver->estimate = fmax(solver->estimate, m.verdict.estimate);
    if (met && !m.verdict.swamped)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "the estimated relative error is %.2g, with rtol = %g: %s",
                       m.verdict.estimate, solver->options.rtol,
                       met ? "the problem amplifies the rounding errors of double"
                           : "errors grow faster than the result");
}
