#include "phi/set_up.h"

#include <string.h>

#include "base/digest.h"
#include "base/error.h"
#include "operator/balance.h"
#include "phi/mpi_agree.h"
#include "phi/solver.h"
#include "phi/solver_state.h"
#include "phi/survey.h"

/* Without the vectors at the end that are known to be zero. */
static int order_of(const phimix_request *r)
{
    int p = r->p;
    while (p > 0 && !r->b[p])
        p--;
    return p;
}

/* A restart throws away what Lanczos has learnt of the spectrum, and a longer basis costs it only
 * memory. The checks of a small problem would cost more than it saves. */
static int usual_basis(const phimix_request *r, const phimix_operator *a,
                       const phimix_settings *settings)
{
    const int64_t fewest_rows = 8192, most_reals = 131072;
    const bool lengthens = phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC &&
                           !r->is_stage && phimix_is_adaptive(settings) &&
                           phimix_whole_size(a) >= fewest_rows &&
                           phimix_most_rows(a) * phimix_width_of(r) <= most_reals;
    return (1 + lengthens) * PHIMIX_USUAL_BASIS;
}

/* All but its memory and its vectors. The engines are to multiply by `a`. */
static void describe(const phimix_request *r, const phimix_operator *a,
                     const phimix_settings *settings, const phimix_test_switches *switches,
                     phimix_problem *problem)
{
    const int most = settings->basis_size ? settings->basis_size : r->most_vectors;
    *problem = (phimix_problem){
        .settings = settings,
        .most_vectors = most ? most : usual_basis(r, a, settings),
        .entries = r->entries,
        .is_stage = r->is_stage,
        .local = r->local,
        .sources_as_given =
            r->a->mass.m && settings->norm == PHIMIX_NORM_ENTRYWISE && order_of(r) > 0,
        .system =
            phimix_system_for(a, phimix_width_of(r), order_of(r), settings->threads, switches->isa),
        .schedule = phimix_schedule_for(settings, a, switches->isa, switches->always_mixed),
        .time_unit = r->time_unit,
        .given_b0 = r->b[0],
        .results = {.w = r->w, .stride = r->ldw * phimix_width_of(r), .receiver = r->receiver}};
    problem->system.checks_single =
        phimix_is_automatic(&problem->schedule) && phimix_has_single_routine(a, phimix_width_of(r));
}

/* Gives the call's solves the operator `a`, whose unknowns may be in other units. */
static void attach_solves(phimix_call *call, const phimix_operator *a, double t)
{
    phimix_system *const system = &call->problem.system;
    phimix_pencil *const pencil = call->problem.pencil = &call->space->pencil;
    const phimix_settings *const settings = call->problem.settings;
    phimix_pencil_attach(
        pencil,
        (phimix_pencil_call){.a = a,
                             .unit = system->unit,
                             .order = system->order,
                             .caller = &system->caller,
                             .counts = &system->counts->linear,
                             .products = system->counts->products,
                             .team = &system->team,
                             .time = settings->norm == PHIMIX_NORM_TWO ? fabs(t) : 0,
                             .rtol = phimix_exp(-phimix_wanted_decay(settings->tolerance.rtol)),
                             .memory = settings->memory_limit});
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
    PHIMIX_TRY(phimix_reduce(space->reduced, &space->pencil, phimix_width_of(r)));
    const phimix_system before = problem->system;
    describe(r, &space->reduced->a, problem->settings, switches, problem);
    problem->system.caller = before.caller;
    problem->system.counts = before.counts;
    problem->system.home = before.home;
    problem->pencil = &space->pencil;
    problem->reduced_size = space->reduced->size;
    return PHIMIX_OK;
}

phimix_output phimix_output_of(const phimix_request *r, int64_t i)
{
    return r->complex_times ? phimix_output_at(r->t[2 * i], r->t[2 * i + 1], i)
                            : phimix_output_at(r->t[i], 0, i);
}

