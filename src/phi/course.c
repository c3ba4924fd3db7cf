#include "phi/course.h"

#include "base/error.h"
#include "base/noise.h"
#include "base/repeatable.h"
#include "base/small.h"

enum {
    VANISHED = -1200, /* binary exponents from which the state will not come back into range */
    EXPLODED = 2200,
    STEPS_TO_FORECAST = 32
};

/* The scale of the data of b_(s+1), times the power of the time scale that goes with it. */
static phimix_wide source_scale(const phimix_course *course, int s)
{
    phimix_wide scale = course->k->system.source[s].b.scale;
    for (int i = 0; i <= s; i++)
        scale = phimix_wide_times(scale, course->t / course->horizon);
    return scale;
}

void phimix_resize_tail(phimix_course *course, phimix_wide theta)
{
    course->theta = theta;
    for (int s = 0; s < course->k->system.p && theta.fraction != 0; s++)
        course->k->system.source[s].weight = phimix_wide_ratio(source_scale(course, s), theta);
}

phimix_course phimix_course_for(phimix_call *call, const phimix_output *output, int64_t outputs,
                                double horizon)
{
    phimix_course course = {.call = call,
                            .k = &call->solver->space.arnoldi,
                            .first = output,
                            .end = output + outputs,
                            .t = output[outputs - 1].t,
                            .horizon = horizon,
                            .done_before = call->done};
    phimix_system *const system = &course.k->system;
    const phimix_matrix *const matrix = system->a->matrix;
    system->t = course.t / horizon * call->unit;
    system->size = matrix ? fabs(system->t) * matrix->scale * phimix_matrix_size(matrix) : 0;
    system->phase[0] = output->phase[0];
    system->phase[1] = output->phase[1];
    course.k->real_coefficients =
        system->p == 0 && phimix_operator_symmetry(system->a) == PHIMIX_SYMMETRY_SYMMETRIC;
    phimix_wide theta = phimix_widen(0, 0);
    for (int s = 0; s < system->p; s++)
        theta = phimix_wide_larger(
            theta, phimix_wide_times(source_scale(&course, s), system->source[s].b.norm));
    phimix_resize_tail(&course, theta);
    return course;
}

/* Moves a factor other than a power of two between the scales and the numbers that they scale. */
static void shake(phimix_course *course)
{
    phimix_arnoldi *const k = course->k;
    const double factor[2] = {1 + phimix_noise((int)(course->call->iterations % INT32_MAX)) / 4, 0};
    phimix_scaled state = {k->system.z[PHIMIX_DOUBLE],
                           phimix_wide_times(k->state.scale, 1 / *factor), 0};
    state.norm = phimix_combine(&k->system.team, 1, factor,
                                &(phimix_vector){k->state.data, PHIMIX_DOUBLE}, state.data);
    phimix_arnoldi_advance(k, state);
    phimix_resize_tail(course, phimix_wide_times(course->theta, *factor));
}

void phimix_restart_course(phimix_course *course)
{
    phimix_call *const call = course->call;
    phimix_arnoldi *const k = course->k;
    phimix_import(&k->system.team, k->system.a->n, call->b0, call->b0_largest, &k->state);
    if (course->comparison)
        shake(course);
    course->output = course->first;
    course->now = 0;
    course->steps = 0;
    course->beta = phimix_widen(1, 0);
    call->done = course->done_before;
}

/* Entry s is (phase now)^s / s!. */
static void write_tail(const phimix_system *system, double now, double *tail)
{
    const double *const phase = system->phase;
    double re = 1, im = 0;
    for (int s = 0; s < system->p; s++) {
        *tail++ = re;
        if (system->team.width == 2)
            *tail++ = im;
        const double turned = re * phase[0] - im * phase[1];
        im = (re * phase[1] + im * phase[0]) * now / (s + 1);
        re = turned * now / (s + 1);
    }
}

double phimix_start_substep(phimix_course *course)
{
    phimix_arnoldi *const k = course->k;
    const int reals = k->system.p * k->system.team.width;
    write_tail(&k->system, course->now, k->start_tail);
    const phimix_wide head = phimix_scaled_norm(&k->state), before = course->beta;
    const phimix_wide tail = phimix_wide_times(course->theta, phimix_norm(reals, k->start_tail));
    const phimix_wide larger = phimix_wide_larger(head, tail);
    course->beta = phimix_wide_times(
        larger, phimix_hypot(phimix_wide_ratio(head, larger), phimix_wide_ratio(tail, larger)));

    k->start_scale = k->state.norm > 0 ? phimix_wide_ratio(k->state.scale, course->beta) : 0;
    for (int s = 0; s < reals; s++)
        k->start_tail[s] *= phimix_wide_ratio(course->theta, course->beta);
    phimix_arnoldi_rewind(k, 0);
    return phimix_wide_ratio(course->beta, before);
}

