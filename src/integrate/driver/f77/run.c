/* One call. Steps pass TOUT only in a continuing call that finds F as the call before left it,
 * since a program that changes F between calls will do so again. */
#include <string.h>

#include "base/error.h"
#include "integrate/driver/f77/learnt.h"
#include "integrate/driver/f77/record.h"
#include "integrate/driver/f77/routines.h"

/* A TOUT within so many last digits of the time reached needs no step. */
static const double same_time = 8;

typedef struct {
    const phimix_f77_problem *problem;
    const phimix_f77_request *request;
    phimix_f77_report *report;
    phimix_record_view record;
    phimix_float_mode caller;
    double direction;
    uint64_t end_digest; /* of F at TCUR */
    bool is_unchanged;   /* F */
    bool has_advanced;   /* the furthest time returned */
} call;

static bool is_behind(const call *c, double time, double mark)
{
    return c->direction > 0 ? time < mark : time > mark;
}

static bool takes_one_step(const call *c)
{
    return c->request->itask == 2 || c->request->itask == 5;
}

static inline uint64_t mixed(uint64_t digest, uint64_t word)
{
    return ((digest << 29 | digest >> 35) + word) * 0x9e3779b97f4a7c15U;
}

/* By integers alone, so that it can run in the caller's floating-point mode. */
static inline uint64_t digest_of(int64_t n, const double *f)
{
    uint64_t digest = 0;
    for (int64_t i = 0; i < n; i++) {
        uint64_t bits;
        memcpy(&bits, f + i, sizeof bits);
        digest = mixed(digest, bits);
    }
    return digest;
}

/* In the caller's mode, as are the next two. */
static inline uint64_t digest_f(call *c, double t, const double *u)
{
    double *const f = phimix_spare_column(&c->record);
    c->report->calls++;
    phimix_hand_over(c->problem, u);
    phimix_call_f(c->problem, t, f);
    return digest_of(c->record.n, f);
}

/* A new F may agree with the old at one of the two times, as at a corner or for a pulse. */
static inline double digest_of_both(call *c)
{
    const double t = phimix_time_returned(&c->record);
    const uint64_t digest = t == c->record.header[PHIMIX_AT_TCUR]
                                ? 0
                                : digest_f(c, t, phimix_state_returned(&c->record));
    return (double)(int64_t)(mixed(c->end_digest, digest) >> 11);
}

static void check_f(call *c)
{
    const double *const header = c->record.header;
    if (c->record.degree == 0 || c->problem->n != c->record.n)
        return;
    c->end_digest = digest_f(c, header[PHIMIX_AT_LAST_TIME], phimix_column_of(&c->record, 0));
    c->is_unchanged = digest_of_both(c) == header[PHIMIX_AT_DIGEST];
}

/* Drops what lies beyond the furthest time returned, and the unknowns beyond NEQ. */
static void go_back(call *c)
{
    phimix_record_view *const record = &c->record;
    double *const header = record->header;
    const double t = phimix_time_returned(record), *const u = phimix_state_returned(record);
    record->has_learnt &= record->n == c->problem->n;
    record->n = c->problem->n;
    memmove(phimix_column_of(record, 0), u, (size_t)record->n * sizeof *u);
    header[PHIMIX_AT_COVERED] -= fabs(header[PHIMIX_AT_TCUR] - t);
    header[PHIMIX_AT_TPREV] = header[PHIMIX_AT_TCUR] = header[PHIMIX_AT_RETURNED] = t;
    record->degree = 0;
    record->interpolates = c->is_unchanged = false;
    phimix_write_format(record);
}

/* The part of the step that the caller has not had must suit this call too. */
static bool must_go_back(const call *c)
{
    const phimix_f77_request *const r = c->request;
    const double now = c->record.header[PHIMIX_AT_TCUR],
                 ahead = fabs(now - phimix_time_returned(&c->record));
    return c->problem->n != c->record.n ||
           (ahead > 0 && (!c->is_unchanged || (r->itask >= 4 && is_behind(c, r->tcrit, now)) ||
                          (r->hmax > 0 && ahead > r->hmax)));
}

/* Gives the caller the state at a time within the record's step. */
static inline void return_at(call *c, double t)
{
    const phimix_record_view *const record = &c->record;
    c->report->t = t;
    if (t == phimix_time_returned(record)) {
        phimix_hand_over(c->problem, phimix_state_returned(record));
        return;
    }
    c->has_advanced = is_behind(c, phimix_time_returned(record), t);
    phimix_interpolate_record(record, t,
                              c->has_advanced ? phimix_state_returned(record) : c->problem->y);
    if (c->has_advanced)
        record->header[PHIMIX_AT_RETURNED] = t;
}

