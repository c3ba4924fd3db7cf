#include "problem/problem.h"

#include "base/error.h"
#include "kernels/wavefront.h"

enum {
    PRODUCTS_BETWEEN_REPORTS = 8
};

void phimix_lay_out_problem(phimix_problem *problem, int sources, int64_t times,
                            phimix_arena *arena)
{
    phimix_system *const system = &problem->system;
    phimix_team *const team = &system->team;
    const int64_t width = team->width;
    const int64_t vectors =
        problem->most_vectors > sources + 2 ? problem->most_vectors : sources + 2;
    const int64_t sums = phimix_most_sums(team, vectors);
    team->stride = phimix_round_up(sums > PHIMIX_WAVEFRONT_SUMS ? sums : PHIMIX_WAVEFRONT_SUMS, 16);
    team->partial = phimix_arena_take(arena, team->parts * team->stride, sizeof(double));
    system->source = phimix_arena_take(arena, sources, sizeof *system->source);
    for (int s = 0; system->source && s < sources; s++)
        system->source[s] = (phimix_source){0};
    problem->state.tail = phimix_arena_take(arena, sources * width, sizeof(double));
    problem->outputs = phimix_arena_take(arena, times, sizeof *problem->outputs);
    if (phimix_receives(&problem->results.receiver))
        problem->results.w =
            phimix_arena_take(arena, phimix_vector_extent(team) * width, sizeof(double));
}

void phimix_lay_out_vectors(phimix_problem *problem, int sources, phimix_vector_room *room)
{
    phimix_system *const system = &problem->system;
    const int64_t width = system->team.width, rows = phimix_vector_extent(&system->team) * width;
    const int64_t single_rows = phimix_uses_single(&problem->schedule) ? rows : 0;
    problem->state.head.data = phimix_take_vectors(room, rows, sizeof(double));
    system->z[PHIMIX_DOUBLE] = phimix_take_vectors(room, rows, sizeof(double));
    system->z[PHIMIX_SINGLE] = phimix_take_vectors(room, single_rows, sizeof(float));
    for (int s = 0; s < sources; s++) {
        phimix_source counted, *const source = system->source ? system->source + s : &counted;
        source->b.data = phimix_take_vectors(room, rows, sizeof(double));
        source->single = phimix_take_vectors(room, single_rows, sizeof(float));
        source->has_single = false;
    }
    double *const operand = phimix_take_vectors(room, rows, sizeof(double));
    system->operand = operand ? operand + PHIMIX_SLICE * width : NULL;
    const bool split = !system->a->matrix && phimix_operator_width(system->a) < width;
    system->spare =
        phimix_take_vectors(room, split || system->checks_single ? rows : 0, sizeof(double));
    if (system->team.device != system->home) {
        system->staging = phimix_take_vectors(room, rows, sizeof(double));
        problem->room_for_b0 = phimix_take_vectors(room, rows, sizeof(double));
    }
}

void phimix_replace_head(phimix_problem *problem, phimix_scaled head)
{
    problem->system.z[PHIMIX_DOUBLE] = problem->state.head.data;
    problem->state.head = head;
}

phimix_scaled phimix_absolute(const phimix_problem *problem, phimix_scaled head)
{
    const phimix_wide norm = problem->state.norm;
    head.scale =
        phimix_widen(head.scale.fraction * norm.fraction, head.scale.exponent + norm.exponent);
    return head;
}

phimix_status phimix_tell_progress(const phimix_settings *settings, double done,
                                   phimix_float_mode *caller)
{
    if (!settings->progress)
        return PHIMIX_OK;
    phimix_float_mode_restore(*caller);
    const int code = settings->progress(done, settings->progress_context);
    *caller = phimix_float_mode_enter();
    return code == 0
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the progress callback returned %d", code);
}

phimix_status phimix_report_progress(phimix_problem *problem)
{
    const phimix_work *const work = &problem->work;
    phimix_system *const system = &problem->system;
    if (work->watch)
        PHIMIX_TRY(work->watch(work->context));
    return phimix_group_defer(system->team.group,
                              phimix_tell_progress(problem->settings, work->done, &system->caller));
}

phimix_status phimix_spend_products(phimix_problem *problem, int products)
{
    const int64_t limit = problem->settings->work_limit;
    phimix_work *const work = &problem->work;
    work->products += products;
    if (work->products > limit)
        return PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                           "reached the work limit of %" PRId64 " products, with %.3g%% done",
                           limit, 100 * work->done);
    return work->products % PRODUCTS_BETWEEN_REPORTS ? PHIMIX_OK : phimix_report_progress(problem);
}