static phimix_status report_progress(const phimix_call *call)
{
    const phimix_options *const options = &call->solver->options;
    phimix_system *const system = &call->solver->space.arnoldi.system;
    if (!options->progress)
        return PHIMIX_OK;
    phimix_float_mode_restore(system->caller);
    const int code = options->progress(call->done, options->progress_context);
    system->caller = phimix_float_mode_enter();
    if (code == 0)
        return PHIMIX_OK;
    return phimix_group_defer(
        system->team.group,
        PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the progress callback returned %d", code));
}

phimix_status phimix_spend_products(phimix_call *call, int products)
{
    const int64_t limit = call->solver->options.work_limit;
    call->iterations += products;
    if (call->iterations > limit)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "reached the work limit of %" PRId64 " products, with %.3g%% done",
                           limit, 100 * call->done);
    return call->iterations % 8 ? PHIMIX_OK : report_progress(call);
}

phimix_status phimix_iterate(phimix_call *call, const phimix_schedule *schedule)
{
    phimix_arnoldi *const k = &call->solver->space.arnoldi;
    PHIMIX_TRY(phimix_spend_products(call, 1 + k->stale));
    return phimix_arnoldi_extend(k, schedule->formats[phimix_level_of(schedule, k->size)]);
}

phimix_scaled phimix_absolute(const phimix_course *course, phimix_scaled head)
{
    head.scale = phimix_widen(head.scale.fraction * course->beta.fraction,
                              head.scale.exponent + course->beta.exponent);
    return head;
}

double phimix_substep_end(const phimix_course *course, double length)
{
    return length < course->horizon - course->now ? course->now + length : course->horizon;
}

double phimix_next_interior(const phimix_course *course, double until)
{
    const double time = course->output->t / course->t * course->horizon;
    return course->output->t != course->t && time <= until ? time - course->now : -1;
}

static phimix_status overflow(const phimix_output *output)
{
    if (output->phase[1] == 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the result at t = %g does not fit in a double",
                           output->t);
    return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "the result at t = %g%+gi does not fit in a double",
                       output->t * output->phase[0], output->t * output->phase[1]);
}

phimix_status phimix_write_output(phimix_course *course, const phimix_scaled *head)
{
    const phimix_system *const system = &course->k->system;
    if (!phimix_fits(&system->team, system->a->n, head))
        return overflow(course->output);
    if (course->comparison)
        phimix_compare_output(course->comparison, system, course->output->w, head);
    phimix_export(&system->team, system->a->n, head, course->output->w);
    course->output++;
    return PHIMIX_OK;
}

bool phimix_course_is_run(const phimix_course *course)
{
    const phimix_wide norm = phimix_scaled_norm(&course->k->state);
    return course->now >= course->horizon ||
           (course->k->system.p == 0 && (norm.fraction == 0 || norm.exponent < VANISHED));
}

void phimix_report_substep(const phimix_course *course, double length, double error)
{
    const phimix_solver *const solver = course->call->solver;
    const phimix_substep substep = {course->now, length,
                                    phimix_narrowed(phimix_wide_times(course->beta, error))};
    if (solver->options.watch)
        solver->options.watch(solver, substep, solver->options.watch_context);
}

phimix_status phimix_end_substep(phimix_course *course, double length)
{
    phimix_call *const call = course->call;
    const int64_t limit = call->solver->options.work_limit;
    course->now = phimix_substep_end(course, length);
    call->solver->substeps++;
    call->done = fmin(course->done_before + call->share * (course->now / course->horizon), 1);
    PHIMIX_TRY(report_progress(call));
    if (phimix_scaled_norm(&course->k->state).exponent > EXPLODED)
        return overflow(course->end - 1);
    const double needed = course->k->size * (course->horizon - course->now) / length;
    if (++course->steps >= STEPS_TO_FORECAST && needed > 100 * (double)limit &&
        !phimix_course_is_run(course))
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "about %.1e products are needed, far beyond the work limit of %" PRId64,
                           needed, limit);
    return PHIMIX_OK;
}

phimix_status phimix_finish_course(phimix_course *course)
{
    PHIMIX_TRY(phimix_group_agree(course->k->system.team.group, PHIMIX_OK));
    while (course->output < course->end)
        PHIMIX_TRY(phimix_write_output(course, &course->k->state));
    course->call->done = fmin(course->done_before + course->call->share, 1);
    return PHIMIX_OK;
}