/* The integrator has one rtol. What a component has beyond the least goes into its atol, which
 * gives DVODE's weights for a step from u. */
static phimix_status put_tolerances(const call *c, phimix_ode *ode, const double *u)
{
    const phimix_f77_request *const r = c->request;
    double least = r->rtol[0], *const atol = ode->model.spare[0];
    for (int64_t i = 1; i < r->rtols; i++)
        least = phimix_smaller(least, r->rtol[i]);
    for (int64_t i = 0; i < ode->model.n; i++)
        atol[i] =
            r->atol[r->atols > 1 ? i : 0] + (r->rtols > 1 ? (r->rtol[i] - least) * fabs(u[i]) : 0);
    return phimix_ode_set_tolerances(ode, least, atol);
}

static phimix_status start(const call *c, phimix_ode *ode, double t, const double *u, double h)
{
    const double *const header = c->record.header, tout = c->request->tout;
    PHIMIX_TRY(phimix_ode_start(ode, t, u));
    ode->first_step = h;
    ode->largest_step = c->request->hmax;
    ode->model.autonomous = c->request->autonomous;
    ode->given_span =
        fmax(header[PHIMIX_AT_COVERED] + fmax(c->direction * (tout - header[PHIMIX_AT_TCUR]), 0),
             DBL_MIN);
    ode->stop_time = INFINITY;
    ode->keeps_last_step = false;
    return put_tolerances(c, ode, u);
}

/* As if the record's step had just been taken. */
static void resume(const call *c, phimix_ode *ode)
{
    const phimix_record_view *const record = &c->record;
    const double *const header = record->header;
    double *const learnt = phimix_column_of(record, PHIMIX_LONG_COLUMNS - 1);
    ode->control.next_step = fabs(header[PHIMIX_AT_HCUR]);
    ode->control.growth_limit = USUAL_GROWTH;
    ode->start_time -= c->direction * header[PHIMIX_AT_COVERED];
    ode->step.h = ode->last_step = header[PHIMIX_AT_HU];
    const int64_t length =
        record->has_learnt
            ? phimix_load_learnt(ode, learnt,
                                 c->request->lrw - PHIMIX_HEADER - PHIMIX_LONG_COLUMNS * record->n)
            : 0;
    memcpy(ode->invariants.origin, ode->reported, (size_t)record->n * sizeof(double));
    /* Short calls with no memory would never find that explicit steps have become the dearer. */
    if (length == 0)
        ode->stiffness = (phimix_stiffness){.is_known = true, .patience = 1};
    if (length == 0 || !c->is_unchanged || !record->interpolates || ode->step.notes.next_order == 0)
        return;
    phimix_newton_stepper.take_over(ode->state[PHIMIX_NEWTON_STEPS], record->degree,
                                    header[PHIMIX_AT_HCUR], phimix_column_of(record, 1),
                                    learnt + length);
    ode->continues = true;
}

static bool rtols_differ(const phimix_f77_request *r)
{
    for (int64_t i = 1; i < r->rtols; i++)
        if (r->rtol[i] != r->rtol[0])
            return true;
    return false;
}

/* One step that the caller will not see. phimix_ode_step would resolve it for output, which can
 * take ten times the steps. */
static phimix_status step_unseen(phimix_ode *ode, double goal, double *y)
{
    const int64_t before = ode->steps;
    phimix_message earlier;
    phimix_save_error(&earlier);
    ode->step_limit = 1;
    const phimix_status status = phimix_ode_advance(ode, goal, y, NULL);
    const bool has_paused = status == PHIMIX_ERROR_WORK_LIMIT && ode->steps > before;
    return phimix_restore_error_if_ok(&earlier, has_paused ? PHIMIX_OK : status);
}

