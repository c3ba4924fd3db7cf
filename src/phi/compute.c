#include "phi/compute.h"

#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "phi/constraints.h"
#include "phi/entrywise.h"
#include "phi/mpi_agree.h"
#include "phi/set_up.h"
#include "phi/solve_span.h"
#include "phi/solver.h"
#include "phi/solver_state.h"
#include "problem/units.h"

/* Only the host can name the entry. */
static phimix_status refuse_vector(const phimix_request *r, int k)
{
    if (r->stream)
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                           "column %d of %s has an entry that is not finite", k, r->b_name);
    return phimix_check_column(r, k);
}

/* Brings each vector to the team, as b[k], and finds its largest entry. */
static phimix_status fetch_vectors(phimix_problem *problem, const phimix_request *r,
                                   const double **b, double *largest)
{
    const phimix_system *const system = &problem->system;
    for (int k = 0; k <= system->p; k++) {
        b[k] = phimix_fetch(system, k <= r->p ? r->b[k] : NULL,
                            k ? system->source[k - 1].b.data : problem->room_for_b0);
        largest[k] = b[k] ? phimix_measure(&system->team, PHIMIX_PASS_LARGEST, r->a->n, b[k]) : 0;
        PHIMIX_TRY(phimix_device_status(system->device ? system->device : system->home));
        if (!isfinite(largest[k]))
            return refuse_vector(r, k);
    }
    problem->b0 = b[0];
    return PHIMIX_OK;
}

static int sources_for(const phimix_engine_table *engine, int p)
{
    return p > engine->fewest_sources ? p : engine->fewest_sources;
}

/* All that may fail on one process alone. Without room for the first engine, the leanest stands in
 * until the attempts find one that fits. */
static phimix_status open_call(phimix_call *call, const phimix_request *r, const double **b,
                               phimix_terms *terms)
{
    phimix_problem *const problem = &call->problem;
    phimix_system *const system = &problem->system;
    phimix_algorithm first = PHIMIX_BY_NONE;
    PHIMIX_TRY(phimix_check_scalars("t", r->t, 1 + r->complex_times, 0, r->times));
    PHIMIX_TRY(phimix_foresee(call, r, problem->reduced_size, &first));
    call->used = phimix_engine_by(first);
    system->p = sources_for(call->used, system->p);

    /* Before the vectors are read, so that an absurd n fails cleanly. */
    const phimix_extent extent = {
        .sources = system->p > r->later_p ? system->p : r->later_p,
        .times = r->times > r->later_times ? r->times : r->later_times,
        .loan = r->loan,
        .copies = call->space->prepared.similar.block.bytes +
                  (call->dealing ? phimix_recovery_bytes(call->dealing->kept) : 0)};
    phimix_status status = phimix_open_workspace(call->space, problem, call->used, extent);
    if (status != PHIMIX_OK && problem->settings->engine == PHIMIX_ENGINE_AUTO &&
        first != PHIMIX_BY_KIOPS) {
        phimix_message cause;
        phimix_save_error(&cause);
        first = PHIMIX_BY_TAYLOR;
        if (phimix_open_workspace(call->space, problem, phimix_engine_by(first), extent) !=
            PHIMIX_OK)
            return PHIMIX_FAIL(status, "%s", cause.text);
        status = PHIMIX_OK;
    }
    PHIMIX_TRY(status);
    terms->engine = first;
    terms->capacity = call->space->capacity;
    terms->levels = problem->schedule.levels;
    terms->parts = system->team.parts;
    return fetch_vectors(problem, r, b, terms->largest);
}

static phimix_status divide_by_mass(phimix_call *call, phimix_scaled *source)
{
    const phimix_system *const system = &call->problem.system;
    phimix_reduced *const reduced = call->space->reduced;
    PHIMIX_TRY(phimix_divide_by_mass(reduced, source->data));
    memcpy(source->data, reduced->vector,
           (size_t)(system->a->n * system->team.width) * sizeof *source->data);
    phimix_rescale(&system->team, system->a->n, source);
    return PHIMIX_OK;
}

