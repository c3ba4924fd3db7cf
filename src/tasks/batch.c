/* exp(t A_k) v_k for many sets of values on one pattern.
 *
 * A member goes into a vector lane if that suits it (engine/lanes.h). If not, or if it finds no
 * result there, it runs alone: on one thread, in a copy of the matrix, and as on a new solver. So
 * its result depends on nothing else in the batch. */
#include "phimix/functions.h"

#ifdef _OPENMP
#include <omp.h>
#endif

#include "base/batch.h"
#include "engine/lanes.h"
#include "phi/mpi_agree.h"
#include "phi/solver.h"
#include "tasks/columns.h"
#include "tasks/composite.h"

/* Threads take members in portions: many, to even out their work, but not each member singly. */
enum {
    PORTIONS_FOR_A_THREAD = 32,
    LARGEST_PORTION = 64
};

typedef struct {
    const phimix_operator *a;
    double t;
    const double *value;
    int64_t ldvalue;
    phimix_columns columns;
    phimix_status *status;
} batch;

/* The members that no thread has taken. */
typedef struct {
    _Atomic int64_t next;
    int64_t portion;
} queue;

/* What one thread has. */
typedef struct {
    const batch *b;
    phimix_composite call;
    phimix_operator a;
    phimix_matrix matrix;
    phimix_lane_engine lanes;
    int waiting; /* for the lanes to fill */
    int64_t number[PHIMIX_MOST_LANES];
    phimix_lane_member member[PHIMIX_MOST_LANES];
    phimix_batch outcome;
    int64_t finished;
    bool is_cancelled;
    int64_t last; /* the latest member with a result, or -1 */
    phimix_engine engine;
} worker;

static int64_t lay_out_matrix(worker *w)
{
    phimix_arena arena = phimix_arena_in(&w->call.solver->space.task_vectors);
    phimix_matrix_lay_out_copy(&w->matrix, w->b->a->matrix, &arena);
    return arena.used;
}

/* The user's solves are for the operator's own values. */
static phimix_status set_values(worker *w, int64_t member, int64_t *held)
{
    const batch *const b = w->b;
    const int64_t bytes = lay_out_matrix(w);
    *held = bytes + w->lanes.held;
    const int64_t limit = w->call.settings.memory_limit;
    phimix_status status = PHIMIX_OK;
    if (limit > 0 && *held > limit)
        status = PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                             "the memory limit is %" PRId64 " bytes, need at least %" PRId64, limit,
                             *held);
    else if (!phimix_buffer_reserve(&w->call.solver->space.task_vectors, bytes, 1))
        status = PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " bytes of values", bytes);
    lay_out_matrix(w);
    w->a = *b->a;
    w->a.matrix = &w->matrix;
    w->a.solves = (phimix_user_solves){0};
    return phimix_matrix_fill_copy(&w->matrix, b->a->matrix, status,
                                   b->value + member * b->ldvalue);
}

static phimix_status solve_alone(worker *w, int64_t member)
{
    const batch *const b = w->b;
    int64_t held = 0;
    PHIMIX_TRY(set_values(w, member, &held));
    phimix_solver_reset(w->call.solver);
    const double *const v = phimix_input(&b->columns, member);
    const phimix_request request = {.a = &w->a,
                                    .time_unit = 1,
                                    .times = 1,
                                    .t = &b->t,
                                    .b = &v,
                                    .b_name = "v",
                                    .w = phimix_result(&b->columns, member)};
    return phimix_serve_part(&w->call, request, w->call.settings, held);
}

/* Its report is the latest. Only the progress routine can give PHIMIX_ERROR_CALLBACK. */
static void note(worker *w, int64_t member, phimix_status status)
{
    phimix_composite *const call = &w->call;
    phimix_note_member(&w->outcome, member, status);
    w->is_cancelled |= status == PHIMIX_ERROR_CALLBACK;
    call->done = (double)++w->finished / (double)w->b->columns.count;
    if (!phimix_has_result(status))
        return;
    call->estimate = phimix_larger(call->estimate, call->latest.estimate);
    call->met_tolerance &= call->latest.met_tolerance;
    w->engine = member > w->last ? call->latest.engine : w->engine;
    w->last = member > w->last ? member : w->last;
}