static phimix_status take_steps(call *c, phimix_ode *ode, double goal)
{
    const phimix_f77_request *const r = c->request;
    double *const y = c->problem->y;
    const bool reweighs = rtols_differ(r);
    phimix_status status = PHIMIX_OK;
    do {
        ode->step_limit = r->mxstep - ode->steps;
        phimix_float_mode_restore(c->caller);
        status = ode->step_limit == 0 ? PHIMIX_ERROR_WORK_LIMIT
                 : takes_one_step(c)  ? phimix_ode_step(ode, goal, y, NULL)
                 : reweighs           ? step_unseen(ode, goal, y)
                                      : phimix_ode_advance(ode, goal, y, NULL);
        c->caller = phimix_float_mode_enter();
        if (status == PHIMIX_OK && reweighs)
            status = put_tolerances(c, ode, ode->step.end.u);
    } while (status == PHIMIX_OK && !takes_one_step(c) && ode->reported_time != goal);
    return status == PHIMIX_ERROR_WORK_LIMIT && ode->steps == r->mxstep
               ? PHIMIX_FAIL(status, "took MXSTEP = %" PRId64 " steps, and reached T = %.15g",
                             r->mxstep, ode->reported_time)
               : status;
}

static void save(call *c, phimix_ode *ode)
{
    phimix_record_view *const record = &c->record;
    const int64_t n = record->n, spare = c->request->lrw - PHIMIX_HEADER - PHIMIX_LONG_COLUMNS * n;
    record->is_long = spare >= 0;
    phimix_write_step(record, ode);
    ode->step.notes.next_order *= ode->traits.is_multistep;
    const int64_t learnt =
        record->is_long
            ? phimix_save_learnt(ode, phimix_column_of(record, PHIMIX_LONG_COLUMNS - 1), spare)
            : 0;
    record->has_learnt = learnt > 0;
    phimix_write_format(record);
    c->report->lenrw =
        PHIMIX_HEADER + learnt + n * (record->is_long ? PHIMIX_LONG_COLUMNS : PHIMIX_SHORT_COLUMNS);
    double *const acor = record->header + c->report->lenrw - n;
    for (int64_t i = 0; i < n; i++)
        acor[i] = ode->step.has_estimate ? ode->step.estimate[i] : 0;
    c->report->order = record->degree;
    c->report->is_stiff = !ode->stiffness.is_absent;
    c->report->t = ode->reported_time;
    c->end_digest = digest_of(n, ode->step.end.rhs);
    c->has_advanced = true;
}

/* Without a step length, a single step needs the scale that TOUT gives. */
static double goal_of(const call *c)
{
    const phimix_f77_request *const r = c->request;
    const double *const header = c->record.header;
    const bool has_length = r->h0 != 0 || header[PHIMIX_AT_HCUR] != 0;
    const double goal =
        takes_one_step(c) && (has_length || !is_behind(c, header[PHIMIX_AT_TCUR], r->tout))
            ? c->direction * DBL_MAX
            : r->tout;
    return r->itask == 5 && is_behind(c, r->tcrit, goal) ? r->tcrit : goal;
}

static phimix_status step_on(call *c, phimix_ode *ode)
{
    const phimix_f77_request *const r = c->request;
    const phimix_record_view *const record = &c->record;
    const bool has_room = r->lrw >= PHIMIX_HEADER + PHIMIX_LONG_COLUMNS * record->n;
    const bool passes = c->is_unchanged && has_room && (r->itask == 1 || r->itask == 4);
    PHIMIX_TRY(
        start(c, ode, record->header[PHIMIX_AT_TCUR], phimix_column_of(record, 0), fabs(r->h0)));
    if (r->kept_n > 0)
        resume(c, ode);
    ode->stop_time = !passes ? goal_of(c) : r->itask == 4 ? r->tcrit : INFINITY;
    ode->keeps_last_step = has_room;
    const phimix_status status = take_steps(c, ode, goal_of(c));
    if (status != PHIMIX_OK)
        c->report->worst = phimix_ode_worst_component(ode);
    if (ode->steps > 0)
        save(c, ode);
    return status;
}

/* The state within a step that has left no polynomial. The integration keeps its place. */
static phimix_status look_back(call *c, phimix_ode *ode)
{
    const double *const header = c->record.header;
    PHIMIX_TRY(start(c, ode, header[PHIMIX_AT_TPREV], phimix_state_before(&c->record),
                     fabs(header[PHIMIX_AT_HU])));
    ode->stop_time = c->request->tout;
    PHIMIX_TRY(take_steps(c, ode, c->request->tout));
    c->report->t = c->request->tout;
    return PHIMIX_OK;
}