static phimix_status load_vectors(phimix_call *call, const phimix_request *r,
                                  const double *const *b, const double *largest)
{
    phimix_system *const system = &call->problem.system;
    int p = system->p;
    while (p > 0 && largest[p] == 0)
        p--;
    system->p = sources_for(call->used, p);
    call->problem.b0_largest = largest[0];
    for (int k = 1; k <= p; k++) {
        phimix_scaled *const source = &system->source[k - 1].b;
        if (largest[k] > 0)
            phimix_load(system, b[k], largest[k], source);
        if (largest[k] > 0 && r->a->mass.m && !call->problem.sources_as_given)
            PHIMIX_TRY(divide_by_mass(call, source));
        if (largest[k] > 0 && call->folded_mass)
            phimix_weigh(system, call->folded_mass, source);
    }
    return PHIMIX_OK;
}

static void write_start(phimix_problem *problem, double *w)
{
    const phimix_system *const system = &problem->system;
    if (!problem->results.is_normalised) {
        phimix_hand_back(system, problem->b0, w);
        return;
    }
    phimix_load(system, problem->b0, problem->b0_largest, &problem->state.head);
    const phimix_scaled head = phimix_in_users_units(system, &problem->state.head);
    problem->results.log_norm = phimix_unload_direction(system, &head, false, w);
}

static phimix_status run_spans(phimix_call *call, const phimix_request *r)
{
    phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    phimix_output *const output = problem->outputs;
    for (int64_t i = 0; i < r->times; i++)
        output[i] = phimix_output_of(r, i);
    phimix_sort_outputs(output, r->times);

    phimix_status outcome = PHIMIX_OK;
    for (int64_t i = 0, length = 1; i < r->times; i += length) {
        length = phimix_span_length(output + i, r->times - i, system->p);
        const double share = (double)length / (double)r->times;
        if (output[i].t == 0) {
            write_start(problem, phimix_place_of(&problem->results, output + i));
            PHIMIX_TRY(phimix_deliver(&problem->results, &problem->system, output + i));
            problem->work.done += share;
            continue;
        }
        phimix_time_span span = phimix_time_span_for(problem, output + i, length, share);
        const phimix_status status = phimix_solve_span(call, &span);
        if (status == PHIMIX_ERROR_WORK_LIMIT && r->wants_partial) {
            const phimix_scaled head = phimix_in_users_units(system, &problem->state.head);
            phimix_unload(system, &head, false, phimix_place_of(&problem->results, span.end - 1));
        }
        if (!phimix_has_result(status))
            return status;
        outcome = status == PHIMIX_OK ? outcome : status;
    }
    return outcome;
}

static bool has_met_tolerance(const phimix_call *call)
{
    return !call->exceeds && call->problem.settings->controller != PHIMIX_CONTROLLER_KIOPS;
}

static phimix_status check_strictly(const phimix_call *call)
{
    const phimix_tolerance user = call->problem.settings->tolerance;
    const bool entrywise = call->problem.settings->norm == PHIMIX_NORM_ENTRYWISE;
    if (!(call->problem.settings->strict || entrywise) || has_met_tolerance(call))
        return PHIMIX_OK;
    if (entrywise && call->exceeds)
        return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                           "the entrywise tolerance was not reached: the estimated relative error "
                           "is up to %.2g, with rtol = %g and atol = %g%s",
                           call->estimate, user.rtol, user.atol,
                           call->used->name == PHIMIX_ENGINE_RATIONAL
                               ? ""
                               : "; only the rational engine resolves small entries");
    if (!call->exceeds)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_TOLERANCE,
            "the solver is strict, and the KIOPS controller does not check its error");
    return PHIMIX_FAIL(
        PHIMIX_ERROR_TOLERANCE,
        "the estimated relative error is %.2g, with rtol = %g and atol = %g, and the "
        "solver is strict",
        call->estimate, user.rtol, user.atol);
}

