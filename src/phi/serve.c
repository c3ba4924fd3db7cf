#include "phi/serve.h"

#include <string.h>

#include "base/check.h"
#include "base/digest.h"
#include "base/error.h"
#include "operator/balance.h"
#include "phi/entrywise.h"
#include "phi/mpi_agree.h"
#include "phi/solve_span.h"
#include "phi/solver.h"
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
        .is_stage = r->is_stage,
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
    const int64_t memory = call->problem.settings->memory_limit;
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

static int sources_for(const phimix_engine_table *engine, int p)
{
    return p > engine->fewest_sources ? p : engine->fewest_sources;
}

static phimix_question question_of(const phimix_request *r)
{
    const unsigned rational = 1U << PHIMIX_BY_SHIFT_INVERT | 1U << PHIMIX_BY_PADE;
    return (phimix_question){.barred = (r->bars_dense ? 1U << PHIMIX_BY_DENSE : 0) |
                                       (r->bars_rational ? rational : 0),
                             .keeps_entries = r->keeps_entries};
}

/* The first attempt as the entries alone would have it, for which the workspace is laid out. The
 * last output stands for the direction of time. `size` is that of A where it is not stored. */
static phimix_status foresee(phimix_call *call, const phimix_request *r, double size,
                             phimix_algorithm *first)
{
    phimix_problem *const problem = &call->problem;
    *first = PHIMIX_BY_DENSE;
    if (phimix_is_dense_unseen(problem, &call->question))
        return PHIMIX_OK;
    const phimix_output last =
        r->times > 0 ? output_of(r, r->times - 1) : phimix_output_at(0, 0, 0);
    const double t = copysign(latest_time(r), last.t) * r->time_unit;
    memcpy(problem->system.phase, last.phase, sizeof last.phase);
    phimix_survey_entries(problem, call->second_order, t, latest_time(r) * size);
    call->question.outline =
        (phimix_outline){fmax(problem->survey.size, problem->survey.depth), r->times, t};
    const phimix_forecast forecast = phimix_make_forecast(problem, &call->question);
    phimix_attempts none;
    phimix_attempt attempt;
    phimix_clear_attempts(&none);
    phimix_next_attempt(&forecast, &none, &attempt);
    *first = attempt.algorithm;
    problem->schedule.has_single =
        problem->system.a->matrix && problem->settings->precision == PHIMIX_PRECISION_AUTO &&
        (*first == PHIMIX_BY_CHEBYSHEV ||
         (forecast.cycles[PHIMIX_BY_CHEBYSHEV] < INFINITY && forecast.needs_growth));
    return phimix_check_first(problem, &forecast);
}

/* All that may fail on one process alone. Without room for the first engine, the leanest stands in
 * until the attempts find one that fits. */
static phimix_status open_call(phimix_call *call, const phimix_request *r, phimix_terms *terms)
{
    phimix_problem *const problem = &call->problem;
    phimix_system *const system = &problem->system;
    phimix_algorithm first = PHIMIX_BY_NONE;
    PHIMIX_TRY(phimix_check_scalars("t", r->t, 1 + r->complex_times, 0, r->times));
    PHIMIX_TRY(foresee(call, r, problem->reduced_size, &first));
    call->used = phimix_engine_by(first);
    system->p = sources_for(call->used, system->p);

    /* Before the vectors are read, so that an absurd n fails cleanly. */
    const phimix_extent extent = {.sources = system->p > r->later_p ? system->p : r->later_p,
                                  .times = r->times > r->later_times ? r->times : r->later_times,
                                  .loan = r->loan,
                                  .prepared = call->space->prepared.similar.block.bytes};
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
    system->p = sources_for(call->used, p);
    call->problem.b0_largest = largest[0];
    for (int k = 1; k <= p; k++) {
        phimix_scaled *const source = &system->source[k - 1].b;
        if (largest[k] > 0)
            phimix_load(system, r->b[k], largest[k], source);
        if (largest[k] > 0 && r->a->mass.m && !call->problem.sources_as_given)
            PHIMIX_TRY(divide_by_mass(call, source));
        if (largest[k] > 0 && call->folded_mass)
            phimix_weigh(system, call->folded_mass, source);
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
    PHIMIX_TRY(phimix_agree_on_call(call, r, open_call(call, r, &terms), &terms));
    if (terms.same_engine)
        phimix_limit_capacity(call->space, problem, terms.capacity);
    else /* a process has had no room for the chosen one, so all lay out anew */
        call->space->engine = NULL;
    problem->system.team.fewest_parts = terms.parts;
    problem->schedule.levels = terms.levels;
    PHIMIX_TRY(load_vectors(call, r, terms.largest));
    problem->results.nonnegative =
        (phimix_bounds_growth(problem) || problem->settings->norm == PHIMIX_NORM_ENTRYWISE) &&
        phimix_stays_nonnegative(r) && (!call->folded_mass || call->has_positive_mass);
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
                           .counts = *system->counts,
                           .capacity = call->space->capacity,
                           .ortho_length = call->ortho_length,
                           .parts = system->team.parts};
}

/* The engines take a renumbered matrix for one whose own numbers are the user's, so only the
 * vectors on their way in and out are permuted. */
static const phimix_operator *in_own_numbering(phimix_workspace *space, const phimix_operator *a)
{
    if (!a->matrix || !a->matrix->order)
        return a;
    space->renumbered.matrix = *a->matrix;
    space->renumbered.matrix.order = NULL;
    space->renumbered.a = *a;
    space->renumbered.a.matrix = &space->renumbered.matrix;
    return &space->renumbered.a;
}