static phimix_status cancelled(void)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the progress routine has cancelled the call");
}

static void run_alone(worker *w, int64_t member)
{
    note(w, member, w->is_cancelled ? cancelled() : solve_alone(w, member));
}

static void run_lanes(worker *w)
{
    const bool runs = !w->is_cancelled;
    if (runs)
        phimix_run_lanes(&w->lanes, w->waiting, w->member);
    for (int lane = 0; lane < w->waiting; lane++) {
        if (!runs || isnan(w->member[lane].estimate)) {
            run_alone(w, w->number[lane]);
            continue;
        }
        w->call.latest.engine = PHIMIX_ENGINE_RATIONAL;
        w->call.latest.estimate = w->member[lane].estimate;
        w->call.latest.met_tolerance = true;
        note(w, w->number[lane], PHIMIX_OK);
    }
    w->waiting = 0;
    w->is_cancelled = w->is_cancelled || !phimix_goes_on(&w->call);
}

static void take(worker *w, int64_t member)
{
    const batch *const b = w->b;
    phimix_lane_member *const next = w->member + w->waiting;
    *next = (phimix_lane_member){.value = b->value + member * b->ldvalue,
                                 .v = phimix_input(&b->columns, member),
                                 .w = phimix_result(&b->columns, member)};
    if (w->is_cancelled || !phimix_may_enter(&w->lanes, next)) {
        run_alone(w, member);
        return;
    }
    w->number[w->waiting++] = member;
    if (w->waiting == w->lanes.width)
        run_lanes(w);
}

/* Takes members until none is left. */
static void work(worker *w, queue *q)
{
    const batch *const b = w->b;
    phimix_solver *const solver = w->call.solver;
    w->lanes = (phimix_lane_engine){.a = b->a,
                                    .t = b->t,
                                    .settings = &w->call.settings,
                                    .isa = solver->switches.isa,
                                    .counts = &solver->total,
                                    .room = &solver->space.task_lanes};
    phimix_open_lanes(&w->lanes);
    for (int64_t first; (first = atomic_fetch_add(&q->next, q->portion)) < b->columns.count;)
        for (int64_t k = first; k < first + q->portion && k < b->columns.count; k++)
            take(w, k);
    if (w->waiting > 0)
        run_lanes(w);
    phimix_close_lanes(&w->lanes);
}

static worker worker_for(const batch *b, const phimix_composite *call)
{
    worker w = {.b = b, .call = *call, .outcome.each = b->status, .last = -1};
    w.call.settings.threads = 1;
    w.call.share = 1 / fmax((double)b->columns.count, 1);
    return w;
}

#ifdef _OPENMP
/* A member takes at least as long as its entries and so many more. A thread must get the second
 * number of them, to repay its waking and its workspace. */
static const double entries_of_a_call = 200, entries_for_a_thread = 2e4;

static void merge(worker *into, const worker *w)
{
    into->outcome = *phimix_earlier_failure(&into->outcome, &w->outcome);
    into->call.estimate = phimix_larger(into->call.estimate, w->call.estimate);
    into->call.met_tolerance &= w->call.met_tolerance;
    into->engine = w->last > into->last ? w->engine : into->engine;
    into->last = w->last > into->last ? w->last : into->last;
    phimix_add_counts(&into->call.solver->total, &w->call.solver->total);
}

/* A memory limit, a device, a progress routine and other processes each serve one member at a time.
 */
static int threads_for(const batch *b, const phimix_composite *call)
{
    const phimix_settings *const s = &call->settings;
    if (s->threads == 1 || s->memory_limit > 0 || call->solver->space.placement.device ||
        s->progress || b->a->group)
        return 1;
    const double count = (double)b->columns.count,
                 entries = count * ((double)b->a->matrix->pattern.entries + entries_of_a_call);
    const double wanted =
        fmin(s->threads ? s->threads : omp_get_max_threads(), omp_get_num_procs());
    return (int)fmax(fmin(wanted, fmin(count, entries / entries_for_a_thread)), 1);
}