static phimix_status with_integrator(call *c, phimix_status (*work)(call *, phimix_ode *))
{
    phimix_f77_report *const report = c->report;
    phimix_f77_integrator *integrator = NULL;
    phimix_status status = phimix_open_integrator(c->problem, &integrator);
    if (status == PHIMIX_OK) {
        const phimix_ode *const ode = integrator->ode;
        status = work(c, integrator->ode);
        report->steps = ode->steps;
        report->calls += ode->model.rhs_calls;
        report->jacobians = ode->model.jacobians;
        report->rejected = ode->rejected_steps;
        report->factorisations = phimix_ode_count(ode, PHIMIX_COUNT_FACTORISATIONS);
        report->products = phimix_ode_count(ode, PHIMIX_COUNT_PRODUCTS);
        phimix_close_integrator(integrator);
    }
    if (status != PHIMIX_OK)
        return_at(c, c->record.header[PHIMIX_AT_TCUR]);
    return status;
}

static void begin(call *c)
{
    const phimix_f77_request *const r = c->request;
    double *const header = r->rwork;
    memset(header + PHIMIX_AT_HU, 0, (PHIMIX_HEADER - PHIMIX_AT_HU) * sizeof *header);
    header[PHIMIX_AT_TPREV] = header[PHIMIX_AT_TCUR] = r->t;
    header[PHIMIX_AT_DIRECTION] = c->direction = r->tout < r->t ? -1 : 1;
    c->record = (phimix_record_view){header, c->problem->n, .degree = 0};
    memcpy(phimix_column_of(&c->record, 0), c->problem->y, (size_t)c->record.n * sizeof *header);
}

static phimix_status read_record(call *c)
{
    const phimix_f77_request *const r = c->request;
    if (!phimix_read_format(&c->record, r->rwork, r->kept_n) || c->record.n != r->kept_n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "RWORK is in the format of a later release");
    if (c->record.is_long && r->lrw < PHIMIX_HEADER + PHIMIX_LONG_COLUMNS * r->kept_n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "LRW is %" PRId64 ", but the state takes 20 + 9 NEQ", r->lrw);
    if (c->record.is_long && *phimix_spare_column(&c->record) != r->rwork[PHIMIX_AT_RETURNED])
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "only part of RWORK is as the call before left it; keep it all, up to IWORK(17)");
    c->direction = r->rwork[PHIMIX_AT_DIRECTION];
    return PHIMIX_OK;
}

/* Whether the call asks for more than the caller has had. */
static bool looks_ahead(const call *c)
{
    return takes_one_step(c) || c->request->itask == 3 || c->problem->n != c->record.n ||
           is_behind(c, phimix_time_returned(&c->record), c->request->tout);
}

static phimix_status serve(call *c)
{
    const phimix_f77_request *const r = c->request;
    const double *const header = r->rwork;
    const double now = header[PHIMIX_AT_TCUR];
    const bool wants_end = takes_one_step(c) || r->itask == 3;
    if (takes_one_step(c) ? phimix_time_returned(&c->record) == now && is_behind(c, now, goal_of(c))
                          : c->direction * (r->tout - now) >
                                (r->kept_n > 0) * same_time * DBL_EPSILON * fabs(now))
        return with_integrator(c, step_on);
    if (!wants_end && is_behind(c, r->tout, now) && !c->record.interpolates)
        return with_integrator(c, look_back);
    return_at(c, wants_end || is_behind(c, now, r->tout) ? now : r->tout);
    c->report->t = takes_one_step(c) || (wants_end && is_behind(c, r->tout, now)) ? now : r->tout;
    return PHIMIX_OK;
}

phimix_status phimix_f77_integrate(const phimix_f77_problem *problem,
                                   const phimix_f77_request *request, phimix_f77_report *report)
{
    call c = {problem, request, report, .direction = 0};
    *report = (phimix_f77_report){.t = request->t};
    if (request->kept_n == 0)
        begin(&c);
    else
        PHIMIX_TRY(read_record(&c));
    const bool goes_on = request->kept_n > 0 && looks_ahead(&c);
    if (goes_on)
        check_f(&c);
    c.caller = phimix_float_mode_enter();
    if (goes_on && must_go_back(&c))
        go_back(&c);
    const phimix_status status = serve(&c);
    phimix_float_mode_restore(c.caller);
    if (c.has_advanced) {
        c.record.header[PHIMIX_AT_DIGEST] = digest_of_both(&c);
        phimix_hand_over(problem, phimix_state_returned(&c.record));
    }
    if (c.record.is_long)
        *phimix_spare_column(&c.record) = c.record.header[PHIMIX_AT_RETURNED];
    return status;
}
