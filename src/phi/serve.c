#include "phi/serve.h"

#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "phi/choice.h"
#include "phi/entrywise.h"
#include "phi/hand_over.h"
#include "phi/mpi_agree.h"
#include "phi/solver_state.h"
#include "problem/units.h"

enum {
    STACK_BLOCK = 6144 /* bytes: the vectors of one slice of rows */
};

/* Finds the largest entry of each vector. */
static phimix_status scan_vectors(const phimix_request *r, int p, double *largest)
{
    const int width = phimix_width_of(r);
    for (int k = 0; k <= p; k++) {
        largest[k] = k <= r->p && r->b[k] ? phimix_largest(r->a->n * width, r->b[k]) : 0;
        if (!isfinite(largest[k]))
            return phimix_check_scalars(r->b_name, r->b[k] - k * r->ldb * width, width, k * r->ldb,
                                        r->a->n);
    }
    return PHIMIX_OK;
}

/* Without the vectors at the end that are known to be zero. */
static int order_of(const phimix_request *r)
{
    int p = r->p;
    while (p > 0 && !r->b[p])
        p--;
    return p;
}

/* All but its memory and its vectors. The engines are to multiply by `a`. */
static void describe(const phimix_request *r, const phimix_operator *a,
                     const phimix_settings *settings, const phimix_test_switches *switches,
                     phimix_problem *problem)
{
    const int most = settings->basis_size ? settings->basis_size : r->most_vectors;
    *problem = (phimix_problem){
        .settings = settings,
        .most_vectors = most ? most : PHIMIX_USUAL_BASIS,
        .entries = r->entries,
        .keeps_entries = r->keeps_entries,
        .never_factorises = r->keeps_entries && !r->may_factorise,
        .local = r->local,
        .sources_as_given =
            r->a->mass.m && settings->norm == PHIMIX_NORM_ENTRYWISE && order_of(r) > 0,
        .system =
            phimix_system_for(a, phimix_width_of(r), order_of(r), settings->threads, switches->isa),
        .schedule = phimix_schedule_for(settings, a, switches->isa, switches->always_mixed),
        .time_unit = r->time_unit,
        .b0 = r->b[0],
        .results = {.w = r->w, .stride = r->ldw * phimix_width_of(r), .receiver = r->receiver}};
    problem->system.checks_single =
        phimix_is_automatic(&problem->schedule) && phimix_has_single_routine(a, phimix_width_of(r));
}

/* Gives the call's solves the operator `a`, whose unknowns may be in other units. */
static void attach_solves(phimix_call *call, const phimix_operator *a)
{
    phimix_system *const system = &call->problem.system;
    phimix_linsolve *const ls = call->problem.linsolve = &call->space->linsolve;
    const int64_t memory = system->unit ? ls->system.memory : call->problem.settings->memory_limit;
    phimix_linsolve_attach(ls, (phimix_linear_system){.a = a,
                                                      .unit = system->unit,
                                                      .order = system->order,
                                                      .caller = &system->caller,
                                                      .counts = &system->counts->linear,
                                                      .products = system->counts->products,
                                                      .memory = memory});
}