static phimix_status compute(phimix_call *call, const phimix_request *r)
{
    phimix_problem *const problem = &call->problem;
    phimix_terms terms;
    const double *b[1 + PHIMIX_MOST_SOURCES] = {NULL};
    problem->results.is_normalised = r->is_normalised;
    PHIMIX_TRY(phimix_agree_on_call(call, r, open_call(call, r, b, &terms), &terms));
    if (terms.same_engine)
        phimix_limit_capacity(call->space, problem, terms.capacity);
    else /* a process has had no room for the chosen one, so all lay out anew */
        call->space->engine = NULL;
    problem->system.team.fewest_parts = terms.parts;
    problem->schedule.levels = terms.levels;
    problem->results.nonnegative =
        (phimix_bounds_growth(problem) || problem->settings->norm == PHIMIX_NORM_ENTRYWISE) &&
        phimix_stays_nonnegative(r, &problem->system, b) &&
        (!call->folded_mass || call->has_positive_mass);
    PHIMIX_TRY(load_vectors(call, r, b, terms.largest));
    const phimix_status status = run_spans(call, r);
    if (phimix_has_result(status) && phimix_receives(&r->receiver)) /* which may have stopped */
        PHIMIX_TRY(phimix_group_agree(r->a->group, PHIMIX_OK));
    PHIMIX_TRY(status);
    return check_strictly(call);
}

static phimix_report report_on(const phimix_call *call, phimix_status status)
{
    const phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    const bool done = phimix_has_result(status);
    return (phimix_report){.engine = done ? call->used->name : PHIMIX_ENGINE_AUTO,
                           .estimate = done ? call->estimate : NAN,
                           .met_tolerance = status == PHIMIX_OK && has_met_tolerance(call),
                           .matrix_size = system->t != 0 ? system->size / fabs(system->t) *
                                                               fabs(problem->time_unit)
                                                         : 0,
                           .log_norm = problem->results.log_norm,
                           .counts = *system->counts,
                           .capacity = call->space->capacity,
                           .ortho_length = call->ortho_length,
                           .parts = system->team.parts};
}

phimix_status phimix_compute(phimix_solver *solver, const phimix_request *given,
                             phimix_dealing *dealing)
{
    phimix_request request = *given;
    const phimix_request *const r = &request;
    phimix_message earlier;
    phimix_save_error(&earlier);
    const double *constrained[1 + PHIMIX_MOST_SOURCES];
    const phimix_status posed =
        r->a->mass.is_singular ? phimix_constrain_request(&solver->space, &request, constrained)
                               : PHIMIX_OK;
    if (posed != PHIMIX_OK) {
        solver->latest = (phimix_report){.estimate = NAN};
        return phimix_agree_on_failure(r->a->group, posed);
    }
    phimix_call call = {.space = &solver->space,
                        .warm_starts = &solver->warm_starts,
                        .dealing = dealing,
                        .observer = r->observer.see ? r->observer : solver->switches.observer};
    phimix_device *const device = solver->space.placement.device;
    const phimix_float_mode caller = phimix_float_mode_enter();
    if (device)
        device->table->begin(device, r->stream);
    phimix_status status = phimix_set_up(&call, &request, solver, caller);
    if (dealing) {
        dealing->caller = &call.problem.system.caller;
        call.problem.work.products = phimix_products_of(dealing);
    }
    if (status == PHIMIX_OK)
        status = compute(&call, r);
    if (device && phimix_is_split(&call.problem.system)) { /* its failure explains any other */
        device->table->wait(device);
        status = device->status == PHIMIX_OK ? status : phimix_device_status(device);
    }
    if (r->a->mass.m && call.space->reduced)
        status = phimix_explain_reduced(call.space->reduced, status);
    status = phimix_group_conclude(r->a->group, status);
    solver->latest = report_on(&call, status);
    phimix_trim_workspace(call.space);
    phimix_float_mode_restore(call.problem.system.caller);
    return phimix_restore_error_if_ok(&earlier, status);
}
