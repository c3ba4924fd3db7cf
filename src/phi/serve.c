#include "phi/serve.h"

#include <string.h>

#include "base/error.h"
#include "phi/compute.h"
#include "phi/mpi_agree.h"
#include "phi/set_up.h"
#include "phi/solver_state.h"

enum {
    STACK_BLOCK = 6144 /* bytes: the vectors of one slice of rows */
};

/* A call on a routine, which may take several runs. */
typedef struct {
    phimix_solver *solver;
    phimix_dealing dealing;
    bool has_vouched;        /* for the request's vectors, in this run */
    int64_t seen, delivered; /* outputs: in this run, and to the user in any */
    phimix_status verdict;   /* that has stopped the run at an output */
    phimix_message cause;
} routine_call;

/* Of an output that has been found, or 0 if that is unknown or does not fit. */
static double norm_of_output(const routine_call *c, const double *w)
{
    const phimix_request *const r = c->dealing.request;
    if (!w || !r->is_normalised)
        return w ? phimix_norm(r->a->n * phimix_width_of(r), w) : 0;
    const double norm = phimix_exp(c->solver->latest.log_norm);
    return isnormal(norm) ? norm : 0;
}

static phimix_status vouch_for_output(routine_call *c, const double *w)
{
    phimix_dealing *const d = &c->dealing;
    if (d->factor == 0 || !phimix_is_sensitive(d, norm_of_output(c, w)))
        return PHIMIX_OK;
    PHIMIX_TRY(c->has_vouched ? PHIMIX_OK : phimix_vouch_for(d, NULL));
    c->has_vouched = true;
    return w ? phimix_vouch_for(d, w) : PHIMIX_OK;
}

/* Outputs come in the same order in every run. */
static int receive(int64_t index, const double *w, void *context)
{
    routine_call *const c = context;
    const phimix_receiver *const to = &c->dealing.request->receiver;
    if (++c->seen <= c->delivered)
        return 0;
    phimix_float_mode *const caller = c->dealing.caller;
    *caller = phimix_float_mode_enter();
    c->verdict = vouch_for_output(c, w);
    phimix_float_mode_restore(*caller);
    if (c->verdict != PHIMIX_OK) {
        phimix_save_error(&c->cause);
        return 1;
    }
    c->delivered++;
    return to->real ? to->real(index, w, to->context)
                    : to->z(index, (const phimix_complex *)w, to->context);
}

static phimix_status run(routine_call *c, phimix_request r)
{
    phimix_dealing *const d = &c->dealing;
    phimix_float_mode *const caller = d->caller;
    c->has_vouched = false;
    c->seen = 0;
    c->verdict = PHIMIX_OK;
    if (phimix_receives(&r.receiver))
        r.receiver = (phimix_receiver){.real = receive, .context = c};
    phimix_float_mode_restore(*caller);
    const phimix_status status = phimix_compute(c->solver, &r, d);
    d->caller = caller;
    *caller = phimix_float_mode_enter();
    return c->verdict == PHIMIX_OK ? status : PHIMIX_FAIL(c->verdict, "%s", c->cause.text);
}

/* A single result reaches w only once it has passed, since w may be the data, and a failure is to
 * leave it untouched. */
static phimix_status run_on_entries(routine_call *c)
{
    phimix_dealing *const d = &c->dealing;
    const phimix_request *const given = d->request;
    const int64_t reals = given->a->n * phimix_width_of(given);
    phimix_operator a = *d->kept->found.a;
    a.mass = given->a->mass;
    a.solves = given->a->solves;
    phimix_request r = *given;
    r.a = &a;
    r.time_unit *= d->factor;
    if (r.w && r.times == 1 && !(r.w = phimix_buffer_reserve(&d->kept->result, reals, sizeof *r.w)))
        return PHIMIX_ERROR_MEMORY;
    const phimix_status status = run(c, r);
    const bool has_w =
        !phimix_receives(&r.receiver) &&
        (phimix_has_result(status) || (status == PHIMIX_ERROR_WORK_LIMIT && r.wants_partial));
    phimix_message outcome;
    phimix_save_error(&outcome);
    if (status == PHIMIX_ERROR_OVERFLOW)
        PHIMIX_TRY(vouch_for_output(c, NULL));
    for (int64_t i = 0; has_w && i < r.times; i++)
        PHIMIX_TRY(vouch_for_output(c, r.w + i * r.ldw * phimix_width_of(&r)));
    if (has_w && r.w && r.w != given->w)
        memcpy(given->w, r.w, (size_t)reals * sizeof *r.w);
    return status == PHIMIX_OK ? status : PHIMIX_FAIL(status, "%s", outcome.text);
}