/* On a thread of the team. All but the first have a solver for this call alone. */
static void help(worker *first, const phimix_composite *call, queue *q)
{
    const bool is_first = omp_get_thread_num() == 0;
    phimix_solver solver;
    phimix_solver_init(&solver);
    solver.switches = call->solver->switches;
    worker own = worker_for(first->b, call), *const w = is_first ? first : &own;
    own.call.solver = &solver;
    w->call.caller = phimix_float_mode_enter();
    work(w, q);
    for (int turn = 1; turn < omp_get_num_threads(); turn++) {
#pragma omp barrier
        if (turn == omp_get_thread_num())
            merge(first, &own);
    }
    phimix_release_workspace(&solver.space);
    phimix_float_mode_restore(w->call.caller);
}
#endif

/* OpenMP's threads keep the floating-point mode in which they start, so that is the caller's. */
static void share_out(worker *first, const phimix_composite *call)
{
    queue q = {0, LARGEST_PORTION};
#ifdef _OPENMP
    const int threads = threads_for(first->b, call);
    if (threads > 1) {
        const int64_t even = first->b->columns.count / threads / PORTIONS_FOR_A_THREAD;
        q.portion = even < 1 ? 1 : even < LARGEST_PORTION ? even : LARGEST_PORTION;
        phimix_float_mode_restore(call->caller);
#pragma omp parallel num_threads(threads)
        help(first, call, &q);
        first->call.caller = phimix_float_mode_enter();
        return;
    }
#endif
    (void)call;
    work(first, &q);
}

static phimix_status check(const phimix_solver *solver, batch *b)
{
    if (!b->a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is matrix-free, so it has no pattern");
    if (phimix_operator_is_complex(b->a))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is complex, need a real operator");
    const int64_t extent = phimix_users_extent(b->a->matrix), count = b->columns.count;
    const double *const value = b->value = phimix_array_or_empty(extent * !!count, b->value);
    PHIMIX_REQUIRE(value);
    PHIMIX_TRY(phimix_check_location(solver, "value", value, false));
    PHIMIX_TRY(phimix_check_columns(solver, "count", &b->columns));
    if (b->ldvalue < extent)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "ldvalue is %" PRId64 ", need at least the %" PRId64 " values of a",
                           b->ldvalue, extent);
    PHIMIX_TRY(phimix_check_leading_dimension("ldvalue", b->ldvalue, extent, count));
    if (extent == 0)
        b->ldvalue = 0;
    if (phimix_results_overlap(&b->columns, value, extent, b->ldvalue))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "w and value overlap");
    return phimix_check_finite("t", &b->t, 0, 1);
}

static phimix_status solve_batch(phimix_composite *call, const void *arguments)
{
    batch b = *(const batch *)arguments;
    const phimix_operator *const a = b.a;
    PHIMIX_REQUIRE(a);
    b.columns.rows = a->n;
    PHIMIX_TRY(
        phimix_agree_on_arguments(a->group, check(call->solver, &b), (double)b.columns.count));
    worker first = worker_for(&b, call);
    share_out(&first, call);
    call->caller = first.call.caller;
    call->estimate = first.call.estimate;
    call->met_tolerance = first.call.met_tolerance;
    call->latest.engine = first.engine;
    phimix_solver_reset(call->solver);
    return phimix_batch_outcome(&first.outcome, "member");
}

phimix_status phimix_expv_batch(phimix_solver *solver, const phimix_operator *a, double t,
                                int64_t count, const double *value, int64_t ldvalue,
                                const double *v, int64_t ldv, double *w, int64_t ldw,
                                phimix_status *status)
{
    const batch b = {a, t, value, ldvalue, {1, 0, count, v, ldv, w, ldw}, status};
    return phimix_run_composite(solver, solve_batch, &b);
}