static phimix_question question_of(const phimix_request *r)
{
    const unsigned rational = 1U << PHIMIX_BY_SHIFT_INVERT | 1U << PHIMIX_BY_PADE;
    return (phimix_question){.barred = (r->bars_dense ? 1U << PHIMIX_BY_DENSE : 0) |
                                       (r->bars_rational ? rational : 0),
                             .keeps_entries = r->keeps_entries};
}

phimix_status phimix_foresee(phimix_call *call, const phimix_request *r, double size,
                             phimix_algorithm *first)
{
    phimix_problem *const problem = &call->problem;
    *first = PHIMIX_BY_DENSE;
    if (phimix_is_dense_unseen(problem, &call->question)) {
        problem->system.device = NULL;
        return PHIMIX_OK;
    }
    const phimix_output last =
        r->times > 0 ? phimix_output_of(r, r->times - 1) : phimix_output_at(0, 0, 0);
    const double t = copysign(phimix_latest_time(r), last.t) * r->time_unit;
    memcpy(problem->system.phase, last.phase, sizeof last.phase);
    phimix_survey_entries(problem, call->second_order, t, phimix_latest_time(r) * size);
    call->question.outline =
        (phimix_outline){fmax(problem->survey.size, problem->survey.depth), r->times, t};
    if (problem->system.device)
        phimix_weigh_device(problem, &call->question);
    if (!problem->system.device_pays && !call->insists_on_device)
        problem->system.device = NULL;
    const phimix_forecast forecast = phimix_make_forecast(problem, &call->question);
    phimix_attempt attempt;
    phimix_next_attempt(&forecast, &(phimix_attempts){0}, &attempt);
    *first = attempt.algorithm;
    problem->schedule.has_single =
        problem->system.a->matrix && problem->settings->precision == PHIMIX_PRECISION_AUTO &&
        (*first == PHIMIX_BY_CHEBYSHEV ||
         (forecast.cycles[PHIMIX_BY_CHEBYSHEV] < INFINITY && forecast.needs_growth));
    return phimix_check_first(problem, &forecast);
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

/* It multiplies by a whole stored matrix, one vector at a time. A simulation saves no time. */
static bool may_use_device(const phimix_operator *a, const phimix_settings *settings)
{
    return a->matrix && !a->matrix->pattern.row_length && !a->group && !a->mass.m &&
           !settings->simulated;
}

phimix_status phimix_set_up(phimix_call *call, phimix_request *r, phimix_solver *solver,
                            phimix_float_mode caller)
{
    const phimix_settings *const settings = r->settings ? r->settings : &solver->settings;
    const phimix_operator *const given = r->a;
    phimix_system *const system = &call->problem.system;
    const phimix_prepared *prepared = NULL;
    const double t = phimix_latest_time(r) * r->time_unit;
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
        system->halves = prepared->second_order.is_undamped ? &prepared->similar.halves : NULL;
    }
    system->unknowns = (phimix_unknowns){system->unit, system->order};
    system->device = may_use_device(r->a, settings) ? call->space->placement.device : NULL;
    system->home = r->stream ? call->space->placement.device : NULL;
    call->insists_on_device = solver->switches.always_on_device;
    call->folded_mass = prepared ? given->mass.inverse_diagonal : NULL;
    call->has_positive_mass = isfinite(given->mass.spread);
    if (!prepares && phimix_seems_unbalanced(r->a, t) && !r->a->mass.m &&
        phimix_is_adaptive(settings))
        call->question.barred |= 1U << PHIMIX_BY_KRYLOV | 1U << PHIMIX_BY_SHIFT_INVERT;
    if (!settings->learning && !r->settings)
        phimix_drop_factors(call->space);
    attach_solves(call, r->a, t);
    return status == PHIMIX_OK && r->a->mass.m ? reduce_by_mass(call, r, &solver->switches)
                                               : status;
}

void phimix_describe_call(phimix_call *call, const phimix_request *r)
{
    *call = (phimix_call){.question = question_of(r)};
    describe(r, r->a, r->settings, &(phimix_test_switches){0}, &call->problem);
}