static phimix_status run_until_done(routine_call *c)
{
    phimix_dealing *const d = &c->dealing;
    for (;;) {
        const int64_t before = phimix_products_of(d);
        const bool has_entries = d->factor != 0;
        const phimix_status status = has_entries ? run_on_entries(c) : run(c, *d->request);
        const bool lacks_room = has_entries && status == PHIMIX_ERROR_MEMORY;
        if (status != PHIMIX_RUN_STARTS_AGAIN && !lacks_room) {
            phimix_close_dealing(d, c->solver->latest.engine,
                                 (double)(phimix_products_of(d) - before));
            return status;
        }
        PHIMIX_TRY(has_entries && !lacks_room ? phimix_mend_entries(d) : PHIMIX_OK);
        if (lacks_room || (has_entries && d->factor == 0))
            phimix_give_up_entries(d);
        PHIMIX_TRY(phimix_take_postponed_offer(d));
    }
}

static __attribute__((noinline)) phimix_status
serve_routine(phimix_solver *solver, const phimix_request *r, const phimix_settings *settings)
{
    phimix_message earlier;
    phimix_save_error(&earlier);
    phimix_float_mode caller = phimix_float_mode_enter();
    routine_call c; /* whose message is large, and is set when it is needed */
    c.solver = solver;
    c.delivered = 0;
    c.dealing = (phimix_dealing){.kept = &solver->space.recovery,
                                 .request = r,
                                 .settings = settings,
                                 .counts = &solver->total,
                                 .caller = &caller,
                                 .engine_block = &solver->space.engine_block,
                                 .insists = solver->switches.always_recovers};
    if (!settings->learning)
        phimix_forget_recovery(c.dealing.kept);
    phimix_status status = phimix_open_dealing(&c.dealing);
    if (status == PHIMIX_OK)
        status = run_until_done(&c);
    if (c.dealing.has_stopped) { /* which is no reason for the next call to do without entries */
        phimix_forget_recovery(c.dealing.kept);
        solver->latest = (phimix_report){.estimate = NAN};
    }
    solver->latest.counts = solver->total;
    phimix_float_mode_restore(caller);
    return phimix_restore_error_if_ok(&earlier, status);
}

static phimix_status serve_as_given(phimix_solver *solver, const phimix_request *r,
                                    phimix_report *report)
{
    const phimix_settings *const settings = r->settings ? r->settings : &solver->settings;
    const bool may_recover = phimix_may_recover(r, settings) &&
                             (!phimix_is_tiny(r->a, r->p, settings) ||
                              solver->switches.always_recovers || r->a->mass.is_singular);
    if (!may_recover && settings->memory_limit > 0)
        phimix_forget_recovery(&solver->space.recovery);
    const phimix_status status =
        may_recover ? serve_routine(solver, r, settings) : phimix_compute(solver, r, NULL);
    if (report)
        *report = solver->latest;
    return status;
}

/* A normalised result has no absolute tolerance. */
static phimix_status serve(phimix_solver *solver, const phimix_request *r, phimix_report *report)
{
    if (!r->is_normalised)
        return serve_as_given(solver, r, report);
    phimix_settings settings = solver->settings;
    settings.tolerance.atol = 0;
    phimix_request relative = *r;
    relative.settings = &settings;
    if (!settings.learning)
        phimix_drop_factors(&solver->space);
    return serve_as_given(solver, &relative, report);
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
    phimix_call call;
    phimix_describe_call(&call, r);
    call.problem.pencil = &(phimix_pencil){.call.a = r->a};
    phimix_algorithm first = PHIMIX_BY_NONE;
    return phimix_foresee(&call, r, matrix_size, &first) == PHIMIX_OK && first == PHIMIX_BY_DENSE;
}
