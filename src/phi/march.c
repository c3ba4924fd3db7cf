#include "phi/march.h"

#include "base/error.h"
#include "phi/recheck.h"

enum {
    ATTEMPTS = 3
};

static phimix_topic topic_of(const phimix_attempt *m)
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

/* Attempts, until the estimates meet the tolerance. They start from what earlier calls have taught,
 * and add to that. */
static phimix_status try_for_tolerance(phimix_attempt *m)
{
    phimix_lessons *const lessons = &m->course.call->solver->lessons;
    phimix_arnoldi *const k = m->course.k;
    const phimix_topic topic = topic_of(m);
    const phimix_lesson *const known = phimix_recall(lessons, &topic);
    if (known && !m->stepper.ortho.fixed && known->ortho_length > k->length)
        k->length = known->ortho_length;

    phimix_lesson lesson = {.topic = topic, .strictness = known ? known->strictness : 1};
    bool met = false;
    for (int i = 0; i < ATTEMPTS && !met; i++) {
        if (i == ATTEMPTS - 1 && phimix_is_automatic(&m->stepper.schedule))
            m->stepper.schedule.levels = 1;
        m->strictness = lesson.strictness;
        PHIMIX_TRY(phimix_run_attempt(m, known && i == 0 ? &known->first_step : NULL));
        met = phimix_is_met(&m->verdict);
        /* A second miss shows that the error does not fall in proportion to the tolerance. */
        const double margin = met ? 1 : i == 0 ? 0.5 : 0.05;
        lesson.strictness = fmin(fmax(lesson.strictness, 1e-30) * margin / m->verdict.excess, 1);
    }
    lesson.ortho_length = k->length;
    lesson.first_step = met ? m->first_step : (phimix_plan){.length = 1};
    lesson.first_step.firm = lesson.first_step.vectors > 0;
    if (!m->options->forgetful)
        phimix_learn(lessons, &lesson);
    return PHIMIX_OK;
}

phimix_status phimix_march(phimix_call *call, const phimix_output *output, int64_t outputs)
{
    phimix_solver *const solver = call->solver;
    phimix_attempt m;
    phimix_prepare_attempt(&m, call, output, outputs);
    PHIMIX_TRY(phimix_recheck(&m, try_for_tolerance(&m)));
    PHIMIX_TRY(phimix_finish_course(&m.course));
    solver->estimate = fmax(solver->estimate, m.verdict.estimate);
    const bool met = phimix_is_met(&m.verdict);
    if (met && !m.verdict.swamped)
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "the estimated relative error is %.2g, with rtol = %g: %s",
                       m.verdict.estimate, solver->options.rtol,
                       met ? "the problem amplifies the rounding errors of double"
                           : "errors grow faster than the result");
}