/* A rank whose arguments have failed their checks is in the first reduction only. */
static phimix_status reduce_by_mass(phimix_call *call, const phimix_request *r,
                                    const phimix_test_switches *switches)
{
    phimix_workspace *const space = call->space;
    phimix_problem *const problem = &call->problem;
    if (!space->reduced)
        space->reduced = phimix_allocate_zeroed(1, sizeof *space->reduced);
    const phimix_status status = phimix_agree_on_failure(
        r->a->group,
        space->reduced ? PHIMIX_OK
                       : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for solves with a mass matrix"));
    if (status != PHIMIX_OK || !space->reduced)
        return status;
    PHIMIX_TRY(phimix_reduce(space->reduced, &space->linsolve, phimix_width_of(r)));
    const phimix_system before = problem->system;
    describe(r, &space->reduced->a, problem->settings, switches, problem);
    problem->system.caller = before.caller;
    problem->system.counts = before.counts;
    problem->linsolve = &space->linsolve;
    problem->reduced_size = space->reduced->size;
    return PHIMIX_OK;
}

static phimix_output output_of(const phimix_request *r, int64_t i)
{
    return r->complex_times ? phimix_output_at(r->t[2 * i], r->t[2 * i + 1], i)
                            : phimix_output_at(r->t[i], 0, i);
}

static double latest_time(const phimix_request *r)
{
    double latest = 0;
    for (int64_t i = 0; i < r->times; i++)
        latest = phimix_larger(
            phimix_magnitude(r->t + i * (1 + r->complex_times), 1 + r->complex_times, 0), latest);
    return latest;
}

/* The costs depend on the direction of time, for which the last output stands. `size` is that of A
 * where it is not stored. */
static phimix_outline outline_of(const phimix_request *r, double size, phimix_system *system)
{
    const phimix_output last =
        r->times > 0 ? output_of(r, r->times - 1) : phimix_output_at(0, 0, 0);
    const double t = latest_time(r);
    memcpy(system->phase, last.phase, sizeof system->phase);
    return (phimix_outline){
        .size = system->a->matrix ? phimix_known_size(system->a, t * r->time_unit) : t * size,
        .outputs = r->times,
        .t = copysign(t, last.t) * r->time_unit};
}

static int sources_for(const phimix_engine_table *engine, int p)
{
    return p > engine->fewest_sources ? p : engine->fewest_sources;
}

static bool needs_balance(const phimix_call *call)
{
    return call->unbalanced && phimix_wants_balance(&call->problem, call->engine);
}

static phimix_status balance(phimix_call *call, const phimix_request *r)
{
    phimix_balanced *const balanced = &call->space->balanced;
    phimix_system *const system = &call->problem.system;
    PHIMIX_TRY(phimix_balance(balanced, r->a, latest_time(r) * r->time_unit));
    call->unbalanced = false;
    if (balanced->helps) {
        system->a = &balanced->similar.a;
        system->unit = balanced->similar.unit;
        system->typical_unit = balanced->typical_unit;
        balanced->similar.a.solves = r->a->solves;
        attach_solves(call, system->a);
    }
    return PHIMIX_OK;
}

/* All that may fail on one process alone. */
static phimix_status prepare(phimix_call *call, const phimix_request *r, phimix_terms *terms)
{
    phimix_problem *const problem = &call->problem;
    phimix_system *const system = &problem->system;
    PHIMIX_TRY(phimix_check_scalars("t", r->t, 1 + r->complex_times, 0, r->times));
    problem->spectrum = problem->settings->learning ? &call->warm_starts->spectrum : NULL;
    call->engine = phimix_choose_engine(problem, outline_of(r, problem->reduced_size, system));
    PHIMIX_TRY(phimix_check_engine(problem, call->engine));
    problem->schedule.has_single = phimix_wants_single(problem, call->engine);
    system->p = sources_for(call->engine, system->p);
    call->unbalanced = phimix_seems_unbalanced(system->a, latest_time(r) * r->time_unit);

    /* Before the vectors are read, so that an absurd n fails cleanly. */
    const phimix_extent extent = {.sources = system->p > r->later_p ? system->p : r->later_p,
                                  .times = r->times > r->later_times ? r->times : r->later_times,
                                  .loan = r->loan,
                                  .balanced = needs_balance(call)};
    const phimix_status status = phimix_open_workspace(call->space, problem, call->engine, extent);
    if (status != PHIMIX_OK) {
        call->engine = phimix_other_engine(problem, call->engine);
        PHIMIX_TRY(call->engine ? phimix_open_workspace(call->space, problem, call->engine, extent)
                                : status);
    }
    terms->capacity = call->space->capacity;
    terms->levels = problem->schedule.levels;
    terms->parts = system->team.parts;
    return scan_vectors(r, system->p, terms->largest);
}

static phimix_status divide_by_mass(phimix_call *call, phimix_scaled *source)
{
    const phimix_system *const system = &call->problem.system;
    phimix_reduced *const reduced = call->space->reduced;
    const phimix_wide scale = source->scale;
    PHIMIX_TRY(phimix_divide_by_mass(reduced, source->data));
    const double largest = phimix_largest(system->a->n * system->team.width, reduced->vector);
    phimix_load(system, reduced->vector, phimix_group_max(system->team.group, largest), source);
    source->scale = phimix_widen(source->scale.fraction * scale.fraction,
                                 source->scale.exponent + scale.exponent);
    return PHIMIX_OK;
}

static phimix_status load_vectors(phimix_call *call, const phimix_request *r, const double *largest)
{
    phimix_system *const system = &call->problem.system;
    int p = system->p;
    while (p > 0 && largest[p] == 0)
        p--;
    system->p = sources_for(call->engine, p);
    call->problem.b0_largest = largest[0];
    for (int k = 1; k <= p; k++) {
        phimix_scaled *const source = &system->source[k - 1].b;
        if (largest[k] > 0)
            phimix_load(system, r->b[k], largest[k], source);
        if (largest[k] > 0 && r->a->mass.m && !call->problem.sources_as_given)
            PHIMIX_TRY(divide_by_mass(call, source));
    }
    return PHIMIX_OK;
}

static void copy_start(const phimix_request *r, double *w)
{
    const size_t bytes = (size_t)r->a->n * phimix_width_of(r) * sizeof *w;
    if (r->b[0])
        memmove(w, r->b[0], bytes);
    else
        memset(w, 0, bytes);
}

static phimix_status run_spans(phimix_call *call, const phimix_request *r)
{
    phimix_problem *const problem = &call->problem;
    const phimix_system *const system = &problem->system;
    phimix_output *const output = problem->outputs;
    for (int64_t i = 0; i < r->times; i++)
        output[i] = output_of(r, i);
    phimix_sort_outputs(output, r->times);

    phimix_status outcome = PHIMIX_OK;
    for (int64_t i = 0, length = 1; i < r->times; i += length) {
        length = phimix_span_length(output + i, r->times - i, system->p);
        const double share = (double)length / (double)r->times;
        if (output[i].t == 0) {
            copy_start(r, phimix_place_of(&problem->results, output + i));
            PHIMIX_TRY(phimix_deliver(&problem->results, &problem->system, output + i));
            problem->work.done += share;
            continue;
        }
        phimix_time_span span = phimix_time_span_for(problem, output + i, length, share);
        const phimix_status status = phimix_solve_span(call, &span);
        if (status == PHIMIX_ERROR_WORK_LIMIT && r->wants_partial) {
            const phimix_scaled head = phimix_in_users_units(system, &problem->state.head);
            phimix_unload(system, &head, phimix_place_of(&problem->results, span.end - 1));
        }
        if (!phimix_has_result(status))
            return status;
        outcome = status == PHIMIX_OK ? outcome : status;
    }
    return outcome;
}

static bool has_met_tolerance(const phimix_call *call)
{
    return !call->exceeds && call->engine->errors != PHIMIX_ERRORS_UNCHECKED;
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
                           call->used == PHIMIX_ENGINE_RATIONAL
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
    PHIMIX_TRY(phimix_agree_on_call(call, r, prepare(call, r, &terms), &terms));
    if (terms.same_engine) {
        phimix_limit_capacity(call->space, problem, terms.capacity);
    } else { /* a process has had no room for the chosen one, so all lay out anew */
        call->engine = phimix_leanest_engine();
        call->space->engine = NULL;
    }
    problem->system.team.fewest_parts = terms.parts;
    problem->schedule.levels = terms.levels;
    if (needs_balance(call))
        PHIMIX_TRY(balance(call, r));
    PHIMIX_TRY(load_vectors(call, r, terms.largest));
    problem->results.nonnegative =
        problem->settings->norm == PHIMIX_NORM_ENTRYWISE && phimix_stays_nonnegative(r);
    call->used = call->engine->name;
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
    return (phimix_report){.engine = done ? call->used : PHIMIX_ENGINE_AUTO,
                           .estimate = done ? call->estimate : NAN,
                           .met_tolerance = status == PHIMIX_OK && has_met_tolerance(call),
                           .matrix_size = system->t != 0 ? system->size / fabs(system->t) *
                                                               fabs(problem->time_unit)
                                                         : 0,
                           .counts = *system->counts,
                           .capacity = call->space->capacity,
                           .ortho_length = call->ortho_length,
                           .parts = system->team.parts};
}

/* The engines take a renumbered matrix for one whose own numbers are the user's, so only the
 * vectors on their way in and out are permuted. With a mass matrix they see products in the user's
 * order. */
static const int32_t *adopt_numbering(phimix_workspace *space, phimix_request *r)
{
    const phimix_matrix *const matrix = r->a->matrix;
    if (!matrix || !matrix->order || r->a->mass.m)
        return NULL;
    space->renumbered.matrix = *matrix;
    space->renumbered.matrix.order = NULL;
    space->renumbered.a = *r->a;
    space->renumbered.a.matrix = &space->renumbered.matrix;
    r->a = &space->renumbered.a;
    return matrix->order;
}

static phimix_status serve(phimix_solver *solver, const phimix_request *given,
                           phimix_report *report)
{
    phimix_request request = *given;
    const int32_t *const order = adopt_numbering(&solver->space, &request);
    const phimix_request *const r = &request;
    phimix_message earlier;
    phimix_save_error(&earlier);
    const phimix_float_mode caller = phimix_float_mode_enter();
    phimix_call call = {.space = &solver->space,
                        .warm_starts = &solver->warm_starts,
                        .observer = r->observer.see ? r->observer : solver->switches.observer};
    describe(r, r->a, r->settings ? r->settings : &solver->settings, &solver->switches,
             &call.problem);
    call.problem.system.caller = caller;
    call.problem.system.order = order;
    call.problem.system.counts = &solver->total;
    phimix_team_start(&call.problem.system.team, caller);

    if (!call.problem.settings->learning && !r->settings)
        phimix_drop_factors(call.space);
    attach_solves(&call, r->a);
    phimix_status status = r->a->mass.m ? reduce_by_mass(&call, r, &solver->switches) : PHIMIX_OK;
    if (status == PHIMIX_OK)
        status = compute(&call, r);
    if (r->a->mass.m && call.space->reduced)
        status = phimix_explain_reduced(call.space->reduced, status);
    status = phimix_group_conclude(r->a->group, status);
    solver->latest = report_on(&call, status);
    phimix_trim_workspace(call.space);
    if (report)
        *report = solver->latest;
    phimix_float_mode_restore(call.problem.system.caller);
    return phimix_restore_error_if_ok(&earlier, status);
}

/* The smallest problems find their room on the stack, since allocating it would be a tenth of their
 * time. */
static __attribute__((noinline)) phimix_status serve_without_solver(const phimix_request *r,
                                                                    phimix_report *report)
{
    _Alignas(PHIMIX_ALIGNMENT) char room[2][STACK_BLOCK];
    phimix_solver solver;
    phimix_solver_init(&solver);
    solver.space.problem_block = (phimix_buffer){room[0], STACK_BLOCK, true};
    solver.space.engine_block = (phimix_buffer){room[1], STACK_BLOCK, true};
    const phimix_status status = serve(&solver, r, report);
    phimix_release_workspace(&solver.space);
    return status;
}

phimix_status phimix_serve(phimix_solver *solver, const phimix_request *r, phimix_report *report)
{
    return solver ? serve(solver, r, report) : serve_without_solver(r, report);
}

phimix_status phimix_refuse(phimix_solver *solver, const phimix_operator *a, phimix_status status)
{
    if (solver)
        solver->latest = (phimix_report){.estimate = NAN};
    return a ? phimix_agree_on_failure(a->group, status) : status;
}

phimix_engine phimix_engine_for(const phimix_request *r, double matrix_size)
{
    if (r->settings->engine == PHIMIX_ENGINE_RATIONAL)
        return PHIMIX_ENGINE_RATIONAL;
    phimix_problem problem;
    describe(r, r->a, r->settings, &(phimix_test_switches){0}, &problem);
    problem.linsolve = &(phimix_linsolve){.system.a = r->a};
    const phimix_engine_table *const engine =
        phimix_choose_engine(&problem, outline_of(r, matrix_size, &problem.system));
    return !engine->why_unsupported(&problem) ? engine->name : PHIMIX_ENGINE_AUTO;
}
