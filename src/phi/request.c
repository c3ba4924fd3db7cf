#include "phi/request.h"

#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "phi/accord.h"
#include "phi/kiops.h"
#include "phi/march.h"
#include "phi/outputs.h"

/* Finds the largest entry of each vector. */
static phimix_status scan_vectors(const phimix_request *r, double *largest)
{
    const int width = phimix_width_of(r);
    for (int k = 0; k <= r->p; k++) {
        largest[k] = r->b[k] ? phimix_largest(r->a->n * width, r->b[k]) : 0;
        if (!isfinite(largest[k]))
            return phimix_check_scalars(r->b_name, r->b[k] - k * r->ldb * width, width, k * r->ldb,
                                        r->a->n);
    }
    return PHIMIX_OK;
}

static bool uses_kiops(const phimix_call *call)
{
    return call->solver->options.controller == PHIMIX_CONTROLLER_KIOPS;
}

/* KIOPS runs p = 0 as p = 1, with a source of zeros. */
static int tail_length(const phimix_call *call, const phimix_request *r)
{
    return r->p == 0 && uses_kiops(call) ? 1 : r->p;
}

static phimix_needs needs_of(const phimix_call *call, const phimix_request *r)
{
    const phimix_options *const options = &call->solver->options;
    const phimix_formats last = call->schedule.formats[call->schedule.levels - 1];
    const int fewest = tail_length(call, r) + 2;
    int most = options->basis_size;
    /* A few more than the dimension, since rounding can leave a basis short of invariant. */
    if (options->ortho_length == 0 && !uses_kiops(call) &&
        phimix_whole_size(r->a) < most - r->p - 8)
        most = (int)phimix_whole_size(r->a) + r->p + 8;
    return (phimix_needs){.a = r->a,
                          .p = (int)fmax(tail_length(call, r), r->later_p),
                          .width = phimix_width_of(r),
                          .times = r->times > r->later_times ? r->times : r->later_times,
                          .parts = phimix_parts_for(options->threads, r->a->n),
                          .most_vectors = most > fewest ? most : fewest,
                          .fewest_vectors = fewest,
                          .widest = call->schedule.formats[0].vector,
                          .narrow = last.values,
                          .single_arithmetic =
                              call->schedule.levels > 1 || last.values != PHIMIX_DOUBLE,
                          .limit = options->memory_limit};
}

static void load_problem(phimix_call *call, const phimix_request *r, const double *largest)
{
    phimix_system *const system = &call->solver->space.arnoldi.system;
    system->a = r->a;
    system->p = tail_length(call, r);
    system->team.isa = call->solver->options.isa;
    call->b0_largest = largest[0];
    for (int k = 1; k <= r->p; k++)
        if (largest[k] > 0)
            phimix_import(&system->team, r->a->n, r->b[k], largest[k], &system->source[k - 1].b);
}

static phimix_status run_marches(phimix_call *call, const phimix_request *r)
{
    phimix_output *const output = call->solver->space.outputs;
    const int64_t width = phimix_width_of(r), reals = r->a->n * width;
    for (int64_t i = 0; i < r->times; i++)
        output[i] = r->complex_times
                        ? phimix_output_at(r->t[2 * i], r->t[2 * i + 1], r->w + i * r->ldw * width)
                        : phimix_output_at(r->t[i], 0, r->w + i * r->ldw * width);
    phimix_sort_outputs(output, r->times);

    phimix_status outcome = PHIMIX_OK;
    for (int64_t i = 0, length = 1; i < r->times; i += length) {
        length = phimix_course_length(output + i, r->times - i, r->p);
        call->share = (double)length / (double)r->times;
        if (output[i].t == 0) {
            for (int64_t row = 0; !r->b[0] && row < reals; row++)
                output[i].w[row] = 0;
            if (r->b[0])
                memmove(output[i].w, r->b[0], (size_t)reals * sizeof(double));
            call->done += call->share;
            continue;
        }
        const phimix_status status =
            (uses_kiops(call) ? phimix_kiops : phimix_march)(call, output + i, length);
        if (status != PHIMIX_OK && status != PHIMIX_ERROR_TOLERANCE)
            return status;
        outcome = status == PHIMIX_OK ? outcome : status;
    }
    return outcome;
}

/* All that may fail on one process alone. */
static phimix_status prepare(phimix_workspace *space, const phimix_request *r,
                             const phimix_needs *needs, phimix_terms *terms)
{
    PHIMIX_TRY(phimix_check_scalars("t", r->t, 1 + r->complex_times, 0, r->times));
    /* Before the vectors are read, so that an absurd n fails cleanly. */
    PHIMIX_TRY(phimix_workspace_prepare(space, needs));
    terms->capacity = space->arnoldi.capacity;
    return scan_vectors(r, terms->largest);
}

static phimix_status compute(phimix_solver *solver, phimix_request *r)
{
    while (r->p > 0 && !r->b[r->p])
        r->p--;
    phimix_call call = {.solver = solver,
                        .schedule = phimix_schedule_for(&solver->options, r->a),
                        .b0 = r->b[0],
                        .unit = r->unit};
    const phimix_needs needs = needs_of(&call, r);
    phimix_terms terms = {.levels = call.schedule.levels, .parts = needs.parts};
    PHIMIX_TRY(phimix_reach_accord(solver, r, prepare(&solver->space, r, &needs, &terms), &terms));
    phimix_workspace_shrink(&solver->space, &needs, terms.capacity);
    solver->space.arnoldi.system.team.fewest_parts = terms.parts;
    call.schedule.levels = terms.levels;

    while (r->p > 0 && terms.largest[r->p] == 0)
        r->p--;
    load_problem(&call, r, terms.largest);
    return run_marches(&call, r);
}

phimix_status phimix_serve(phimix_solver *solver, phimix_request *r)
{
    phimix_solver defaults;
    if (!solver) {
        solver = &defaults;
        phimix_solver_init(solver);
    }
    phimix_message earlier;
    phimix_save_error(&earlier);
    phimix_system *const system = &solver->space.arnoldi.system;
    system->caller = phimix_float_mode_enter();
    solver->estimate = 0;
    const phimix_status status = phimix_group_conclude(r->a->group, compute(solver, r));
    if (status != PHIMIX_OK && status != PHIMIX_ERROR_TOLERANCE)
        solver->estimate = NAN;
    phimix_float_mode_restore(system->caller);
    if (solver == &defaults)
        phimix_workspace_release(&defaults.space);
    return phimix_restore_error_if_ok(&earlier, status);
}