/* The dense engine needs no preparation, and the paper's methods run on the matrix as it is given.
 */
static bool wants_preparation(const phimix_request *r, const phimix_settings *settings, double t)
{
    return settings->engine != PHIMIX_ENGINE_DENSE && phimix_is_adaptive(settings) && isfinite(t) &&
           !(settings->engine == PHIMIX_ENGINE_AUTO &&
             phimix_is_tiny(r->a, order_of(r), settings) && !settings->basis_size &&
             !settings->ortho_length) &&
           phimix_may_prepare(r->a, t, !r->is_stage);
}

/* Folding a mass matrix in rounds A, which a very stiff problem cannot bear. */
static phimix_status prepare(phimix_workspace *space, const phimix_request *r,
                             const phimix_settings *settings, double t,
                             const phimix_prepared **prepared)
{
    const phimix_operator *const a = r->a;
    const int64_t bytes = phimix_similar_bytes(a), limit = settings->memory_limit;
    PHIMIX_TRY(phimix_agree_on_arguments(a->group,
                                         limit == 0 || bytes <= limit
                                             ? PHIMIX_OK
                                             : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                                           "the memory limit is %" PRId64
                                                           " bytes, need at least %" PRId64,
                                                           limit, bytes),
                                         PHIMIX_DIGEST(phimix_digest_settings(settings), t)));
    phimix_prepared *const p = &space->prepared;
    PHIMIX_TRY(phimix_prepare(p, in_own_numbering(space, a), a->matrix->order, t, !r->is_stage));
    const double rounding = p->helps && a->mass.m ? 4 * phimix_format_roundoff(PHIMIX_DOUBLE) *
                                                        phimix_known_size(&p->similar.a, t)
                                                  : 0;
    *prepared = p->helps && rounding <= fmax(settings->tolerance.rtol, PHIMIX_NEGLIGIBLE_ERROR / 16)
                    ? p
                    : NULL;
    return PHIMIX_OK;
}

/* Replaces the request's operator by its cheapest form, and describes the problem on that. With a
 * mass matrix that is left, the engines see products in the user's order. */
static phimix_status set_up(phimix_call *call, phimix_request *r, phimix_solver *solver,
                            phimix_float_mode caller)
{
    const phimix_settings *const settings = r->settings ? r->settings : &solver->settings;
    const phimix_operator *const given = r->a;
    phimix_system *const system = &call->problem.system;
    const phimix_prepared *prepared = NULL;
    const double t = latest_time(r) * r->time_unit;
    const bool prepares = wants_preparation(r, settings, t);
    const phimix_status status =
        prepares ? prepare(call->space, r, settings, t, &prepared) : PHIMIX_OK;
    if (!prepared && settings->memory_limit > 0)
        phimix_buffer_release(&call->space->prepared.similar.block);
    r->a = prepared        ? &prepared->similar.a
           : given->mass.m ? given
                           : in_own_numbering(call->space, given);
    describe(r, r->a, settings, &solver->switches, &call->problem);
    system->caller = caller;
    system->order = given->matrix && !r->a->mass.m ? given->matrix->order : NULL;
    system->counts = &solver->total;
    phimix_team_start(&system->team, caller);
    call->question = question_of(r);
    if (prepared && prepared->has_units) {
        system->unit = prepared->similar.unit;
        system->typical_unit = prepared->typical_unit;
    }
    if (prepared && prepared->second_order.is_found) {
        call->second_order = &prepared->second_order;
        system->typical_unit = prepared->second_order.least_unit;
    }
    call->folded_mass = prepared ? given->mass.inverse_diagonal : NULL;
    call->has_positive_mass = isfinite(given->mass.spread);
    if (!prepares && phimix_seems_unbalanced(r->a, t) && !r->a->mass.m &&
        phimix_is_adaptive(settings))
        call->question.barred |= 1U << PHIMIX_BY_KRYLOV | 1U << PHIMIX_BY_SHIFT_INVERT;
    if (!settings->learning && !r->settings)
        phimix_drop_factors(call->space);
    attach_solves(call, r->a);
    return status == PHIMIX_OK && r->a->mass.m ? reduce_by_mass(call, r, &solver->switches)
                                               : status;
}

static phimix_status serve(phimix_solver *solver, const phimix_request *given,
                           phimix_report *report)
{
    phimix_request request = *given;
    const phimix_request *const r = &request;
    phimix_message earlier;
    phimix_save_error(&earlier);
    phimix_call call = {.space = &solver->space,
                        .warm_starts = &solver->warm_starts,
                        .observer = r->observer.see ? r->observer : solver->switches.observer};
    phimix_status status = set_up(&call, &request, solver, phimix_float_mode_enter());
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

bool phimix_starts_dense(const phimix_request *r, double matrix_size)
{
    if (r->settings->engine != PHIMIX_ENGINE_AUTO && r->settings->engine != PHIMIX_ENGINE_DENSE)
        return false;
    phimix_call call = {.question = question_of(r)};
    describe(r, r->a, r->settings, &(phimix_test_switches){0}, &call.problem);
    call.problem.linsolve = &(phimix_linsolve){.system.a = r->a};
    phimix_algorithm first = PHIMIX_BY_NONE;
    return foresee(&call, r, matrix_size, &first) == PHIMIX_OK && first == PHIMIX_BY_DENSE;
}
